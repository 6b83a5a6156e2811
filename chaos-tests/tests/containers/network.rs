//! Partitions and loss.

use std::collections::BTreeSet;
use std::time::Duration;

use futures_util::future::join_all;
use retemesh_client::{Client, Error, MemberRole, Query, Status};
use tokio::task::JoinSet;
use tokio::time::sleep;

use crate::harness::{Cluster, Disk, Firewall, Site, until};

pub async fn the_leader_is_cut_off_but_not_from_clients(site: &Site) {
    let cluster = Cluster::start(site, Disk::Folder).await;
    let leader = cluster.a(MemberRole::Leader).await;
    let pattern = cluster.pattern().await;
    let loyal = site.client([leader.address()]);
    assert_eq!(answered_reads(loyal.clone(), pattern.clone()).await, READS);
    let loyal = loyal.with_timeout(Duration::from_millis(500));
    cluster.workload.add_reader(loyal.clone());
    cluster.whole().await;

    let firewall = Firewall::cut(leader, cluster.nodes().filter(|node| node.name != leader.name)).await;
    // Whether an answer would be stale depends on who wins a race, and the leader cannot know. So any answer is a fault.
    let mut reads = JoinSet::new();
    let keep_reading = async {
        loop {
            reads.spawn(answered_reads(loyal.clone(), pattern.clone()));
            sleep(Duration::from_millis(50)).await;
        }
    };
    let admits_it = async || match loyal.status().await {
        Err(Error::Unavailable(reason)) if reason.contains("only 1 of 3 coordinators can be reached") => Ok(()),
        other => Err(format!("{other:?}")),
    };
    let replacement = async {
        cluster.serves("cut off").await;
        cluster.misses(leader).await;
        until("the old leader tells its clients that it is alone", admits_it).await;
    };
    tokio::select! {
        () = keep_reading => {}
        () = replacement => {}
    }
    let answered = BTreeSet::from_iter(reads.join_all().await.concat());
    assert!(answered.is_empty(), "the leader answered reads that began when it was cut off: {answered:?}");

    firewall.lift().await;
    cluster.serves("healed").await;
    cluster.finish().await;
}

const READS: [&str; 5] = ["query", "watch", "object", "patterns", "status"];

/// Makes all [`READS`] at once.
async fn answered_reads(client: Client, pattern: String) -> Vec<&'static str> {
    let query = || Query::new(&pattern);
    let (query, watch, object, patterns, status) = tokio::join!(
        client.query(query()),
        client.watch(query()),
        client.object("/"),
        client.patterns(),
        client.status()
    );
    let errors = [query.err(), watch.err(), object.err(), patterns.err(), status.err()];
    let answered = READS.into_iter().zip(errors).filter(|(read, error)| match error {
        None => true,
        Some(Error::Unavailable(_)) => false,
        Some(error) => panic!("the {read} failed: {error}"),
    });
    answered.map(|(read, _)| read).collect()
}

pub async fn two_workers_are_cut_off_from_each_other(site: &Site) {
    let cluster = Cluster::start(site, Disk::Folder).await;
    let [one, other, bystander] = &cluster.workers[..] else { unreachable!() };
    let firewall = Firewall::cut(one, [other]).await;
    cluster.serves("cut off").await;

    let works_around_it = |status: &Status| {
        let holds = |name| status.members.iter().any(|member| member.name == name && member.shard.is_some());
        let [one, other, bystander] = [one, other, bystander].map(|node| holds(node.name.as_str()));
        (status.members.iter().all(|member| member.up) && bystander && one != other).then_some(())
    };
    cluster.until("just one of the two is left out", works_around_it).await;
    // Long enough for the leader to try the two together again.
    cluster.serves_during("still cut off", sleep(Duration::from_secs(4))).await;

    firewall.lift().await;
    cluster.serves("healed").await;
    cluster.finish().await;
}

pub async fn packets_are_lost(site: &Site) {
    let cluster = Cluster::start(site, Disk::Folder).await;
    // Between two members that is 19%, since both ends drop.
    let firewalls = join_all(cluster.nodes().map(|node| Firewall::lose(node, 10))).await;
    cluster.serves_during("losing packets", sleep(Duration::from_secs(6))).await;
    join_all(firewalls.into_iter().map(Firewall::lift)).await;
    cluster.serves("healed").await;
    cluster.finish().await;
}
