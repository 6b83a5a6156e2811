//! Copies the values of the carried objects, and leads their links into the newer files.

use retemesh_types::{FeatureId, ObjectId, Type};

use super::{Carrier, Fate};
use crate::store::{Cell, Slot, State, as_object};
use crate::xmi::links::Target;
use crate::xmi::{Gap, Loader, Span};

/// One value of a reference.
#[derive(Clone, Copy)]
struct Link<'a> {
    source: ObjectId,
    /// The source in the new store.
    copy: ObjectId,
    feature: FeatureId,
    target: ObjectId,
    /// How the source's file names the target, if that is in a file that goes.
    fragment: Option<&'a str>,
}

impl Carrier<'_> {
    pub fn carry_values(&self, loader: &mut Loader) {
        for &(source, copy) in &self.carried {
            for &feature in self.old.stored_features(source) {
                if let Some(cell) = self.old.cell(source, feature).filter(Cell::is_set) {
                    self.carry_cell(loader, source, copy, feature, cell);
                }
            }
        }
        for &(source, copy) in &self.carried {
            if !loader.store.is_root(copy) && loader.store.container(copy).is_none() {
                loader.store.load_root(copy);
                loader.report.warn(Span::NOWHERE, || {
                    format!(
                        "{} is now a root, since the container that it was moved to has given way",
                        self.name(source)
                    )
                });
            }
        }
    }

    fn carry_cell(&self, loader: &mut Loader, source: ObjectId, copy: ObjectId, feature: FeatureId, cell: Cell) {
        let (old, store) = (self.old, &mut loader.store);
        match cell {
            Cell::Single(Slot::Null) if store.first(copy, feature).is_none() => {
                store.load_slot(copy, feature, Slot::Null)
            }
            // It follows from the containment.
            _ if old.metamodel().is_container_end(feature) => {}
            _ if old.shape(feature).ty == Type::Object => {
                for target in cell.values(None, false).map(as_object) {
                    let link = Link { source, copy, feature, target, fragment: None };
                    let goes = self.copies[target.index()].is_none();
                    match goes.then(|| self.fragments.get(&(source, feature, target))).flatten() {
                        Some(all) => {
                            all.iter().for_each(|&it| self.carry_link(loader, Link { fragment: Some(it), ..link }))
                        }
                        None => self.carry_link(loader, link),
                    }
                }
            }
            Cell::Single(slot) => {
                let slot = slot.map(|value| store.import(old, feature, value));
                store.load_slot(copy, feature, slot);
            }
            Cell::Many(list) => list.iter().for_each(|value| {
                let value = store.import(old, feature, value);
                store.load_value(copy, feature, value);
            }),
        }
    }

    fn carry_link(&self, loader: &mut Loader, link: Link) {
        let (old, store, Link { copy, feature, target, .. }) = (self.old, &mut loader.store, link);
        let shape = old.shape(feature);
        let carried = match old.object(target).state {
            State::External => Some(store.external(&old.key(target), old.object(target).class)),
            _ => self.copies[target.index()],
        };
        let is_live = |&object: &ObjectId| store.object(object).state == State::Live;
        let mut successor = carried.or_else(|| match link.fragment {
            Some(fragment) => store.find_in_file(self.position_of(old.origin(target)?)?, fragment),
            None => store.find(&old.key(target)).filter(is_live),
        });
        if carried.is_none() && !self.is_written_at_source(link) {
            // It comes back if the newer file has the other end. If it may have had a place of its own, it keeps that.
            let has_other_end = |&successor: &ObjectId| {
                !shape.containment && shape.opposite.is_some_and(|end| store.holds(successor, end, copy.0.into()))
            };
            successor = successor.filter(|_| !self.knows_links_of(link.source)).filter(has_other_end);
            if successor.is_none() {
                return self.leave_out(loader, link, None);
            }
        }
        let linked = match successor {
            None => Err(self.absence(target)),
            Some(child) if shape.containment => store.load_child(copy, feature, child, usize::MAX).map(drop),
            Some(successor) => {
                let fit = if carried.is_some() { Ok(()) } else { store.check_target(feature, successor) };
                fit.map(|()| store.load_value(copy, feature, successor.0.into()))
            }
        };
        if let Err(flaw) = linked {
            if successor.is_some() {
                store.note_loss(copy);
            }
            self.dangle(loader, link, &flaw);
        }
    }

    fn knows_links_of(&self, object: ObjectId) -> bool {
        self.old.origin(object).is_some_and(|file| matches!(self.fates[file], Fate::Kept { links: Some(_), .. }))
    }

    /// Whether a link into a file that goes is its source's own, rather than a part of that file or an edit of it.
    fn is_written_at_source(&self, Link { source, feature, target, fragment, .. }: Link) -> bool {
        let (old, shape) = (self.old, self.old.shape(feature));
        if fragment.is_some() {
            return true;
        }
        if shape.containment {
            // A transaction that puts a root into a containment takes it out of its file.
            return old.is_root(target);
        }
        if shape.opposite.is_none() || self.knows_links_of(source) {
            return shape.opposite.is_none();
        }
        // A file that refers to the other one at all most likely has both ends, as EMF writes them.
        let files = old.origin(source).zip(old.origin(target));
        !old.metamodel().follows_opposite(feature)
            && files.is_some_and(|(own, other)| old.documents[own].refers_to(other))
    }

    fn absence(&self, target: ObjectId) -> String {
        match self.old.origin(target).map(|file| (self.fates[file], &self.old.documents[file].name)) {
            Some((Fate::Replaced(newer) | Fate::Reread(newer), _)) => format!("{} no longer has it", newer.name),
            Some((_, name)) => format!("it goes with {name}"),
            None => "it goes with the file that it was created in".into(),
        }
    }

    fn dangle(&self, loader: &mut Loader, link: Link, flaw: &str) {
        let (old, Link { source, feature, target, .. }) = (self.old, link);
        let (name, key) = (&old.metamodel()[feature].name, old.key(target));
        let message = format!("`{name}` of {} refers to `{key}`, but {flaw}", self.name(source));
        if self.is_lenient {
            loader.report.warn(Span::NOWHERE, || format!("{message}; the link is left out"));
        } else {
            let help = match old.origin(target).map(|file| self.fates[file]) {
                Some(Fate::Removed) => "remove the link first, or unload both files at once",
                _ => "remove the link first, or load both files at once; `--lenient` leaves it out",
            };
            loader.report.error(Span::NOWHERE, message, Some(help.into()));
        }
        // As a gap, it is written back, and mended once its target is there again.
        let uri = old.origin(source).zip(old.origin(target)).filter(|(own, other)| own != other).map(|(own, other)| {
            let now = loader.store.origin(link.copy).map_or(&old.documents[own], |own| &loader.store.documents[own]);
            let relative = || now.locations[0].uri_of(&old.documents[other].locations[0]);
            let file = old.spelling(own, Target::Model(other)).map_or_else(relative, str::to_owned);
            format!("{file}#{}", link.fragment.unwrap_or(&key[old.tree.prefix(other).len()..]))
        });
        self.leave_out(loader, link, uri);
    }

    /// Keeps the gaps of a reference in their places when a value is not copied, and makes that one if it has a `uri`.
    fn leave_out(&self, loader: &mut Loader, Link { copy, feature, .. }: Link, uri: Option<String>) {
        let Some(file) = loader.store.origin(copy) else { return };
        let (position, all) = (loader.store.list_len(copy, feature), &mut loader.store.documents[file].gaps);
        // A single value has hidden any gap. That counts again now, unless the value becomes one itself.
        let keeps_gaps = self.old.shape(feature).many || uri.is_none();
        let mut gaps = all.remove(&(copy, feature)).filter(|_| keeps_gaps).unwrap_or_default();
        let before = gaps.partition_point(|gap| gap.position <= position);
        gaps[before..].iter_mut().for_each(|gap| gap.position -= 1);
        gaps.splice(before..before, uri.map(|uri| Gap { position, uri: Some(uri), type_name: None }));
        all.extend((!gaps.is_empty()).then_some(((copy, feature), gaps)));
    }

    fn name(&self, object: ObjectId) -> String {
        let file = self.old.origin(object).map(|file| format!(" in {}", self.old.documents[file].name));
        format!("`{}`{}", self.old.key(object), file.unwrap_or_default())
    }
}
