//! All of a cluster but its heads, in virtual time. A head lets the world move whenever it sends or waits.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use retemesh_engine::Limits;
use retemesh_engine::cluster::Mailbox;
use retemesh_leader::{Event, Head, Plan, Roster};

use super::fleet::{self, Fleet, News};
use super::raft::{self, Applied, COORDINATORS, Raft};
use super::script::Line;
use crate::dice::Dice;

/// Once the last write is acknowledged no more faults come, and the cluster must be at rest within these bounds. The
/// time allows for a worker that was left out eight times.
const MOVES_TO_CONVERGE: usize = 200_000;
const TIME_TO_CONVERGE: Duration = Duration::from_secs(300);

pub struct World {
    pub dice: Dice,
    pub now: Duration,
    pub raft: Raft,
    pub fleet: Fleet,
    /// By tenure. A deposed leader goes on for a while beside its successor.
    pub offices: BTreeMap<u64, Office>,
    pub election: Option<Duration>,
    pub log: Vec<String>,
    /// A failure that was found while a head waited.
    pub failure: Option<String>,
    pub faults_left: usize,
    /// One move in this many is a fault.
    fault_spacing: usize,
    /// The most milliseconds between two writes. With few, they pile up behind every rebuild.
    write_spacing: usize,
    limits: Limits,
    /// Since the last fault or acknowledgement.
    pub calm: (usize, Duration),
}

/// What the server keeps for a tenure.
pub struct Office {
    pub coordinator: usize,
    roster: Roster,
    pub plan: Option<Plan>,
    pub jobs: VecDeque<Job>,
    /// When it learns that it is deposed.
    pub ends: Option<Duration>,
}

pub enum Job {
    Begin(Box<Head>),
    Follow(Event),
    Connect(Plan),
}

enum Move {
    Fleet(fleet::Move),
    Raft(raft::Move),
    Elect,
    Review(u64),
    StepDown(u64),
}

impl World {
    pub fn new(lines: Vec<Line>, limits: Limits, mut dice: Dice) -> Self {
        let (mut raft, mut fleet) = (Raft::default(), Fleet::default());
        (raft.writer.lines, raft.writer.due) = (lines, Some(Duration::ZERO));
        (0..dice.weighted(&[(1, 0), (1, 1), (4, 2), (4, 3), (1, 4)])).for_each(|_| fleet.add_worker());
        let (faults_left, fault_spacing) = (dice.between(4..=24), dice.pick(&[10, 30, 100]));
        let (now, offices, log, failure, calm) = Default::default();
        let (election, write_spacing) = (Some(now), dice.pick(&[400, 4000, 4000]));
        Self {
            dice,
            now,
            raft,
            fleet,
            offices,
            election,
            log,
            failure,
            faults_left,
            fault_spacing,
            write_spacing,
            limits,
            calm,
        }
    }

    pub fn note(&mut self, text: String) {
        self.log.push(format!("{:>9.3?} {text}", self.now));
    }

    /// A time up to so many milliseconds from now, and often at once.
    pub fn soon(&mut self, milliseconds: usize) -> Duration {
        let longest = self.dice.pick(&[0, milliseconds / 20, milliseconds]);
        self.now + Duration::from_millis(self.dice.between(0..=longest) as u64)
    }

    /// Makes some moves, while a head is busy or between its steps. Returns whether there was any.
    pub fn move_on(&mut self) -> Result<bool, String> {
        let mut moved = false;
        for _ in 0..self.dice.weighted(&[(4, 1), (3, 4), (1, 40)]) {
            moved |= self.make_a_move()?;
        }
        Ok(moved)
    }

    /// Moves until a head has mail.
    pub fn serve(&mut self, head: &Mailbox) -> Result<(), String> {
        while !head.has_mail() {
            if !self.make_a_move()? && !self.sleep() {
                return Err("a head waits, and nothing can move".into());
            }
        }
        Ok(())
    }

    /// Lets time pass up to the next thing that is due. `false` if there is none.
    pub fn sleep(&mut self) -> bool {
        let offices = self.offices.values().flat_map(|office| [office.roster.deadline(), office.ends]);
        let times = offices.chain([self.election, self.raft.writer.due]).flatten().chain(self.fleet.outages.times());
        times.filter(|&time| time > self.now).min().map(|time| self.now = time).is_some()
    }

    pub fn end_office(&mut self, tenure: u64) {
        self.note(format!("tenure {tenure} ends"));
        if let Some(plan) = self.offices.remove(&tenure).and_then(|office| office.plan) {
            self.fleet.end(plan.generation);
        }
    }

