//! The states of activations by their keys, which outlive an engine and its ids.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use retemesh_types::{Type, Value};
use xxhash_rust::xxh3::Xxh3;

use super::State;
use super::ledger::{Book, Ledger, Present, Waiting};
use crate::world::World;
use crate::world::feeds::Net;
use crate::world::model::Model;

/// The matches of one rule that have fired and are not inactive, each with its [`fingerprint`] at that time.
pub type Fired = BTreeMap<Vec<Value>, u64>;

/// Stands for the attributes of a match's objects, if its rule cares. **It is stored**, so it must not change.
pub fn fingerprint(book: &Book, slot: u32, model: &mut Model) -> u64 {
    if !book.policy.updated {
        return 0;
    }
    let (store, metamodel, mut hash) = (model.store(), model.store().metamodel(), Xxh3::new());
    for object in book.objects(slot) {
        let features = store.class_of(object).into_iter().flat_map(|class| &metamodel[class].features);
        for &attribute in features.filter(|&&feature| metamodel[feature].target_class().is_none()) {
            let ty = metamodel.type_of(metamodel[attribute].target);
            let mut texts: Vec<_> =
                store.values(object, attribute).map(|bits| store.value(ty, bits).to_string()).collect();
            texts.sort_unstable();
            hash.update(&(texts.len() as u64).to_le_bytes());
            for text in texts {
                hash.update(&(text.len() as u64).to_le_bytes());
                hash.update(text.as_bytes());
            }
        }
    }
    hash.digest()
}

impl Book {
    pub fn fired(&self, model: &mut Model) -> Fired {
        let present = self.rows.slots().filter(|&slot| self.state(slot) != State::Appeared).map(|slot| {
            let fingerprint = fingerprint(self, slot, model);
            (self.values(slot, model), if self.state(slot) == State::Updated { !fingerprint } else { fingerprint })
        });
        present.chain(self.gone.keys().map(|values| (values.clone(), 0))).collect()
    }

    /// Whether the cluster must be told when an activation that has fired loses its match.
    pub fn lapses(&self) -> bool {
        !self.policy.disappeared && !self.policy.repeats
    }

    /// The pattern may have been replaced since the values were its match.
    fn fits(&self, values: &[Value], model: &Model) -> bool {
        let fits = |(&ty, value): (&Type, &Value)| match ty {
            Type::Any => true,
            Type::Object => matches!(value, Value::Object(_)),
            _ => model.store().metamodel().scalar(ty, value).is_ok(),
        };
        values.len() == self.types.len() && self.types.iter().zip(values).all(fits)
    }
}

impl Ledger {
    /// Takes the activations of a new rule to where they would be, had it seen one change since those `fired`.
    pub fn restore(&mut self, rule: u32, mut fired: Fired, model: &mut Model) {
        let book = &self.books[rule as usize];
        let mut slots: Vec<_> = book.rows.slots().collect();
        book.sort(&mut slots, model);
        for slot in slots {
            let book = &self.books[rule as usize];
            if let Some(then) = fired.remove(&book.values(slot, model)) {
                let is_updated = book.policy.updated && then != fingerprint(book, slot, model);
                self.enter(Present { rule, slot }, if is_updated { State::Updated } else { State::Fired });
            }
        }
        for values in fired.into_keys() {
            let book = &self.books[rule as usize];
            if book.policy.disappeared && book.fits(&values, model) {
                self.put_gone(rule, values);
            } else if let Some(lapsed) = &mut self.lapsed {
                lapsed.push((rule, values));
            }
        }
    }

    /// What will lapse when the transaction that has just been finished is settled.
    pub fn lapsing(&self, fired: Option<&Waiting>, world: &mut World) -> Vec<(u32, Vec<Value>)> {
        let (mut lapsing, mut net) = (Vec::new(), Net::default());
        world.touched.sort_unstable();
        world.touched.dedup();
        for &rule in world.touched.iter().filter(|&&rule| self.books[rule].lapses()) {
            let (book, model, rule) = (&self.books[rule], &mut world.model, rule as u32);
            world.feeds[book.feed].peek(&book.rows, &mut net);
            let added = net.added.iter().filter(|_| world.may_reuse_keys);
            let recreated: HashSet<_> = added.map(|row| model.values(&book.types, row)).collect();
            let is_firing = |slot| matches!(fired, Some(&Waiting::Present(it)) if it == Present { rule, slot });
            let removed = net.removed.iter().filter(|&&slot| book.state(slot) != State::Appeared || is_firing(slot));
            let removed = removed.map(|&slot| book.values(slot, model)).filter(|values| !recreated.contains(values));
            lapsing.extend(removed.map(|values| (rule, values)));
        }
        lapsing
    }
}
