//! `dev --watch`: loads the files again when they are saved.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{self, Component, Path, PathBuf};
use std::time::Duration;
use std::{future, thread};

use retemesh_client::{Client, Error, Load, Loaded};
use retemesh_model::gather;
use retemesh_types::write::{File, FileKind};
use retemesh_types::{Diagnostic, Severity, printable};
use tokio::sync::mpsc;

use crate::client::summary;
use crate::failure::{Failure, bad_usage, show};
use crate::saves::Saves;
use crate::serve::arguments::Dev;

/// The size of the model decides how long a load takes.
const LOADING_TIME: Duration = Duration::from_secs(24 * 60 * 60);

pub struct Reloader<'a> {
    arguments: &'a Dev,
    /// `None` without `--watch`.
    saves: Option<Saves>,
    /// The files that were saved or deleted since the last load that succeeded.
    pending: BTreeSet<PathBuf>,
}

impl<'a> Reloader<'a> {
    /// Made before the files are first loaded, so that no save is missed.
    pub fn new(arguments: &'a Dev) -> Result<Self, Failure> {
        let named = [&arguments.files[..], &arguments.models].concat();
        if arguments.watch && named.is_empty() {
            return Err(bad_usage("`--watch` has nothing to watch", "name the files, or their folder"));
        }
        let saves = arguments.watch.then(|| Saves::of(named)).transpose()?;
        Ok(Self { arguments, saves, pending: BTreeSet::new() })
    }

    /// Never ends well.
    pub async fn follow(mut self, client: Client) -> Result<(), Failure> {
        let Some(mut saves) = self.saves.take() else { return future::pending().await };
        let (sender, mut saved) = mpsc::unbounded_channel();
        let poll = move || while sender.send(saves.wait()).is_ok() {};
        thread::Builder::new().spawn(poll).map_err(Failure::no_thread)?;

        let client = client.with_timeout(LOADING_TIME);
        while let Some(paths) = saved.recv().await {
            self.pending.extend(paths);
            match self.reload(&client).await {
                Ok(loaded) => self.report(loaded),
                Err(error) => {
                    let errors = match error {
                        Error::Input(diagnostics) => diagnostics,
                        other => vec![Diagnostic::error(other.to_string())],
                    };
                    let note = Diagnostic::warning("nothing was loaded; waiting for the next save");
                    show(errors.into_iter().chain([note.with_severity(Severity::Note)]));
                }
            }
        }
        Err(Failure::system("the files are no longer watched".into()))
    }

    async fn reload(&self, client: &Client) -> Result<Loaded, Error> {
        let Dev { files, models, lenient, limits, .. } = self.arguments;
        let loaded: BTreeSet<_> = client.files().await?.into_iter().map(|file| PathBuf::from(file.path)).collect();
        let mut load = Load::new().replace(true).lenient(*lenient).limits(limits.to_limits());
        for path in &self.pending {
            let is_in_folder = || files.iter().any(|folder| folder.is_dir() && path.starts_with(folder));
            match path.metadata().map(|file| file.len()) {
                Ok(1..) => {}
                _ if !loaded.contains(&normal(path)) => {}
                Err(_) if is_in_folder() => load = load.unload(normal(path).to_string_lossy()),
                // An editor may empty or move a file well before it writes it.
                length => {
                    let state = if length.is_ok() { "empty" } else { "gone" };
                    show([Diagnostic::warning(format!("{} is {state}, and stays as it was loaded", path.display()))]);
                }
            }
        }

        let present = |paths: &[PathBuf]| paths.iter().filter(|path| path.exists()).cloned().collect::<Vec<_>>();
        // What is skipped in a folder was told at the start.
        let found = gather(&present(files), &present(models), &mut Vec::new());
        let found = found.map_err(|error| Error::Input(vec![error]))?;
        // A model may be large, and is logged whenever it is sent. Its namesakes show that it has not merely moved.
        let is_news = |file: &&File| {
            self.pending.contains(Path::new(&file.name)) || !loaded.contains(&normal(file.path.as_ref()))
        };
        let name = |file: &File| Path::new(&file.path).file_name().map(ToOwned::to_owned);
        let news: BTreeSet<_> = found.iter().filter(is_news).map(name).collect();
        let is_needed = |file: &File| file.kind != FileKind::Model || news.contains(&name(file));
        let needed = found.into_iter().filter(|file| !file.bytes.is_empty() && is_needed(file));
        client.load(needed.fold(load, Load::upload)).await
    }

    fn report(&mut self, loaded: Loaded) {
        let names: Vec<_> = self.pending.iter().map(|path| printable(&path.to_string_lossy())).collect();
        let line = format!("{} (after {})", summary(&loaded), names.join(", "));
        show(loaded.warnings);
        // The cluster serves on, even if nobody reads this.
        _ = writeln!(io::stdout(), "{line}");
        self.pending.clear();
    }
}

/// As a cluster knows a file: absolute, and without `.` and `..`.
fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        match component {
            Component::ParentDir => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    normal
}
