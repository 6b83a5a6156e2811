//! What a file says of one feature of one object, which is not quite what the store shows.

use hashbrown::HashSet;
use retemesh_types::{Bits, FeatureId, ObjectId};

use crate::Store;
use crate::metamodel::ECORE;
use crate::store::{Cell, Slot};
use crate::xmi::{Document, Gap};

pub(super) enum Entry<'a> {
    Value(Bits),
    Null,
    /// A link to nothing that is loaded, with the file that it was read from.
    Gap(&'a Gap, &'a Document),
}

impl Store {
    /// Nothing for a default, or for what a reader works out by itself.
    pub(super) fn written_entries(&self, object: ObjectId, feature: FeatureId) -> Vec<Entry<'_>> {
        let metamodel = self.metamodel();
        if metamodel.follows_opposite(feature) || metamodel.is_container_end(feature) || feature == ECORE.raw_type {
            return Vec::new();
        }
        match ECORE.generic_pairs().into_iter().find(|pair| pair.0 == feature || pair.1 == feature) {
            Some((plain, generic)) if self.needs_generic_form(object, plain, generic) != (feature == generic) => {
                Vec::new()
            }
            Some((plain, generic)) if feature == plain => self.plain_types(object, plain, generic),
            _ => self.entries(object, feature),
        }
    }

    /// The values that are set, in order and with repeats, among the links that were left out when the file was read.
    pub(super) fn entries(&self, object: ObjectId, feature: FeatureId) -> Vec<Entry<'_>> {
        let definition = &self.metamodel()[feature];
        let default = self.shape(feature).default;
        let is_shown = |value| definition.unsettable || value != default;
        match self.cell(object, feature) {
            Some(Cell::Many(list)) => interleave(list.iter(), self.gaps(object, feature)),
            Some(Cell::Single(Slot::Unset)) => {
                self.gaps(object, feature).last().map(|(_, gap)| gap).into_iter().collect()
            }
            Some(Cell::Single(Slot::Null)) if definition.target_class().is_none() && is_shown(None) => {
                vec![Entry::Null]
            }
            Some(Cell::Single(slot @ Slot::Set(_))) => {
                slot.value_or(None).filter(|&value| is_shown(Some(value))).map(Entry::Value).into_iter().collect()
            }
            _ => Vec::new(),
        }
    }

    /// Each with the number of values before it.
    fn gaps(&self, object: ObjectId, feature: FeatureId) -> impl Iterator<Item = (usize, Entry<'_>)> {
        self.origin(object).map(|origin| &self.documents[origin]).into_iter().flat_map(move |document| {
            let gaps = document.gaps.get(&(object, feature)).into_iter().flatten();
            gaps.map(move |gap| (gap.position, if gap.uri.is_some() { Entry::Gap(gap, document) } else { Entry::Null }))
        })
    }

    /// Whether the generic types say more than their plain view does, and that view has not been edited by itself.
    fn needs_generic_form(&self, object: ObjectId, plain: FeatureId, containment: FeatureId) -> bool {
        let generics = || self.targets(object, containment);
        let says_more = |generic| {
            let is_given = |feature| !self.entries(generic, feature).is_empty();
            is_given(ECORE.type_parameter)
                || is_given(ECORE.type_arguments)
                || self.first(generic, ECORE.type_classifier) != self.first(generic, ECORE.raw_type)
        };
        let erased: HashSet<_> = generics().filter_map(|generic| self.first(generic, ECORE.raw_type)).collect();
        generics().any(says_more) && erased == self.values(object, plain).collect::<HashSet<_>>()
    }

    /// The links into missing files were noted on the generic types.
    fn plain_types(&self, object: ObjectId, plain: FeatureId, containment: FeatureId) -> Vec<Entry<'_>> {
        let mut gaps = Vec::new();
        for (index, generic) in self.targets(object, containment).enumerate() {
            let position = index - gaps.len();
            gaps.extend(self.gaps(generic, ECORE.type_classifier).last().map(|(_, gap)| (position, gap)));
        }
        if matches!(self.cell(object, plain), Some(Cell::Single(slot)) if slot != Slot::Unset) {
            gaps.clear();
        }
        interleave(self.values(object, plain), gaps.into_iter())
    }
}

fn interleave<'a>(
    values: impl Iterator<Item = Bits>,
    gaps: impl Iterator<Item = (usize, Entry<'a>)>,
) -> Vec<Entry<'a>> {
    let (mut entries, mut gaps) = (Vec::new(), gaps.peekable());
    for (index, value) in values.enumerate() {
        entries.extend(std::iter::from_fn(|| gaps.next_if(|(position, _)| *position <= index)).map(|(_, gap)| gap));
        entries.push(Entry::Value(value));
    }
    entries.extend(gaps.map(|(_, gap)| gap));
    entries
}
