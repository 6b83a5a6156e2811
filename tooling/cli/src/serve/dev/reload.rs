//! `dev --watch`: loads the files again when they are saved.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{future, thread};

use retemesh_client::{Client, Error, Load, Loaded};
use retemesh_model::gather;
use retemesh_types::write::{File, FileKind, normal_path};
use retemesh_types::{Diagnostic, Severity, printable};
use tokio::sync::mpsc;

use super::LOADING_TIME;
use crate::client::{known_path, summary};
use crate::failure::{Failure, bad_usage, show};
use crate::saves::Saves;
use crate::serve::arguments::Dev;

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
        let loaded: BTreeMap<_, _> =
            client.files().await?.into_iter().map(|file| (file.path, file.is_partial)).collect();
        let mut load = Load::new().replace(true).lenient(*lenient).limits(limits.to_limits());
        for path in &self.pending {
            let is_in_folder = || files.iter().any(|folder| folder.is_dir() && path.starts_with(folder));
            match path.metadata().map(|file| file.len()) {
                Ok(1..) => {}
                _ if !loaded.contains_key(&known_path(path)) => {}
                Err(_) if is_in_folder() => load = load.unload(known_path(path)),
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
        // What was left out of a model may fit once a metamodel or another model has changed.
        let is_pending = |file: &File| self.pending.contains(Path::new(&file.name));
        let may_make_room = found.iter().any(|file| file.kind != FileKind::Patterns && is_pending(file));
        let is_news = |file: &&File| {
            is_pending(file)
                || loaded.get(&normal_path(&file.path)).is_none_or(|&is_partial| is_partial && may_make_room)
        };
        // A model may be large, and is logged whenever it is sent. Its namesakes show that it has not merely moved.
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
