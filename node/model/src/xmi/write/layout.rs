//! Which file each object is written to, and the fragment by which references name it there.

use std::borrow::Cow;

use hashbrown::HashMap;
use retemesh_types::{ObjectId, Value};

use super::entries::Entry;
use crate::store::{Birth, State, Tree, as_object};
use crate::xmi::Document;
use crate::xmi::naming::Namer;
use crate::{Metamodel, Store};

pub(super) struct Layout<'a> {
    pub store: &'a Store,
    pub documents: &'a [Document],
    /// The containment trees as they are now.
    pub tree: Tree,
    /// By object.
    files: Vec<u32>,
    /// By file, whether any object that is left of it has an `xmi:id`.
    has_ids: Vec<bool>,
    /// The holder of each ID in each file, or `None` if there are several.
    holders: HashMap<(usize, Cow<'a, str>), Option<ObjectId>>,
}

impl<'a> Layout<'a> {
    pub fn new(store: &'a Store, documents: &'a [Document]) -> Self {
        let has_ids = documents.iter().map(|document| {
            let mut loaded = document.objects.clone().map(ObjectId).filter(|&object| store.is_loaded(object));
            loaded.any(|object| store.object(object).birth == Birth::LoadedWithId)
        });
        let (tree, files) = (Tree::default(), vec![0; store.id_bound()]);
        let mut layout = Self { store, documents, tree, files, has_ids: has_ids.collect(), holders: HashMap::new() };
        let namer = Namer::new(store.metamodel());
        for (file, roots) in layout.roots().into_iter().enumerate() {
            layout.tree.add_file(String::new());
            roots.iter().for_each(|&root| layout.tree.add_root(file, root));
            let mut unplaced = roots;
            while let Some(object) = unplaced.pop() {
                layout.place(object, file, &mut unplaced);
                namer.name_children(store, &mut layout.tree, object);
            }
        }
        layout
    }

    /// By file, the roots that it was loaded with and still has, and then the created ones in the order of their keys.
    fn roots(&self) -> Vec<Vec<ObjectId>> {
        let store = self.store;
        let mut roots = vec![Vec::new(); self.documents.len()];
        let (mut created, mut loaded): (Vec<_>, Vec<_>) = store
            .instances(Metamodel::EOBJECT)
            .filter(|&object| store.object(object).is_root)
            .partition(|&root| store.object(root).birth == Birth::Created);
        loaded.sort_unstable();
        created.sort_by_cached_key(|&root| Value::object(store.key(root)));
        for root in loaded.into_iter().chain(created) {
            let package = store.metamodel()[store.object(root).class].package;
            let fitting = || self.documents.iter().position(|document| document.style.packages.contains_key(&package));
            roots[store.origin(root).or_else(fitting).unwrap_or(0)].push(root);
        }
        roots
    }

    fn place(&mut self, object: ObjectId, file: usize, unplaced: &mut Vec<ObjectId>) {
        let (store, metamodel) = (self.store, self.store.metamodel());
        self.files[object.index()] = file as u32;
        for id in self.xmi_id(object).map(Cow::Borrowed).into_iter().chain(store.id_attribute_text(object)) {
            let holder = self.holders.entry((file, id)).or_insert(Some(object));
            *holder = holder.filter(|&holder| holder == object);
        }
        let mut children = Vec::new();
        for &feature in metamodel[store.object(object).class].features.iter().filter(|&&id| metamodel[id].containment) {
            children.extend(store.entries(object, feature).iter().map(|entry| (feature, self.nested(entry))));
        }
        unplaced.extend(children.iter().filter_map(|&(_, child)| child));
        self.tree.adopt(object, &children);
    }

    /// The object of an entry of a containment, if it is written inside its parent.
    pub fn nested(&self, entry: &Entry) -> Option<ObjectId> {
        match *entry {
            Entry::Value(child) => Some(as_object(child)).filter(|&child| !self.store.object(child).is_root),
            Entry::Gap(..) | Entry::Null => None,
        }
    }

    /// `None` for a part of a metamodel.
    pub fn file_of(&self, object: ObjectId) -> Option<usize> {
        (self.store.object(object).state == State::Live).then(|| self.files[object.index()] as usize)
    }

    /// In a file that has such IDs, a created object gets its key as one.
    pub fn xmi_id(&self, object: ObjectId) -> Option<&'a str> {
        let (store, key) = (self.store, self.store.kept_key(object));
        match store.origin(object) {
            Some(_) if store.object(object).birth == Birth::LoadedWithId => store.loaded_id(object),
            Some(origin) => store.documents[origin].repeated_ids.get(&object).map(|id| &**id),
            None => key
                .map(|key| &**key)
                .filter(|key| self.has_ids[self.files[object.index()] as usize] && is_readable(key)),
        }
    }

    /// The `xmi:id`, else the ID attribute, else the path. An ID that would not lead back to the object is passed over.
    pub fn fragment(&self, object: ObjectId) -> Cow<'a, str> {
        let file = self.files[object.index()] as usize;
        let id = self.xmi_id(object).map(Cow::Borrowed).or_else(|| self.store.id_attribute_text(object));
        let id = id.filter(|id| is_readable(id) && self.holders[&(file, id.clone())].is_some());
        id.unwrap_or_else(|| self.tree.key(self.store.metamodel(), object).into())
    }
}

/// Whether EMF would take this for one ID in a list of references.
fn is_readable(id: &str) -> bool {
    let is_special = |character: char| character.is_whitespace() || matches!(character, '#' | ':');
    !id.is_empty() && !id.starts_with(['/', '?']) && !id.ends_with('?') && !id.contains(is_special)
}

impl Store {
    /// The file that an object was loaded from, also a deleted one until [`reclaim`](Store::reclaim).
    pub fn origin(&self, object: ObjectId) -> Option<usize> {
        let is_loaded = self.object(object).birth != Birth::Created;
        is_loaded.then(|| self.documents.partition_point(|document| document.objects.end <= self.rank(object)))
    }
}
