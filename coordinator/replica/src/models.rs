//! The model files that have been loaded. Their objects are in the store, so it is enough to know each again.

mod moves;

use std::collections::BTreeSet;
use std::mem;
use std::sync::Arc;

use retemesh_model::{Change, Source, Store, WrittenLink};
use retemesh_types::write::{Existing, File, FileKind};
use retemesh_types::{Diagnostic, Severity};
use xxhash_rust::xxh3::xxh3_128;

use self::moves::moves;
use crate::load::{Verdict, cannot_replace};
use crate::paths::file_name;

/// In the order of the store's files.
#[derive(Clone, Default)]
pub struct Models(pub Vec<Model>);

#[derive(Clone)]
pub struct Model {
    pub path: String,
    /// Of its bytes.
    pub hash: u128,
    /// Whether a transaction has changed any of its objects. Older images lack it, so it is sure only beside `links`.
    pub is_edited: bool,
    /// Those that it has into other files. `None` if it comes from an older log or image.
    pub links: Option<Arc<[WrittenLink]>>,
    /// Whether reading it again may give another result: something was left out, or its URIs mean other files now.
    pub is_partial: bool,
}

/// A file that takes the place of a loaded one.
pub struct Successor {
    /// That of the loaded one.
    pub path: String,
    pub source: Source,
    pub news: News,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum News {
    Bytes,
    /// The bytes are the same, but more of them may fit now.
    Room,
    Path,
}

impl Model {
    pub fn of(source: &Source, is_noted: bool) -> Self {
        let (path, hash) = (source.path.to_string_lossy().into(), xxh3_128(&source.bytes));
        Self { path, hash, is_edited: false, links: is_noted.then(Arc::default), is_partial: false }
    }

    fn is_among(&self, files: &[File]) -> bool {
        files.iter().any(|file| file.kind == FileKind::Model && file.path == self.path)
    }
}

impl Models {
    pub fn add(&mut self, source: &Source, is_noted: bool) {
        self.push(Model::of(source, is_noted));
    }

    /// A file that one load has twice counts once.
    pub fn push(&mut self, model: Model) {
        if self.0.iter().all(|other| other.path != model.path) {
            self.0.push(model);
        }
    }

    pub fn without(&self, paths: &BTreeSet<String>) -> Self {
        Self(self.0.iter().filter(|model| !paths.contains(&model.path)).cloned().collect())
    }

    pub fn note_edits(&mut self, changes: &[Change], store: &Store) {
        for &(Change::Instance { object, .. } | Change::Link { source: object, .. }) in changes {
            if let Some(file) = store.origin(object) {
                self.0[file].is_edited = true;
            }
        }
    }

    /// Keeps what the reading of a store with these files has shown.
    pub fn take_notes(&mut self, store: &mut Store) {
        for (file, model) in self.0.iter_mut().enumerate() {
            let (found, is_partial) = store.take_notes(file);
            let Some(links) = &mut model.links else { continue };
            model.is_partial |= is_partial;
            if !found.is_empty() {
                *links = found.into();
            }
        }
    }

    /// Puts the files that are versions of loaded ones in their places, and returns those that bring any news.
    pub fn take_successors(&mut self, files: &[File]) -> Vec<Successor> {
        let mut successors = Vec::new();
        for (file, position) in self.versions(files) {
            let model = &mut self.0[position];
            let news = match model {
                _ if model.hash != xxh3_128(&file.bytes) => News::Bytes,
                Model { is_partial: true, is_edited: false, .. } => News::Room,
                _ if model.path != file.path => News::Path,
                _ => continue,
            };
            let source = Source::from(file.clone());
            let path = match news {
                News::Path => mem::replace(&mut model.path, file.path.clone()),
                News::Bytes | News::Room => mem::replace(model, Model::of(&source, true)).path,
            };
            successors.push(Successor { path, source, news });
        }
        successors
    }

    /// The paths that some of these files have moved from.
    pub fn left_by(&self, files: &[File]) -> impl Iterator<Item = &str> {
        self.versions(files).into_iter().filter_map(|(file, position)| {
            let path = self.0[position].path.as_str();
            (path != file.path).then_some(path)
        })
    }

    /// The files that are versions of loaded models, each with that one's position: by its path, or else by a move.
    fn versions<'f>(&self, files: &'f [File]) -> Vec<(&'f File, usize)> {
        let mut seen = BTreeSet::new();
        let given = files.iter().filter(|file| file.kind == FileKind::Model && seen.insert(&file.path));
        let (mut versions, mut newcomers) = (Vec::new(), Vec::new());
        for file in given {
            match self.0.iter().position(|model| model.path == file.path) {
                Some(position) => versions.push((file, position)),
                None => newcomers.push(file),
            }
        }
        let absent = self.0.iter().enumerate().filter(|(_, model)| !seen.contains(&model.path));
        versions.extend(moves(&newcomers, &Vec::from_iter(absent)));
        versions
    }

    /// What becomes of a model that comes with `files`, and has not been [taken](Models::take_successors).
    pub fn judge(&self, file: &File, files: &[File], existing: Existing) -> Verdict {
        // Beside the file that it looks like, it is a further one.
        let is_rival =
            |model: &Model| existing == Existing::Replace && model.path != file.path && model.is_among(files);
        let is_namesake = |model: &&Model| file_name(&model.path) == file_name(&file.path) && !is_rival(model);
        let namesakes: Vec<_> = self.0.iter().filter(is_namesake).collect();
        if namesakes.is_empty() {
            return Verdict::New;
        }
        let hash = xxh3_128(&file.bytes);
        let known = namesakes.iter().find(|model| model.path == file.path);
        if let Some(model) = known.or_else(|| namesakes.iter().find(|model| model.hash == hash)) {
            let note = |message| Verdict::Skip(Some(Diagnostic::warning(message).with_severity(Severity::Note)));
            return match existing {
                _ if model.hash != hash => cannot_replace("model", &file.name, &model.path, existing),
                Existing::Refuse => Verdict::Skip(Some(loaded_already(file, model))),
                Existing::ReplacePatterns => {
                    note(format!("the model {} is loaded already, and stays as it is now", file.name))
                }
                Existing::Replace if model.is_edited && model.is_partial => note(format!(
                    "{} is as it was loaded, so its edits stay, and it is read again only once it changes",
                    file.name
                )),
                Existing::Replace if model.is_edited => note(format!(
                    "{} is as it was loaded, so the edits that transactions have made to it stay",
                    file.name
                )),
                Existing::Replace | Existing::KeepModel => Verdict::Skip(None),
            };
        }
        // Whoever asks to replace or to keep means this to be a loaded file that has moved, and no further one.
        match namesakes.iter().find(|model| existing != Existing::Refuse && !model.is_among(files)) {
            Some(model) => cannot_replace("model", &file.name, &model.path, existing),
            None => Verdict::New,
        }
    }
}

fn loaded_already(file: &File, model: &Model) -> Diagnostic {
    let (whence, help) = match model.path == file.path {
        true => (String::new(), "leave it out, or use `--replace` to take only what is new or newer beside it"),
        false => (
            format!(", from {}", model.path),
            "`--replace` puts it in that one's place; to load its objects a second time, give the file another name",
        ),
    };
    Diagnostic::error(format!("the model {} is loaded already{whence}", file.name)).with_help(help.to_owned())
}
