//! `retemesh dev`, measured through the client.

use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use retemesh_client::{Client, Error, Identity, MemberRole, Query, Transaction};

use super::{CLIENTS, LOAD_TIME, Site};
use crate::sample::{Failure, Sample};

/// The bytes of Rete memory, as `retemesh status` tells them.
pub fn shares(site: &Site, workers: u8) -> Result<Sample, Failure> {
    with_cluster(site, 1, workers, async |connect| {
        let (client, mut sample) = (connect()?, Sample::default());
        let members = client.status().await?.members;
        for listed in client.patterns().await?.patterns.iter().filter(|listed| listed.pattern.public) {
            let count = client.count(Query::new(&listed.pattern.name)).await?.count;
            let name = listed.pattern.name.rsplit('.').next().unwrap_or_default();
            sample.counts.entry("start".into()).or_default().insert(name.to_owned(), count);
        }
        let of_workers = members.iter().filter(|member| member.role == MemberRole::Worker);
        let largest = of_workers.map(|worker| worker.rete_bytes).max().unwrap_or(0);
        let all: u64 = members.iter().map(|member| member.rete_bytes).sum();
        Ok(sample.with("rete_bytes", all as f64).with("largest_worker_bytes", largest as f64))
    })
}

/// As for etcd, each client has a connection and a key of its own, and waits for each answer.
pub fn commits(site: &Site) -> Result<Sample, Failure> {
    with_cluster(site, 3, 0, async |connect| {
        let clients: Vec<Client> = (0..CLIENTS).map(|_| connect()).collect::<Result<_, _>>()?;
        // They connect one by one, since so many handshakes at once can outlast their patience on a busy machine.
        for client in &clients {
            client.status().await?;
        }
        // The first load warms up.
        let (_, before) = load(&clients, LOAD_TIME / 10).await?;
        let start = Instant::now();
        let (commits, after) = load(&clients, LOAD_TIME).await?;
        let time = start.elapsed();
        if after != before + u64::from(commits) {
            return Err(Failure::WrongAnswer(format!("{commits} commits led from version {before} to {after}")));
        }
        Ok(Sample::default().with("commits_per_s", f64::from(commits) / time.as_secs_f64()))
    })
}

/// Returns the number of commits, and the last version.
async fn load(clients: &[Client], time: Duration) -> Result<(u32, u64), Error> {
    let end = Instant::now() + time;
    let runs = clients.iter().enumerate().map(async |(number, client)| {
        let mut commits = 0;
        loop {
            let edit = Transaction::new().set(&format!("v{number}"), "label", format!("value {commits}"));
            let version = client.apply(&edit).await?;
            commits += 1;
            if Instant::now() >= end {
                return Ok::<_, Error>((commits, version));
            }
        }
    });
    Ok(try_join_all(runs).await?.into_iter().fold((0, 0), |all, one| (all.0 + one.0, all.1.max(one.1))))
}

/// `work` gets a way to make clients.
fn with_cluster(
    site: &Site,
    coordinators: u8,
    workers: u8,
    work: impl AsyncFnOnce(&dyn Fn() -> Result<Client, Error>) -> Result<Sample, Failure>,
) -> Result<Sample, Failure> {
    let (mut command, data) = (site.retemesh("dev"), site.scratch.join("data"));
    command.args(["--coordinators", &coordinators.to_string(), "--workers", &workers.to_string()]);
    // With a state of its own, it is no rival to a `dev` that the user runs.
    command.arg("--data").arg(&data).env("XDG_STATE_HOME", site.scratch);
    let mut dev = site.start("dev", &mut command)?;
    let ready = dev.first_line(site.deadline)?;
    let addresses = ready.split(' ').nth(1).ok_or_else(|| Failure::Crashed(format!("`dev` printed `{ready}`")))?;

    let connect = || {
        let builder = Client::builder().identity(Identity::load(data.join("certs/writer"))?);
        addresses.split(',').fold(builder, |builder, address| builder.address(address)).build()
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(async { tokio::time::timeout(site.deadline.left(), work(&connect)).await });
    outcome.map_err(|_| site.deadline.passed())?
}
