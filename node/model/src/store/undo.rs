//! The log that takes back a rejected transaction or everything since a savepoint, and the reuse of what is gone.

use std::sync::atomic::{AtomicU64, Ordering};

use retemesh_types::ObjectId;

use super::step::Step;
use super::{Birth, Change, Store, hold};
use crate::Metamodel;

/// A state that a store can go back to. It is open until it, or an earlier one, is rolled back or released.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Savepoint {
    /// Unique in the process, so that no other store, and no later savepoint at this depth, mistakes it for its own.
    serial: u64,
    depth: usize,
    steps: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Journal {
    /// The inverses of the steps that may yet be undone. Each holds the text that it would bring back.
    steps: Vec<Step>,
    savepoints: Vec<Savepoint>,
    /// Absent objects that no undo can bring back.
    pub gone: Vec<ObjectId>,
    /// Objects that left their container in the current transaction.
    pub detached: Vec<ObjectId>,
}

impl Store {
    pub fn savepoint(&mut self) -> Savepoint {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let (depth, steps) = (self.journal.savepoints.len(), self.journal.steps.len());
        let savepoint = Savepoint { serial: SERIAL.fetch_add(1, Ordering::Relaxed), depth, steps };
        self.journal.savepoints.push(savepoint);
        savepoint
    }

    pub fn is_open(&self, savepoint: &Savepoint) -> bool {
        self.journal.savepoints.get(savepoint.depth) == Some(savepoint)
    }

    /// Undoes all that happened since the savepoint, and ends it.
    ///
    /// # Panics
    ///
    /// If the savepoint is not [open](Store::is_open).
    pub fn roll_back(&mut self, savepoint: Savepoint, changes: &mut Vec<Change>) {
        assert!(self.is_open(&savepoint), "the savepoint has ended");
        self.undo_to(savepoint.steps, &mut |change| changes.push(change));
        self.release(savepoint);
    }

    /// Keeps all that happened since the savepoint, and ends it if it is still open.
    pub fn release(&mut self, savepoint: Savepoint) {
        if self.is_open(&savepoint) {
            self.journal.savepoints.truncate(savepoint.depth);
            self.commit();
        }
    }

    /// Makes the edits so far last, in the middle of a transaction that has no savepoint. The deleted objects that are
    /// still `needed` wait in `spared`, where [`Store::reclaim`] does not see them, until the next call.
    pub fn forget_undo(&mut self, spared: &mut Vec<ObjectId>, needed: impl Fn(ObjectId) -> bool) {
        self.commit();
        self.journal.gone.append(spared);
        spared.extend(self.journal.gone.extract_if(.., |object| needed(*object)));
    }

    /// Lets the ids of deleted objects, and of text that nothing holds, be used again. Call it only when nobody will
    /// read an id from an earlier [`Change`]. What an open savepoint needs stays.
    pub fn reclaim(&mut self) {
        self.free_gone(0);
        self.keys.sweep();
        self.dictionary.sweep();
    }

    /// The id of an object that was loaded and deleted, which a file's tree still knows.
    pub(crate) fn load_gone(&mut self) -> ObjectId {
        let object = self.allocate(Metamodel::EOBJECT, Birth::Loaded);
        self.journal.gone.push(object);
        object
    }

    fn free_gone(&mut self, keep: usize) {
        while self.journal.gone.len() > keep {
            let object = self.journal.gone.pop().expect("the list is not empty");
            self.free(object);
        }
    }

    #[inline]
    pub(super) fn log(&mut self, inverse: Step) {
        self.hold_for(inverse, 1);
        self.journal.steps.push(inverse);
    }

    #[inline]
    fn hold_for(&mut self, step: Step, change: i64) {
        let (feature, value) = match step {
            Step::Put { feature, value, .. } => (feature, Some(value)),
            Step::Assign { feature, slot, .. } => (feature, slot.value_or(None)),
            _ => return,
        };
        hold(&mut self.dictionary, self.shapes[feature.index()].ty, value, change);
    }

    pub(super) fn logged(&self) -> usize {
        self.journal.steps.len()
    }

    /// Forgets the log, unless a savepoint needs it.
    pub(super) fn commit(&mut self) {
        if !self.journal.savepoints.is_empty() {
            return;
        }
        while let Some(step) = self.journal.steps.pop() {
            self.hold_for(step, -1);
            if let Step::Exist { object, exists: true } = step {
                self.journal.gone.push(object);
            }
        }
    }

    /// Undoes steps that nobody was told of, so the objects that they created are freed at once.
    pub(super) fn abort_to(&mut self, steps: usize) {
        let gone = self.journal.gone.len();
        self.undo_to(steps, &mut |_| {});
        self.free_gone(gone);
        self.keys.sweep();
        self.journal.detached.clear();
    }

    fn undo_to(&mut self, steps: usize, observe: &mut impl FnMut(Change)) {
        while self.journal.steps.len() > steps {
            let step = self.journal.steps.pop().expect("the log is not empty");
            self.perform(step, observe);
            self.hold_for(step, -1);
            if let Step::Exist { object, exists: false } = step {
                self.journal.gone.push(object);
            }
        }
    }
}
