//! The statements that call a pattern.

use retemesh_types::Bits;
use retemesh_vql::script::{Block, Call};

use super::{Run, Stop};
use crate::world::World;
use crate::world::index::Key;
use crate::world::model::objects;
use crate::world::shortcuts::Targets;

/// Where the matches of a call are.
enum Found {
    Nowhere,
    /// An owner, with the targets of its feature.
    Store(Bits),
    Index(Key),
}

impl Run<'_> {
    /// Gives the call's variables the values of one match, if there is any.
    #[inline(never)]
    pub(super) fn choose(&mut self, call: &Call) -> Result<bool, Stop> {
        let mut targets = Targets::new();
        let found = self.find(call, &mut targets)?;
        if self.own.sorts_choices {
            self.sort(call, &found, &mut targets);
        }
        let mut draw = |count: usize| match count {
            0 | 1 => 0,
            _ => self.own.random.u32(..count as u32) as usize,
        };
        let pair;
        let row = match (found, &self.world.indexes[call.view.index()]) {
            (Found::Store(owner), _) if !targets.is_empty() => {
                pair = [owner, targets[draw(targets.len())]];
                &pair[..]
            }
            (Found::Index(key), Some(index)) => match index.group(&key) {
                [] => return Ok(false),
                slots => index.rows.get(slots[draw(slots.len())]),
            },
            _ => return Ok(false),
        };
        take(call, row, &mut self.own.frames[self.base..]);
        Ok(true)
    }

    pub(super) fn forall(&mut self, call: &Call, body: &Block) -> Result<(), Stop> {
        let (start, on_entry) = (self.own.listed.len(), self.world.deletions);
        let count = self.list(call)?;
        if let Some(reordering) = self.own.reordering.as_mut().filter(|_| count > 1) {
            reordering.visit(self.world.types_of(call.view), &mut self.own.listed[start..]);
        }
        for position in 0..count {
            let (types, store) = (self.world.types_of(call.view), self.world.model.store());
            let row = &self.own.listed[start + position * types.len()..][..types.len()];
            if self.world.deletions == on_entry || !objects(types, row).any(|object| store.is_deleted(object)) {
                take(call, row, &mut self.own.frames[self.base..]);
                self.inner(body)?;
            }
        }
        self.own.listed.truncate(start);
        Ok(())
    }

    /// Appends the matches to `listed`, ordered as results are, and returns their number.
    #[inline(never)]
    fn list(&mut self, call: &Call) -> Result<usize, Stop> {
        let mut targets = Targets::new();
        let found = self.find(call, &mut targets)?;
        self.sort(call, &found, &mut targets);
        Ok(match (found, &self.world.indexes[call.view.index()]) {
            (Found::Store(owner), _) => {
                self.own.listed.extend(targets.iter().flat_map(|&target| [owner, target]));
                targets.len()
            }
            (Found::Index(key), Some(index)) => {
                let slots = index.group(&key);
                slots.iter().for_each(|&slot| self.own.listed.extend_from_slice(index.rows.get(slot)));
                slots.len()
            }
            _ => 0,
        })
    }

    /// Orders the matches as results are.
    fn sort(&mut self, call: &Call, found: &Found, targets: &mut Targets) {
        let target_type = self.world.types_of(call.view).last().copied();
        let World { indexes, feeds, model, .. } = &mut *self.world;
        match (found, &mut indexes[call.view.index()]) {
            (Found::Store(_), _) => {
                targets.sort_by(|&left, &right| model.compare(target_type.as_slice(), &[left], &[right]));
            }
            (Found::Index(key), Some(index)) => index.sort(key, &feeds[index.feed].types, model),
            _ => {}
        }
    }

    /// Evaluates the bound arguments, and brings the call's view up to date.
    #[inline]
    fn find(&mut self, call: &Call, targets: &mut Targets) -> Result<Found, Stop> {
        let mut key = Key::new();
        for (term, &column) in call.key.iter().zip(&self.script.views[call.view.index()].key) {
            let (value, ty) = (self.term(term)?, self.world.types_of(call.view)[column]);
            // No match holds null, or a value that its column's type cannot.
            match value.map(|bits| self.world.model.convert(bits, term.ty, ty)) {
                Some(Ok(bits)) => key.push(bits),
                _ => return Ok(Found::Nowhere),
            }
        }
        if self.world.shortcuts[call.view.index()].is_some() && self.world.navigate(call.view, key[0], targets)? {
            return Ok(Found::Store(key[0]));
        }
        self.world.refresh(call.view)?;
        // The key's objects are alive or in variables, so a checkpoint frees none of them.
        if self.world.is_checkpoint_due(self.own.frames.len() + self.own.listed.len()) {
            self.world.checkpoint(self.own.frames.iter().flatten().chain(&self.own.listed).copied());
        }
        Ok(Found::Index(key))
    }
}

#[inline]
fn take(call: &Call, row: &[Bits], frame: &mut [Option<Bits>]) {
    call.outputs.iter().for_each(|&(column, slot)| frame[slot.index()] = Some(row[column]));
}
