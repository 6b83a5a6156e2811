//! What goes wrong in the world.

use super::outages::{Outage, Party};
use super::raft::COORDINATORS;
use super::world::World;

const MOST_WORKERS: usize = 5;

#[derive(Clone, Copy, Debug)]
enum Fault {
    KillWorker(usize),
    DrainWorker(usize),
    AddWorker,
    /// From one party, or from all.
    Cut(Party, Option<Party>),
    /// The leader lives on, and does not know yet.
    Depose,
    Snapshot(usize),
    /// From the snapshot of the second.
    Restart(usize, usize),
    /// And whether the attempts in flight are lost.
    WriterTimesOut(bool),
}

impl World {
    pub(super) fn inject_fault(&mut self) -> Result<(), String> {
        let fault = self.draw_fault();
        (self.faults_left, self.calm) = (self.faults_left - 1, (0, self.now));
        self.note(format!("{fault:?}"));
        let (noticed, healed) = (self.soon(1500), self.soon(5000));
        match fault {
            Fault::KillWorker(worker) => {
                self.fleet.kill(worker);
                self.fleet.outages.add(Outage { party: Party::Worker(worker), from: None, noticed, until: None });
            }
            Fault::DrainWorker(worker) => self.fleet.drain(worker),
            Fault::AddWorker => self.fleet.add_worker(),
            Fault::Cut(party, from) => self.fleet.outages.add(Outage { party, from, noticed, until: Some(healed) }),
            Fault::Depose => self.depose(),
            Fault::Snapshot(coordinator) => self.raft.take_snapshot(coordinator),
            Fault::Restart(coordinator, donor) => {
                if self.raft.leader() == Some(coordinator) {
                    self.depose();
                }
                self.office_of(coordinator).into_iter().for_each(|tenure| self.end_office(tenure));
                self.fleet.unlink(coordinator);
                self.raft.restart(coordinator, donor)?;
            }
            Fault::WriterTimesOut(attempts_are_lost) => self.raft.writer.time_out(self.now, attempts_are_lost),
        }
        Ok(())
    }

    fn draw_fault(&mut self) -> Fault {
        let [one, donor] = [(); 2].map(|()| self.dice.below(COORDINATORS));
        let leader = self.raft.leader().unwrap_or(one);
        let mut workers: Vec<usize> = self.fleet.workers().collect();
        self.dice.shuffle(&mut workers);
        let mut faults = vec![
            (if workers.len() < MOST_WORKERS { 5 } else { 0 }, Fault::AddWorker),
            (3, Fault::Depose),
            (3, Fault::Snapshot(one)),
            (2, Fault::Restart(leader, donor)),
            (1, Fault::Restart(one, donor)),
            (1, Fault::Cut(Party::Coordinator(leader), None)),
            (3, Fault::WriterTimesOut(self.dice.percent(30))),
        ];
        if let [worker, ref others @ ..] = workers[..] {
            let party = Party::Worker(worker);
            faults.extend([(3, Fault::KillWorker(worker)), (1, Fault::DrainWorker(worker))]);
            faults.extend([(2, Fault::Cut(party, None)), (2, Fault::Cut(party, Some(Party::Coordinator(leader))))]);
            faults.extend(others.first().map(|&other| (4, Fault::Cut(party, Some(Party::Worker(other))))));
        }
        self.dice.weighted(&faults)
    }

    fn depose(&mut self) {
        let (learns, election) = (self.soon(3000), self.soon(1500));
        self.offices.values_mut().for_each(|office| _ = office.ends.get_or_insert(learns));
        self.raft.depose(self.now);
        self.election = Some(election);
    }
}
