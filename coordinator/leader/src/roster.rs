//! Which workers hold the network, and when it is built anew. Time is an argument, counted from any start.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use retemesh_types::message::{Generation, WorkerId};

/// Workers come in groups, as a deployment is scaled, and one rebuild should do for all of them.
const GATHERING: Duration = Duration::from_millis(250);
/// Between a generation that broke and the next, so that a lasting fault is no busy loop.
const RESPITE: Duration = Duration::from_millis(20);
/// A suspect is left out for this long at first, and twice as long each time after.
const FIRST_BENCHING: Duration = Duration::from_secs(1);
const MOST_DOUBLINGS: u32 = 8;
/// A worker that has given no trouble for this long starts afresh.
const FORGIVENESS: Duration = Duration::from_secs(600);

/// A generation to form. With no workers, the head does all the work.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub generation: Generation,
    pub workers: Vec<WorkerId>,
}

#[derive(Debug)]
pub struct Roster {
    workers: BTreeMap<WorkerId, Record>,
    last: Generation,
    /// The workers of the last generation, while that lives.
    serving: Option<Vec<WorkerId>>,
    /// When to see whether the network has the workers that it should.
    review: Option<Duration>,
}

#[derive(Debug, Default)]
struct Record {
    /// The workers with which its link has failed.
    cut_off_from: BTreeSet<WorkerId>,
    benchings: u32,
    benched_until: Option<Duration>,
    last_trouble: Duration,
}

impl Roster {
    /// If no worker is there by `first_review`, the head begins alone.
    pub fn new(tenure: u64, first_review: Duration) -> Self {
        let last = Generation { tenure, number: 0 };
        Self { workers: BTreeMap::new(), last, serving: None, review: Some(first_review) }
    }

    /// These workers are linked to the leader now, and are not leaving.
    pub fn observe(&mut self, present: &BTreeSet<WorkerId>, now: Duration) {
        self.workers.retain(|worker, _| present.contains(worker));
        self.workers.values_mut().for_each(|record| record.cut_off_from.retain(|other| present.contains(other)));
        if self.serving.take_if(|serving| !serving.iter().all(|worker| present.contains(worker))).is_some() {
            self.review_by(now + RESPITE);
        }
        for &worker in present {
            if let Entry::Vacant(newcomer) = self.workers.entry(worker) {
                newcomer.insert(Record::default());
                self.review_by(now + if self.serving.is_some() { GATHERING } else { RESPITE });
            }
        }
    }

    /// A generation could not be formed, or has lost a link. `witness` could not reach `suspect`.
    ///
    /// Two workers that reach the leader but not each other would break every generation, so one is left out for a while.
    pub fn broken(
        &mut self,
        generation: Generation,
        witness: Option<WorkerId>,
        suspect: Option<WorkerId>,
        now: Duration,
    ) {
        if generation != self.last || self.serving.take().is_none() {
            return;
        }
        self.review_by(now + RESPITE);
        // A worker that blames nobody has failed itself.
        let (witness, suspect) = if suspect.is_some() { (witness, suspect) } else { (None, witness) };
        let [witness, suspect] = [witness, suspect].map(|worker| worker.filter(|it| self.workers.contains_key(it)));
        let culprit = match (witness, suspect) {
            (Some(witness), Some(suspect)) => {
                let failed_links = [(witness, suspect), (suspect, witness)].map(|(worker, other)| {
                    let record = self.troubled(worker, now);
                    record.cut_off_from.insert(other);
                    record.cut_off_from.len()
                });
                // A worker that reaches nobody accuses everybody.
                if failed_links[0] > failed_links[1] { witness } else { suspect }
            }
            (None, Some(suspect)) => suspect,
            (_, None) => return,
        };
        let record = self.troubled(culprit, now);
        record.benched_until = Some(now + FIRST_BENCHING * (1 << record.benchings.min(MOST_DOUBLINGS)));
        record.benchings += 1;
    }

