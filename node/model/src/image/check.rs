//! What must hold of a whole store, and cannot be seen in any one record of its image.

use retemesh_types::ObjectId;

use super::{damaged, ensure};
use crate::store::as_object;
use crate::{Metamodel, Store};

pub(super) fn opposites(store: &Store) -> Result<(), String> {
    let (metamodel, mut are_mutual) = (store.metamodel(), true);
    for feature in metamodel.features().filter(|&feature| store.link_count(feature) > 0) {
        let Some(opposite) = metamodel[feature].opposite else { continue };
        store.for_each_link(feature, metamodel[feature].owner, |source, target| {
            are_mutual &= match store.container(source) {
                // This saves a search among the siblings.
                container if metamodel[opposite].containment => container == Some((as_object(target), opposite)),
                _ => store.holds(as_object(target), opposite, source.0.into()),
            };
        });
    }
    ensure(are_mutual, "a link lacks its opposite")
}

/// The containers of every object lead up to a root.
pub(super) fn containment(store: &Store) -> Result<(), String> {
    // By object, the first from which it was reached.
    let mut reached_from: Vec<Option<ObjectId>> = vec![None; store.id_bound()];
    for start in store.instances(Metamodel::EOBJECT) {
        let mut object = start;
        while reached_from[object.index()].is_none() {
            reached_from[object.index()] = Some(start);
            match store.container(object) {
                Some((parent, _)) => object = parent,
                None if store.object(object).is_root => break,
                None => return Err(damaged("an object is neither a root nor contained")),
            }
            ensure(reached_from[object.index()] != Some(start), "an object contains itself")?;
        }
    }
    Ok(())
}