    fn make_a_move(&mut self) -> Result<bool, String> {
        let Some(chosen) = self.choose() else { return Ok(false) };
        self.make(chosen)?;
        self.now += Duration::from_micros(self.dice.below(500) as u64);
        self.calm.0 += 1;
        if self.calm.0 > MOVES_TO_CONVERGE || self.now > self.calm.1 + TIME_TO_CONVERGE {
            return Err("the cluster does not converge".into());
        }
        if self.faults_left > 0 && !self.raft.writer.is_done() && self.dice.below(self.fault_spacing) == 0 {
            self.inject_fault()?;
        }
        self.spread_news();
        Ok(true)
    }

    fn choose(&mut self) -> Option<Move> {
        let is_due = |time: Option<Duration>| time.is_some_and(|time| time <= self.now);
        let mut moves: Vec<Move> = self.fleet.moves(self.now).into_iter().map(Move::Fleet).collect();
        moves.extend(self.raft.moves(self.now).map(Move::Raft));
        moves.extend(is_due(self.election).then_some(Move::Elect));
        for (&tenure, office) in &self.offices {
            moves.extend(is_due(office.roster.deadline()).then_some(Move::Review(tenure)));
            moves.extend(is_due(office.ends).then_some(Move::StepDown(tenure)));
        }
        // What is left of ended generations lingers, so that it meets the next.
        let is_stale = |it: &Move| matches!(it, Move::Fleet(it) if self.fleet.is_left_over(it));
        if self.dice.percent(95) && !moves.iter().all(is_stale) {
            moves.retain(|it| !is_stale(it));
        } else if moves.iter().all(is_stale) && self.dice.percent(50) && self.sleep() {
            return self.choose();
        }
        self.dice.pick_from(moves)
    }

    fn make(&mut self, chosen: Move) -> Result<(), String> {
        match chosen {
            Move::Fleet(chosen) => self.fleet.make(chosen, &mut self.dice)?,
            Move::Raft(raft::Move::Send) => self.raft.writer.send(),
            Move::Raft(raft::Move::Commit(attempt)) => self.raft.commit(attempt),
            Move::Raft(raft::Move::Apply(coordinator)) => self.apply(coordinator)?,
            Move::Elect => {
                let coordinator = self.dice.below(COORDINATORS);
                self.election = None;
                self.office_of(coordinator).into_iter().for_each(|tenure| self.end_office(tenure));
                self.raft.elect(coordinator);
            }
            Move::Review(tenure) => self.review(tenure),
            Move::StepDown(tenure) => self.end_office(tenure),
        }
        Ok(())
    }

    pub fn office_of(&self, coordinator: usize) -> Option<u64> {
        self.offices.iter().find(|(_, office)| office.coordinator == coordinator).map(|(&tenure, _)| tenure)
    }

    fn apply(&mut self, coordinator: usize) -> Result<(), String> {
        let (then, acknowledged) = (self.soon(self.write_spacing), self.raft.writer.acknowledged);
        match self.raft.apply(coordinator, then)? {
            Applied::Elected { tenure } => {
                self.note(format!("coordinator {coordinator} begins tenure {tenure}"));
                let jobs = [Job::Begin(Box::new(Head::copying(self.raft.replica(coordinator), self.limits)))].into();
                let roster = Roster::new(tenure, self.soon(100));
                self.offices.insert(tenure, Office { coordinator, roster, plan: None, jobs, ends: None });
            }
            Applied::Write(events) => {
                if let Some(office) = self.offices.values_mut().find(|office| office.coordinator == coordinator) {
                    office.jobs.extend(events.into_iter().map(Job::Follow));
                }
            }
        }
        if self.raft.writer.acknowledged != acknowledged {
            self.calm = (0, self.now);
            self.note(format!("version {} is acknowledged", self.raft.writer.acknowledged));
        }
        Ok(())
    }

    fn review(&mut self, tenure: u64) {
        let office = self.offices.get_mut(&tenure).expect("it has a move");
        let Some(plan) = office.roster.poll(self.now) else { return };
        office.plan.replace(plan.clone()).inspect(|last| _ = self.fleet.end(last.generation));
        if plan.workers.is_empty() {
            office.jobs.push_back(Job::Connect(plan.clone()));
        } else {
            self.fleet.form(office.coordinator, plan.clone(), self.limits);
        }
        self.note(format!("generation {} is planned on {:?}", plan.generation, plan.workers));
    }

    fn spread_news(&mut self) {
        for office in self.offices.values_mut() {
            office.roster.observe(&self.fleet.present(office.coordinator), self.now);
        }
        for news in std::mem::take(&mut self.fleet.news) {
            let (News::Formed(generation) | News::Broken { generation, .. }) = news;
            let Some(office) = self.offices.get_mut(&generation.tenure) else { continue };
            match news {
                News::Formed(_) => office.jobs.extend(office.plan.clone().map(Job::Connect)),
                News::Broken { witness, suspect, .. } => {
                    office.roster.broken(generation, witness, suspect, self.now);
                    self.note(format!("generation {generation} breaks: {witness:?} misses {suspect:?}"));
                }
            }
        }
    }
}
