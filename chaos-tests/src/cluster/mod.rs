//! A whole cluster in one thread, under faults.
//!
//! The replicas, heads, rosters, tenancies, containers and the tracker are those of the product. Raft has a stand-in, and
//! so have the sockets and threads that carry their messages.

mod faults;
mod fleet;
mod outages;
mod raft;
mod readers;
mod script;
mod world;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use retemesh_engine::cluster::{Cluster, Mailbox, Network, search};
use retemesh_leader::{Head, Plan, Setback, Update};
use retemesh_types::message::{Envelope, Generation};

use self::readers::{Truth, Watcher};
use self::script::Script;
use self::world::{Job, World};
use crate::dice::Dice;
use crate::query::Question;
use crate::scenario::Scenario;
use crate::seeds::catching;
use crate::trial::{files, limits, with_evidence};
use crate::wires::{Wires, lock};

const WATCHERS: usize = 4;

/// What a run has been through, so that a test can tell that its faults bite.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub tenures: usize,
    pub generations: usize,
    /// Rounds and fills that lost their network half way.
    pub interruptions: usize,
    /// Rounds and fills after which every pattern in the network was compared.
    pub publications: usize,
    /// Watchers that were sent all matches again.
    pub resets: usize,
}

/// An error tells what went wrong, and how to get there.
pub fn play(scenario: &Scenario, dice: &mut Dice) -> Result<Tally, String> {
    let files = files(scenario, dice);
    let Script { lines, versions } = Script::new(scenario, &files, dice);
    let world = Arc::new(Mutex::new(World::new(lines, limits(), dice.fork())));
    let truth = Truth { scenario, versions: &versions };
    let watchers = (0..WATCHERS).map(|_| Watcher::new(truth.draw(dice))).collect();
    let mut run = Run { world: &world, truth, dice, heads: BTreeMap::new(), watchers, tally: Tally::default() };
    let outcome = catching(|| run.finish());
    let mut world = lock(&world);
    match world.failure.take().map_or(outcome, Err) {
        Ok(()) => Ok(run.tally),
        Err(failure) => Err(with_evidence(failure, files, &world.log)),
    }
}

struct Run<'a> {
    world: &'a Arc<Mutex<World>>,
    truth: Truth<'a>,
    dice: &'a mut Dice,
    /// By tenure, each with its last generation.
    heads: BTreeMap<u64, (Head, Option<Generation>)>,
    watchers: Vec<Watcher>,
    tally: Tally,
}

