//! A round, from its first change to its last global fixpoint.

use std::collections::{BTreeMap, BTreeSet};

use retemesh_types::Trace;
use retemesh_types::message::{Clock, ContainerId, Layout, Order, Report, Round};
use retemesh_types::recipe::Barrier;

use crate::{Tracker, Unexpected};

/// Decides, at each global fixpoint, whether the round goes on.
#[derive(Debug)]
pub struct Driver {
    layout: Layout,
    tracker: Tracker,
    round: Round,
    /// For the next round.
    trace: Option<Trace>,
    /// New nodes are being built, and are filled once they exist everywhere.
    building: bool,
    /// Who has rows that wait for each barrier.
    waiting: BTreeMap<Barrier, BTreeSet<ContainerId>>,
}

/// What the head does next.
#[derive(Debug, PartialEq)]
pub enum Step {
    /// Work on, or wait for a report.
    Wait,
    /// Send this order to these containers, and tell the driver by [`Driver::injected`].
    Send(Order, Vec<ContainerId>),
    /// The round is over, and the production nodes are exact.
    Publish,
}

impl Driver {
    pub fn new(layout: Layout) -> Self {
        let tracker = Tracker::new(layout.containers);
        Self { layout, tracker, round: Round::default(), trace: None, building: false, waiting: BTreeMap::new() }
    }

    pub fn round(&self) -> Round {
        self.round
    }

    /// The last clock that a container has reported.
    pub fn clock(&self, container: ContainerId) -> Clock {
        self.tracker.clock(container)
    }

    /// Has the messages of the next round carry a trace.
    pub fn trace(&mut self, trace: Option<Trace>) {
        self.trace = trace;
    }

    /// Starts a round that changes rows, or drops nodes.
    pub fn begin(&mut self, large: bool) -> Round {
        self.round = Round { number: self.round.number + 1, large, trace: self.trace.take() };
        self.round
    }

    /// Starts a round that builds nodes.
    pub fn begin_building(&mut self) -> Round {
        self.building = true;
        self.begin(true)
    }

    /// The head container was given changes or orders at this clock.
    pub fn injected(&mut self, clock: Clock) {
        self.tracker.expect(ContainerId::HEAD, clock);
    }

    pub fn report(&mut self, from: ContainerId, report: &Report) -> Result<(), Unexpected> {
        let exists = |container: ContainerId| container.0 < self.layout.containers;
        if !exists(from) || !report.criteria.iter().all(|&(container, _)| exists(container)) {
            return Err(Unexpected(from));
        }
        self.tracker.report(from, report.clock, &report.criteria);
        for &barrier in &report.waiting {
            self.waiting.entry(barrier).or_default().insert(from);
        }
        Ok(())
    }

    pub fn poll(&mut self) -> Step {
        if !self.tracker.at_fixpoint() {
            Step::Wait
        } else if std::mem::take(&mut self.building) {
            Step::Send(Order::Fill, self.layout.all().collect())
        } else if let Some((barrier, containers)) = self.waiting.pop_first() {
            Step::Send(Order::Release(barrier), containers.into_iter().collect())
        } else {
            Step::Publish
        }
    }
}

#[cfg(test)]
mod tests {
    use retemesh_types::recipe::Phase;

    use super::*;

    #[test]
    fn barriers_are_released_lowest_first_each_at_a_fixpoint_and_only_to_those_who_wait() {
        let (head, worker) = (ContainerId::HEAD, ContainerId(1));
        let [retract, emit] = [Phase::Retract, Phase::Emit].map(|phase| Barrier { stratum: 1, phase });
        let report = |clock, criteria: &[_], waiting: &[_]| Report {
            clock,
            criteria: criteria.to_vec(),
            waiting: waiting.to_vec(),
            ..Report::default()
        };
        let mut driver = Driver::new(Layout { containers: 3, first_shard: 1 });
        driver.begin(false);
        driver.injected(0);
        driver.report(head, &report(1, &[(worker, 0)], &[emit])).unwrap();
        assert_eq!(driver.poll(), Step::Wait);
        driver.report(worker, &report(1, &[], &[retract])).unwrap();
        assert_eq!(driver.poll(), Step::Send(Order::Release(retract), vec![worker]));

        driver.injected(1);
        driver.report(head, &report(2, &[(worker, 1)], &[])).unwrap();
        assert_eq!(driver.poll(), Step::Wait);
        driver.report(worker, &report(2, &[], &[emit])).unwrap();
        assert_eq!(driver.poll(), Step::Send(Order::Release(emit), vec![head, worker]));

        driver.injected(2);
        driver.report(head, &report(3, &[(worker, 2)], &[])).unwrap();
        driver.report(worker, &report(3, &[], &[])).unwrap();
        assert_eq!(driver.poll(), Step::Publish);
    }
}
