//! The workload against a real coordinator in this process.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use prometheus_client::registry::Registry;
use retemesh_client::{Client, Identity, Limits, Transaction};
use retemesh_server::{Coordinator, Settings};
use retemesh_transport::{Authority, Role};
use tempfile::TempDir;

use crate::history::Workload;
use crate::history::graph::LEDGER;

const PATIENCE: Duration = Duration::from_secs(60);

struct Site {
    folder: TempDir,
    authority: Authority,
}

impl Site {
    fn new() -> Self {
        let (folder, authority) = (TempDir::new().unwrap(), Authority::new().unwrap());
        authority.identity(Role::Writer, "writer").unwrap().save(folder.path().join("writer")).unwrap();
        Self { folder, authority }
    }

    async fn coordinator(&self) -> Coordinator {
        self.coordinator_at((Ipv4Addr::LOCALHOST, 0).into()).await.unwrap()
    }

    /// The port is free only once the last task of the old one has ended.
    async fn restart(&self, old: Coordinator) -> Coordinator {
        let (address, deadline) = (old.address(), Instant::now() + PATIENCE);
        old.shut_down().await;
        drop(old);
        loop {
            match self.coordinator_at(address).await {
                Ok(coordinator) => return coordinator,
                Err(error) => assert!(Instant::now() < deadline, "{error}"),
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }

    async fn coordinator_at(&self, listen: SocketAddr) -> Result<Coordinator, String> {
        let settings = Settings {
            name: "only".into(),
            identity: self.authority.identity(Role::Coordinator, "only").unwrap(),
            listen,
            advertise: None,
            data: self.folder.path().join("data"),
            peers: Vec::new(),
            snapshot_bytes: 32 << 10,
            limits: Limits::default(),
        };
        Coordinator::start(settings, &mut Registry::default()).await
    }

    fn client(&self, address: SocketAddr) -> Client {
        let identity = Identity::load(self.folder.path().join("writer")).unwrap();
        Client::builder().address(address.to_string()).identity(identity).timeout(PATIENCE).build().unwrap()
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_workload_passes_through_restarts() {
    let site = Site::new();
    let mut coordinator = site.coordinator().await;
    let client = site.client(coordinator.address());
    let workload = Workload::start(|| site.client(coordinator.address()), 1).await.unwrap();
    for version in [300, 600, 900] {
        while client.status().await.unwrap().version <= version {
            workload.progress(PATIENCE).await.unwrap();
        }
        coordinator = site.restart(coordinator).await;
    }
    workload.progress(PATIENCE).await.unwrap();
    let summary = workload.finish(PATIENCE).await.unwrap();
    coordinator.shut_down().await;
    println!("{summary}");
    let counts = [summary.acknowledged, summary.rejected, summary.conflicts, summary.queries, summary.updates];
    assert!(summary.versions > 900 && !counts.contains(&0), "{summary}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_write_that_is_not_its_own_fails_the_workload() {
    let site = Site::new();
    let coordinator = site.coordinator().await;
    let workload = Workload::start(|| site.client(coordinator.address()), 2).await.unwrap();
    site.client(coordinator.address()).apply(&Transaction::new().add(LEDGER, "entries", -1i64)).await.unwrap();
    let failure = workload.finish(PATIENCE).await.unwrap_err();
    coordinator.shut_down().await;
    assert!(failure.starts_with("Phantom: auditor 0") && failure.contains("the id -1"), "{failure}");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_error_that_no_fault_explains_fails_the_workload() {
    let site = Site::new();
    let coordinator = site.coordinator().await;
    let workload = Workload::start(|| site.client(coordinator.address()), 3).await.unwrap();
    site.client(coordinator.address()).remove_patterns(["history.vql"]).await.unwrap();
    let failure = workload.finish(PATIENCE).await.unwrap_err();
    coordinator.shut_down().await;
    assert!(failure.contains("an error that no fault explains"), "{failure}");
}
