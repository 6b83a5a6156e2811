//! Writes an image.

use std::io;

use retemesh_types::ObjectId;

use super::records::{Created, External, Key, Node};
use super::values::{Encoder, fields};
use super::{FORMAT, MAGIC, Numbering, Positions, Writer};
use crate::Store;
use crate::store::Birth;

impl Store {
    /// Writes all that [`read_image`](Store::read_image) needs to make a store that behaves as this one does. Savepoints
    /// and ids are no part of it.
    pub fn write_image(&self, output: &mut (impl io::Write + ?Sized)) -> io::Result<()> {
        let numbering = Numbering::new(self)?;
        let image = Image { store: self, positions: &used_names(self, &numbering), numbering: &numbering };
        image.write(Writer::new(&mut &mut *output))
    }
}

fn used_names<'a>(store: &'a Store, numbering: &Numbering) -> Positions<'a> {
    let mut positions = Positions::new(store.metamodel());
    for object in numbering.live() {
        positions.add_class(store.object(object).class);
        fields(store, object).for_each(|(feature, _)| positions.add_feature(feature));
    }
    numbering.external.iter().for_each(|&object| positions.add_class(store.object(object).class));
    let containments = numbering.trees.iter().flatten().filter_map(|place| place.containment);
    containments.for_each(|feature| positions.add_feature(feature));
    store.documents.iter().for_each(|document| document.add_names(store, numbering, &mut positions));
    positions
}

struct Image<'a> {
    store: &'a Store,
    numbering: &'a Numbering<'a>,
    positions: &'a Positions<'a>,
}

impl<'a> Image<'a> {
    fn write(&self, mut writer: Writer) -> io::Result<()> {
        let Self { store, numbering, positions } = *self;
        writer.put((MAGIC, FORMAT))?;
        positions.write(&mut writer)?;

        writer.put_count(store.documents.len())?;
        (0..store.documents.len()).try_for_each(|file| self.write_tree(&mut writer, file))?;
        writer.put_all(numbering.created.iter().map(|&object| self.created(object)))?;
        writer.put_all(numbering.external.iter().map(|&object| self.external(object)))?;
        for document in &store.documents {
            document.write_image(store, numbering, positions, &mut writer)?;
        }

        let mut encoder = Encoder::new(store, numbering, positions);
        numbering.live().try_for_each(|object| encoder.write_object(&mut writer, object))?;
        writer.finish()
    }

    fn write_tree(&self, writer: &mut Writer, file: usize) -> io::Result<()> {
        let tree = &self.store.tree;
        writer.put(tree.prefix(file))?;
        // The containment that is current at each depth below the roots.
        let mut open = Vec::new();
        for place in &self.numbering.trees[file] {
            let depth = place.depth as usize;
            open.drain(depth.min(open.len())..).try_for_each(|_| writer.put(Node::End))?;
            if let Some(feature) = place.containment.map(|feature| self.positions.feature(feature)) {
                if open.len() < depth {
                    writer.put(Node::Children { feature })?;
                } else if open.pop() != Some(feature) {
                    writer.put(Node::Containment { feature })?;
                }
                open.push(feature);
            }
            writer.put(place.object.map_or(Node::Elsewhere, |object| self.node(object)))?;
            if let Some(step) = place.object.and_then(|object| tree.segment(object)) {
                writer.put(Node::Step(step))?;
            }
        }
        (0..=open.len()).try_for_each(|_| writer.put(Node::End))
    }

    fn node(&self, object: ObjectId) -> Node<'a> {
        if !self.store.is_loaded(object) {
            return Node::Gone;
        }
        let entry = self.store.object(object);
        let key = match self.store.loaded_id(object) {
            None => Key::Path,
            Some(key) if entry.birth == Birth::LoadedWithId => Key::XmiId(key),
            Some(key) => Key::Attribute(key),
        };
        Node::Live { class: self.positions.class(entry.class), is_root: entry.is_root, key }
    }

    fn created(&self, object: ObjectId) -> Created<'a> {
        let entry = self.store.object(object);
        Created { class: self.positions.class(entry.class), is_root: entry.is_root, key: self.key(object) }
    }

    fn external(&self, object: ObjectId) -> External<'a> {
        let (class, key) = (self.store.object(object).class, self.key(object));
        let is_addressable = self.store.metamodel().part_by_key(key) == Some(class);
        External { class: self.positions.class(class), key, is_addressable }
    }

    fn key(&self, object: ObjectId) -> &'a str {
        self.store.kept_key(object).expect("only a loaded object has a path")
    }
}
