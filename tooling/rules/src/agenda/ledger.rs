//! The life cycle of activations, and the queues in which they wait.
//!
//! | state | match appears | match disappears | an attribute changes | fired |
//! | --- | --- | --- | --- | --- |
//! | inactive | appeared | | | |
//! | **appeared** | | inactive | appeared | fired |
//! | fired | | disappeared | updated | fired, if the rule repeats |
//! | **updated** | | disappeared | updated | fired |
//! | **disappeared** | fired | | | inactive |

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use hashbrown::HashMap;
use retemesh_model::Change;
use retemesh_types::{Bits, ObjectId, Type, Value};

use super::State;
use crate::world::World;
use crate::world::feeds::Net;
use crate::world::model::{Model, objects};
use crate::world::rows::{Row, Rows, set_slot};

/// An activation whose match is there. Another may take its slot once it has gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Present {
    pub rule: u32,
    pub slot: u32,
}

#[derive(Clone, Debug)]
pub enum Waiting {
    Present(Present),
    /// Its ids may have been reused, so it has its rule and its values.
    Gone(u32, Vec<Value>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Appeared(Present),
    Disappeared(Present),
}

/// A priority and an age. The least is next.
type Turn = (i32, u64);

/// How a rule uses the life cycle.
#[derive(Clone, Copy, Default)]
pub struct Policy {
    pub priority: i32,
    /// `None` if its activations are picked by hand.
    pub queue: Option<usize>,
    pub updated: bool,
    pub disappeared: bool,
    pub repeats: bool,
}

/// The activations of one rule.
pub struct Book {
    pub policy: Policy,
    pub feed: usize,
    pub types: Vec<Type>,
    pub rows: Rows,
    /// By slot, a state and the age at which it was last queued.
    standings: Vec<(State, u64)>,
    /// The ages of those that have disappeared.
    pub gone: HashMap<Vec<Value>, u64>,
}

#[derive(Default)]
pub struct Ledger {
    pub books: Vec<Book>,
    pub queues: Vec<BTreeMap<Turn, Waiting>>,
    age: u64,
    /// The activations of rules that use the state `updated`.
    by_object: BTreeSet<(ObjectId, Present)>,
    /// If it is `Some`, the matches that have come and gone since it was last emptied.
    pub events: Option<Vec<Event>>,
    /// If it is `Some`, the rules and matches that had fired and have become inactive without a job.
    pub lapsed: Option<Vec<(u32, Vec<Value>)>>,
}

impl Waiting {
    pub fn rule(&self) -> usize {
        let (Waiting::Present(Present { rule, .. }) | Waiting::Gone(rule, _)) = self;
        *rule as usize
    }
}

impl Book {
    pub fn new(policy: Policy, feed: usize, types: Vec<Type>) -> Self {
        Self { policy, feed, rows: Rows::new(types.len()), types, standings: Vec::new(), gone: HashMap::new() }
    }

    pub fn state(&self, slot: u32) -> State {
        self.standings[slot as usize].0
    }

    pub fn values(&self, slot: u32, model: &mut Model) -> Vec<Value> {
        model.values(&self.types, self.rows.get(slot))
    }

    /// The objects in a match.
    pub fn objects(&self, slot: u32) -> impl Iterator<Item = ObjectId> {
        objects(&self.types, self.rows.get(slot))
    }

    pub fn sort(&self, slots: &mut [u32], model: &mut Model) {
        slots.sort_by(|&left, &right| model.compare(&self.types, self.rows.get(left), self.rows.get(right)));
    }
}

impl Ledger {
    pub fn with_queues(count: usize) -> Self {
        Self { queues: vec![BTreeMap::new(); count], ..Self::default() }
    }

    pub fn next(&self, queue: usize) -> Option<&Waiting> {
        self.queues[queue].first_key_value().map(|(_, waiting)| waiting)
    }

