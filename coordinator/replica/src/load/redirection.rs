//! Files that are as they were, while a URI in them comes to mean another file: one has come, gone or moved.

use std::collections::BTreeSet;
use std::path::Path;

use retemesh_model::Source;
use retemesh_types::Diagnostic;

use crate::Replica;
use crate::models::{Model, News, Successor};

pub struct Redirection {
    /// That of the loaded file.
    pub path: String,
    /// The same, unless it moves.
    pub next_path: String,
    uri: String,
}

impl Redirection {
    /// For a file that cannot be read again now.
    pub fn warning(&self, is_edited: bool) -> Diagnostic {
        let Self { next_path, uri, .. } = self;
        let message = format!("`{uri}` in {next_path} means another file now, but its links stay as they were");
        let help = match is_edited {
            true => "transactions have edited it, so they follow once it is saved with a change",
            false => "`load --replace` of that file makes them follow",
        };
        Diagnostic::warning(message).with_help(help.to_owned())
    }
}

impl Replica {
    pub(super) fn redirections<'a>(
        &'a self,
        gone: &BTreeSet<String>,
        successors: &[&'a Successor],
        added: &[Source],
    ) -> Vec<Redirection> {
        let successor = |path: &str| successors.iter().find(|successor| successor.path == path);
        let next_path = |model: &'a Model| match successor(&model.path) {
            _ if gone.contains(&model.path) => None,
            Some(successor) => Some(successor.source.path.as_path()),
            None => Some(Path::new(&model.path)),
        };
        let paths = Vec::from_iter(self.models.0.iter().map(next_path));
        let present = self.models.0.iter().map(|model| Some(Path::new(&model.path)));
        if added.is_empty() && present.eq(paths.iter().copied()) {
            return Vec::new();
        }
        let redirected = self.store.redirected(&paths, added);
        let redirections = self.models.0.iter().enumerate().filter_map(|(file, model)| {
            let is_read = successor(&model.path).is_some_and(|successor| successor.news != News::Path);
            let next_path = paths[file].filter(|_| !is_read)?.to_string_lossy().into();
            let uri = redirected(file, model.links.as_ref()?)?;
            Some(Redirection { path: model.path.clone(), next_path, uri })
        });
        redirections.collect()
    }
}
