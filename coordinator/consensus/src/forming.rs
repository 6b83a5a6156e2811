//! How a member with an empty disk comes to belong to a cluster.
//!
//! It asks all its peers, again and again. If one belongs to a cluster, it asks that cluster's leader to admit it. If
//! all are empty, they and it are its *circle*, which it tells whoever asks. A cluster is founded only by the lowest id
//! of a circle, and only once every other has named the very same circle.
//!
//! So two who share a peer never both found one. That peer must have told each its circle, and a circle has one lowest
//! id. Its circle changes only when somebody in it has lost its disk, which gives that one a new id. If that was the
//! first founder, its cluster has gone with it or has members that are not empty. If it was another, the new circle
//! needs the first founder's word too, and that one has ceased to ask. Nothing of this needs to survive a restart.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use retemesh_types::printable;
use tokio::time::{sleep, timeout};

use crate::member::{Member, publish};
use crate::message::{Admission, Call, Contact, Introduction, Request};
use crate::timing::{CALL, RETRY};
use crate::types::NodeId;
use crate::{Error, View, probe};

/// The leader may first have to find out that the name's owner is dead.
const JOINING_TIME: Duration = CALL.saturating_mul(4);

enum Step {
    Found,
    Join { cluster: u128, leader: Contact },
    Wait(String),
}

pub async fn run(member: Arc<Member>) -> Result<(), Error> {
    let mut said = String::new();
    while member.peers.cluster().is_none() {
        let hindrance = match survey(&member).await {
            Step::Found => settle(&member, new_cluster(member.id)?).await.map(|()| None)?,
            Step::Join { cluster, leader } => join(&member, cluster, leader).await?,
            Step::Wait(reason) => Some(reason),
        };
        if let Some(reason) = hindrance {
            if reason != said {
                tracing::info!(reason, "waiting to form or join a cluster");
            }
            said = reason;
            publish(&member.view, View::without_leader(None, format!("this coordinator has no cluster yet: {said}")));
            sleep(RETRY).await;
        }
    }
    if member.peers.cluster().map(founder) == Some(member.id)
        && !member.raft.is_initialized().await.map_err(Error::raft)?
    {
        tracing::info!("founding a cluster");
        member.peers.roster.lock().note_ballot(std::time::Instant::now());
        member.raft.initialize(BTreeMap::from([(member.id, member.node())])).await.map_err(Error::raft)?;
    }
    Ok(())
}

/// Half of a cluster's id is its founder's. So one that was killed with that id on its disk and nothing in its log
/// knows whether it is to start the log, or to wait for a leader's.
fn new_cluster(founder: NodeId) -> Result<u128, Error> {
    Ok(u128::from(getrandom::u64().map_err(Error::raft)?) << 64 | u128::from(founder))
}

fn founder(cluster: u128) -> NodeId {
    cluster as NodeId
}

async fn settle(member: &Member, cluster: u128) -> Result<(), Error> {
    member.storage.set_cluster(cluster).await?;
    member.peers.cluster.get_or_init(|| cluster);
    Ok(())
}

async fn survey(member: &Member) -> Step {
    let ask = async |seed: &String| (printable(seed), member.peers.links.ask(seed, &Call::Hello).await);
    let mut answers = FuturesUnordered::new();
    for seed in member.seeds() {
        answers.push(ask(seed));
    }
    let (mut circle, mut circles, mut hindrances) = (BTreeSet::from([member.id]), BTreeMap::new(), BTreeSet::new());
    while let Some((seed, answer)) = answers.next().await {
        match answer {
            Ok(Introduction::Member { cluster, leader: Some(leader), .. }) => {
                *member.circle.lock() = None;
                return Step::Join { cluster, leader };
            }
            Ok(Introduction::Member { .. }) => _ = hindrances.insert(format!("the cluster of {seed} has no leader")),
            Ok(Introduction::Empty { id, .. }) if id == member.id => {}
            Ok(Introduction::Empty { id, circle: theirs }) => {
                circle.insert(id);
                circles.insert(seed, theirs);
            }
            Err(reason) => _ = hindrances.insert(format!("cannot reach {seed}: {reason}")),
        }
    }
    *member.circle.lock() = hindrances.is_empty().then(|| circle.clone());
    if !hindrances.is_empty() {
        return Step::Wait(Vec::from_iter(hindrances).join("; "));
    }
    match circles.into_iter().find(|(_, theirs)| theirs.as_ref() != Some(&circle)) {
        Some((seed, None)) => Step::Wait(format!("{seed} has not reached all of its peers")),
        Some((seed, Some(_))) => {
            Step::Wait(format!("{seed} lists other peers: all must list the same to form a cluster"))
        }
        None if circle.first() == Some(&member.id) => Step::Found,
        None => Step::Wait("a peer is about to found it".into()),
    }
}

/// Gives what stands in the way, if this member is not admitted yet.
async fn join(member: &Member, cluster: u128, leader: Contact) -> Result<Option<String>, Error> {
    let call = Call::To { cluster, member: leader.id, request: Request::Join { id: member.id, node: member.node() } };
    let answer = timeout(JOINING_TIME, member.peers.links.call(&leader.address, &call)).await;
    match answer.unwrap_or_else(|_| Err("no answer".into())) {
        Ok(Admission::Admitted { index }) => {
            member.admitted.store(index, Relaxed);
            settle(member, cluster).await?;
            tracing::info!(leader = printable(&leader.address), "joined a cluster");
            Ok(None)
        }
        Ok(Admission::NameTaken { address }) => Err(Error::NameTaken { name: member.settings.name.clone(), address }),
        Err(reason) => Ok(Some(format!("the leader at {} has not admitted it: {reason}", printable(&leader.address)))),
    }
}

pub fn introduce(member: &Member) -> Introduction {
    match member.peers.cluster() {
        Some(cluster) => Introduction::Member { cluster, contact: member.contact(), leader: probe::leader(member) },
        None => Introduction::Empty { id: member.id, circle: member.circle.lock().clone() },
    }
}
