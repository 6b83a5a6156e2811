//! A cluster in one thread, in which dice decide what happens next.

use std::sync::{Arc, Mutex};

use retemesh_engine::Limits;
use retemesh_engine::cluster::{Cluster, Mailbox, Network, Station};
use retemesh_types::message::{Envelope, Layout};

use crate::dice::Dice;
use crate::wires::{Lane, Wires, lock};

/// The moves that one call of the engine may take before it counts as a livelock.
const MOVE_LIMIT: usize = 1_000_000;

/// Holds every container but the head, and runs them whenever the head sends or waits.
pub struct Simulator {
    wires: Arc<Wires>,
    state: Mutex<State>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Move {
    Deliver(Lane),
    /// Of the station at this position.
    Step(usize),
}

struct State {
    dice: Dice,
    /// The head's first.
    mailboxes: Vec<Arc<Mailbox>>,
    stations: Vec<Station>,
    /// For each station, whether its last step did something.
    busy: Vec<bool>,
    /// Moves that are made only when no other can be.
    starved: Vec<Move>,
    /// The chance that the others go on although the head could.
    head_lag: usize,
    moves: usize,
}

impl Simulator {
    pub fn new(dice: Dice) -> Arc<Self> {
        let (mailboxes, stations, busy, starved) = Default::default();
        let state = State { dice, mailboxes, stations, busy, starved, head_lag: 0, moves: 0 };
        Arc::new(Self { wires: Arc::default(), state: Mutex::new(state) })
    }

    pub fn cluster(self: &Arc<Self>, workers: u32, head_holds_shard: bool) -> Cluster {
        let simulator = Arc::clone(self);
        let connect = move |layout, limits, mailboxes| {
            simulator.connect(layout, limits, mailboxes);
            Ok(simulator as Arc<dyn Network>)
        };
        Cluster { workers, head_holds_shard, connect: Box::new(connect) }
    }

    /// To be called whenever the engine returns: a global fixpoint leaves nothing to do anywhere.
    pub fn check_quiet(&self) -> Result<(), String> {
        let mut state = lock(&self.state);
        state.moves = 0;
        self.wires.check_empty()?;
        if let Some(container) = state.mailboxes.iter().position(|mailbox| mailbox.has_mail()) {
            return Err(format!("the engine returned while container {container} had mail"));
        }
        for (container, station) in (1..).zip(&mut state.stations) {
            if station.step()? {
                return Err(format!("the engine returned while container {container} had work"));
            }
        }
        Ok(())
    }

    fn connect(&self, layout: Layout, limits: Limits, mailboxes: Vec<Arc<Mailbox>>) {
        assert_eq!(mailboxes.len(), 1, "only the head is in the engine's process");
        let mut state = lock(&self.state);
        state.mailboxes = mailboxes;
        for id in layout.all().skip(1) {
            let station = Station::new(id, layout, limits, self.wires.clone());
            state.mailboxes.push(station.mailbox().clone());
            state.stations.push(station);
            state.busy.push(false);
        }
    }

    /// Lets the others move, at least until the head has mail if it waits for some.
    fn run(&self, head_waits: bool) {
        let mut state = lock(&self.state);
        if let Err(reason) = state.run(&self.wires, head_waits) {
            state.mailboxes[0].close(reason);
        }
    }
}

impl State {
    fn run(&mut self, wires: &Wires, head_waits: bool) -> Result<(), String> {
        loop {
            let head_can_move = !head_waits || self.mailboxes[0].has_mail();
            if head_can_move && !self.dice.percent(self.head_lag) {
                return Ok(());
            }
            match self.choose(wires, head_can_move) {
                Some(Move::Deliver(lane)) => wires.deliver(lane, Some(&self.mailboxes[lane.to]), &mut self.dice),
                Some(Move::Step(station)) => self.busy[station] = self.stations[station].step()?,
                None if head_can_move => return Ok(()),
                None => return Err("the head waits, and nothing can move".into()),
            }
            self.moves += 1;
            if self.moves > MOVE_LIMIT {
                return Err(format!("no fixpoint after {MOVE_LIMIT} moves"));
            }
        }
    }

    fn choose(&mut self, wires: &Wires, head_can_move: bool) -> Option<Move> {
        let mut possible: Vec<Move> = wires.lanes().into_iter().map(Move::Deliver).collect();
        let has_work = |station: &usize| self.busy[*station] || self.stations[*station].mailbox().has_mail();
        possible.extend((0..self.stations.len()).filter(has_work).map(Move::Step));
        if self.dice.percent(2) {
            self.starved = possible.iter().copied().filter(|_| self.dice.percent(30)).collect();
            self.head_lag = self.dice.pick(&[0, 0, 50, 90, 100]);
        }
        let fed = self.dice.pick_from(possible.iter().copied().filter(|it| !self.starved.contains(it)));
        if head_can_move { fed } else { fed.or_else(|| self.dice.pick_from(possible)) }
    }
}

impl Network for Simulator {
    fn send(&self, envelope: Envelope) {
        self.wires.send(envelope);
        self.run(false);
    }

    fn wait(&self, _head: &Mailbox) {
        self.run(true);
    }
}