    /// The next generation, if it is time for one. It ends the last.
    pub fn poll(&mut self, now: Duration) -> Option<Plan> {
        self.deadline().filter(|&deadline| deadline <= now)?;
        self.review = None;
        self.workers.values_mut().for_each(|record| _ = record.benched_until.take_if(|until| *until <= now));
        let fit = self.workers.iter().filter(|(_, record)| record.benched_until.is_none());
        let workers: Vec<_> = fit.map(|(&worker, _)| worker).collect();
        if self.serving.as_ref() == Some(&workers) {
            return None;
        }
        self.last.number += 1;
        self.serving = Some(workers.clone());
        Some(Plan { generation: self.last, workers })
    }

    /// When [`Roster::poll`] should be called, if nothing else happens.
    pub fn deadline(&self) -> Option<Duration> {
        self.workers.values().filter_map(|record| record.benched_until).chain(self.review).min()
    }

    fn review_by(&mut self, time: Duration) {
        self.review = Some(self.review.map_or(time, |earlier| earlier.min(time)));
    }

    fn troubled(&mut self, worker: WorkerId, now: Duration) -> &mut Record {
        let record = self.workers.entry(worker).or_default();
        if now > record.last_trouble + FORGIVENESS {
            *record = Record::default();
        }
        record.last_trouble = now;
        record
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const A: WorkerId = WorkerId(1);
    const B: WorkerId = WorkerId(2);
    const C: WorkerId = WorkerId(3);

    /// The next plan and its time.
    fn next(roster: &mut Roster) -> (Vec<WorkerId>, Duration) {
        let now = roster.deadline().expect("something is due");
        roster.poll(now).map_or_else(|| next(roster), |plan| (plan.workers, now))
    }

    fn serving(workers: &[WorkerId]) -> (Roster, Duration) {
        let mut roster = Roster::new(7, Duration::from_secs(2));
        roster.observe(&workers.iter().copied().collect(), Duration::ZERO);
        let (planned, now) = next(&mut roster);
        assert_eq!(planned, workers);
        (roster, now)
    }

    #[test]
    fn workers_that_come_together_share_a_rebuild_and_a_loss_does_not_wait() {
        let (mut roster, now) = serving(&[]);
        roster.observe(&[A].into(), now);
        roster.observe(&[A, B].into(), now + GATHERING / 2);
        assert_eq!(next(&mut roster), (vec![A, B], now + GATHERING));
        assert_eq!(roster.deadline(), None);

        roster.observe(&[B].into(), now * 2);
        assert_eq!(next(&mut roster), (vec![B], now * 2 + RESPITE));
        assert_eq!(roster.last, Generation { tenure: 7, number: 3 });
    }

    #[test]
    fn of_two_workers_that_cannot_reach_each_other_one_is_left_out_ever_longer() {
        let (mut roster, mut now) = serving(&[A, B, C]);
        for seconds in [1, 2, 4] {
            roster.broken(roster.last, Some(A), Some(B), now);
            assert_eq!(next(&mut roster).0, [A, C]);
            now += Duration::from_secs(seconds);
            assert_eq!(next(&mut roster), (vec![A, B, C], now));
        }
    }

    #[test]
    fn a_worker_that_accuses_everybody_is_left_out_itself() {
        let (mut roster, now) = serving(&[A, B, C]);
        roster.broken(roster.last, Some(A), Some(B), now);
        let (_, now) = next(&mut roster);
        roster.broken(roster.last, Some(A), Some(C), now);
        assert_eq!(next(&mut roster).0, [C]);
        assert_eq!(next(&mut roster).0, [B, C]);
    }

    #[test]
    fn news_of_an_earlier_generation_changes_nothing() {
        let (mut roster, now) = serving(&[A, B]);
        roster.broken(Generation { tenure: 7, number: 0 }, Some(A), Some(B), now);
        assert_eq!(roster.deadline(), None);
    }
}
