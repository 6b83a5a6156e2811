//! The order in which an image lists the objects. It depends on the files and the keys, never on which ids were free.

use std::io;

use retemesh_types::{FeatureId, ObjectId};

use crate::Store;
use crate::store::{Birth, State, Tree};

const UNNUMBERED: u32 = u32::MAX;

/// One place in a file's tree.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub depth: u32,
    /// `None` for a root.
    pub containment: Option<FeatureId>,
    /// `None` for a child in another file. The id of a deleted object may by now be that of a created one.
    pub object: Option<ObjectId>,
}

pub(crate) struct Numbering<'a> {
    store: &'a Store,
    /// By file.
    pub(super) trees: Vec<Vec<Place>>,
    pub(super) created: Vec<ObjectId>,
    pub(super) external: Vec<ObjectId>,
    /// By id, the number of the node of a tree.
    nodes: Vec<u32>,
    /// By id, the number of the object that has it now.
    objects: Vec<u32>,
}

impl<'a> Numbering<'a> {
    pub(super) fn new(store: &'a Store) -> io::Result<Self> {
        let trees: Vec<_> = (0..store.documents.len()).map(|file| places(&store.tree, file)).collect();
        let (mut nodes, mut next) = (vec![UNNUMBERED; store.id_bound()], 0..);
        loaded(&trees).zip(&mut next).for_each(|(object, number)| nodes[object.index()] = number);

        let (mut created, mut external) = (Vec::new(), Vec::new());
        for object in (0..store.id_bound()).map(ObjectId::from_index) {
            match (store.object(object).state, store.object(object).birth) {
                (State::External, _) if !store.is_idle_part(object) => external.push(object),
                (State::Live, Birth::Created) => created.push(object),
                (State::Live, _) if nodes[object.index()] == UNNUMBERED => {
                    return Err(io::Error::other("a loaded object is in no file's tree"));
                }
                _ => {}
            }
        }
        created.sort_by_cached_key(|&object| store.kept_key(object));
        external.sort_by_cached_key(|&object| store.kept_key(object));
        let mut objects = nodes.clone();
        created.iter().chain(&external).zip(next).for_each(|(object, number)| objects[object.index()] = number);
        Ok(Self { store, trees, created, external, nodes, objects })
    }

    pub(super) fn live(&self) -> impl Iterator<Item = ObjectId> {
        loaded(&self.trees).filter(|&object| self.store.is_loaded(object)).chain(self.created.iter().copied())
    }

    /// The number of the object that was loaded with this id.
    pub fn of_node(&self, object: ObjectId) -> u32 {
        self.nodes[object.index()]
    }

    /// The number of the object that has this id now.
    #[inline]
    pub(super) fn of_object(&self, object: ObjectId) -> u32 {
        self.objects[object.index()]
    }
}

fn loaded(trees: &[Vec<Place>]) -> impl Iterator<Item = ObjectId> {
    trees.iter().flatten().filter_map(|place| place.object)
}

/// In the order of the file, which is that of the ids. Later loads mend links in that order, so an image must keep it.
fn places(tree: &Tree, file: usize) -> Vec<Place> {
    let root = |&root| Place { depth: 0, containment: None, object: Some(root) };
    let mut unvisited: Vec<_> = tree.roots(file).iter().rev().map(root).collect();
    let (mut places, mut children) = (Vec::new(), Vec::new());
    while let Some(place) = unvisited.pop() {
        places.push(place);
        for (feature, siblings) in place.object.into_iter().flat_map(|parent| tree.containments(parent)) {
            // A child in another file goes by the sibling before it.
            let mut rank = None;
            children.extend(siblings.map(|object| {
                rank = object.or(rank);
                (rank, Place { depth: place.depth + 1, containment: Some(feature), object })
            }));
        }
        children.sort_by_key(|&(rank, _)| rank);
        unvisited.extend(children.drain(..).rev().map(|(_, child)| child));
    }
    places
}
