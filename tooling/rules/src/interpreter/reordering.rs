//! Lets an exploration find out whether a firing depends on the order in which a `forall` meets some objects.

use hashbrown::HashSet;
use retemesh_types::{Bits, ObjectId, Type};

use crate::world::model::objects;

#[derive(Default)]
pub struct Reordering {
    /// The objects of the `forall`s that had several matches.
    pub met: HashSet<ObjectId>,
    /// The matches that have one of these are taken from the last to the first.
    pub reversed: HashSet<ObjectId>,
}

impl Reordering {
    pub(super) fn visit(&mut self, types: &[Type], rows: &mut [Bits]) {
        let mut moving = Vec::new();
        for row in rows.chunks_mut(types.len()) {
            self.met.extend(objects(types, row));
            if objects(types, row).any(|object| self.reversed.contains(&object)) {
                moving.push(row);
            }
        }
        let mut moving = moving.into_iter();
        while let (Some(first), Some(last)) = (moving.next(), moving.next_back()) {
            first.swap_with_slice(last);
        }
    }
}
