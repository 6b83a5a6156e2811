//! Reads an image into a new store, in which the id of each object is its number.

use std::io::BufRead;
use std::ops::Range;
use std::sync::Arc;

use retemesh_types::{FeatureId, ObjectId};

use super::records::{Created, External, Key, Node};
use super::values::Decoder;
use super::{FORMAT, MAGIC, Meanings, Reader, check, damaged, ensure, misfit};
use crate::store::{Birth, Growth};
use crate::xmi::Document;
use crate::{Metamodel, Store};

impl Store {
    /// Reads what [`write_image`](Store::write_image) wrote, and not a byte more.
    ///
    /// The metamodel may be another than the writer's. The error then names what the model uses and it lacks.
    pub fn read_image(metamodel: Arc<Metamodel>, input: &mut (impl BufRead + ?Sized)) -> Result<Store, String> {
        read(Store::new(metamodel), Reader::new(&mut &mut *input))
    }
}

fn read(mut store: Store, mut reader: Reader) -> Result<Store, String> {
    match reader.take()? {
        (MAGIC, FORMAT) => {}
        (MAGIC, format) => {
            return Err(format!("the model's image has format {format}, and this release reads format {FORMAT}"));
        }
        _ => return Err(damaged("it does not start as an image does")),
    }
    let meanings = Meanings::read(&mut reader, store.metamodel())?;
    let mut files = Vec::new();
    for _ in 0..reader.take_count()? {
        files.push(read_tree(&mut store, &mut reader, &meanings, files.len())?);
    }
    for _ in 0..reader.take_count()? {
        let Created { class, is_root, key } = reader.take()?;
        let object = store.load_object(meanings.class(class)?, is_root);
        restore_key(&mut store, object, key, Birth::Created)?;
    }
    for _ in 0..reader.take_count()? {
        restore_external(&mut store, &meanings, reader.take()?)?;
    }
    for objects in &files {
        let document = Document::read_image(&store, &meanings, &mut reader, objects.clone(), files.len())?;
        store.documents.push(document);
    }
    Decoder::new(&mut store, &meanings).read_all(&mut reader)?;
    reader.finish()?;
    check::opposites(&store)?;
    check::containment(&store)?;
    store.reclaim();
    store.expect(Growth::NONE);
    Ok(store)
}

/// An object whose children are arriving.
struct Family {
    parent: ObjectId,
    containment: FeatureId,
    /// Where its children start among those of all open families.
    first_child: usize,
}

/// Returns the numbers of the file's objects.
fn read_tree(store: &mut Store, reader: &mut Reader, meanings: &Meanings, file: usize) -> Result<Range<u32>, String> {
    let mut key: String = reader.take()?;
    store.tree.add_file(key.clone());
    let (first, prefix) = (store.id_bound() as u32, key.len());
    let (mut families, mut children) = (Vec::<Family>::new(), Vec::new());
    // The object that a step or children may follow.
    let mut last = None;
    loop {
        let object = match (reader.take()?, families.last_mut(), last.take()) {
            (Node::Live { class, is_root, key: given }, ..) => {
                let object = store.load_object(meanings.class(class)?, is_root);
                if let Key::Attribute(id) | Key::XmiId(id) = given {
                    key.replace_range(prefix.., id);
                    let birth = if matches!(given, Key::XmiId(_)) { Birth::LoadedWithId } else { Birth::Loaded };
                    restore_key(store, object, &key, birth)?;
                }
                object
            }
            (Node::Gone, ..) => store.load_gone(),
            (Node::Elsewhere, Some(family), _) => {
                children.push((family.containment, None));
                continue;
            }
            (Node::Step(step), Some(family), Some(child)) => {
                store.tree.name(family.parent, child, step);
                last = Some(child);
                continue;
            }
            (Node::Children { feature }, _, Some(parent)) => {
                families.push(Family { parent, containment: meanings.feature(feature)?, first_child: children.len() });
                continue;
            }
            (Node::Containment { feature }, Some(family), _) => {
                family.containment = meanings.feature(feature)?;
                continue;
            }
            (Node::End, Some(&mut Family { parent, first_child, .. }), _) => {
                children[first_child..].sort_by_key(|&(containment, _)| containment);
                store.tree.adopt(parent, &children[first_child..]);
                children.truncate(first_child);
                families.pop();
                continue;
            }
            (Node::End, None, _) => return Ok(first..store.id_bound() as u32),
            _ => return Err(damaged("a record of a tree is out of place")),
        };
        last = Some(object);
        match families.last() {
            Some(family) => children.push((family.containment, Some(object))),
            None => store.tree.add_root(file, object),
        }
    }
}

fn restore_key(store: &mut Store, object: ObjectId, key: &str, birth: Birth) -> Result<(), String> {
    ensure(store.restore_key(object, key, birth), "two objects have one key")
}

fn restore_external(store: &mut Store, meanings: &Meanings, record: External) -> Result<(), String> {
    let (class, key) = (meanings.class(record.class)?, record.key);
    if record.is_addressable && store.metamodel().part_by_key(key) != Some(class) {
        return Err(misfit(format!("there is no {} `{key}`", store.metamodel()[class].name)));
    }
    ensure(key.contains('#'), "the key of a part of a metamodel is no URI")?;
    ensure(store.holder_of(key).is_none(), "two objects have one key")?;
    store.external(key, class);
    Ok(())
}
