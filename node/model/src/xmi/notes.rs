//! What reading a file has shown, beyond what the store holds. A later [revision](Store::revised) needs it.

use std::collections::BTreeSet;
use std::mem;
use std::path::Path;

use hashbrown::HashMap;
use retemesh_types::{FeatureId, ObjectId};

use super::links::Target;
use super::{Document, Location};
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

    /// Tells, of a file and its links, the URI that is to mean another file than now, if there is one. `paths` has the
    /// next path of each file, or `None` if it goes. Links that merely gain or lose their file do not count, since a
    /// [revision](Store::revised) follows those.
    pub fn redirected(
        &self,
        paths: &[Option<&Path>],
        added: &[Source],
    ) -> impl Fn(usize, &[WrittenLink]) -> Option<String> {
        // Only the places of its files matter, and each keeps its position.
        let mut next = Store::new(self.metamodel().clone());
        let at = |path: &Path| Document { locations: vec![Location::of_file(path)], ..Document::default() };
        let kept = paths.iter().zip(&self.documents).map(|(path, document)| {
            path.map_or_else(Document::default, |path| Document { ns_uris: document.ns_uris.clone(), ..at(path) })
        });
        next.documents = kept.chain(added.iter().map(|source| at(&source.path))).collect();

        move |file, links| {
            let uris = BTreeSet::from_iter(links.iter().filter_map(|(_, _, uri)| Some(uri.split_once('#')?.0)));
            let is_redirected = |uri: &&str| match [self, &next].map(|store| store.file_meant(uri, file)) {
                [None, _] => false,
                [Some(earlier), None] => paths[earlier].is_some(),
                [earlier, later] => earlier != later,
            };
            uris.into_iter().find(is_redirected).map(str::to_owned)
        }
    }

    fn file_meant(&self, uri: &str, from: usize) -> Option<usize> {
        match self.target_of(uri, from)? {
            Target::Model(file) => Some(file),
            Target::Metamodel(_) => None,
        }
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
            let other = (*targets.entry(other).or_insert_with(|| self.file_meant(other, file)))?;
            let source = self.find(key).filter(|&source| self.is_loaded(source))?;
            let feature = self.stored_features(source).iter().find(|&&it| self.metamodel()[it].name == *name)?;
            Some(((source, *feature, self.find_in_file(other, fragment)?), fragment))
        })
    }
}
