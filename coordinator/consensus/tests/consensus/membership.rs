//! Members that are replaced, move or are removed.

use retemesh_consensus::Error;
use retemesh_types::service::Refusal;

use crate::rig::{Rig, until};

async fn remove(rig: &Rig, name: &str) -> Result<(), Refusal> {
    rig.at_leader(async |leader| leader.remove_member(name).await).await
}

async fn assert_refused(rig: &Rig, name: &str, reason: &str) {
    let answer = remove(rig, name).await;
    assert!(matches!(&answer, Err(Refusal::Input(said)) if said[0].message.contains(reason)), "{answer:?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn each_in_turn_replaces_itself_with_an_empty_disk() {
    let mut rig = Rig::formed(3).await;
    for host in rig.roles().await {
        rig.hosts[host].kill();
        rig.hosts[host].wipe();
        rig.start(host).await;
        rig.write(2).await;
        rig.agree().await;
        rig.consists_of(&[0, 1, 2]).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_name_of_a_live_member_is_refused() {
    let mut rig = Rig::formed(2).await;
    for owner in 0..2 {
        let twin = rig.add();
        rig.hosts[twin].name = rig.hosts[owner].name.clone();
        rig.start(twin).await;
        let error = rig.hosts[twin].stopped().await;
        assert!(
            matches!(&error, Error::NameTaken { address, .. } if *address == rig.hosts[owner].address()),
            "{error}"
        );
        rig.hosts[twin].kill();
    }
    rig.consists_of(&[0, 1]).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_address_is_recorded() {
    let mut rig = Rig::formed(3).await;
    let [_, moved, other] = rig.roles().await;
    rig.peers.clear();
    rig.hosts[moved].kill();
    rig.relocate(moved);
    rig.start(moved).await;
    rig.consists_of(&[0, 1, 2]).await;
    rig.write(1).await;
    rig.agree().await;

    // One that restarts and hears from nobody has only its log to go by.
    let address = rig.hosts[moved].address();
    until("the recorded address", async || {
        rig.hosts[other].kill();
        rig.cut_off(other);
        rig.start(other).await;
        until("a view", async || !rig.hosts[other].view().coordinators.is_empty()).await;
        let is_recorded = rig.hosts[other].view().coordinators.contains(&address);
        rig.heal();
        rig.agree().await;
        is_recorded
    })
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn all_move_at_once() {
    let mut rig = Rig::formed(3).await;
    for host in 0..3 {
        rig.hosts[host].kill();
        rig.relocate(host);
    }
    rig.list_peers();
    rig.start_all().await;
    rig.write(2).await;
    rig.consists_of(&[0, 1, 2]).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn members_are_removed_down_to_the_last() {
    let mut rig = Rig::formed(3).await;
    assert_refused(&rig, "nobody", "no coordinator is named `nobody`").await;
    let [leader, standby, last] = rig.roles().await;
    for host in [standby, leader] {
        remove(&rig, &rig.hosts[host].name).await.unwrap();
        assert!(matches!(rig.hosts[host].stopped().await, Error::Removed { .. }));
        rig.hosts[host].kill();
        rig.write(2).await;
    }
    assert_refused(&rig, &rig.hosts[last].name, "the last coordinator").await;

    let tenure = rig.hosts[last].tenure();
    for host in [standby, leader] {
        rig.start(host).await;
        assert!(matches!(rig.hosts[host].stopped().await, Error::Removed { .. }));
        rig.hosts[host].kill();
    }
    rig.consists_of(&[last]).await;
    assert_eq!(rig.hosts[last].tenure(), tenure);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_dead_are_to_be_removed_first() {
    let mut rig = Rig::formed(3).await;
    let [leader, live, dead] = rig.roles().await;
    rig.hosts[dead].shut_down().await;
    assert_refused(&rig, &rig.hosts[live].name, "only 1 of the 2 coordinators that would be left").await;
    remove(&rig, &rig.hosts[dead].name).await.unwrap();
    rig.write(1).await;
    rig.consists_of(&[leader, live]).await;
}
