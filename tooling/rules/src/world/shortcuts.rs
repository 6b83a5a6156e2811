//! Calls that only follow one feature from a bound object. The store answers those, with no memory and no round.
//!
//! A long list cannot be drawn from in constant time, so the first one that a call meets puts its view into the network.
//! So does a link to a part of a metamodel, since only the planner knows which type checks that passes.

use std::sync::Arc;

use retemesh_model::Store;
use retemesh_types::{Bits, ClassId, FeatureId, Type};
use retemesh_vql::pattern::{Catalog, Constraint};
use retemesh_vql::script::{View, ViewId};
use smallvec::SmallVec;

use super::model::object;
use super::{Reader, World};
use crate::error::Result;

const LONGEST_LIST: usize = 16;

pub type Targets = SmallVec<[Bits; LONGEST_LIST]>;

pub struct Shortcut {
    feature: FeatureId,
    /// Those of the owner and of the target.
    types: [Type; 2],
    classes: [Vec<ClassId>; 2],
}

impl Shortcut {
    pub fn of(view: &View, catalog: &Catalog) -> Option<Self> {
        let [body] = &catalog[view.pattern].bodies[..] else { return None };
        let ends @ [source, target] = <[_; 2]>::try_from(&body.parameters[..]).ok()?;
        if view.key != [0] || !view.fixed.is_empty() || source == target {
            return None;
        }
        let (mut features, mut classes) = (Vec::new(), [Vec::new(), Vec::new()]);
        for constraint in &body.constraints {
            match *constraint {
                Constraint::Instance { class, object } => {
                    classes[ends.iter().position(|&end| end == object)?].push(class)
                }
                Constraint::Feature { feature, source, target } if [source, target] == ends => features.push(feature),
                _ => return None,
            }
        }
        let [feature] = features[..] else { return None };
        Some(Self { feature, types: ends.map(|end| body.variables[end.index()]), classes })
    }

    /// `false` if the network must answer.
    #[inline]
    fn read(&self, owner: Bits, store: &Store, targets: &mut Targets) -> bool {
        let fits = |end: usize, bits| self.classes[end].iter().all(|&class| store.is_a(object(bits), class));
        if !fits(0, owner) {
            return true;
        }
        for (position, target) in store.values(object(owner), self.feature).enumerate() {
            if position == LONGEST_LIST || self.types[1] == Type::Object && store.class_of(object(target)).is_none() {
                return false;
            }
            targets.extend(fits(1, target).then_some(target));
        }
        true
    }
}

impl World {
    /// Gives the targets of a view that has a shortcut, in the order of their list. `false` if it has just lost it.
    #[inline]
    pub fn navigate(&mut self, view: ViewId, owner: Bits, targets: &mut Targets) -> Result<bool> {
        match &self.shortcuts[view.index()] {
            Some(shortcut) if shortcut.read(owner, self.model.store(), targets) => {
                targets.iter().for_each(|&target| self.model.pin(shortcut.types[1], target));
                Ok(true)
            }
            _ => self.retire_shortcut(view).map(|()| false),
        }
    }

    #[cold]
    fn retire_shortcut(&mut self, view: ViewId) -> Result<()> {
        let catalog = Arc::clone(self.model.catalog());
        self.flush()?;
        self.follow(&[(&catalog.script.views[view.index()], Reader::View(view))])?;
        self.shortcuts[view.index()] = None;
        self.flush()
    }

    /// Those of the columns of a view that can be read.
    pub fn types_of(&self, view: ViewId) -> &[Type] {
        match (&self.shortcuts[view.index()], &self.indexes[view.index()]) {
            (Some(shortcut), _) => &shortcut.types,
            (None, index) => &self.feeds[index.as_ref().expect("a view is followed before it is read").feed].types,
        }
    }
}
