//! First starts and restarts.

use retemesh_consensus::Error;
use retemesh_types::service::{Leader, MemberRole, Refusal};

use crate::rig::{Host, Rig, until};

async fn waits_because(host: &Host, reason: &str) {
    until(reason, async || matches!(host.view().leader, Leader::Unknown(said) if said.contains(reason))).await;
    assert_eq!(host.view().cluster, None);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_alone_serves_and_restarts() {
    let mut rig = Rig::new(1);
    rig.peers.clear();
    rig.start_all().await;
    rig.write(3).await;
    let (cluster, tenure) = (rig.hosts[0].view().cluster, rig.hosts[0].tenure());
    rig.hosts[0].kill();
    rig.start(0).await;
    rig.leader().await;
    assert_eq!(rig.hosts[0].digests(), rig.written);
    assert!(rig.hosts[0].tenure() > tenure);
    rig.agree().await;
    assert_eq!(rig.hosts[0].view().cluster, cluster);
    assert_eq!(rig.hosts[0].restores(), 0);

    rig.hosts[0].shut_down().await;
    rig.start_all().await;
    assert_eq!(rig.hosts[0].restores(), 1, "shutting down leaves a snapshot");
    rig.write(1).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn three_form_one_cluster_only_once_all_answer() {
    let mut rig = Rig::new(3);
    // None finds itself in the list by its spelling.
    rig.peers = rig.peers.iter().map(|peer| peer.replace("127.0.0.1:", "127.0.0.1:0")).collect();
    rig.start(0).await;
    rig.start(1).await;
    for host in &rig.hosts[..2] {
        waits_because(host, &format!("cannot reach {}", rig.peers[2])).await;
        assert!(matches!(host.member().propose(vec![1]).await, Err(Refusal::Unavailable(_))));
    }
    rig.start(2).await;
    let members = rig.hosts[rig.leader().await].member().members().await;
    assert_eq!(members.iter().filter(|member| member.votes).count(), 3, "it serves before all vote");
    assert_eq!(members.iter().filter(|member| member.role == MemberRole::Leader).count(), 1);
    rig.write(2).await;
    rig.agree().await;
    assert!(rig.hosts.iter().all(|host| host.view().cluster == rig.hosts[0].view().cluster));
}

#[tokio::test(flavor = "multi_thread")]
async fn those_that_list_different_peers_form_nothing() {
    let mut rig = Rig::new(3);
    let all = rig.peers.clone();
    for (host, peers) in [(0, 0..2), (1, 0..3), (2, 1..3)] {
        rig.peers = all[peers].to_vec();
        rig.start(host).await;
    }
    for host in &rig.hosts {
        waits_because(host, "lists other peers").await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cluster_of_one_ends_if_a_peer_serves_another() {
    let mut rig = Rig::new(2);
    let all = std::mem::take(&mut rig.peers);
    for host in 0..2 {
        rig.start(host).await;
        until("it serves alone", async || rig.hosts[host].tenure().is_some()).await;
    }
    rig.hosts[1].kill();
    rig.peers.clone_from(&all);
    rig.start(1).await;
    assert!(matches!(rig.hosts[1].stopped().await, Error::Rival { peer, .. } if peer == all[0]));

    rig.hosts[1].kill();
    rig.hosts[1].wipe();
    rig.start(1).await;
    rig.consists_of(&[0, 1]).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn after_all_are_killed_the_first_read_sees_every_write() {
    let mut rig = Rig::formed(3).await;
    let mut tenure = 0;
    for _ in 0..3 {
        rig.write(5).await;
        rig.hosts.iter().for_each(Host::kill);
        for host in 0..3 {
            rig.start(host).await;
        }
        let leader = &rig.hosts[rig.leader().await];
        assert_eq!(leader.digests(), rig.written);
        let next = rig.at_leader(async |leader| leader.confirm().await).await.unwrap();
        assert!(std::mem::replace(&mut tenure, next) < next);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_starts_a_new_cluster_that_others_join() {
    let old = Rig::formed(1).await;
    let (mut chunks, mut bytes) = (old.hosts[0].member().backup(|| ()), Vec::new());
    while let Some(chunk) = chunks.next().await.unwrap() {
        bytes.extend(chunk);
    }
    let backup = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&backup, bytes).unwrap();

    let mut new = Rig::new(3);
    new.written.clone_from(&old.written);
    retemesh_storage::restore(backup.path(), new.hosts[2].disk.path()).unwrap();
    new.start_all().await;
    new.consists_of(&[0, 1, 2]).await;
    new.write(2).await;
    new.agree().await;
    assert_ne!(new.hosts[0].view().cluster, old.hosts[0].view().cluster);
}
