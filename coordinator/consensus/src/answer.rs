//! Answering another coordinator's call.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use openraft::raft::{AppendEntriesRequest, AppendEntriesResponse};
use openraft::{EntryPayload, LogIdOptionExt};
use retemesh_transport::{Error, Receiver, Sender};
use serde::Serialize;

use crate::member::Member;
use crate::message::{CALL_BYTES, Call, Request};
use crate::roster::is_quorum;
use crate::types::{NodeId, Types, Vote};
use crate::{forming, membership, monitor, probe, transfer};

pub fn serve(member: &Member, sender: Sender, receiver: Receiver) -> BoxFuture<'_, Result<(), Error>> {
    member.while_running(answer(member, sender, receiver)).map(|done| done.unwrap_or(Ok(()))).boxed()
}

async fn answer(member: &Member, sender: Sender, mut receiver: Receiver) -> Result<(), Error> {
    let request = match receiver.receive_within(CALL_BYTES).await? {
        Call::Hello => return reply(sender, Ok(forming::introduce(member))).await,
        Call::To { cluster, member: id, request } if (Some(cluster), id) == (member.peers.cluster(), member.id) => {
            request
        }
        Call::To { .. } => return reply::<()>(sender, Err("another coordinator has this address".into())).await,
    };
    match request {
        Request::Append(request) => reply(sender, append(member, request).await).await,
        Request::Vote(request) => {
            reply(sender, member.raft.vote(request).await.map_err(|error| error.to_string())).await
        }
        Request::Snapshot(vote) => reply(sender, install(member, vote, &mut receiver).await).await,
        Request::Probe(_) if member.is_stalled.load(Relaxed) => reply::<()>(sender, Err("its disk hangs".into())).await,
        Request::Probe(caller) => reply(sender, Ok(probe::report(member, caller))).await,
        Request::Join { id, node } => reply(sender, membership::admit(member, id, node).await).await,
        Request::Stand => reply(sender, monitor::stand(member).await.map_err(|error| error.to_string())).await,
    }
}

async fn reply<T: Serialize>(mut sender: Sender, answer: Result<T, String>) -> Result<(), Error> {
    sender.send([answer]).await?;
    sender.finish();
    Ok(())
}

async fn append(
    member: &Member,
    request: AppendEntriesRequest<Types>,
) -> Result<AppendEntriesResponse<NodeId>, String> {
    if !is_in_order(&request) {
        return Err("the entries do not follow each other".into());
    }
    let mut payloads = request.entries.iter().map(|entry| &entry.payload);
    let has_commands = payloads.any(|payload| matches!(payload, EntryPayload::Normal(it) if it.bytes() > 0));
    if has_commands {
        check_room(member)?;
    }
    let response = member.raft.append_entries(request).await.map_err(|error| error.to_string())?;
    if !matches!(response, AppendEntriesResponse::HigherVote(_)) {
        member.peers.roster.lock().hear_leader(Instant::now());
    }
    Ok(response)
}

/// openraft takes this for granted. Yet a replication task that it has let go of may read the log once more, when part
/// of that has been purged, or replaced by a later leader's.
fn is_in_order(request: &AppendEntriesRequest<Types>) -> bool {
    let mut previous = request.prev_log_id;
    request.entries.iter().map(|entry| entry.log_id).all(|id| {
        let follows = id.index == previous.next_index() && Some(id) > previous;
        previous = Some(id);
        follows && id.leader_id <= request.vote.leader_id
    })
}

async fn install(member: &Member, vote: Vote, receiver: &mut Receiver) -> transfer::Installed {
    check_room(member)?;
    transfer::receive(member, vote, receiver).await
}

/// A member keeps the margin of its disk, unless the others cannot commit without it. The leader then takes no more
/// commands, but those that it has logged must get through, or no later no-op could.
fn check_room(member: &Member) -> Result<(), String> {
    let is_spare = || {
        let others = member.peers.roster.lock().with_room(Instant::now());
        is_quorum(member.state().membership_config.membership(), &others)
    };
    if !member.storage.has_room(0) && is_spare() { Err("its disk is full".into()) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use openraft::{CommittedLeaderId, Entry};

    use super::*;
    use crate::types::LogId;

    #[test]
    fn entries_with_a_gap_or_of_a_later_leader_are_out_of_order() {
        let id = |&(term, index): &(u64, u64)| LogId::new(CommittedLeaderId::new(term, 1), index);
        let accepts = |entries: &[(u64, u64)]| {
            let entries = entries.iter().map(|it| Entry { log_id: id(it), payload: EntryPayload::Blank }).collect();
            let (vote, prev_log_id) = (Vote::new_committed(3, 1), Some(id(&(2, 5))));
            is_in_order(&AppendEntriesRequest { vote, prev_log_id, entries, leader_commit: None })
        };
        assert!(accepts(&[]) && accepts(&[(2, 6), (3, 7)]));
        assert!(!accepts(&[(2, 7)]) && !accepts(&[(2, 6), (2, 8)]));
        assert!(!accepts(&[(1, 6)]) && !accepts(&[(4, 6)]));
    }
}
