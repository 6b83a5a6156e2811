//! Reading whole relations: the links of a feature, and the matches of a recursion.

use std::sync::Arc;

use retemesh_rete::Bag;
use retemesh_types::message::Fault;
use retemesh_types::{Batch, Bits, ClassId, FeatureId, Word};

use super::{Relations, Search, Verdict, bits};
use crate::plan::{Group, GroupId, Lookup, Relation, Slot, Step};

/// The rows of a relation by some of their words. The relation may grow, and the index catches up when it is read.
pub struct Index {
    keys: Bag,
    /// For each key, its latest row.
    latest: Vec<usize>,
    /// For each row, the one before it with the same key, or itself if there is none.
    earlier: Vec<usize>,
    key: Vec<Word>,
}

impl Index {
    fn new(key_width: usize) -> Self {
        Self { keys: Bag::new(key_width), latest: Vec::new(), earlier: Vec::new(), key: Vec::new() }
    }

    fn catch_up(&mut self, rows: &Batch, positions: &[usize]) {
        while rows.exceeds(self.earlier.len()) {
            let row = self.earlier.len();
            self.key.clear();
            self.key.extend(positions.iter().map(|&position| rows.row(row)[position]));
            match self.keys.position_or_push(&self.key, 1) {
                Some(key) => self.earlier.push(std::mem::replace(&mut self.latest[key], row)),
                None => {
                    self.earlier.push(row);
                    self.latest.push(row);
                }
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes() + (self.latest.capacity() + self.earlier.capacity()) * size_of::<usize>()
    }
}

impl<'a> Search<'a> {
    #[inline(never)]
    pub(super) fn links(
        &mut self,
        feature: FeatureId,
        owner: ClassId,
        [source, target]: [Slot; 2],
        rest: &'a [Step],
        frame: &mut [Bits],
    ) -> Verdict {
        let mut verdict = Ok(false);
        self.context.store.for_each_link(feature, owner, |object, value| {
            if verdict.is_ok() {
                (frame[source], frame[target]) = (bits(object), value);
                if let fault @ Err(_) = self.descend(rest, frame) {
                    verdict = fault;
                }
            }
        });
        verdict
    }

    #[inline(never)]
    pub(super) fn look_up(&mut self, lookup: &Lookup, rest: &'a [Step], frame: &mut [Bits]) -> Verdict {
        let Relation { group, member } = lookup.relation;
        self.require(group)?;
        lookup.key.write(frame, &mut self.key);
        let relation = &self.known.relations[group.index()][member];
        if self.key.len() == relation.rows().width() {
            return Ok(relation.contains(&self.key) && self.run(rest, frame)?);
        }
        let index = self.known.indexes.entry(lookup.index.index(), || Index::new(self.key.len()));
        index.catch_up(relation.rows(), &lookup.positions);
        let Some(mut row) = index.keys.position(&self.key).map(|key| index.latest[key]) else { return Ok(false) };
        loop {
            lookup.row.read(self.known.relations[group.index()][member].rows().row(row), frame);
            if self.descend(rest, frame)? {
                return Ok(true);
            }
            let earlier = self.known.indexes[lookup.index.index()].earlier[row];
            if lookup.first || earlier == row {
                return Ok(false);
            }
            row = earlier;
        }
    }

    /// The first thread that needs a group works it out, and the others wait. No group needs one that needs it.
    #[inline]
    fn require(&mut self, id: GroupId) -> Result<(), Fault> {
        if self.known.relations.slot(id.index()).is_none() {
            let solved =
                self.shared.solved[id.index()].get_or_init(|| match &self.context.library.groups[id.index()] {
                    Group::Links(feature) => self.list_links(*feature),
                    Group::Monotone(members) => self.least_fixpoint(id, members),
                    Group::WellFounded { wholes, inner } => self.unique_solution(wholes, inner),
                });
            *self.known.relations.slot(id.index()) = Some(solved.clone()?);
        }
        Ok(())
    }

    fn list_links(&mut self, feature: FeatureId) -> Result<Relations, Fault> {
        let (store, metamodel) = (self.context.store, self.context.store.metamodel());
        self.spend(store.link_count(feature) as u64)?;
        let ty = metamodel.type_of(metamodel[feature].target);
        let mut links = Bag::new(1 + ty.width());
        store.for_each_link(feature, metamodel[feature].owner, |source, value| {
            links.position_or_push(&[source.0, value as Word, (value >> Word::BITS) as Word][..=ty.width()], 1);
        });
        Ok(vec![Arc::new(links)])
    }
}
