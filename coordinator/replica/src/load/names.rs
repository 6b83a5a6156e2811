//! Which loaded files a user's names mean.

use std::collections::BTreeSet;

use retemesh_types::write::FileKind;
use retemesh_types::{Diagnostic, suggest};

use crate::{Replica, paths};

/// The paths of some loaded files.
#[derive(Default)]
pub struct Named {
    pub metamodels: BTreeSet<String>,
    pub patterns: BTreeSet<String>,
    pub models: BTreeSet<String>,
}

impl Named {
    pub fn is_empty(&self) -> bool {
        self.metamodels.is_empty() && self.patterns.is_empty() && self.models.is_empty()
    }
}

impl Replica {
    /// See [`Unload`](retemesh_types::write::Unload).
    pub(super) fn named(&self, names: &[String], folder: &str) -> Result<Named, Vec<Diagnostic>> {
        let files = self.files();
        let loaded: BTreeSet<_> = files.iter().map(|file| file.path.as_str()).collect();
        let (mut meant, mut errors) = (BTreeSet::new(), Vec::new());
        for name in names {
            match meanings(name, folder, &loaded) {
                Ok(paths) => meant.extend(paths),
                Err(error) => errors.push(error),
            }
        }
        let of = |kind: FileKind| {
            let files = files.iter().filter(|file| file.kind == kind && meant.contains(file.path.as_str()));
            files.map(|file| file.path.clone()).collect()
        };
        let named = Named {
            metamodels: of(FileKind::Metamodel),
            patterns: of(FileKind::Patterns),
            models: of(FileKind::Model),
        };
        if errors.is_empty() { Ok(named) } else { Err(errors) }
    }
}

fn meanings<'a>(name: &str, folder: &str, loaded: &BTreeSet<&'a str>) -> Result<Vec<&'a str>, Diagnostic> {
    let whole = paths::normal(&if name.starts_with('/') { name.into() } else { format!("{folder}/{name}") });
    if let Some(&path) = loaded.get(whole.as_str()) {
        return Ok(vec![path]);
    }
    let paths = || loaded.iter().copied();
    let mut fitting: Vec<_> = paths().filter(|path| !name.ends_with('/') && paths::ends_with(path, name)).collect();
    let is_folder = fitting.is_empty() && !name.is_empty();
    let is_below = |path: &&str| path.strip_prefix(whole.trim_end_matches('/')).is_some_and(|it| it.starts_with('/'));
    fitting.extend(paths().filter(|path| is_folder && is_below(path)));
    match fitting.len() {
        0 => {
            let help = suggest(paths::file_name(name), loaded.iter().map(|path| paths::file_name(path)));
            let help = help.unwrap_or_else(|| "`retemesh files` lists those that are".into());
            Err(Diagnostic::error(format!("no file is loaded from `{name}`")).with_help(help))
        }
        2.. if !is_folder => {
            let message = format!("`{name}` fits {} loaded files", fitting.len());
            Err(Diagnostic::error(message).with_help(format!("choose one of {}", fitting.join(", "))))
        }
        _ => Ok(fitting),
    }
}
