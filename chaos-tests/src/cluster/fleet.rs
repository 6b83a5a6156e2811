//! Workers with real containers, their links, and the generations that are formed on them.
//!
//! It is harsher than QUIC: what an ended generation has in flight is still delivered, however late.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use retemesh_engine::Limits;
use retemesh_engine::cluster::{Mailbox, Station};
use retemesh_fixpoint::Tenancy;
use retemesh_leader::Plan;
use retemesh_types::message::{ContainerId, Generation, Layout, WorkerId};

use super::outages::{Outages, Party};
use super::raft::COORDINATORS;
use crate::dice::Dice;
use crate::wires::{Lane, Wires};

#[derive(Default)]
pub struct Fleet {
    workers: Vec<Worker>,
    /// By worker and coordinator.
    links: BTreeMap<(usize, usize), WorkerId>,
    links_made: u64,
    formations: BTreeMap<Generation, Formation>,
    pub outages: Outages,
    pub news: Vec<News>,
}

#[derive(Default)]
struct Worker {
    tenancy: Tenancy<Station>,
    /// Its last step did something.
    is_busy: bool,
    /// It is dead, or draining.
    is_gone: bool,
}

struct Formation {
    /// By container.
    parties: Vec<Party>,
    workers: Vec<WorkerId>,
    limits: Limits,
    wires: Arc<Wires>,
    head: Option<Arc<Mailbox>>,
    /// The containers whose worker has not heard of the generation yet, and those that have taken it on.
    unassigned: BTreeSet<usize>,
    assigned: BTreeSet<usize>,
    is_over: bool,
}

/// For the leader of a generation.
pub enum News {
    Formed(Generation),
    Broken { generation: Generation, witness: Option<WorkerId>, suspect: Option<WorkerId> },
}

#[derive(Clone, Copy, Debug)]
pub enum Move {
    Link {
        worker: usize,
        coordinator: usize,
    },
    /// The first party gives up its link to the second.
    Notice(Party, Party),
    Assign(Generation, usize),
    Release(Generation, usize),
    Deliver(Generation, Lane),
    Step(usize),
}

impl Fleet {
    pub fn add_worker(&mut self) {
        self.workers.push(Worker::default());
    }

    /// Those that are neither dead nor draining.
    pub fn workers(&self) -> impl Iterator<Item = usize> {
        (0..self.workers.len()).filter(|&worker| !self.workers[worker].is_gone)
    }

    pub fn present(&self, coordinator: usize) -> BTreeSet<WorkerId> {
        self.links.iter().filter(|((_, other), _)| *other == coordinator).map(|(_, &id)| id).collect()
    }

    /// Nobody knows until they miss it.
    pub fn kill(&mut self, worker: usize) {
        self.workers[worker] = Worker { is_gone: true, ..Worker::default() };
    }

    /// It works on until its generation ends.
    pub fn drain(&mut self, worker: usize) {
        self.workers[worker].is_gone = true;
        self.links.retain(|&(other, _), _| other != worker);
    }

    pub fn unlink(&mut self, coordinator: usize) {
        self.links.retain(|&(_, other), _| other != coordinator);
    }

    pub fn form(&mut self, coordinator: usize, Plan { generation, workers }: Plan, limits: Limits) {
        let party = |id| self.links.iter().find(|link| link.1 == id).map(|(&(worker, _), _)| Party::Worker(worker));
        let parties = workers.iter().map(|id| party(id).expect("the roster has just seen it"));
        let parties: Vec<_> = [Party::Coordinator(coordinator)].into_iter().chain(parties).collect();
        let (unassigned, (wires, head, assigned, is_over)) = ((1..parties.len()).collect(), Default::default());
        let formation = Formation { parties, workers, limits, wires, head, unassigned, assigned, is_over };
        self.formations.insert(generation, formation);
    }

    /// The wires of a generation, whose head has this mailbox.
    pub fn connect(&mut self, generation: Generation, head: Arc<Mailbox>) -> Arc<Wires> {
        let Some(formation) = self.formations.get_mut(&generation).filter(|formation| !formation.is_over) else {
            head.close("the generation ended before it began".into());
            return Arc::default();
        };
        formation.head = Some(head);
        Arc::clone(&formation.wires)
    }

    /// Returns whether it was still alive.
    pub fn end(&mut self, generation: Generation) -> bool {
        let Some(formation) = self.formations.get_mut(&generation) else { return false };
        formation.head.as_ref().inspect(|head| head.close(format!("generation {generation} has ended")));
        !std::mem::replace(&mut formation.is_over, true)
    }

    /// A global fixpoint leaves nothing to do anywhere.
    pub fn check_quiet(&mut self, generation: Generation) -> Result<(), String> {
        self.formations.get(&generation).map_or(Ok(()), |formation| formation.wires.check_empty())?;
        for station in self.workers.iter_mut().filter_map(|worker| worker.tenancy.tenant(generation)) {
            if station.step()? {
                return Err("a round ended while a worker had work".into());
            }
        }
        Ok(())
    }

    /// The generation of each living worker.
    pub fn tenancies(&self) -> Vec<Option<Generation>> {
        self.workers().map(|worker| self.workers[worker].tenancy.generation()).collect()
    }

