//! Members end and start again, with their disks.

use std::time::Duration;

use futures_util::future::join_all;
use retemesh_client::MemberRole;

use crate::harness::{Cluster, Disk, Node, Site, cut_power, hang};

/// In the end no coordinator is where it was, so the members can have found each other only by name.
pub async fn members_return_at_new_addresses(site: &Site) {
    let cluster = Cluster::start(site, Disk::Folder).await;
    let leader = cluster.a(MemberRole::Leader).await;
    let standbys = cluster.coordinators.iter().filter(|node| node.name != leader.name).collect();
    for (who, movers) in [("the leader and a worker", vec![leader, &cluster.workers[0]]), ("the other two", standbys)] {
        movers.iter().for_each(|node| node.kill());
        join_all(movers.iter().map(|node| node.killed())).await;
        let start = async { _ = join_all(movers.iter().map(|node| node.start_at(Cluster::new_address(node)))).await };
        cluster.serves_during(&format!("{who} moved"), start).await;
        cluster.whole().await;
    }
    cluster.finish().await;
}

/// The leader is the first, so that its successor has to hand over too.
pub async fn all_are_restarted_in_turn(site: &Site) {
    let cluster = Cluster::start(site, Disk::Folder).await;
    let leader = cluster.a(MemberRole::Leader).await;
    for node in [leader].into_iter().chain(cluster.nodes().filter(|node| node.name != leader.name)) {
        let restart = async {
            node.stop().await;
            node.start().await;
            cluster.whole().await;
        };
        cluster.serves_during(&format!("{} restarted", node.name), restart).await;
    }
    cluster.finish().await;
}

/// As by a power failure. The leader returns last, so the others must have all that it has acknowledged.
///
/// A write that is acknowledged too early is in danger only for a moment. Disks that hang make that moment last. They
/// are synced as they freeze, though, so it takes the other rounds to show a sync that is missing.
pub async fn all_are_killed_at_once(site: &Site) {
    let cluster = Cluster::start(site, Disk::Device).await;
    for disks_hang in [false, true, false, true] {
        let leader = cluster.a(MemberRole::Leader).await;
        let is_other = |node: &&Node| node.name != leader.name;
        if disks_hang {
            join_all(cluster.coordinators.iter().filter(is_other).map(async |node| hang(&cluster.disk(node)).await))
                .await;
            tokio::time::sleep(Duration::from_millis(500)).await;
        }
        cluster.nodes().for_each(Node::kill);
        join_all(cluster.coordinators.iter().map(async |node| cut_power(node, &cluster.disk(node)).await)).await;
        join_all(cluster.workers.iter().map(Node::killed)).await;

        let start = async { _ = join_all(cluster.nodes().filter(is_other).map(Node::start)).await };
        cluster.serves_during("all but the leader started again", start).await;
        leader.start().await;
        cluster.whole().await;
    }
    cluster.finish().await;
}