impl Run<'_> {
    fn finish(&mut self) -> Result<(), String> {
        loop {
            let mut moved = lock(self.world).move_on()?;
            self.heads.retain(|tenure, _| lock(self.world).offices.contains_key(tenure));
            let tenures: Vec<u64> = lock(self.world).offices.keys().copied().collect();
            for tenure in tenures {
                moved |= self.work(tenure)?;
            }
            if lock(self.world).failure.is_some() {
                return Ok(());
            }
            if !moved && !lock(self.world).sleep() {
                return self.check_converged();
            }
        }
    }

    /// What the head's thread does in one turn. Returns whether there was anything.
    fn work(&mut self, tenure: u64) -> Result<bool, String> {
        let world = self.world;
        let (jobs, must_see) = {
            let world = &mut *lock(world);
            let Some(office) = world.offices.get_mut(&tenure) else { return Ok(false) };
            let writer = &world.raft.writer;
            // The stand-in for a read's confirmation by a quorum.
            let is_confirmed = world.raft.tenure() == Some(tenure) && writer.has_loaded();
            (std::mem::take(&mut office.jobs), is_confirmed.then_some(writer.acknowledged))
        };
        if jobs.is_empty() && !self.heads[&tenure].0.has_work() {
            return Ok(false);
        }
        jobs.into_iter().try_for_each(|job| self.take(tenure, job))?;
        self.catch_up(tenure)?;
        if self.heads[&tenure].0.is_current() {
            self.serve_watchers(tenure, must_see.is_some())?;
        }
        must_see.map_or(Ok(()), |version| self.ask(tenure, version)).map(|()| true)
    }

    fn take(&mut self, tenure: u64, job: Job) -> Result<(), String> {
        match (job, self.heads.get_mut(&tenure)) {
            (Job::Begin(head), _) => {
                self.heads.insert(tenure, (*head, None));
                self.tally.tenures += 1;
            }
            (Job::Follow(event), Some((head, _))) => head.enqueue(event),
            (Job::Connect(plan), Some((head, generation))) => {
                *generation = Some(plan.generation);
                self.tally.generations += 1;
                head.connect(cluster(self.world, plan)).map_err(|setback| format!("{setback:?}"))?;
            }
            (_, None) => unreachable!("a head begins first"),
        }
        Ok(())
    }

    fn catch_up(&mut self, tenure: u64) -> Result<(), String> {
        let Some((head, Some(generation))) = self.heads.get_mut(&tenure) else { return Ok(()) };
        while head.has_work() {
            match head.step(None) {
                Ok(()) => lock(self.world).fleet.check_quiet(*generation)?,
                // A generation that nothing has ended must not fail.
                Err(Setback::NetworkLost(_)) if !lock(self.world).fleet.end(*generation) => {
                    self.tally.interruptions += 1;
                    return Ok(());
                }
                Err(setback) => return Err(format!("generation {generation}: {setback:?}")),
            }
            let mut answered = 0;
            for question in (0..self.truth.scenario.patterns.len()).map(Question::whole) {
                // Before the load, and between a load and its fill, there are no nodes to ask.
                if let Ok(Some(update)) = head.answer(&question.query()) {
                    self.truth.check(&question, None, &update)?;
                    answered += 1;
                }
            }
            self.tally.publications += usize::from(answered > 0);
        }
        Ok(())
    }

    /// A watcher leaves a leader that has ended, and now and then one that has not.
    fn serve_watchers(&mut self, tenure: u64, is_confirmed: bool) -> Result<(), String> {
        for watcher in &mut self.watchers {
            watcher.source.take_if(|(source, _)| !self.heads.contains_key(source));
            let (head, _) = self.heads.get_mut(&tenure).expect("it is current");
            match watcher.source {
                Some((source, feed)) if source == tenure && self.dice.percent(5) => {
                    head.unwatch(feed);
                    watcher.source = None;
                }
                Some((source, feed)) if source == tenure && self.dice.percent(60) => {
                    self.tally.resets += usize::from(watcher.read(feed, head, self.truth)?);
                }
                // It may have seen more, at a deposed leader, than this turn has brought.
                None if is_confirmed && watcher.seen <= Some(head.version()) => watcher.subscribe(tenure, head)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// A query that began when `must_see` was acknowledged. Without a network to answer it, it is searched for.
    fn ask(&mut self, tenure: u64, must_see: u64) -> Result<(), String> {
        let question = self.truth.draw(self.dice);
        let (head, _) = self.heads.get_mut(&tenure).expect("it has had a turn");
        let kept = if head.is_current() { head.answer(&question.query()) } else { Ok(None) };
        let update = match kept.map_err(|refusal| format!("{question}: {refusal:?}"))? {
            Some(update) => update,
            None => {
                let mut world = lock(self.world);
                let Some(coordinator) = world.offices.get(&tenure).map(|it| it.coordinator) else { return Ok(()) };
                let replica = world.raft.replica(coordinator);
                let version = replica.version();
                let (store, catalog) = replica.search_parts();
                Update::found(
                    version,
                    search(store, catalog, &question.query(), limits()).map_err(|it| it.to_string())?,
                )
            }
        };
        if update.version < must_see {
            return Err(format!(
                "{question} is answered at version {}, after {must_see} was acknowledged",
                update.version
            ));
        }
        self.truth.check(&question, None, &update)
    }

    /// Nothing can move: so there is one leader, at the last version, on all living workers, and every watcher gets there.
    fn check_converged(&mut self) -> Result<(), String> {
        let last = self.truth.versions.len() as u64 - 1;
        let state: Vec<_> =
            self.heads.iter().map(|(&tenure, (head, _))| (tenure, head.is_current(), head.version())).collect();
        let tenure = match state[..] {
            [(tenure, true, version)] if version == last && lock(self.world).raft.writer.is_done() => tenure,
            _ => {
                return Err(format!(
                    "the cluster is stuck before version {last}; (tenure, current, version): {state:?}"
                ));
            }
        };
        let tenancies = lock(self.world).fleet.tenancies();
        if tenancies.iter().any(|&generation| generation != self.heads[&tenure].1) {
            return Err(format!("not every worker serves the last generation: {tenancies:?}"));
        }
        while self.watchers.iter().any(|watcher| watcher.seen != Some(last)) {
            self.serve_watchers(tenure, true)?;
            self.catch_up(tenure)?;
        }
        // A user may resume from any version, also from one that this head never published.
        let (head, _) = self.heads.get_mut(&tenure).expect("it is current");
        for watcher in &mut self.watchers {
            let Some((_, feed)) = watcher.source.filter(|&(source, _)| source == tenure) else { continue };
            for version in 0..last {
                watcher.seen = Some(version);
                watcher.read(feed, head, self.truth)?;
            }
        }
        Ok(())
    }
}

fn cluster(world: &Arc<Mutex<World>>, Plan { generation, workers }: Plan) -> Option<Cluster> {
    let world = Arc::clone(world);
    let connect = move |_, _, mut mailboxes: Vec<Arc<Mailbox>>| {
        let head = mailboxes.remove(0);
        let wires = lock(&world).fleet.connect(generation, Arc::clone(&head));
        Ok(Arc::new(Uplink { world, wires, head }) as Arc<dyn Network>)
    };
    let cluster = Cluster { workers: workers.len() as u32, head_holds_shard: false, connect: Box::new(connect) };
    (!workers.is_empty()).then_some(cluster)
}

/// A head's way into the world.
struct Uplink {
    world: Arc<Mutex<World>>,
    wires: Arc<Wires>,
    head: Arc<Mailbox>,
}

impl Uplink {
    fn run(&self, moves: impl FnOnce(&mut World) -> Result<(), String>) {
        let mut world = lock(&self.world);
        if let Err(failure) = moves(&mut world) {
            self.head.close(world.failure.get_or_insert(failure).clone());
        }
    }
}

impl Network for Uplink {
    fn send(&self, envelope: Envelope) {
        self.wires.send(envelope);
        self.run(|world| if world.dice.percent(30) { world.move_on().map(drop) } else { Ok(()) });
    }

    fn wait(&self, head: &Mailbox) {
        self.run(|world| world.serve(head));
    }
}
