//! Writes a model back to XMI files, each in the style in which it was read, as EMF would.

mod elements;
mod entries;
mod layout;
mod markup;
mod prefixes;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use self::layout::Layout;
use super::{Document, Location, location};
use crate::Store;

impl Store {
    /// Writes each loaded file below `directory`, where the files lie to each other as they did when they were read.
    ///
    /// A created root joins the first file that uses its package. Without any loaded file there is one, `model.xmi`.
    /// No file is put in place until all are complete.
    pub fn write(&self, directory: &Path) -> io::Result<()> {
        let fresh = [Document { locations: vec![Location::of_file(Path::new("model.xmi"))], ..Document::default() }];
        let documents = if self.documents.is_empty() { &fresh[..] } else { &self.documents };
        let layout = Layout::new(self, documents);
        let locations: Vec<_> = documents.iter().map(|document| &document.locations[0]).collect();

        let mut drafts = Vec::new();
        for (file, path) in location::relative_paths(&locations).into_iter().enumerate() {
            let path = directory.join(path);
            let draft = elements::render(&layout, file).and_then(|bytes| Draft::write(&path, &bytes));
            drafts.push(draft.map_err(|error| about(&path, &error))?);
        }
        drafts
            .iter()
            .try_for_each(|draft| fs::rename(&draft.temporary, &draft.path).map_err(|error| about(&draft.path, &error)))
    }
}

fn about(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write `{}`: {error}", path.display()))
}

/// A complete file beside the place that it is meant for. It is removed unless it has been moved there.
struct Draft {
    temporary: PathBuf,
    path: PathBuf,
}

impl Draft {
    fn write(path: &Path, bytes: &[u8]) -> io::Result<Self> {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let draft =
            Draft { temporary: path.with_added_extension(format!("{}.part", std::process::id())), path: path.into() };
        let mut file = File::create(&draft.temporary)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        Ok(draft)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // There is nothing to remove after a success, and nothing more to do after a failure.
        let _ = fs::remove_file(&self.temporary);
    }
}