    pub fn state(&self, activation: &Waiting) -> State {
        match activation {
            Waiting::Present(present) => self.books[activation.rule()].state(present.slot),
            Waiting::Gone(..) => State::Disappeared,
        }
    }

    pub fn values(&self, activation: &Waiting, model: &mut Model) -> Vec<Value> {
        match activation {
            Waiting::Present(present) => self.books[activation.rule()].values(present.slot, model),
            Waiting::Gone(_, values) => values.clone(),
        }
    }

    pub fn fired(&mut self, activation: &Waiting) {
        match activation {
            Waiting::Present(present) => self.enter(*present, State::Fired),
            Waiting::Gone(rule, values) => _ = self.take_gone(*rule, values),
        }
    }

    /// Takes in the net change of the transaction that has just ended, rule by rule.
    pub fn settle(&mut self, world: &mut World) {
        let (mut touched, mut net) = (mem::take(&mut world.touched), mem::take(&mut world.net));
        let mut updated = self.updated(world);
        touched.extend(updated.keys().map(|&rule| rule as usize));
        touched.sort_unstable();
        touched.dedup();
        for rule in touched.drain(..).map(|rule| rule as u32) {
            let book = &self.books[rule as usize];
            world.feeds[book.feed].drain(&book.rows, &mut net);
            let (model, mut updated) = (&mut world.model, updated.remove(&rule).unwrap_or_default());
            if world.may_reuse_keys {
                self.keep_recreated(rule, &mut net, &mut updated, model);
            }
            if self.books[rule as usize].policy.disappeared {
                self.books[rule as usize].sort(&mut net.removed, model);
            } else {
                net.removed.sort_unstable();
            }
            for &slot in &net.removed {
                updated.remove(&slot);
                self.disappear(Present { rule, slot }, model);
            }
            if !updated.is_empty() {
                self.update(rule, updated.into_iter().collect(), model);
            }
            let types = &self.books[rule as usize].types;
            net.added.sort_unstable_by(|left, right| model.compare(types, left, right));
            net.added.iter().for_each(|row| self.appear(rule, row, model));
        }
        (world.touched, world.net) = (touched, net);
    }

    /// By rule, the slots with an object whose attributes differ from before.
    fn updated(&self, world: &World) -> BTreeMap<u32, BTreeSet<u32>> {
        let mut updated = BTreeMap::<_, BTreeSet<_>>::new();
        let Some(log) = world.log.as_ref().filter(|_| !self.by_object.is_empty()) else { return updated };
        let (metamodel, mut balances) = (world.model.store().metamodel(), HashMap::<_, i32>::new());
        for change in log {
            if let Change::Link { feature, source, target, added } = *change
                && metamodel[feature].target_class().is_none()
            {
                *balances.entry((source, feature, target)).or_default() += if added { 1 } else { -1 };
            }
        }
        let changed = balances.into_iter().filter(|&(_, balance)| balance != 0).map(|((source, ..), _)| source);
        for source in changed.collect::<BTreeSet<_>>() {
            let from = self.by_object.range((source, Present { rule: 0, slot: 0 })..);
            for (_, Present { rule, slot }) in from.take_while(|(other, _)| *other == source) {
                updated.entry(*rule).or_default().insert(*slot);
            }
        }
        updated
    }

    /// An object that is deleted and created again has a new id but the same key, so its matches stay what they were.
    fn keep_recreated(&mut self, rule: u32, net: &mut Net, updated: &mut BTreeSet<u32>, model: &mut Model) {
        if net.removed.is_empty() || net.added.is_empty() {
            return;
        }
        let book = &self.books[rule as usize];
        let mut removed: HashMap<_, _> = net.removed.iter().map(|&slot| (book.values(slot, model), slot)).collect();
        net.added.retain(|row| {
            let Some(slot) = removed.remove(&model.values(&self.books[rule as usize].types, row)) else { return true };
            self.remove_row(Present { rule, slot }, model);
            let slot = self.insert_row(rule, row, model).slot;
            updated.extend(self.books[rule as usize].policy.updated.then_some(slot));
            false
        });
        net.removed = removed.into_values().collect();
    }

