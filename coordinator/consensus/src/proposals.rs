//! Turning commands into entries: small ones in groups, large ones in parts.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::stream::{self, FuturesUnordered};
use retemesh_storage::{PART_BYTES, Proposal, Reply};
use retemesh_types::service::Refusal;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot};
use tokio::time::timeout;

use crate::member::Member;
use crate::roster::is_quorum;

/// So that the leader's disk writes one entry while the others' write the one before. More would only make groups smaller.
const ENTRIES_IN_FLIGHT: usize = 2;
/// Of commands that wait. One counts for at least `LEAST_BYTES` and at most a quarter, so that any fits.
const QUEUE_BYTES: usize = 128 << 20;
const LEAST_BYTES: usize = 4 << 10;
/// How long a command waits for a place in the queue.
const PATIENCE: Duration = Duration::from_secs(5);
/// At most what a command's length takes in an entry.
const LENGTH_BYTES: usize = size_of::<u64>();

type Queue<O> = mpsc::UnboundedReceiver<(Vec<u8>, Caller<O>)>;

pub struct Proposals<O> {
    small: mpsc::UnboundedSender<(Vec<u8>, Caller<O>)>,
    large: mpsc::UnboundedSender<(Vec<u8>, Caller<O>)>,
    places: Arc<Semaphore>,
}

impl<O: 'static> Proposals<O> {
    /// The future serves them.
    pub fn new(member: &Member) -> (Self, impl Future<Output = ()>) {
        let ((small, to_group), (large, to_stage)) = (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        let serve = async move { _ = tokio::join!(group_all(member, to_group), stage_all(member, to_stage)) };
        (Self { small, large, places: Arc::new(Semaphore::new(QUEUE_BYTES)) }, serve)
    }

    pub async fn propose(&self, command: Vec<u8>) -> Result<O, Refusal> {
        let (since, weight) = (Instant::now(), command.len().clamp(LEAST_BYTES, QUEUE_BYTES / 4) as u32);
        let Ok(Ok(place)) = timeout(PATIENCE, self.places.clone().acquire_many_owned(weight)).await else {
            return Err(Refusal::Unavailable("too many writes are waiting".into()));
        };
        let (reply, outcome) = oneshot::channel();
        let queue = if command.len() + LENGTH_BYTES <= PART_BYTES { &self.small } else { &self.large };
        _ = queue.send((command, Caller { reply: Some(reply), is_proposed: false, since, _place: place }));
        outcome.await.unwrap_or_else(|_| Err(uncertain()))
    }
}

/// Somebody who waits for a command's outcome. Dropping it tells what is known.
struct Caller<O> {
    reply: Option<oneshot::Sender<Result<O, Refusal>>>,
    is_proposed: bool,
    since: Instant,
    _place: OwnedSemaphorePermit,
}

impl<O> Caller<O> {
    fn has_left(&self) -> bool {
        self.reply.as_ref().is_none_or(oneshot::Sender::is_closed)
    }

    fn tell(&mut self, answer: Result<O, Refusal>) {
        self.reply.take().map(|reply| reply.send(answer));
    }

    fn acknowledge(mut self, member: &Member, outcome: O) {
        member.metrics.commands.inc();
        member.metrics.commit_seconds.observe(self.since.elapsed().as_secs_f64());
        self.tell(Ok(outcome));
    }
}

impl<O> Drop for Caller<O> {
    fn drop(&mut self) {
        if self.reply.is_some() {
            self.tell(Err(if self.is_proposed { uncertain() } else { deposed() }));
        }
    }
}

fn uncertain() -> Refusal {
    Refusal::Uncertain("the coordinator ceased to lead before the write was known to be durable".into())
}

fn deposed() -> Refusal {
    Refusal::Unavailable("the coordinator ceased to lead before it logged the write".into())
}

