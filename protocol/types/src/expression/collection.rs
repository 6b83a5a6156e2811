//! Lists, sets and ranges. They live until the end of a run, and never hold one another.

use hashbrown::HashSet;

use super::budget::Budget;
use super::datum::Datum;
use super::{Exception, Result};
use crate::{Primitive, Type};

/// What an element is taken to cost, in its list and in the index of a set.
const ELEMENT_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Collection {
    /// The integers from `first` on, as many as there are before `first + count`. The count may be negative.
    Range { first: i32, count: i64 },
    /// An index into [`Collections`].
    Stored(usize),
}

#[derive(Debug)]
struct Stored {
    /// In the order in which they came, also in a set.
    elements: Vec<Datum>,
    /// The same again, if this is a set.
    members: Option<HashSet<Datum>>,
    immutable: bool,
}

#[derive(Debug, Default)]
pub struct Collections {
    stored: Vec<Stored>,
    /// Of them all, for many small ones are as dear as a large one.
    bytes: usize,
}

impl Collections {
    #[inline]
    pub fn clear(&mut self) {
        if !self.stored.is_empty() {
            self.stored.clear();
            self.bytes = 0;
        }
    }

    fn grow(&mut self, bytes: usize, budget: &mut Budget) -> Result<()> {
        self.bytes += ELEMENT_BYTES + bytes;
        budget.fit(self.bytes)?;
        budget.scan(ELEMENT_BYTES + bytes)
    }

    fn get(&self, index: usize) -> Result<&Stored> {
        self.stored.get(index).ok_or(Exception::Malformed)
    }

    pub fn create(
        &mut self,
        set: bool,
        elements: impl IntoIterator<Item = Datum>,
        budget: &mut Budget,
    ) -> Result<Collection> {
        self.stored.push(Stored { elements: Vec::new(), members: set.then(HashSet::new), immutable: false });
        self.grow(0, budget)?;
        let created = Collection::Stored(self.stored.len() - 1);
        for element in elements {
            self.add(created, element, budget)?;
        }
        Ok(created)
    }

    pub fn freeze(&mut self, collection: Collection) -> Collection {
        if let Collection::Stored(index) = collection
            && let Some(stored) = self.stored.get_mut(index)
        {
            stored.immutable = true;
        }
        collection
    }

    /// Whether the collection changed.
    pub fn add(&mut self, collection: Collection, element: Datum, budget: &mut Budget) -> Result<bool> {
        let Collection::Stored(index) = collection else { return Err(Exception::IllegalChange) };
        let stored = self.stored.get_mut(index).filter(|stored| !stored.immutable).ok_or(Exception::IllegalChange)?;
        let is_new = stored.members.as_mut().is_none_or(|members| members.insert(element.clone()));
        if is_new {
            let bytes = element.size();
            stored.elements.push(element);
            self.grow(bytes, budget)?;
        }
        Ok(is_new)
    }

    pub fn is_set(&self, collection: Collection) -> bool {
        matches!(collection, Collection::Stored(index) if self.get(index).is_ok_and(|stored| stored.members.is_some()))
    }

    pub fn len(&self, collection: Collection) -> Result<usize> {
        match collection {
            Collection::Range { count, .. } => Ok(count.unsigned_abs() as usize),
            Collection::Stored(index) => Ok(self.get(index)?.elements.len()),
        }
    }

    pub fn element(&self, collection: Collection, position: usize) -> Option<Datum> {
        match collection {
            Collection::Range { first, count } => ((position as u64) < count.unsigned_abs()).then(|| {
                Datum::Plain(Type::Int, ((i64::from(first) + count.signum() * position as i64) as i32).encode())
            }),
            Collection::Stored(index) => self.stored.get(index)?.elements.get(position).cloned(),
        }
    }

    /// A copy of the elements, paid for as one reading of each.
    pub fn elements(&self, collection: Collection, budget: &mut Budget) -> Result<Vec<Datum>> {
        let length = self.len(collection)?;
        budget.fit(length.saturating_mul(ELEMENT_BYTES))?;
        budget.spend(length as u64)?;
        let elements = (0..length).filter_map(|position| self.element(collection, position));
        elements.map(|element| element.charge(budget).cloned()).collect()
    }

    pub fn position(&self, collection: Collection, wanted: &Datum, budget: &mut Budget) -> Result<Option<usize>> {
        match collection {
            Collection::Range { first, count } => {
                let distance = wanted.bits(Type::Int).ok().map(|bits| i64::from(i32::decode(bits)) - i64::from(first));
                let position = distance.map(|distance| if count < 0 { -distance } else { distance });
                Ok(position.filter(|position| (0..count.abs()).contains(position)).map(|position| position as usize))
            }
            Collection::Stored(index) => {
                let elements = &self.get(index)?.elements;
                let position = elements.iter().position(|element| element == wanted);
                budget.scan(position.unwrap_or(elements.len()).saturating_mul(size_of::<Datum>() + wanted.size()))?;
                Ok(position)
            }
        }
    }

    pub fn contains(&self, collection: Collection, wanted: &Datum, budget: &mut Budget) -> Result<bool> {
        if let Collection::Stored(index) = collection
            && let Some(members) = &self.get(index)?.members
        {
            return Ok(members.contains(wanted));
        }
        Ok(self.position(collection, wanted, budget)?.is_some())
    }
}
