//! The user's files, on their way into a cluster.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::sync::Arc;
use std::{env, mem};

use retemesh_model::{gather, gather_text};
use retemesh_types::service::CALL_BYTES;
use retemesh_types::write::{self, Command, Existing, File, FileKind, Outcome, Unload};
use tracing::{Span, info_span};

use crate::client::unblock;
use crate::error::{Error, Result};
use crate::write::failure;
use crate::{Client, Diagnostic, Limits};

/// Files for [`Client::load`], and how they are to be read. The client reads them, so the cluster need not see them.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Load {
    paths: Vec<PathBuf>,
    models: Vec<PathBuf>,
    texts: Vec<(String, String)>,
    uploads: Vec<File>,
    gone: Vec<String>,
    lenient: bool,
    limits: Limits,
    replace: bool,
    keep_model: bool,
}

/// A cluster after files were loaded or removed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loaded {
    /// Its version. That is a new one if an answer that could have been given before may have changed.
    pub version: u64,
    /// The number of all its objects.
    pub objects: u64,
    /// The number of all its patterns.
    pub patterns: u64,
    /// What was skipped or is suspect, and notes of what has changed.
    pub warnings: Vec<Diagnostic>,
}

/// Files that have been read.
#[derive(Default)]
pub struct Files {
    pub files: Vec<File>,
    pub warnings: Vec<Diagnostic>,
}

impl Load {
    /// No files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a metamodel (`.ecore`), a pattern file (`.vql`, `.eiq`), an instance model (any other XML), or every such
    /// file below a folder.
    pub fn path(mut self, path: impl AsRef<Path>) -> Self {
        self.paths.push(path.as_ref().into());
        self
    }

    /// Adds an instance model whatever its ending, such as an `.ecore` file that is to be queried.
    pub fn model(mut self, path: impl AsRef<Path>) -> Self {
        self.models.push(path.as_ref().into());
        self
    }

    /// Adds a file that is in memory. `name` counts as its path.
    pub fn text(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.texts.push((name.into(), text.into()));
        self
    }

    /// Adds a file that is in memory as it was on disk, and is known to be of its kind.
    #[doc(hidden)]
    pub fn upload(mut self, file: File) -> Self {
        self.uploads.push(file);
        self
    }

    /// Removes a loaded file in the same step, which is named as for [`Client::unload`].
    pub fn unload(mut self, name: impl Into<String>) -> Self {
        self.gone.push(name.into());
        self
    }

    /// Reads on past unknown features, bad values and broken references in a model, with a warning for each.
    pub fn lenient(self, lenient: bool) -> Self {
        Self { lenient, ..self }
    }

    /// Replaces the default limits on what these files may cost to read.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Lets a file take the place of the version of it that the cluster has. Otherwise that is an error, unless it is
    /// an unchanged metamodel or pattern file.
    ///
    /// The difference is one version, and watches see just that. What transactions did to a model file gives way to a
    /// newer version of it. A metamodel that is in use may only add.
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// Leaves the metamodels and models that the cluster has already as they are, with their edits, and replaces
    /// pattern files. This suits a program that loads its files at every start. It overrides [`Load::replace`].
    pub fn keep_model(self, keep_model: bool) -> Self {
        Self { keep_model, ..self }
    }

    fn read(self) -> Result<Files> {
        let (mut warnings, input) = (Vec::new(), |diagnostic| Error::Input(vec![diagnostic]));
        let mut files = gather(&self.paths, &self.models, &mut warnings).map_err(input)?;
        for (name, text) in &self.texts {
            files.push(gather_text(name, text).map_err(input)?);
        }
        files.extend(self.uploads);
        Ok(Files { files, warnings })
    }
}

impl Client {
    /// Loads metamodels, models and patterns, all of them or none. Public patterns are kept answered from then on.
    pub async fn load(&self, mut load: Load) -> Result<Loaded> {
        let span = info_span!("client.load");
        let Load { lenient, limits, .. } = load;
        let existing = match load {
            Load { keep_model: true, .. } => Existing::KeepModel,
            Load { replace: true, .. } => Existing::Replace,
            _ => Existing::Refuse,
        };
        let gone = mem::take(&mut load.gone);
        let Files { files, warnings } = unblock(move || load.read()).await?;
        let load = write::Load { files, existing, lenient, limits };
        self.reload(span, if gone.is_empty() { Command::Load(load) } else { removal(gone, Some(load)) }, warnings).await
    }

    /// Removes pattern files, each named by its path, by an ending of that, or by a pattern in it.
    pub async fn remove_patterns(&self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Loaded> {
        let command = Command::RemovePatterns(names.into_iter().map(Into::into).collect());
        self.reload(info_span!("client.remove_patterns"), command, Vec::new()).await
    }

    /// Removes files of any kind, all of them or none. What still depends on one is an error.
    ///
    /// A name is the path of a file, which need not exist any more, or else an ending of its path, or else a folder,
    /// which means all files below it. With `/` at its end, it is a folder in any case.
    pub async fn unload(&self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Loaded> {
        let command = removal(names.into_iter().map(Into::into).collect(), None);
        self.reload(info_span!("client.unload"), command, Vec::new()).await
    }

    /// A clone whose queries also see the pattern files of `load`, which are read now and never stored in the cluster.
    ///
    /// They may call loaded patterns, and hide loaded versions of themselves. They cannot be watched.
    pub fn with_patterns(&self, load: &Load) -> Result<Client> {
        let mut ad_hoc = load.clone().read()?;
        ad_hoc.files.retain(|file| file.kind == FileKind::Patterns || !file.in_folder);
        if let Some(file) = ad_hoc.files.iter().find(|file| file.kind != FileKind::Patterns) {
            return Err(Error::input(format!("{} has no patterns, so it must be loaded to be queried", file.name)));
        }
        let bytes: usize = ad_hoc.files.iter().map(|file| file.name.len() + file.path.len() + file.bytes.len()).sum();
        if bytes > CALL_BYTES {
            return Err(Error::input(format!("a query's pattern files pass the limit of {CALL_BYTES} bytes")));
        }
        Ok(Client { ad_hoc: Arc::new(ad_hoc), ..self.clone() })
    }

    /// `earlier` are the warnings from reading the files, which may well explain a refusal.
    async fn reload(&self, span: Span, command: Command, earlier: Vec<Diagnostic>) -> Result<Loaded> {
        match self.write(span, command).await? {
            Outcome::Loaded { version, objects, patterns, warnings } => {
                Ok(Loaded { version, objects, patterns, warnings: [earlier, warnings].concat() })
            }
            Outcome::Refused(diagnostics) => Err(Error::Input([earlier, diagnostics].concat())),
            other => Err(failure(other)),
        }
    }
}

/// A coordinator need not run on the client's kind of system.
fn removal(names: Vec<String>, load: Option<write::Load>) -> Command {
    let with_slashes = |path: &str| path.replace(MAIN_SEPARATOR, "/");
    let folder = with_slashes(&env::current_dir().unwrap_or_default().to_string_lossy());
    Command::Unload(Unload { names: names.iter().map(|name| with_slashes(name)).collect(), folder, load })
}
