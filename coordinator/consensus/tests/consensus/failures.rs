//! Members that die, leave or are cut off.

use retemesh_types::service::{Leader, Refusal};

use crate::rig::{Host, Rig, digest, soon, until};

async fn is_alone(host: &Host) {
    let alone = Leader::Unknown("there is no quorum: only 1 of 3 coordinators can be reached".into());
    until("a member to find itself alone", async || host.view().leader == alone).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_standby_takes_over_from_a_dead_leader() {
    let mut rig = Rig::formed(3).await;
    for _ in 0..2 {
        let old = rig.leader().await;
        rig.hosts[old].kill();
        assert_eq!(rig.hosts[rig.leader().await].digests(), rig.written);
        rig.write(3).await;
        rig.start(old).await;
        rig.agree().await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_leader_that_shuts_down_is_succeeded() {
    let mut rig = Rig::formed(3).await;
    let [old, standby, _] = rig.roles().await;
    let member = rig.hosts[old].member();
    rig.hosts[old].shut_down().await;
    assert!(matches!(member.propose(vec![1]).await, Err(Refusal::Unavailable(_))));
    assert_eq!(*member.tenure().borrow(), None);
    rig.write(2).await;
    until("the old leader to be down", async || {
        let members = rig.hosts[standby].member().members().await;
        members.iter().all(|member| member.up == (member.name != rig.hosts[old].name))
    })
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_leader_that_is_cut_off_confirms_and_acknowledges_nothing() {
    let mut rig = Rig::formed(3).await;
    let old = rig.leader().await;
    let member = rig.hosts[old].member();
    rig.cut_off(old);
    let (write, read) =
        soon("refusals", async { tokio::join!(member.propose(b"lost".into()), member.confirm()) }).await;
    assert!(matches!(write, Err(Refusal::Uncertain(_))), "{write:?}");
    assert!(matches!(read, Err(Refusal::Unavailable(_))), "{read:?}");
    is_alone(&rig.hosts[old]).await;
    rig.write(2).await;
    rig.heal();
    rig.agree().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_standby_that_is_cut_off_never_stands() {
    let mut rig = Rig::formed(3).await;
    let [_, standby, _] = rig.roles().await;
    rig.cut_off(standby);
    let elections = rig.hosts[standby].metric("elections_total");
    rig.write(2).await;
    is_alone(&rig.hosts[standby]).await;
    rig.heal();
    rig.agree().await;
    assert_eq!(rig.hosts[standby].metric("elections_total"), elections);
}

#[tokio::test(flavor = "multi_thread")]
async fn without_a_quorum_the_leader_steps_aside_until_one_is_back() {
    let mut rig = Rig::formed(3).await;
    let [leader, one, other] = rig.roles().await;
    let (member, tenure) = (rig.hosts[leader].member(), rig.hosts[leader].tenure());
    rig.hosts[one].shut_down().await;
    rig.hosts[other].shut_down().await;
    let write = soon("a refusal", member.propose(b"in doubt".into())).await;
    if matches!(write, Err(Refusal::Uncertain(_))) {
        rig.written.push(digest(b"in doubt"));
    }
    is_alone(&rig.hosts[leader]).await;
    let refusal = Refusal::Unavailable("there is no quorum: only 1 of 3 coordinators can be reached".into());
    assert_eq!(member.propose(b"refused".into()).await, Err(refusal.clone()));
    assert_eq!(member.confirm().await, Err(refusal));

    rig.start(one).await;
    assert!(rig.at_leader(async |leader| leader.confirm().await).await.ok() > tenure);
    rig.write(1).await;
    rig.agree().await;
}
