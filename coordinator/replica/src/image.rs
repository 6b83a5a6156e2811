//! A replica as bytes: the length of an [`Image`] in eight little-endian bytes, that in postcard, and the store's image.
//!
//! **These types are stored.** A change to one needs a new variant of [`Image`].

use std::io::{self, BufRead, Read, Write};

use retemesh_model::{ReadOptions, Source, Store, WrittenLink};
use retemesh_types::write::Outcome;
use retemesh_types::{Diagnostic, Limits};
use serde::{Deserialize, Serialize};

use crate::clients::{Clients, Record};
use crate::library::{MetamodelFile, PatternFile};
use crate::models::{Model, Models};
use crate::{Library, Progress, Replica};

#[derive(Serialize, Deserialize)]
enum Image {
    First(Basis),
    /// Only once a trigger has run.
    Second(Basis, Progress),
    /// Only once there is more to tell of a model file. It has an item for each.
    Third(Basis, Progress, Vec<StoredNotes>),
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
struct StoredNotes {
    is_edited: bool,
    is_partial: bool,
    links: Option<Vec<WrittenLink>>,
}

#[derive(Serialize, Deserialize)]
struct Basis {
    version: u64,
    position: u64,
    forgotten: u64,
    clients: Vec<StoredClient>,
    metamodels: Vec<StoredMetamodel>,
    patterns: Vec<StoredPatterns>,
    /// The path and the hash of each.
    models: Vec<(String, u128)>,
}

#[derive(Serialize, Deserialize)]
struct StoredClient {
    id: u128,
    horizon: u64,
    last_write: u64,
    settled: u64,
    outcomes: Vec<(u64, Outcome)>,
}

#[derive(Serialize, Deserialize)]
struct StoredMetamodel {
    name: String,
    path: String,
    lenient: bool,
    limits: Limits,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct StoredPatterns {
    name: String,
    path: String,
    optional: bool,
    limits: Limits,
    text: String,
}

impl Replica {
    pub fn write_image(&self, writer: &mut (impl Write + ?Sized)) -> io::Result<()> {
        let basis = Basis {
            version: self.version,
            position: self.clients.position,
            forgotten: self.clients.forgotten,
            clients: self.clients.records().map(StoredClient::new).collect(),
            metamodels: self.library.metamodel_files().map(StoredMetamodel::new).collect(),
            patterns: self.library.pattern_files().map(StoredPatterns::new).collect(),
            models: self.models.0.iter().map(|model| (model.path.clone(), model.hash)).collect(),
        };
        let notes: Vec<_> = self.models.0.iter().map(StoredNotes::new).collect();
        let image = match &self.progress {
            progress if notes.iter().any(|it| *it != StoredNotes::default()) => {
                Image::Third(basis, progress.clone(), notes)
            }
            progress if *progress != Progress::default() => Image::Second(basis, progress.clone()),
            _ => Image::First(basis),
        };
        let bytes = postcard::to_stdvec(&image).map_err(io::Error::other)?;
        writer.write_all(&(bytes.len() as u64).to_le_bytes())?;
        writer.write_all(&bytes)?;
        self.store.write_image(writer)
    }

    /// Reads exactly the bytes of one image.
    pub fn read_image(reader: &mut (impl BufRead + ?Sized)) -> Result<Replica, String> {
        let bytes =
            read_part(&mut *reader).map_err(|error| format!("cannot read the image of the cluster: {error}"))?;
        let image = postcard::from_bytes(&bytes)
            .map_err(|error| format!("the image of the cluster is damaged, or of a newer format: {error}"))?;
        let (basis, progress, notes) = match image {
            Image::First(basis) => (basis, Progress::default(), Vec::new()),
            Image::Second(basis, progress) => (basis, progress, Vec::new()),
            Image::Third(basis, progress, notes) => (basis, progress, notes),
        };
        let Basis { version, position, forgotten, clients, metamodels, patterns, models: stored } = basis;
        let (mut models, mut notes) = (Models::default(), notes.into_iter());
        for (path, hash) in stored {
            let StoredNotes { is_edited, is_partial, links } = notes.next().unwrap_or_default();
            models.push(Model { path, hash, is_edited, is_partial, links: links.map(Into::into) });
        }
        let library = Library::restore(
            metamodels.into_iter().map(StoredMetamodel::restore).collect(),
            patterns.into_iter().map(StoredPatterns::restore).collect(),
        )
        .map_err(|errors| {
            let errors: Vec<_> = errors.iter().map(Diagnostic::to_string).collect();
            format!("a stored metamodel does not load: {}", errors.join("\n"))
        })?;
        let store = Store::read_image(library.metamodel().clone(), reader)?;
        if store.file_names().count() != models.0.len() {
            return Err("the image of the cluster is damaged: it lists other files than its model has".into());
        }
        Ok(Replica {
            version,
            clients: Clients::restore(position, forgotten, clients.into_iter().map(StoredClient::restore).collect()),
            models,
            store,
            library,
            progress,
        })
    }
}

/// The length is not trusted with an allocation.
fn read_part(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let (mut length, mut bytes) = ([0; 8], Vec::new());
    reader.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    let read = reader.take(length).read_to_end(&mut bytes)?;
    if read as u64 == length { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

impl StoredClient {
    fn new((id, record): (u128, &Record)) -> Self {
        let Record { horizon, last_write, settled, outcomes } = record.clone();
        Self { id, horizon, last_write, settled, outcomes: outcomes.into_iter().collect() }
    }

    fn restore(self) -> (u128, Record) {
        let Self { id, horizon, last_write, settled, outcomes } = self;
        (id, Record { horizon, last_write, settled, outcomes: outcomes.into_iter().collect() })
    }
}

impl StoredNotes {
    fn new(model: &Model) -> Self {
        Self { is_edited: model.is_edited, is_partial: model.is_partial, links: model.links.as_deref().map(Vec::from) }
    }
}

impl StoredMetamodel {
    fn new((source, &ReadOptions { lenient, limits }): (&Source, &ReadOptions)) -> Self {
        let Source { name, path, bytes, .. } = source.clone();
        Self { name, path: path.to_string_lossy().into(), lenient, limits, bytes }
    }

    fn restore(self) -> MetamodelFile {
        let Self { name, path, lenient, limits, bytes } = self;
        MetamodelFile::new(Source { name, path: path.into(), bytes, partial: None }, ReadOptions { lenient, limits })
    }
}

impl StoredPatterns {
    fn new(file: &PatternFile) -> Self {
        let retemesh_vql::File { name, text, optional } = file.source.clone();
        Self { name, path: file.path.clone(), optional, limits: file.limits, text }
    }

    fn restore(self) -> PatternFile {
        let Self { name, path, optional, limits, text } = self;
        PatternFile::new(retemesh_vql::File { name, text, optional }, path, limits)
    }
}
