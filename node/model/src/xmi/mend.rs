//! Links that led to a file that was not loaded, and resolve now that it is.

use std::mem;

use hashbrown::HashMap;
use retemesh_types::{FeatureId, ObjectId};

use super::links::Target;
use super::{Gap, Loader, Span};
use crate::store::{Cell, Slot};

/// The model files in which a link's target is looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Among {
    NewFiles,
    /// A revision may have taken away the value or the container that stood in the way of a link into any.
    AllFiles,
}

/// Mends the links of one earlier file.
struct Mender<'a, 'l, 'r> {
    loader: &'l mut Loader<'a, 'r>,
    document: usize,
    among: Among,
    /// By the part of a URI before `#`.
    targets: HashMap<String, Option<Target>>,
}

impl Loader<'_, '_> {
    pub(super) fn mend_links(&mut self, among: Among) {
        let earlier: Vec<_> = (0..self.store.documents.len()).filter(|file| !self.documents.contains(file)).collect();
        for document in earlier {
            let mut features: Vec<_> = mem::take(&mut self.store.documents[document].gaps).into_iter().collect();
            features.retain(|&((object, _), _)| self.store.is_loaded(object));
            features.sort_unstable_by_key(|&(owner, _)| owner);
            let mut mender = Mender { loader: self, document, among, targets: HashMap::new() };
            for ((object, feature), gaps) in &mut features {
                mender.mend(*object, *feature, gaps);
            }
            self.store.documents[document].gaps = features.into_iter().filter(|(_, gaps)| !gaps.is_empty()).collect();
        }
    }
}

impl Mender<'_, '_, '_> {
    fn mend(&mut self, object: ObjectId, feature: FeatureId, gaps: &mut Vec<Gap>) {
        match self.loader.store.cell(object, feature) {
            Some(Cell::Many(_)) => {
                let length = self.loader.store.list_len(object, feature);
                gaps.retain_mut(|gap| {
                    gap.position += self.loader.store.list_len(object, feature) - length;
                    !self.fill(object, feature, gap)
                });
            }
            // What a transaction has set or reset since is newer than the file.
            Some(Cell::Single(Slot::Unset)) => {
                let is_filled = gaps.last().is_some_and(|gap| self.fill(object, feature, gap));
                gaps.retain(|_| !is_filled);
            }
            _ => {}
        }
    }

    /// Whether the link is now in the store.
    fn fill(&mut self, object: ObjectId, feature: FeatureId, gap: &Gap) -> bool {
        let Some(uri) = &gap.uri else { return false };
        let Some((file, fragment)) = uri.split_once('#') else { return false };
        let Some(target) = self.target(file) else { return false };
        let store = &mut self.loader.store;
        let found = store.find_in(target, fragment);
        let linked = match found {
            Some(value) if store.shape(feature).containment => {
                store.load_child(object, feature, value, gap.position).map(drop)
            }
            Some(value) => store.check_target(feature, value).map(|()| {
                if !(store.shape(feature).unique && store.holds(object, feature, value.0.into())) {
                    store.load_value_at(object, feature, value.0.into(), gap.position);
                }
            }),
            // A metamodel may have been there all along, and then this was told when the link was read.
            None if matches!(target, Target::Metamodel(_)) => return false,
            None => Err("it does not exist".into()),
        };
        let Err(flaw) = linked else { return true };
        // That was told when the later of the two files was read.
        if is_earlier(target, &self.loader.documents) {
            return false;
        }
        if found.is_some() {
            store.note_loss(object);
        }
        self.loader.report.warn(Span::NOWHERE, || {
            let (name, file) = (&store.metamodel()[feature].name, &store.documents[self.document].name);
            format!("the link `{name}` of `{}` in {file} to `{uri}` is left out: {flaw}", store.key(object))
        });
        false
    }

    /// The file that a URI means, if it is among those to look in.
    fn target(&mut self, uri: &str) -> Option<Target> {
        let Loader { store, documents, .. } = &mut *self.loader;
        *self.targets.entry_ref(uri).or_insert_with(|| {
            let target = store.target_of(uri, self.document).filter(|_| !uri.is_empty())?;
            if self.among == Among::NewFiles && is_earlier(target, documents) {
                return None;
            }
            store.documents[self.document].spellings.entry(target).or_insert_with(|| uri.into());
            Some(target)
        })
    }
}

/// Whether it is a model file that is not among those being `read`.
fn is_earlier(target: Target, read: &[usize]) -> bool {
    matches!(target, Target::Model(document) if !read.contains(&document))
}
