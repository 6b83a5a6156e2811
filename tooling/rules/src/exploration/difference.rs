//! A state as its difference from the first, kept from the changes of each firing. Nothing here costs the model's size.
//!
//! **Invariant: equal differences mean equal models**, but for the order within lists. So a fact holds no id that
//! another engine, or the same one after an undo, could give to something else.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use retemesh_model::{Change, Metamodel, Store};
use retemesh_types::{Bits, FeatureId, ObjectId, Type, Word};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::form::Form;
use super::mix;
use crate::world::model::object;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fact {
    pub subject: Term,
    pub relation: Relation,
    pub value: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Relation {
    /// The value is the class.
    Instance,
    /// The feature holds the value.
    Link(u32),
    /// One more occurrence of the value in a list. No pattern sees it, but a `remove` does.
    Repeat(u32),
    /// A root of the first state has been put into a container. One that was contained already shows no other trace.
    Uprooted,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Term {
    /// An object of the first state by its id, or a value that is no text.
    Bits(Bits),
    Text(Arc<str>),
    /// An object that a firing created, by its position among them.
    Created(u32),
}

impl Fact {
    /// A hash of this many copies of the fact, which is blind to which created objects it is about.
    pub fn shade(&self, weight: i64) -> u64 {
        let relation = match self.relation {
            Relation::Instance => 0,
            Relation::Uprooted => 1,
            Relation::Link(feature) => u64::from(feature) << 2 | 2,
            Relation::Repeat(feature) => u64::from(feature) << 2 | 3,
        };
        let shade = |term: &Term| match term {
            Term::Bits(bits) => *bits,
            Term::Text(text) => xxh3_64(text.as_bytes()),
            Term::Created(_) => u64::MAX,
        };
        mix(mix(relation, shade(&self.subject)), shade(&self.value)).wrapping_mul(weight as u64)
    }
}

pub struct Difference {
    /// What came is positive, and what went is negative.
    facts: BTreeMap<Fact, i64>,
    /// The sum of the facts' shades: equal for states that differ only in names, and for some others.
    code: u64,
    log: Vec<(Fact, i64)>,
    created: Vec<ObjectId>,
    positions: HashMap<ObjectId, u32>,
    roots: HashSet<ObjectId>,
}

/// A difference to come back to.
#[derive(Clone, Copy)]
pub struct Extent {
    log: usize,
    created: usize,
}

impl Difference {
    pub fn new(store: &Store) -> Self {
        let roots = store.instances(Metamodel::EOBJECT).filter(|&object| store.is_root(object)).collect();
        let (facts, code, log, created, positions) = Default::default();
        Self { facts, code, log, created, positions, roots }
    }

    pub fn code(&self) -> u64 {
        self.code
    }

    pub fn form(&self) -> Form {
        Form::new(self.code, &self.facts)
    }

    pub fn extent(&self) -> Extent {
        Extent { log: self.log.len(), created: self.created.len() }
    }

    /// Whether a firing before this extent created the object.
    pub fn was_created(&self, object: ObjectId, before: Extent) -> bool {
        self.positions.get(&object).is_some_and(|&position| (position as usize) < before.created)
    }

    /// Takes in a firing, while a savepoint from before it still keeps its ids.
    pub fn advance(&mut self, changes: &[Change], repeats: &[Change], store: &Store) {
        let mut deleted = HashSet::new();
        for &change in changes {
            match change {
                Change::Instance { object, added } => {
                    if added {
                        self.positions.insert(object, self.created.len() as u32);
                        self.created.push(object);
                    } else {
                        deleted.insert(object);
                    }
                    let value = Term::Bits(store.class_of(object).map_or(0, |class| class.0.into()));
                    self.add(Fact { subject: self.name(object), relation: Relation::Instance, value }, sign(added));
                }
                Change::Link { feature, source, target, added } => {
                    let (subject, value) = (self.name(source), self.term(feature, target, store));
                    self.add(Fact { subject, relation: Relation::Link(feature.0), value }, sign(added));
                    if added && store.metamodel()[feature].containment && self.roots.contains(&object(target)) {
                        self.uproot(target);
                    }
                }
            }
        }
        for &repeat in repeats {
            if let Change::Link { feature, source, target, added } = repeat {
                let (subject, value) = (self.name(source), self.term(feature, target, store));
                self.add(Fact { subject, relation: Relation::Repeat(feature.0), value }, sign(added));
            }
        }
        if !deleted.is_empty() {
            self.forget(&deleted, store);
        }
    }

    pub fn retreat(&mut self, extent: Extent) {
        for (fact, weight) in self.log.split_off(extent.log) {
            self.count(fact, -weight);
        }
        self.created.drain(extent.created..).for_each(|object| _ = self.positions.remove(&object));
    }

    fn uproot(&mut self, root: Bits) {
        let fact = Fact { subject: Term::Bits(root), relation: Relation::Uprooted, value: Term::Bits(0) };
        if !self.facts.contains_key(&fact) {
            self.add(fact, 1);
        }
    }

    /// Drops the facts about deleted objects that no change takes back.
    fn forget(&mut self, deleted: &HashSet<ObjectId>, store: &Store) {
        let is_deleted = |term: &Term| match *term {
            Term::Bits(id) => deleted.contains(&object(id)),
            Term::Created(position) => deleted.contains(&self.created[position as usize]),
            Term::Text(_) => false,
        };
        let is_reference = |feature| store.metamodel()[FeatureId(feature)].target_class().is_some();
        let stale = self.facts.iter().filter(|(Fact { subject, relation, value }, _)| match *relation {
            Relation::Repeat(feature) => is_deleted(subject) || is_reference(feature) && is_deleted(value),
            Relation::Uprooted => is_deleted(subject),
            Relation::Instance | Relation::Link(_) => false,
        });
        let stale: Vec<_> = stale.map(|(fact, &weight)| (fact.clone(), weight)).collect();
        stale.into_iter().for_each(|(fact, weight)| self.add(fact, -weight));
    }

    fn name(&self, object: ObjectId) -> Term {
        self.positions.get(&object).map_or(Term::Bits(object.0.into()), |&position| Term::Created(position))
    }

    fn term(&self, feature: FeatureId, bits: Bits, store: &Store) -> Term {
        match store.metamodel().type_of(store.metamodel()[feature].target) {
            // A part of a metamodel gets its id when an engine first meets it.
            Type::Object if store.class_of(object(bits)).is_none() => Term::Text(store.key(object(bits)).into()),
            Type::Object => self.name(object(bits)),
            ty if ty.is_text() => Term::Text(Arc::clone(store.dictionary().text(bits as Word))),
            _ => Term::Bits(bits),
        }
    }

    fn add(&mut self, fact: Fact, weight: i64) {
        self.log.push((fact.clone(), weight));
        self.count(fact, weight);
    }

    fn count(&mut self, fact: Fact, weight: i64) {
        self.code = self.code.wrapping_add(fact.shade(weight));
        match self.facts.entry(fact) {
            Entry::Vacant(entry) => _ = entry.insert(weight),
            Entry::Occupied(entry) if *entry.get() == -weight => _ = entry.remove(),
            Entry::Occupied(mut entry) => *entry.get_mut() += weight,
        }
    }
}

fn sign(added: bool) -> i64 {
    if added { 1 } else { -1 }
}
