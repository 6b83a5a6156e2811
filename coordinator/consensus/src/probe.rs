//! Asking the others how they are, and finding those that have moved.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::future::try_join_all;
use futures_util::stream::FuturesUnordered;
use tokio::time::{MissedTickBehavior, interval, sleep};

use crate::Error;
use crate::member::{Member, settled_membership};
use crate::message::{Call, Contact, Duty, Introduction, Report, Request};
use crate::timing::PULSE;
use crate::types::NodeId;

const SEARCH_PAUSE: Duration = Duration::from_millis(300);

pub async fn run(member: Arc<Member>) -> Result<(), Error> {
    tokio::try_join!(pulse(&member), try_join_all(member.seeds().map(|seed| search(&member, seed)))).map(drop)
}

async fn pulse(member: &Member) -> Result<(), Error> {
    let mut pulse = interval(PULSE);
    pulse.set_missed_tick_behavior(MissedTickBehavior::Delay);
    // By address too, so that a probe of the place that a member has left holds up none of its new one.
    let (mut asked, mut probes) = (HashSet::new(), FuturesUnordered::new());
    loop {
        tokio::select! {
            Some(target) = probes.next() => drop(asked.take(&target)),
            _ = pulse.tick() => {
                let membership = member.state().membership_config;
                let targets = member.peers.roster.lock().acquaintances(membership.membership(), Instant::now());
                for target in targets.into_iter().filter(|target| asked.insert(target.clone())) {
                    probes.push(async move {
                        answers(member, target.0).await;
                        target
                    });
                }
            }
        }
    }
}

/// Probes a member now.
pub async fn answers(member: &Member, id: NodeId) -> bool {
    let asked = Instant::now();
    let Ok(report) = member.peers.ask(id, Request::Probe(member.contact())).await else { return false };
    member.peers.roster.lock().record(id, asked, report);
    member.news.notify_one();
    true
}

/// While somebody is missing, asks who is at an address in `peers`. All members may have moved at once.
///
/// So does a cluster of one, and it ends if another cluster serves there: clients that know both would write to either.
/// That comes of restoring a backup on every machine, or of a first start without `peers`.
async fn search(member: &Member, seed: &str) -> Result<(), Error> {
    loop {
        if (is_anybody_missing(member) || is_alone(member))
            && let Ok(Introduction::Member { cluster, contact, leader }) =
                member.peers.links.ask(seed, &Call::Hello).await
        {
            if Some(cluster) == member.peers.cluster() {
                let mut roster = member.peers.roster.lock();
                roster.meet(contact, Instant::now());
                leader.inspect(|leader| roster.hear_of(leader, Instant::now()));
            } else if leader.is_some() && is_alone(member) {
                return Err(Error::Rival { peer: seed.to_owned(), data: member.settings.data.clone() });
            }
        }
        sleep(SEARCH_PAUSE).await;
    }
}

fn is_alone(member: &Member) -> bool {
    member.state().membership_config.nodes().map(|(id, _)| *id).eq([member.id])
}

fn is_anybody_missing(member: &Member) -> bool {
    let (membership, up) = (member.state().membership_config, member.peers.roster.lock().up(Instant::now()));
    member.peers.cluster().is_some() && (leader(member).is_none() || membership.nodes().any(|(id, _)| !up.contains(id)))
}

pub fn report(member: &Member, caller: Contact) -> Report {
    let (state, now) = (member.state(), Instant::now());
    let is_excluded = state.membership_config.membership().get_node(&caller.id).is_none();
    member.peers.roster.lock().meet(caller, now);
    let duty = if member.is_leaving.load(Relaxed) {
        Duty::Leaderless
    } else if member.leading.borrow().is_some() {
        if member.tenure.borrow().is_some() { Duty::Serves } else { Duty::Leads }
    } else if state.state.is_leader() {
        Duty::Aside
    } else if member.peers.roster.lock().misses_leader(now) {
        Duty::Leaderless
    } else {
        Duty::Follows
    };
    Report {
        pid: std::process::id(),
        node: member.node(),
        duty,
        vote: state.vote,
        leader: leader(member),
        last_log: member.last_log(),
        applied: state.last_applied.map(|applied| applied.index),
        has_room: member.storage.has_room(0),
        excludes_caller: settled_membership(&state).filter(|_| is_excluded),
    }
}

/// This member if it leads, or else the one that has lately said so.
pub fn leader(member: &Member) -> Option<Contact> {
    if member.leading.borrow().is_some() {
        return Some(member.contact());
    }
    let roster = member.peers.roster.lock();
    roster.leader(Instant::now()).map(|(id, report)| Contact { id, address: report.node.address.clone() })
}
