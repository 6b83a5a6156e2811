//! Three coordinators and three workers, with the history checker's clients at work on them.

use std::cell::Cell;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::Duration;
use std::{array, env};

use futures_util::FutureExt;
use futures_util::future::{join_all, try_join_all};
use retemesh_chaos_tests::history::{Pause, Workload};
use retemesh_client::{Client, Member, MemberRole, Status};
use testcontainers::ImageExt;
use testcontainers::core::{AccessMode, Mount};

use super::{DATA, Disk, Node, PATIENCE, Site, until};

const COORDINATORS: [&str; 3] = ["coordinator-a", "coordinator-b", "coordinator-c"];
const WORKERS: [&str; 3] = ["worker-a", "worker-b", "worker-c"];
/// Container names are shared by the whole machine.
const DOMAIN: &str = "retemesh.test";
const HTTP_PORT: u16 = 7480;
/// So little that snapshots are taken, and logs purged, amid every fault.
const SNAPSHOT_BYTES: &str = "32K";
/// How long the load runs on a whole cluster before each fault, and after the last.
const CALM: Duration = Duration::from_millis(500);

pub struct Cluster<'a> {
    site: &'a Site,
    pub coordinators: Vec<Node>,
    pub workers: Vec<Node>,
    pub workload: Workload,
    /// For the test's own calls, which are not in the history and so must change nothing.
    pub client: Client,
}

impl<'a> Cluster<'a> {
    pub async fn start(site: &'a Site, disk: Disk) -> Self {
        let (coordinators, workers) = tokio::join!(
            join_all(COORDINATORS.map(|name| launch(site, name, Some(disk)))),
            join_all(WORKERS.map(|name| launch(site, name, None))),
        );
        let addresses: Vec<_> =
            coordinators.iter().flat_map(|node| [node.address(), Self::new_address(node)]).collect();
        let client = site.client(addresses.clone());
        until("the cluster has formed", async || is_whole(&status(&client).await?)).await;

        let seed = env::var("RETEMESH_SEED").map_or_else(|_| fastrand::u64(..), |seed| seed.parse().unwrap());
        eprintln!("  RETEMESH_SEED={seed}");
        let workload = sound(Workload::start(|| site.client(addresses.clone()), seed).await);
        let cluster = Self { site, coordinators, workers, workload, client };
        cluster.whole().await;
        cluster
    }

    /// The one other address that a member may move to. Clients know it beforehand, since they cannot resolve names.
    pub fn new_address(node: &Node) -> Ipv4Addr {
        Ipv4Addr::from_bits(node.address().to_bits() + 100)
    }

    /// Where a coordinator's disk is on this machine.
    pub fn disk(&self, node: &Node) -> PathBuf {
        self.site.folder.join(&node.name)
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.coordinators.iter().chain(&self.workers)
    }

    /// A member that has this role now.
    pub async fn a(&self, role: MemberRole) -> &Node {
        let find = |status: &Status| status.members.iter().find(|member| member.role == role).cloned();
        let member = self.until(&format!("there is a {role:?}"), find).await;
        self.nodes().find(|node| node.name == member.name).unwrap()
    }

    /// Waits until something is found in the leader's status.
    pub async fn until<T>(&self, what: &str, find: impl Fn(&Status) -> Option<T>) -> T {
        let attempt = async || status(&self.client).await.and_then(|it| find(&it).ok_or_else(|| format!("{it:#?}")));
        until(what, attempt).await
    }

    /// Waits until the leader, which must be another, has given a member up and has a network without it.
    pub async fn misses(&self, node: &Node) {
        let is_missing = |member: &Member| member.name == node.name && !member.up && member.container.is_none();
        let find =
            |status: &Status| (status.generation.is_some() && status.members.iter().any(is_missing)).then_some(());
        self.until(&format!("{} is missed", node.name), find).await;
    }

    /// The name of one of the workload's patterns.
    pub async fn pattern(&self) -> String {
        let patterns = self.client.patterns().await.unwrap().patterns;
        patterns.into_iter().map(|listed| listed.pattern).find(|pattern| pattern.public).unwrap().name
    }

