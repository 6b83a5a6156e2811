//! Copies the objects that a revision leaves alone, with their keys and the trees that give their paths.

mod values;

use hashbrown::HashMap;
use retemesh_types::{FeatureId, ObjectId};

use super::Fate;
use crate::Store;
use crate::store::{Birth, Object};
use crate::xmi::links::Target;
use crate::xmi::naming::key_in_use;
use crate::xmi::{Document, Loader, Location};

pub(super) struct Carrier<'a> {
    old: &'a Store,
    fates: &'a [Fate<'a>],
    is_lenient: bool,
    /// By old id.
    copies: Vec<Option<ObjectId>>,
    /// The old and the new id of each, in an order that is the same on every replica.
    carried: Vec<(ObjectId, ObjectId)>,
    /// By old source, feature and target, the fragments of the links between files that were written at that source.
    fragments: HashMap<(ObjectId, FeatureId, ObjectId), Vec<&'a str>>,
}

impl<'a> Carrier<'a> {
    pub fn new(old: &'a Store, fates: &'a [Fate], is_lenient: bool) -> Self {
        let (carried, fragments) = Default::default();
        Self { old, fates, is_lenient, copies: vec![None; old.id_bound()], carried, fragments }
    }

    pub fn carry_file(&mut self, loader: &mut Loader, file: usize) {
        let (old, first) = (self.old, loader.store.id_bound() as u32);
        let objects = old.documents[file].objects.clone();
        for object in objects.clone().map(ObjectId) {
            match old.is_loaded(object) {
                true => self.carry(loader, object),
                false => _ = loader.store.load_gone(),
            }
        }
        let renumber = |object: ObjectId| ObjectId(object.0 - objects.start + first);
        loader.store.tree.copy_file(&old.tree, file, renumber);
        let mut copy = old.documents[file].renumbered(renumber);
        if let Fate::Kept { moved: Some(source), .. } = self.fates[file] {
            (copy.name, copy.locations) = (source.name.clone(), vec![Location::of_file(&source.path)]);
        }
        let spellings = copy.spellings.into_iter().filter_map(|(target, uri)| match target {
            Target::Model(other) => Some((Target::Model(self.position_of(other)?), uri)),
            Target::Metamodel(_) => Some((target, uri)),
        });
        let objects = first..loader.store.id_bound() as u32;
        loader.store.documents.push(Document { objects, spellings: spellings.collect(), ..copy });
        if let Fate::Kept { links: Some(links), .. } = self.fates[file] {
            for (link, fragment) in old.follow_written(file, links) {
                let spellings = self.fragments.entry(link).or_default();
                if spellings.is_empty() || (old.shape(link.1).unique && !spellings.contains(&fragment)) {
                    spellings.push(fragment);
                }
                // Two spellings of one target have become one value, and the place of the second is lost.
                if spellings.len() > 1 {
                    loader.store.note_loss(renumber(link.0));
                }
            }
        }
        loader.report.pass_over(loader.store.id_bound());
    }

    /// Those that lie in no file that goes, and that none of the first `replaced` files of the reading now has itself.
    pub fn carry_created(&mut self, loader: &mut Loader, replaced: usize) {
        let old = self.old;
        let is_created = |&object: &ObjectId| old.object(object).birth == Birth::Created;
        let is_held =
            |&object: &ObjectId| old.container(object).is_none_or(|(parent, _)| self.copies[parent.index()].is_some());
        let mut waiting: Vec<_> = old.live().filter(is_created).filter(is_held).collect();
        waiting.sort_by_key(|&object| old.kept_key(object));
        while let Some(object) = waiting.pop() {
            let file = loader.store.find(&old.key(object)).and_then(|namesake| loader.store.file_of(namesake));
            if file.is_none_or(|file| !loader.documents[..replaced].contains(&file)) {
                self.carry(loader, object);
                let containments =
                    old.stored_features(object).iter().filter(|&&feature| old.shape(feature).containment);
                waiting.extend(containments.flat_map(|&feature| old.targets(object, feature)).filter(is_created));
            }
        }
        loader.report.pass_over(loader.store.id_bound());
    }

    fn carry(&mut self, loader: &mut Loader, object: ObjectId) {
        let Object { class, is_root, birth, .. } = self.old.object(object);
        let copy = loader.store.load_object(class, is_root);
        if let Some(key) = self.old.kept_key(object)
            && !loader.store.restore_key(copy, key, birth)
            && let Some(rival) = loader.store.holder_of(key)
        {
            key_in_use(loader.report, rival, key);
        }
        self.copies[object.index()] = Some(copy);
        self.carried.push((object, copy));
    }

    /// Where an old file is among the new ones.
    fn position_of(&self, file: usize) -> Option<usize> {
        let stays = |fate: &&Fate| !matches!(fate, Fate::Removed);
        stays(&&self.fates[file]).then(|| self.fates[..file].iter().filter(stays).count())
    }
}
