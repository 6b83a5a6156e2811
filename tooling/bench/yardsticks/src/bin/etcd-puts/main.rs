//! Times puts to a running etcd cluster. Each client has a connection and a key of its own, and waits for each answer.
//!
//! All that can be is in etcd's favour: its own gRPC protocol without TLS, straight to the leader, from a thin client.

mod grpc;

use std::env;
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use serde_json::json;
use yardsticks::Result;

use self::grpc::Client;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [clients, millis, members @ ..] = arguments.as_slice() else {
        return Err("usage: etcd-puts CLIENTS MILLISECONDS HOST:PORT...".into());
    };
    let (clients, length): (u32, _) = (clients.parse()?, Duration::from_millis(millis.parse()?));
    let leader = find_leader(members).await?;
    let mut connections = try_join_all((0..clients).map(|_| Client::connect(leader))).await?;

    // The first load warms up.
    let (_, before) = load(&mut connections, length / 10).await?;
    let start = Instant::now();
    let (puts, after) = load(&mut connections, length).await?;
    let time = start.elapsed();

    if after - before != i64::from(puts) {
        return Err(format!("{puts} puts took etcd from revision {before} to {after}").into());
    }
    println!("{}", json!({ "commits_per_s": f64::from(puts) / time.as_secs_f64() }));
    Ok(())
}

async fn find_leader(members: &[String]) -> Result<&str> {
    for _ in 0..600 {
        for member in members {
            if async { Client::connect(member).await?.is_leader().await }.await.unwrap_or(false) {
                return Ok(member);
            }
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Err("none of the members leads".into())
}

/// Returns the number of puts, and the last revision.
async fn load(clients: &mut [Client], time: Duration) -> Result<(u32, i64)> {
    let end = Instant::now() + time;
    let runs = clients.iter_mut().enumerate().map(async |(number, client)| {
        let mut puts = 0;
        loop {
            let revision = client.put(format!("v{number}"), format!("value {puts}")).await?;
            puts += 1;
            if Instant::now() >= end {
                return Result::Ok((puts, revision));
            }
        }
    });
    Ok(try_join_all(runs).await?.into_iter().fold((0, 0), |all, one| (all.0 + one.0, all.1.max(one.1))))
}
