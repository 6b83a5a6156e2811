//! The line of each object's start tag, for those who ask before the files are read.

use std::path::Path;

use retemesh_types::ObjectId;

use super::{Input, Location, Report, Span};
use crate::Store;

impl Store {
    /// Has [`Store::with_files`] note the [line](Store::line_of) of each object, for four bytes each.
    pub fn keeping_lines(mut self) -> Self {
        self.lines = Some(Vec::new());
        self
    }

    /// The names of the loaded files.
    pub fn file_names(&self) -> impl Iterator<Item = &str> {
        self.documents.iter().map(|document| document.name.as_str())
    }

    /// The position among the [files](Store::file_names) of the one that was loaded from this path.
    pub(crate) fn file_at(&self, path: &Path) -> Option<usize> {
        let location = Location::of_file(path);
        self.documents.iter().position(|document| document.locations.contains(&location))
    }

    /// The roots that a file was loaded with, and still has.
    pub fn roots_of(&self, file: usize) -> impl Iterator<Item = ObjectId> {
        self.tree.roots(file).iter().copied().filter(|&root| self.is_loaded(root) && self.is_root(root))
    }

    /// The position among the [files](Store::file_names) of the one that a live object was loaded from.
    pub fn file_of(&self, object: ObjectId) -> Option<usize> {
        let file = self.origin(object).filter(|_| self.is_loaded(object))?;
        self.documents.get(file)?.objects.contains(&self.rank(object)).then_some(file)
    }

    /// From 1, in the file as it was loaded.
    pub fn line_of(&self, object: ObjectId) -> Option<u32> {
        self.lines.as_ref()?.get(object.index()).copied().filter(|&line| line > 0 && self.is_loaded(object))
    }

    /// The last documents are those of `inputs`.
    pub(super) fn note_lines(&mut self, inputs: &[Input], report: &Report) {
        let Some(lines) = self.lines.as_mut().filter(|_| !report.has_errors()) else { return };
        lines.resize(report.object_count() as usize, 0);
        let documents = &self.documents[self.documents.len() - inputs.len()..];
        for (file, (input, document)) in inputs.iter().zip(documents).enumerate() {
            let mut locator = input.locator(report.start_of(file).start);
            for object in document.objects.clone().map(ObjectId) {
                let place = report.place_of(object);
                if place != Span::NOWHERE {
                    lines[object.index()] = locator.line(place).try_into().unwrap_or(u32::MAX);
                }
            }
        }
    }
}
