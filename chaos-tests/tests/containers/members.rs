//! One member dies, or freezes and thaws.

use retemesh_client::MemberRole::{self, Leader, Standby, Worker};

use crate::harness::{Cluster, Disk, Site};

pub async fn a_worker_is_killed(site: &Site) {
    kill(site, Worker).await;
}

pub async fn a_standby_is_killed(site: &Site) {
    kill(site, Standby).await;
}

pub async fn the_leader_is_killed(site: &Site) {
    kill(site, Leader).await;
}

pub async fn a_worker_is_paused(site: &Site) {
    pause(site, Worker).await;
}

pub async fn a_standby_is_paused(site: &Site) {
    pause(site, Standby).await;
}

pub async fn the_leader_is_paused(site: &Site) {
    pause(site, Leader).await;
}

async fn kill(site: &Site, role: MemberRole) {
    let cluster = Cluster::start(site, Disk::Folder).await;
    let victim = cluster.a(role).await;
    victim.kill();
    cluster.serves("killed").await;
    victim.killed().await;
    cluster.misses(victim).await;
    cluster.serves("given up").await;

    victim.start().await;
    cluster.serves("started again").await;
    cluster.finish().await;
}

async fn pause(site: &Site, role: MemberRole) {
    let cluster = Cluster::start(site, Disk::Folder).await;
    let victim = cluster.a(role).await;
    if role == Leader {
        // It thaws in the belief that it leads, with this reader's calls waiting in its socket.
        cluster.workload.add_reader(site.client([victim.address()]));
        cluster.whole().await;
    }
    victim.pause().await;
    cluster.serves("paused").await;
    cluster.misses(victim).await;
    cluster.serves("given up").await;

    victim.resume().await;
    cluster.serves("resumed").await;
    cluster.finish().await;
}