    /// Waits until writes, queries and watches are served, and prints how long each took from now.
    pub async fn serves(&self, occasion: &str) {
        self.serves_during(occasion, async {}).await;
    }

    /// As [`Cluster::serves`], again and again until `event` is over. It prints the longest pauses.
    pub async fn serves_during(&self, occasion: &str, event: impl Future<Output = ()>) {
        let (is_over, mut longest) = (Cell::new(false), [0; 3]);
        let measure = async {
            while !is_over.get() {
                let Pause { write, query, watch } = sound(self.workload.progress(PATIENCE).await);
                longest = array::from_fn(|kind| [write, query, watch][kind].as_millis().max(longest[kind]));
            }
        };
        tokio::join!(biased; measure, event.map(|()| is_over.set(true)));
        let [write, query, watch] = longest;
        eprintln!("  {occasion:<40} write {write:>5} ms, query {query:>5} ms, watch {watch:>5} ms");
    }

    /// Waits until all members are ready and up, all coordinators vote, and all workers hold shards.
    pub async fn whole(&self) {
        let attempt = async || {
            try_join_all(self.nodes().map(|node| node.probe(HTTP_PORT, "/readyz"))).await?;
            // Until a round has ended, the status may show a member's former life.
            sound(self.workload.progress(PATIENCE).await);
            is_whole(&status(&self.client).await?)
        };
        until("the cluster is whole", attempt).await;
        tokio::time::sleep(CALM).await;
    }

    /// The cluster must become whole, and all that its clients have seen must pass the checker.
    pub async fn finish(self) {
        self.whole().await;
        let summary = sound(self.workload.finish(PATIENCE).await);
        eprintln!("  {summary}");
        for node in self.coordinators.iter().chain(&self.workers) {
            assert_eq!(node.logs().await.lines().find(|line| line.contains("panicked")), None, "in {}", node.name);
        }
    }
}

/// A member with a disk is a coordinator.
async fn launch(site: &Site, name: &str, disk: Option<Disk>) -> Node {
    let host = |name| format!("{name}.{DOMAIN}");
    let (name, peers) = (host(name), COORDINATORS.map(host).join(","));
    let (role, flags) = match disk {
        Some(_) => ("coordinator", format!("--peers {peers} --data {DATA} --snapshot-bytes {SNAPSHOT_BYTES}")),
        None => ("worker", format!("--cluster {peers}")),
    };
    let command = format!(
        "{role} {flags} --name {name} --advertise {name}:7400 --listen 0.0.0.0:7400 --http 0.0.0.0:{HTTP_PORT} \
        --identity /identity --log-format text"
    );
    let identity = Mount::bind_mount(site.identity(role).to_str().unwrap(), "/identity");
    let container = site.container(&name).with_cmd(command.split(' ')).with_readonly_rootfs(true);
    let container = container.with_mount(identity.with_access_mode(AccessMode::ReadOnly));
    match disk {
        Some(disk) => site.launch(container.with_mount(disk.provide(&site.folder.join(&name)).await)).await,
        None => site.launch(container).await,
    }
}

async fn status(client: &Client) -> Result<Status, String> {
    client.status().await.map_err(|error| error.to_string())
}

fn is_whole(status: &Status) -> Result<(), String> {
    let plays_its_part = |member: &Member| match member.role {
        MemberRole::Worker => member.shard.is_some_and(|(_, shards)| shards as usize == WORKERS.len()),
        _ => member.votes,
    };
    let is_whole = status.members.len() == COORDINATORS.len() + WORKERS.len()
        && status.members.iter().all(|member| member.up && plays_its_part(member));
    if is_whole { Ok(()) } else { Err(format!("{status:#?}")) }
}

/// `unwrap` would escape the lines of the checker's report.
#[track_caller]
fn sound<T>(verdict: Result<T, String>) -> T {
    verdict.unwrap_or_else(|fault| panic!("{fault}"))
}
