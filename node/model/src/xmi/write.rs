//! Writes a model back to XMI files, each in the style in which it was read, as EMF would.

mod elements;
mod entries;
mod files;
mod layout;
mod markup;
mod prefixes;

use std::io;
use std::path::{Path, PathBuf};

use self::files::about;
pub use self::files::write_files;
use self::layout::Layout;
use super::{Document, Location, location};
use crate::Store;

impl Store {
    /// The bytes of each loaded file, under relative paths that lie to each other as the files did when they were read.
    ///
    /// A created root joins the first file that uses its package. Without any loaded file there is one, `model.xmi`.
    pub fn export(&self) -> io::Result<Vec<(PathBuf, Vec<u8>)>> {
        let fresh = [Document { locations: vec![Location::of_file(Path::new("model.xmi"))], ..Document::default() }];
        let documents = if self.documents.is_empty() { &fresh[..] } else { &self.documents };
        let layout = Layout::new(self, documents);
        let locations: Vec<_> = documents.iter().map(|document| &document.locations[0]).collect();
        let render = |(file, path): (usize, PathBuf)| {
            let bytes = elements::render(&layout, file).map_err(|error| about(&path, &error))?;
            Ok((path, bytes))
        };
        location::relative_paths(&locations).into_iter().enumerate().map(render).collect()
    }

    /// Writes the [exported](Store::export) files below `directory`. No file is put in place until all are complete.
    pub fn write(&self, directory: &Path) -> io::Result<()> {
        write_files(directory, &self.export()?)
    }
}
