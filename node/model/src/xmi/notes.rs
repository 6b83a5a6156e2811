//! What reading a file has shown, beyond what the store holds. A later [revision](Store::revised) needs it.

use std::mem;

use hashbrown::HashMap;
use retemesh_types::{FeatureId, ObjectId};

use super::Location;
use super::links::Target;
use crate::{Source, Store};

/// A link into another file as it was written: the key of its source, the name of its feature, and its URI.
pub type WrittenLink = (String, String, String);

#[derive(Clone, Debug, Default)]
pub(super) struct Notes {
    /// Whether something was left out, for which another metamodel or other files may have room.
    pub is_partial: bool,
    uris: String,
    /// Each with the end of its URI in that text.
    links: Vec<(ObjectId, FeatureId, usize)>,
}

impl Notes {
    pub fn add_link(&mut self, source: ObjectId, feature: FeatureId, uri: &str) {
        self.uris.push_str(uri);
        self.links.push((source, feature, self.uris.len()));
    }
}

impl Store {
    /// The links that a file has into others, if it has just been read, and whether a part of it has just been left
    /// out. They are no part of an image, and must be taken before any transaction.
    pub fn take_notes(&mut self, file: usize) -> (Vec<WrittenLink>, bool) {
        let (Notes { is_partial, uris, links }, mut start) = (mem::take(&mut self.documents[file].notes), 0);
        let links = links.into_iter().map(|(source, feature, end)| {
            (self.key(source), self.metamodel()[feature].name.clone(), uris[mem::replace(&mut start, end)..end].into())
        });
        (links.collect(), is_partial)
    }

    /// Notes that a file has moved, and is otherwise as it was.
    pub fn relocate(&mut self, file: usize, source: &Source) {
        let document = &mut self.documents[file];
        (document.name, document.locations) = (source.name.clone(), vec![Location::of_file(&source.path)]);
    }

    pub(super) fn note_loss(&mut self, object: ObjectId) {
        if let Some(file) = self.origin(object) {
            self.documents[file].notes.is_partial = true;
        }
    }

    /// The source, feature and target of those links of a file that lead to an object, each with its fragment.
    pub(super) fn follow_written<'a>(
        &self,
        file: usize,
        links: &'a [WrittenLink],
    ) -> impl Iterator<Item = ((ObjectId, FeatureId, ObjectId), &'a str)> {
        let mut targets = HashMap::new();
        links.iter().filter_map(move |(key, name, uri)| {
            let (other, fragment) = uri.split_once('#')?;
            let locate = || self.target_at(other, &self.documents[file].locations[0].resolve(other), file);
            let Target::Model(other) = (*targets.entry(other).or_insert_with(locate))? else { return None };
            let source = self.find(key).filter(|&source| self.is_loaded(source))?;
            let feature = self.stored_features(source).iter().find(|&&it| self.metamodel()[it].name == *name)?;
            Some(((source, *feature, self.find_in_file(other, fragment)?), fragment))
        })
    }
}
