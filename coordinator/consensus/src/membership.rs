//! The leader's changes to the membership.
//!
//! Admitting a member only makes it a learner. All that follows is read off the membership, so that a new leader
//! finishes what an old one began.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Instant;

use futures_util::future::join_all;
use retemesh_types::printable;
use retemesh_types::service::Refusal;
use tokio::time::{sleep, timeout};

use crate::member::{Member, settled_membership};
use crate::message::Admission;
use crate::roster::{is_majority, is_voter};
use crate::timing::{ABSENCE, FRESH, PULSE, SILENCE};
use crate::types::{Change, Membership, Node, NodeId, RaftMetrics};
use crate::{Error, probe};

const DEPOSED: &str = "it has ceased to lead";

pub async fn run(member: Arc<Member>) -> Result<(), Error> {
    let mut mark = None;
    loop {
        member.until_leading().await;
        let changing = member.changing.lock().await;
        let state = member.state();
        if let Some(next) = next_change(&member, &state, mark)
            && let Some(Err(reason)) = member.while_leading(change(&member, next)).await
        {
            tracing::debug!(reason, "could not change the membership");
        }
        drop(changing);
        mark = state.last_applied.map(|applied| applied.index);
        sleep(PULSE).await;
    }
}

/// A learner has caught up if it has what was applied a moment ago, which is `mark`.
fn next_change(member: &Member, state: &RaftMetrics, mark: Option<u64>) -> Option<Change> {
    let since = settled_membership(state)?;
    let membership = state.membership_config.membership();
    let voters = match membership.get_joint_config().as_slice() {
        [voters] => voters,
        joint => return joint.last().cloned().map(Change::ReplaceAllVoters),
    };
    let roster = member.peers.roster.lock();
    let heard = roster.reports(FRESH, Instant::now()).map(|(id, report)| (id, report.node.clone()));
    let heard: BTreeMap<_, _> = heard.chain([(member.id, member.node())]).collect();
    if let Some(correction) = heard.iter().find_map(|(&id, node)| correction(membership, id, node)) {
        return Some(correction);
    }
    let matched = |id| state.replication.as_ref()?.get(&id)?.map(|matched| matched.index);
    let learner =
        membership.learner_ids().find(|&id| heard.contains_key(&id) && matched(id) >= mark.max(Some(since)))?;
    let replaced = namesakes(membership, &membership.get_node(&learner)?.name);
    Some(Change::ReplaceAllVoters(voters.difference(&replaced).copied().chain([learner]).collect()))
}

/// Records a member's new address, and its new name unless that is another's.
fn correction(membership: &Membership, id: NodeId, actual: &Node) -> Option<Change> {
    let recorded = membership.get_node(&id)?;
    let name = if namesakes(membership, &actual.name).is_empty() { &actual.name } else { &recorded.name };
    let node = Node { name: name.clone(), address: actual.address.clone() };
    (node != *recorded).then(|| Change::SetNodes([(id, node)].into()))
}

/// There are two while a learner is about to replace a voter.
fn namesakes(membership: &Membership, name: &str) -> BTreeSet<NodeId> {
    membership.nodes().filter(|(_, node)| node.name == name).map(|(&id, _)| id).collect()
}

/// Gives the index of the new membership once that is applied.
async fn change(member: &Member, change: Change) -> Result<u64, String> {
    let made = member.raft.change_membership(change, false).await.map_err(|error| error.to_string())?;
    // Raft answers before it publishes its state, from which the next change is decided.
    _ = member.raft.metrics().wait_for(|state| state.last_applied >= Some(made.log_id)).await;
    Ok(made.log_id.index)
}

pub async fn admit(member: &Member, id: NodeId, node: Node) -> Result<Admission, String> {
    let admission = async {
        let _changing = member.changing.lock().await;
        if let Some(own) = correction(member.state().membership_config.membership(), member.id, &member.node()) {
            change(member, own).await?;
        }
        let stored = member.state().membership_config;
        for namesake in namesakes(stored.membership(), &node.name).into_iter().filter(|&other| other != id) {
            if let Some(address) = whereabouts(member, namesake).await? {
                return Ok(Admission::NameTaken { address });
            }
            if !is_voter(stored.membership(), namesake) {
                change(member, Change::RemoveNodes([namesake].into())).await?;
            }
        }
        Ok(Admission::Admitted { index: change(member, Change::SetNodes([(id, node)].into())).await? })
    };
    member.while_leading(admission).await.unwrap_or(Err(DEPOSED.into()))
}

/// The address of a member that is alive. One lost probe does not make it dead.
async fn whereabouts(member: &Member, id: NodeId) -> Result<Option<String>, String> {
    if id == member.id {
        return Ok(Some(member.settings.advertise.clone()));
    }
    let answers = probe::answers(member, id).await;
    let roster = member.peers.roster.lock();
    match roster.reports(ABSENCE, Instant::now()).any(|(other, _)| other == id) {
        _ if answers => Ok(roster.address(id).map(str::to_owned)),
        true => Err("a coordinator of that name was running a moment ago".into()),
        false => Ok(None),
    }
}

pub async fn remove(member: &Member, name: &str) -> Result<(), Refusal> {
    let uncertain = |reason: &str| Refusal::Uncertain(format!("the removal may not be complete: {reason}"));
    let removal = async {
        let _changing = member.changing.lock().await;
        let state = member.state();
        let membership = state.membership_config.membership();
        let ([voters], Some(_)) = (membership.get_joint_config().as_slice(), settled_membership(&state)) else {
            return Err(Refusal::Unavailable("another change of the membership is under way".into()));
        };
        let leaving = namesakes(membership, name);
        if leaving.is_empty() {
            return Err(Refusal::input(format!("no coordinator is named `{}`", printable(name))));
        }
        let (staying, learners) = (voters - &leaving, &leaving - voters);
        if staying != *voters {
            let objection = |reason| Refusal::input(format!("cannot remove `{}`: {reason}", printable(name)));
            can_carry_on(member, &staying).await.map_err(objection)?;
        }
        if !learners.is_empty() {
            change(member, Change::RemoveNodes(learners)).await.map_err(|reason| uncertain(&reason))?;
        }
        if staying != *voters {
            change(member, Change::ReplaceAllVoters(staying)).await.map_err(|reason| uncertain(&reason))?;
        }
        Ok(())
    };
    member.while_leading(removal).await.unwrap_or_else(|| Err(uncertain(DEPOSED)))
}

/// They are asked afresh, because a change that cannot be committed cannot be taken back either.
async fn can_carry_on(member: &Member, voters: &BTreeSet<NodeId>) -> Result<(), String> {
    if voters.is_empty() {
        return Err("it is the last coordinator that votes".into());
    }
    let check = |&id| async move {
        (id == member.id || timeout(SILENCE, probe::answers(member, id)).await == Ok(true)).then_some(id)
    };
    let up: BTreeSet<_> = join_all(voters.iter().map(check)).await.into_iter().flatten().collect();
    if is_majority(voters, &up) {
        return Ok(());
    }
    Err(format!(
        "only {} of the {} coordinators that would be left can be reached, which is no quorum. Remove those that are \
        down first",
        up.len(),
        voters.len()
    ))
}