    pub fn moves(&mut self, now: Duration) -> Vec<Move> {
        let mut moves = Vec::new();
        self.formations.retain(|&generation, formation| {
            let before = moves.len();
            formation.list_moves(generation, &self.outages, now, &mut moves);
            !formation.is_over || moves.len() > before
        });
        for (worker, Worker { tenancy, is_busy, is_gone }) in self.workers.iter_mut().enumerate() {
            let station = tenancy.generation().and_then(|generation| tenancy.tenant(generation));
            moves.extend(station.filter(|it| *is_busy || it.mailbox().has_mail()).map(|_| Move::Step(worker)));
            for coordinator in 0..COORDINATORS {
                let (one, other) = (Party::Coordinator(coordinator), Party::Worker(worker));
                if self.links.contains_key(&(worker, coordinator)) {
                    moves.extend(self.outages.is_noticed(one, other, now).then_some(Move::Notice(one, other)));
                } else if !*is_gone && !self.outages.is_cut(one, other, now) {
                    moves.push(Move::Link { worker, coordinator });
                }
            }
        }
        moves
    }

    /// Whether a move belongs to a generation that has ended.
    pub fn is_left_over(&self, of: &Move) -> bool {
        let (Move::Assign(generation, _) | Move::Release(generation, _) | Move::Deliver(generation, _)) = of else {
            return false;
        };
        self.formations[generation].is_over
    }

    pub fn make(&mut self, chosen: Move, dice: &mut Dice) -> Result<(), String> {
        match chosen {
            Move::Link { worker, coordinator } => {
                self.links_made += 1;
                self.links.insert((worker, coordinator), WorkerId(self.links_made));
            }
            Move::Notice(witness, suspect) => self.sever(witness, suspect),
            Move::Assign(generation, container) => self.assign(generation, container)?,
            Move::Release(generation, container) => {
                let (formation, worker) = self.host(generation, container);
                formation.assigned.remove(&container);
                worker.tenancy.end(generation);
            }
            Move::Deliver(generation, lane) if lane.to == 0 => {
                let formation = &self.formations[&generation];
                formation.wires.deliver(lane, formation.head.as_deref(), dice);
            }
            Move::Deliver(generation, lane) => {
                let (formation, worker) = self.host(generation, lane.to);
                formation.wires.deliver(lane, worker.tenancy.tenant(generation).map(|it| &**it.mailbox()), dice);
            }
            Move::Step(worker) => {
                let Worker { tenancy, is_busy, .. } = &mut self.workers[worker];
                *is_busy = tenancy.generation().and_then(|it| tenancy.tenant(it)).map_or(Ok(false), Station::step)?;
            }
        }
        Ok(())
    }

    fn host(&mut self, generation: Generation, container: usize) -> (&mut Formation, &mut Worker) {
        let formation = self.formations.get_mut(&generation).expect("it has a move");
        let Party::Worker(worker) = formation.parties[container] else { unreachable!("only the head is no worker") };
        (formation, &mut self.workers[worker])
    }

    fn assign(&mut self, generation: Generation, container: usize) -> Result<(), String> {
        let (formation, worker) = self.host(generation, container);
        let (party, displaced) = (formation.parties[container], worker.tenancy.generation());
        let layout = Layout { containers: formation.parties.len() as u32, first_shard: 1 };
        let station =
            || Station::new(ContainerId::from_index(container), layout, formation.limits, formation.wires.clone());
        let is_taken = worker.tenancy.assign(generation, station).is_ok();
        // That would be no wrong answer, but a deposed leader could keep its successor from ever having a network.
        if let Some(later) = displaced.filter(|&displaced| is_taken && displaced > generation) {
            return Err(format!("a worker left generation {later} for {generation}"));
        }
        formation.unassigned.remove(&container);
        formation.assigned.extend(is_taken.then_some(container));
        if !formation.is_over && formation.assigned.len() == formation.workers.len() {
            self.news.push(News::Formed(generation));
        }
        if let Some(loser) = if is_taken { displaced } else { Some(generation) } {
            self.breach(loser, None, party);
        }
        Ok(())
    }

    fn sever(&mut self, witness: Party, suspect: Party) {
        if let (Party::Coordinator(coordinator), Party::Worker(worker)) = (witness, suspect) {
            self.links.remove(&(worker, coordinator));
        }
        let concerned =
            self.formations.iter().filter(|(_, it)| it.parties.contains(&witness) && it.parties.contains(&suspect));
        for generation in concerned.map(|(&generation, _)| generation).collect::<Vec<_>>() {
            self.breach(generation, Some(witness), suspect);
        }
    }

    fn breach(&mut self, generation: Generation, witness: Option<Party>, suspect: Party) {
        if self.end(generation) {
            let Formation { parties, workers, .. } = &self.formations[&generation];
            let id = |party| parties[1..].iter().position(|&other| other == party).map(|position| workers[position]);
            self.news.push(News::Broken { generation, witness: witness.and_then(id), suspect: id(suspect) });
        }
    }
}

impl Formation {
    fn list_moves(&self, generation: Generation, outages: &Outages, now: Duration, moves: &mut Vec<Move>) {
        let is_open = |from: usize, to: usize| !outages.is_cut(self.parties[from], self.parties[to], now);
        let lanes = self.wires.lanes().into_iter().filter(|lane| is_open(lane.from, lane.to));
        moves.extend(lanes.map(|lane| Move::Deliver(generation, lane)));
        moves.extend(self.unassigned.iter().filter(|&&it| is_open(0, it)).map(|&it| Move::Assign(generation, it)));
        if self.is_over {
            return moves.extend(self.assigned.iter().map(|&container| Move::Release(generation, container)));
        }
        for &witness in self.parties.iter().filter(|&&party| !outages.is_dead(party)) {
            let missed = self.parties[1..].iter().filter(|&&suspect| outages.is_noticed(witness, suspect, now));
            moves.extend(missed.map(|&suspect| Move::Notice(witness, suspect)));
        }
    }
}
