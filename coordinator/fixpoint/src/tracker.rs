//! The global fixpoint.

use retemesh_types::message::{Clock, ContainerId};

/// Knows when no container has work left and no message is under way. Containers that take no part cost nothing.
#[derive(Debug)]
pub struct Tracker {
    containers: Vec<Progress>,
    /// How many containers have not met their criterion.
    behind: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Progress {
    reported: Clock,
    criterion: Option<Clock>,
}

impl Progress {
    /// A message accepted at clock `c` has had all its effects once the container has reported a clock past `c`.
    fn is_done(self) -> bool {
        self.criterion.is_none_or(|criterion| self.reported > criterion)
    }
}

impl Tracker {
    pub fn new(containers: u32) -> Self {
        Self { containers: vec![Progress::default(); containers as usize], behind: 0 }
    }

    /// `container` accepted work at `clock`.
    pub fn expect(&mut self, container: ContainerId, clock: Clock) {
        self.update(container, |progress| progress.criterion = progress.criterion.max(Some(clock)));
    }

    /// `from` reached a local fixpoint. One container's reports must come in order.
    pub fn report(&mut self, from: ContainerId, clock: Clock, criteria: &[(ContainerId, Clock)]) {
        self.update(from, |progress| progress.reported = clock);
        criteria.iter().for_each(|&(container, criterion)| self.expect(container, criterion));
    }

    /// The last one that it reported.
    pub fn clock(&self, container: ContainerId) -> Clock {
        self.containers[container.index()].reported
    }

    pub fn at_fixpoint(&self) -> bool {
        self.behind == 0
    }

    fn update(&mut self, container: ContainerId, change: impl FnOnce(&mut Progress)) {
        let progress = &mut self.containers[container.index()];
        self.behind -= usize::from(!progress.is_done());
        change(progress);
        self.behind += usize::from(!progress.is_done());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEAD: ContainerId = ContainerId::HEAD;
    const A: ContainerId = ContainerId(1);
    const B: ContainerId = ContainerId(2);

    #[test]
    fn a_report_may_overtake_the_criterion_that_it_meets() {
        let mut tracker = Tracker::new(3);
        tracker.expect(HEAD, 0);
        tracker.report(B, 1, &[]);
        tracker.report(HEAD, 1, &[(A, 0)]);
        assert!(!tracker.at_fixpoint());
        tracker.report(A, 1, &[(B, 0)]);
        assert!(tracker.at_fixpoint());
    }

    #[test]
    fn a_report_from_before_a_message_does_not_cover_it() {
        let mut tracker = Tracker::new(3);
        tracker.expect(HEAD, 0);
        tracker.report(A, 1, &[]);
        tracker.report(HEAD, 1, &[(A, 0), (B, 0)]);
        tracker.report(B, 1, &[(A, 1)]);
        assert!(!tracker.at_fixpoint());
        tracker.report(A, 2, &[]);
        assert!(tracker.at_fixpoint());
    }
}