async fn group_all<O: 'static>(member: &Member, mut queue: Queue<O>) {
    let (mut in_flight, mut left_over) = (FuturesUnordered::new(), None);
    loop {
        let first = async {
            match left_over.take() {
                None => queue.recv().await,
                waiting => waiting,
            }
        };
        let mut next = tokio::select! {
            Some(()) = in_flight.next() => continue,
            first = first, if in_flight.len() < ENTRIES_IN_FLIGHT => first,
        };
        if next.is_none() {
            return;
        }
        let (mut group, mut bytes) = (Vec::new(), 0);
        while let Some((command, caller)) =
            next.take_if(|(command, _)| bytes + command.len() + LENGTH_BYTES <= PART_BYTES)
        {
            if !caller.has_left() {
                bytes += command.len() + LENGTH_BYTES;
                group.push((command, caller));
            }
            next = queue.try_recv().ok();
        }
        left_over = next;
        if !group.is_empty() {
            in_flight.push(commit_group(member, group, bytes));
        }
    }
}

async fn commit_group<O: 'static>(member: &Member, group: Vec<(Vec<u8>, Caller<O>)>, bytes: usize) {
    let (commands, mut callers): (Vec<_>, Vec<_>) = group.into_iter().unzip();
    if let Err(refusal) = check_room(member, bytes) {
        return callers.iter_mut().for_each(|caller| caller.tell(Err(refusal.clone())));
    }
    callers.iter_mut().for_each(|caller| caller.is_proposed = true);
    if let Some(reply) = write(member, Proposal::group(commands)).await {
        callers.into_iter().zip(reply.outcomes()).for_each(|(caller, outcome)| caller.acknowledge(member, outcome));
    }
}

/// One at a time, because every member holds the parts in memory.
async fn stage_all<O: 'static>(member: &Member, mut queue: Queue<O>) {
    for id in 0.. {
        let Some((command, mut caller)) = queue.recv().await else { return };
        if let Err(refusal) = check_room(member, command.len()) {
            caller.tell(Err(refusal));
            continue;
        }
        if let Err(refusal) = stage(member, id, &command, &caller).await {
            caller.tell(Err(refusal));
            write(member, Proposal::Abandon { command: id }).await;
            continue;
        }
        let commit = Proposal::Commit { command: id, length: command.len() as u64 };
        drop(command);
        caller.is_proposed = true;
        match write(member, commit).await.map(|reply| reply.outcomes().pop()) {
            Some(Some(outcome)) => caller.acknowledge(member, outcome),
            // Another leader came between, and dropped the parts.
            Some(None) => caller.tell(Err(deposed())),
            None => {}
        }
    }
}

async fn stage<O>(member: &Member, id: u64, command: &[u8], caller: &Caller<O>) -> Result<(), Refusal> {
    let part = |offset: usize| async move {
        let bytes = &command[offset..command.len().min(offset + PART_BYTES)];
        check_room(member, bytes.len())?;
        write(member, Proposal::part(id, offset as u64, bytes)).await.ok_or_else(deposed)
    };
    // Each part is in Raft's queue when it is first polled, so they are logged in order.
    let mut parts = stream::iter((0..command.len()).step_by(PART_BYTES)).map(part).buffered(ENTRIES_IN_FLIGHT);
    while let Some(written) = parts.next().await {
        if written.is_ok() && caller.has_left() {
            return Err(deposed());
        }
        written?;
    }
    Ok(())
}

/// Without a reply the entry may or may not be committed: even one that this log has dropped may live on in another.
async fn write(member: &Member, proposal: Proposal) -> Option<Reply> {
    let written = member.raft.client_write(proposal).await.ok()?;
    member.metrics.entries.inc();
    Some(written.data)
}

fn check_room(member: &Member, bytes: usize) -> Result<(), Refusal> {
    if !member.storage.has_room(bytes as u64) {
        return Err(Refusal::DiskFull(format!("the disk of the leader has no room for a write of {bytes} bytes")));
    }
    let (membership, now) = (member.state().membership_config, Instant::now());
    let roster = member.peers.roster.lock();
    let mut with_room = roster.with_room(now);
    with_room.insert(member.id);
    if is_quorum(membership.membership(), &roster.up(now)) && !is_quorum(membership.membership(), &with_room) {
        return Err(Refusal::DiskFull("too few coordinators have room on their disks to make a write durable".into()));
    }
    Ok(())
}
