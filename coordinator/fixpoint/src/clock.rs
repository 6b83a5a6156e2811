//! A container's half of the protocol: its clock, and what it knows of the messages that it sent.

use std::collections::VecDeque;

use retemesh_types::message::{Clock, ContainerId};

/// The incoming queue with the clock. Behind one lock, each method is one of the protocol's atomic steps.
#[derive(Debug)]
pub struct Inbox<M> {
    queue: VecDeque<M>,
    clock: Clock,
    /// Something was accepted at this clock, so somebody waits for the next.
    owes_report: bool,
}

impl<M> Default for Inbox<M> {
    fn default() -> Self {
        Self { queue: VecDeque::new(), clock: 0, owes_report: false }
    }
}

impl<M> Inbox<M> {
    /// Queues a message, and returns its sender's criterion.
    pub fn accept(&mut self, message: M) -> Clock {
        self.queue.push_back(message);
        self.accept_directly()
    }

    /// The criterion for work that the container's own thread gives it, past the queue.
    pub fn accept_directly(&mut self) -> Clock {
        self.owes_report = true;
        self.clock
    }

    pub fn take(&mut self) -> Option<M> {
        self.queue.pop_front()
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Call when nothing is in progress and all that was sent is acknowledged. If this is a local fixpoint, the clock
    /// moves on and must be reported.
    pub fn settle(&mut self) -> Option<Clock> {
        (self.queue.is_empty() && std::mem::take(&mut self.owes_report)).then(|| {
            self.clock += 1;
            self.clock
        })
    }
}

/// The messages that a container has sent: those not acknowledged yet, and the criteria of the others.
#[derive(Debug)]
pub struct Ledger {
    unacknowledged: Vec<u64>,
    outstanding: u64,
    criteria: Vec<(ContainerId, Clock)>,
}

/// An acknowledgement of more than was sent, or a report about a container that does not exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("container {} broke the fixpoint protocol", .0.0)]
pub struct Unexpected(pub ContainerId);

impl Ledger {
    pub fn new(containers: u32) -> Self {
        Self { unacknowledged: vec![0; containers as usize], outstanding: 0, criteria: Vec::new() }
    }

    pub fn sent(&mut self, to: ContainerId) {
        self.unacknowledged[to.index()] += 1;
        self.outstanding += 1;
    }

    /// `by` accepted the oldest `count` messages, the last of them at `clock`.
    pub fn acknowledged(&mut self, by: ContainerId, count: u64, clock: Clock) -> Result<(), Unexpected> {
        *self.unacknowledged.get_mut(by.index()).filter(|sent| **sent >= count).ok_or(Unexpected(by))? -= count;
        self.outstanding -= count;
        match self.criteria.iter_mut().find(|(container, _)| *container == by) {
            Some((_, criterion)) => *criterion = clock.max(*criterion),
            None => self.criteria.push((by, clock)),
        }
        Ok(())
    }

    pub fn all_acknowledged(&self) -> bool {
        self.outstanding == 0
    }

    pub fn take_criteria(&mut self) -> Vec<(ContainerId, Clock)> {
        std::mem::take(&mut self.criteria)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_moves_once_for_all_that_was_accepted_and_only_when_it_is_done() {
        let mut inbox = Inbox::default();
        assert_eq!(inbox.settle(), None);
        assert_eq!([inbox.accept('a'), inbox.accept('b')], [0, 0]);
        assert_eq!((inbox.take(), inbox.settle()), (Some('a'), None));
        assert_eq!((inbox.take(), inbox.settle()), (Some('b'), Some(1)));
        assert_eq!(inbox.settle(), None);
        assert_eq!(inbox.accept('c'), 1);
    }

    #[test]
    fn acknowledgements_may_be_cumulative_but_not_invented() {
        let (mut ledger, peer) = (Ledger::new(2), ContainerId(1));
        (0..3).for_each(|_| ledger.sent(peer));
        assert_eq!(ledger.acknowledged(peer, 2, 4), Ok(()));
        assert!(!ledger.all_acknowledged());
        assert_eq!(ledger.acknowledged(peer, 2, 5), Err(Unexpected(peer)));
        assert_eq!(ledger.acknowledged(peer, 1, 5), Ok(()));
        assert!(ledger.all_acknowledged());
        assert_eq!(ledger.take_criteria(), [(peer, 5)]);
    }
}