    fn appear(&mut self, rule: u32, row: &Row, model: &mut Model) {
        let book = &self.books[rule as usize];
        let is_back = !book.gone.is_empty() && self.take_gone(rule, &model.values(&book.types, row));
        let present = self.insert_row(rule, row, model);
        set_slot(&mut self.books[rule as usize].standings, present.slot, (State::Fired, 0));
        if !is_back {
            self.enter(present, State::Appeared);
        }
        self.events.iter_mut().for_each(|events| events.push(Event::Appeared(present)));
    }

    fn update(&mut self, rule: u32, mut slots: Vec<u32>, model: &mut Model) {
        let book = &self.books[rule as usize];
        slots.retain(|&slot| book.state(slot) == State::Fired);
        book.sort(&mut slots, model);
        slots.into_iter().for_each(|slot| self.enter(Present { rule, slot }, State::Updated));
    }

    fn disappear(&mut self, present: Present, model: &mut Model) {
        let book = &self.books[present.rule as usize];
        let (policy, (state, age)) = (book.policy, book.standings[present.slot as usize]);
        if policy.disappeared && state != State::Appeared {
            self.put_gone(present.rule, book.values(present.slot, model));
        } else if let Some(lapsed) = self.lapsed.as_mut().filter(|_| book.lapses() && state != State::Appeared) {
            lapsed.push((present.rule, book.values(present.slot, model)));
        }
        self.dequeue(policy, age);
        self.remove_row(present, model);
        self.events.iter_mut().for_each(|events| events.push(Event::Disappeared(present)));
    }

    /// Puts an activation into a state, and at the end of its queue if it can fire in that.
    pub fn enter(&mut self, present: Present, state: State) {
        let book = &self.books[present.rule as usize];
        let (policy, (_, earlier)) = (book.policy, book.standings[present.slot as usize]);
        self.dequeue(policy, earlier);
        let can_fire = state != State::Fired || policy.repeats;
        let age = if can_fire { self.enqueue(policy, Waiting::Present(present)) } else { 0 };
        self.books[present.rule as usize].standings[present.slot as usize] = (state, age);
    }

    pub fn put_gone(&mut self, rule: u32, values: Vec<Value>) {
        let age = self.enqueue(self.books[rule as usize].policy, Waiting::Gone(rule, values.clone()));
        self.books[rule as usize].gone.insert(values, age);
    }

    fn take_gone(&mut self, rule: u32, values: &[Value]) -> bool {
        let book = &mut self.books[rule as usize];
        let policy = book.policy;
        book.gone.remove(values).map(|age| self.dequeue(policy, age)).is_some()
    }

    /// Returns the age, which is 0 for what waits in no queue.
    fn enqueue(&mut self, policy: Policy, waiting: Waiting) -> u64 {
        let Some(queue) = policy.queue else { return 0 };
        self.age += 1;
        self.queues[queue].insert((policy.priority, self.age), waiting);
        self.age
    }

    fn dequeue(&mut self, policy: Policy, age: u64) {
        if let Some(queue) = policy.queue.filter(|_| age != 0) {
            self.queues[queue].remove(&(policy.priority, age));
        }
    }

    fn insert_row(&mut self, rule: u32, row: &[Bits], model: &mut Model) -> Present {
        let book = &mut self.books[rule as usize];
        model.hold(&book.types, row);
        let present = Present { rule, slot: book.rows.insert(row) };
        if book.policy.updated {
            self.by_object.extend(book.objects(present.slot).map(|object| (object, present)));
        }
        present
    }

    fn remove_row(&mut self, present: Present, model: &mut Model) {
        let book = &mut self.books[present.rule as usize];
        if book.policy.updated {
            book.objects(present.slot).for_each(|object| _ = self.by_object.remove(&(object, present)));
        }
        model.let_go(&book.types, book.rows.get(present.slot));
        book.rows.remove(present.slot);
    }
}
