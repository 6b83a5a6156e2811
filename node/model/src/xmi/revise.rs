//! The model with newer versions of some files, and without others.
//!
//! It is built anew, file by file and in their order. A newer version is read as any file is, so it comes out as in a
//! first load. The other files, and what transactions have created, are [carried](carry) over.

mod carry;

use retemesh_types::{Diagnostic, ObjectId, Severity};

use self::carry::Carrier;
use super::links::Target;
use super::mend::Among;
use super::{Document, Input, Loader, Purpose, Report, WrittenLink, distinct_inputs, location};
use crate::store::Birth;
use crate::{ReadOptions, Source, Store};

/// What becomes of a loaded file.
#[derive(Clone, Copy)]
pub enum Fate<'a> {
    Kept {
        /// Those that it was [written with](Store::take_notes), if they are known.
        links: Option<&'a [WrittenLink]>,
        /// The same bytes at another path.
        moved: Option<&'a Source>,
    },
    /// Its keys start as they did.
    Replaced(&'a Source),
    /// The same bytes as before, of which a part was left out. That is no error now either.
    Reread(&'a Source),
    Removed,
}

impl Store {
    /// The model after each of its [files](Store::file_names) has met its fate, and some were added.
    ///
    /// What transactions did to the objects of a file goes with that file, and so does what they created inside it.
    /// Links into it go by what their files say, or else by their keys. One that leads nowhere then is an error, unless
    /// the reading is lenient.
    pub fn revised(
        &self,
        fates: &[Fate],
        added: &[Source],
        options: &ReadOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Store, Vec<Diagnostic>> {
        let is_alone = added.len() == 1 && fates.iter().all(|fate| matches!(fate, Fate::Removed));
        let is_created_root = |object| self.object(object).birth == Birth::Created && self.is_root(object);
        if !(is_alone && self.live().any(is_created_root)) {
            return self.rebuilt(fates, added, false, options, warnings);
        }
        // The only file has bare keys, unless a created object has one of them.
        let mut found = Vec::new();
        if let Ok(store) = self.rebuilt(fates, added, false, options, &mut found) {
            warnings.append(&mut found);
            return Ok(store);
        }
        let store = self.rebuilt(fates, added, true, options, warnings)?;
        let (name, prefix) = (&added[0].name, store.tree.prefix(0));
        let message = format!("the keys of {name} start with `{prefix}`, since a transaction has taken one of them");
        warnings.push(Diagnostic::warning(message).with_severity(Severity::Note));
        Ok(store)
    }

    fn rebuilt(
        &self,
        fates: &[Fate],
        added: &[Source],
        needs_prefix: bool,
        options: &ReadOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Store, Vec<Diagnostic>> {
        let lenient = ReadOptions { lenient: true, limits: options.limits };
        let newer = fates.iter().filter_map(|fate| match fate {
            Fate::Replaced(source) => Some(Input::new(source, options)),
            Fate::Reread(source) => Some(Input::new(source, &lenient)),
            _ => None,
        });
        let inputs: Vec<_> = newer.chain(distinct_inputs(added, options)).collect();
        let mut report = Report::new(&inputs, 0);
        let mut loader = Loader::new(Store::new(self.metamodel().clone()), &inputs, Purpose::Model, &mut report);
        let mut carrier = Carrier::new(self, fates, options.lenient);

        for (file, fate) in fates.iter().enumerate() {
            match fate {
                Fate::Kept { .. } => carrier.carry_file(&mut loader, file),
                Fate::Replaced(_) | Fate::Reread(_) => loader.read_next(&inputs, Some(self.tree.prefix(file).into())),
                Fate::Removed => {}
            }
        }
        let replaced = loader.documents.len();
        for prefix in location::next_prefixes(&loader.store, &inputs[replaced..], needs_prefix) {
            loader.read_next(&inputs, prefix);
        }
        if !loader.report.has_errors() {
            carrier.carry_created(&mut loader, replaced);
            loader.check_paths();
        }
        if !loader.report.has_errors() {
            // Where a newer file and a transaction have put an object into different containers, the file comes first.
            loader.resolve_links(&inputs);
            carrier.carry_values(&mut loader);
            loader.mend_links(Among::AllFiles);
            loader.complete();
        }
        let store = loader.store;
        report.finish(warnings).map(|()| store)
    }
}

impl Document {
    /// For a store in which its objects have other ids.
    pub fn renumbered(&self, renumber: impl Fn(ObjectId) -> ObjectId) -> Self {
        let mut copy = self.clone();
        copy.aliases.values_mut().for_each(|object| *object = renumber(*object));
        copy.repeated_ids = copy.repeated_ids.into_iter().map(|(object, id)| (renumber(object), id)).collect();
        copy.gaps =
            copy.gaps.into_iter().map(|((object, feature), gaps)| ((renumber(object), feature), gaps)).collect();
        copy
    }

    /// Whether it was written with a link into another model file.
    pub(crate) fn refers_to(&self, file: usize) -> bool {
        self.spellings.contains_key(&Target::Model(file))
    }
}
