//! Disks that are lost, and disks that are full.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::time::Duration;

use retemesh_client::{Error, Member, MemberRole, Query, Transaction};

use crate::harness::{Cluster, DATA, Disk, Node, Site, until};

/// All three in turn, so that in the end only what the replacements were sent is left.
pub async fn coordinators_are_replaced_with_empty_disks(site: &Site) {
    let cluster = Cluster::start(site, Disk::Folder).await;
    let leader = cluster.a(MemberRole::Leader).await;
    for node in [leader].into_iter().chain(cluster.coordinators.iter().filter(|node| node.name != leader.name)) {
        let joinings = async || node.logs().await.matches("joined a cluster").count();
        let before = joinings().await;
        let replacement = async {
            node.kill();
            node.killed().await;
            fs::remove_dir_all(cluster.disk(node)).unwrap();
            fs::create_dir(cluster.disk(node)).unwrap();
            node.start().await;
            cluster.whole().await;
        };
        cluster.serves_during(&format!("{} replaced", node.name), replacement).await;
        assert_eq!(joinings().await, before + 1, "{} has not joined as a new member", node.name);
    }
    cluster.finish().await;
}

pub async fn disks_fill_up(site: &Site) {
    let cluster = Cluster::start(site, Disk::Small).await;
    let pattern = cluster.pattern().await;
    let standby = cluster.a(MemberRole::Standby).await;
    let mut ballast = vec![fill(standby)];
    let lags = |member: &Member| member.name == standby.name && member.lag > Some(100);
    let falling_behind = cluster.until("the standby falls behind", |it| it.members.iter().any(lags).then_some(()));
    cluster.serves_during("a standby's disk is full", falling_behind).await;

    ballast.extend(cluster.coordinators.iter().filter(|node| node.name != standby.name).map(fill));
    // Its condition never holds, so it changes nothing even if it is logged.
    let is_refused = async || match cluster.client.apply_if(u64::MAX, &Transaction::new()).await {
        Err(Error::DiskFull(_)) => Ok(()),
        other => Err(format!("{other:?}")),
    };
    until("writes are refused for want of room", is_refused).await;
    // For longer than it takes a leader to be replaced or to step aside.
    for _ in 0..30 {
        is_refused().await.expect("writes are still refused as such");
        cluster.client.query(Query::new(&pattern)).await.expect("queries go on");
        cluster.client.watch(Query::new(&pattern)).await.expect("watches go on");
        tokio::time::sleep(Duration::from_millis(100)).await;
    }

    ballast.into_iter().for_each(|file| fs::remove_file(file).unwrap());
    cluster.serves("there is room again").await;
    let has_caught_up = |member: &Member| member.name == standby.name && !lags(member);
    cluster.until("the standby has caught up", |it| it.members.iter().any(has_caught_up).then_some(())).await;
    cluster.finish().await;
}

/// Takes every last block of a coordinator's disk, with the file that it gives.
fn fill(node: &Node) -> PathBuf {
    let path = node.file(DATA).join("ballast");
    let error = io::copy(&mut io::repeat(0), &mut File::create(&path).unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StorageFull);
    path
}
