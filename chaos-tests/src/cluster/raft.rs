//! The stand-in for Raft: one log, which real replicas apply each at its own pace, and the client that writes to it.

use std::time::Duration;

use retemesh_leader::Event;
use retemesh_replica::Replica;
use retemesh_types::write::{Outcome, Ticket, Write};

use super::script::Line;

pub const COORDINATORS: usize = 3;

#[derive(Default)]
pub struct Raft {
    /// `None` is the entry with which a leader begins.
    log: Vec<Option<Write>>,
    /// What the first replica to apply each entry made of it. The others must agree.
    outcomes: Vec<Option<Outcome>>,
    members: [Member; COORDINATORS],
    /// With the index of its first entry.
    leader: Option<(usize, usize)>,
    pub writer: Writer,
}

#[derive(Default)]
struct Member {
    replica: Replica,
    applied: usize,
    snapshot: Option<(usize, Vec<u8>)>,
}

/// Sends each line of a script until it is acknowledged.
#[derive(Default)]
pub struct Writer {
    pub lines: Vec<Line>,
    next: usize,
    /// When it sends. `None` while it waits for an answer, and at the end.
    pub due: Option<Duration>,
    /// Attempts on their way, which may arrive in any order, long after their answer, or never.
    in_flight: Vec<Write>,
    pub acknowledged: u64,
}

#[derive(Clone, Copy, Debug)]
pub enum Move {
    Send,
    Commit(usize),
    Apply(usize),
}

/// What applying an entry means to that coordinator.
pub enum Applied {
    Elected { tenure: u64 },
    Write(Vec<Event>),
}

impl Raft {
    pub fn leader(&self) -> Option<usize> {
        self.leader.map(|(member, _)| member)
    }

    pub fn tenure(&self) -> Option<u64> {
        self.leader.map(|(_, index)| index as u64)
    }

    pub fn replica(&mut self, member: usize) -> &mut Replica {
        &mut self.members[member].replica
    }

    pub fn moves(&self, now: Duration) -> impl Iterator<Item = Move> {
        let send = self.writer.due.is_some_and(|due| due <= now).then_some(Move::Send);
        let commits = (0..self.writer.in_flight.len()).filter(|_| self.leader.is_some()).map(Move::Commit);
        let applies = (0..COORDINATORS).filter(|&member| self.members[member].applied < self.log.len());
        send.into_iter().chain(commits).chain(applies.map(Move::Apply))
    }

    pub fn commit(&mut self, attempt: usize) {
        self.log.push(Some(self.writer.in_flight.swap_remove(attempt)));
    }

    /// If that acknowledges a write, the writer sends its next at `then`.
    pub fn apply(&mut self, member: usize, then: Duration) -> Result<Applied, String> {
        let Member { replica, applied, .. } = &mut self.members[member];
        let (index, mut committed) = (*applied, Vec::new());
        *applied += 1;
        let outcome = self.log[index].clone().map(|write| replica.apply(write, &mut committed));
        match self.outcomes.get(index) {
            None => self.outcomes.push(outcome.clone()),
            Some(first) if *first == outcome => {}
            Some(first) => return Err(format!("replicas disagree on entry {index}: {first:?} and {outcome:?}")),
        }
        match (self.leader, &self.log[index], outcome) {
            (Some(leader), ..) if leader == (member, index) => return Ok(Applied::Elected { tenure: index as u64 }),
            (Some((leader, _)), Some(write), Some(outcome)) if leader == member => {
                self.writer.hear(write.ticket, &outcome, then)?;
            }
            _ => {}
        }
        Ok(Applied::Write(committed.into_iter().map(|change| Event::of(change, replica)).collect()))
    }

    pub fn depose(&mut self, now: Duration) {
        self.leader = None;
        self.writer.time_out(now, false);
    }

    pub fn elect(&mut self, member: usize) {
        self.leader = Some((member, self.log.len()));
        self.log.push(None);
    }

    pub fn take_snapshot(&mut self, member: usize) {
        let Member { replica, applied, snapshot } = &mut self.members[member];
        let mut image = Vec::new();
        replica.write_image(&mut image).expect("memory takes any bytes");
        *snapshot = Some((*applied, image));
    }

    /// From the snapshot of `donor`, which may be itself.
    pub fn restart(&mut self, member: usize, donor: usize) -> Result<(), String> {
        let snapshot = self.members[donor].snapshot.clone();
        self.members[member] = match &snapshot {
            Some((applied, image)) => {
                Member { replica: Replica::read_image(&mut &image[..])?, applied: *applied, snapshot }
            }
            None => Member::default(),
        };
        Ok(())
    }
}

impl Writer {
    pub fn is_done(&self) -> bool {
        self.next == self.lines.len()
    }

    /// The patterns exist from then on.
    pub fn has_loaded(&self) -> bool {
        self.next > 0
    }

    pub fn send(&mut self) {
        let sequence = self.next as u64;
        let ticket = Ticket { client: 1, sequence, settled: sequence, since: 0 };
        self.in_flight.push(Write { ticket, trace: None, command: self.lines[self.next].command.clone() });
        self.due = None;
    }

    /// It gives up on an answer, and will send the same write again.
    pub fn time_out(&mut self, now: Duration, attempts_are_lost: bool) {
        self.in_flight.retain(|_| !attempts_are_lost);
        self.due = self.due.or((!self.is_done()).then_some(now));
    }

    fn hear(&mut self, ticket: Ticket, outcome: &Outcome, then: Duration) -> Result<(), String> {
        if self.due.is_none() && ticket.sequence == self.next as u64 {
            self.lines[self.next].check(outcome)?;
            (self.acknowledged, self.next) = (self.lines[self.next].version, self.next + 1);
            self.time_out(then, false);
        }
        Ok(())
    }
}
