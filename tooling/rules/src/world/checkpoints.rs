//! A long transaction that is never undone, and so can let go of its log and of what it has deleted as it runs.

use hashbrown::HashSet;
use retemesh_types::{Bits, ObjectId};

use super::World;
use super::model::object;
use crate::error::Result;

const CHANGES_BETWEEN_CHECKPOINTS: usize = 1000;

#[derive(Default)]
pub struct Checkpoints {
    /// How many the network has taken since the last one.
    pub(super) changes: usize,
    /// The deleted objects that a variable may still hold.
    spared: Vec<ObjectId>,
}

impl World {
    /// Runs a transaction while no rule is followed. After a failure, the model is of no more use.
    pub fn without_undo(&mut self, edit: impl FnOnce(&mut World) -> Result<()>) -> Result<()> {
        self.check()?;
        self.checkpoints = Some(Checkpoints::default());
        let outcome = edit(self).and_then(|()| self.finish());
        if outcome.is_ok() {
            self.checkpoint(std::iter::empty());
            self.version += 1;
        }
        self.checkpoints = None;
        outcome.inspect_err(|error| self.break_down(error))
    }

    /// A checkpoint waits for a round, so as to cause none, and for as many changes as it has `variables` to look at.
    #[inline]
    pub fn is_checkpoint_due(&self, variables: usize) -> bool {
        self.checkpoints.as_ref().is_some_and(|it| it.changes > CHANGES_BETWEEN_CHECKPOINTS + variables)
            && self.changes.is_empty()
    }

    /// Variables carry no types, so each of the `held` values counts as an object.
    #[cold]
    pub fn checkpoint(&mut self, held: impl Iterator<Item = Bits>) {
        let Some(Checkpoints { changes, spared }) = &mut self.checkpoints else { return };
        let held: HashSet<_> = held.map(object).collect();
        self.model.engine.store_mut().forget_undo(spared, |object| held.contains(&object));
        *changes = 0;
    }
}
