//! The files of `dev`: their first load and, with `--watch`, each later one.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{future, thread};

use retemesh_client::{Client, Error, Load, Loaded};
use retemesh_model::gather;
use retemesh_types::service::LoadedFile;
use retemesh_types::write::{File, FileKind, normal_path};
use retemesh_types::{Diagnostic, Severity, printable};
use tokio::sync::mpsc;

use super::LOADING_TIME;
use crate::client::{Absence, absentees, known_path, summary};
use crate::failure::{Failure, bad_usage, show};
use crate::progress::Progress;
use crate::saves::Saves;
use crate::serve::arguments::Dev;

pub struct Reloader<'a> {
    arguments: &'a Dev,
    /// Files and folders.
    named: Vec<PathBuf>,
    /// `None` without `--watch`.
    saves: Option<Saves>,
    /// The files that were saved or deleted since the last load that succeeded.
    pending: BTreeSet<PathBuf>,
    /// The known paths of the files that have stayed away for a while. Any other may be in the middle of a save.
    deleted: BTreeSet<String>,
    /// The first load was refused, so any file may differ from the stored one.
    is_behind: bool,
}

impl<'a> Reloader<'a> {
    /// Made before the files are first loaded, so that no save is missed.
    pub fn new(arguments: &'a Dev) -> Result<Self, Failure> {
        let named = [&arguments.files[..], &arguments.models].concat();
        if arguments.watch && named.is_empty() {
            return Err(bad_usage("`--watch` has nothing to watch", "name the files, or their folder"));
        }
        let saves = arguments.watch.then(|| Saves::of(named.clone())).transpose()?;
        Ok(Self { arguments, named, saves, pending: BTreeSet::new(), deleted: BTreeSet::new(), is_behind: false })
    }

    /// After a restart, the model is the one that the transactions have changed, and the patterns are today's.
    /// `--watch` also takes what was saved or deleted meanwhile, and serves on if that is refused.
    pub async fn load_first(&mut self, client: &Client) -> Result<(), Failure> {
        if self.named.is_empty() {
            return Ok(());
        }
        let _progress = Progress::start("loading the files");
        let client = client.with_timeout(LOADING_TIME);
        let stored = if self.arguments.watch { client.files().await? } else { Vec::new() };
        self.deleted = absentees(&stored, &self.named).into_iter().map(|(path, _)| path.to_owned()).collect();
        match self.load_all(&client, &stored).await {
            Err(error @ Error::Input(_)) if !stored.is_empty() => {
                self.is_behind = true;
                show_refusal(error);
                Ok(())
            }
            outcome => Ok(outcome?),
        }
    }

    async fn load_all(&self, client: &Client, stored: &[LoadedFile]) -> Result<(), Error> {
        let Dev { files, models, watch, .. } = self.arguments;
        let mut warnings = Vec::new();
        let mut found = gather(files, models, &mut warnings).map_err(|error| Error::Input(vec![error]))?;
        show(warnings);
        let watched: BTreeSet<_> = found.iter().map(|file| normal_path(&file.path)).collect();
        if !stored.is_empty() {
            let is_stored = |file: &File| stored.iter().any(|it| it.path == normal_path(&file.path));
            let empty = found.extract_if(.., |file| file.bytes.is_empty());
            show(empty.filter(is_stored).map(|file| stays(&file.name, "empty")));
        }
        let load = self.load_without(self.deleted.iter()).keep_model(!watch);
        show(client.load(found.into_iter().fold(load, Load::upload)).await?.warnings);
        if !stored.is_empty() {
            show(client.files().await?.iter().filter(|file| !watched.contains(&file.path)).map(unwatched));
        }
        Ok(())
    }

    /// Never ends well.
    pub async fn follow(mut self, client: Client) -> Result<(), Failure> {
        let Some(mut saves) = self.saves.take() else { return future::pending().await };
        let (sender, mut saved) = mpsc::unbounded_channel();
        let poll = move || while sender.send(saves.wait()).is_ok() {};
        thread::Builder::new().spawn(poll).map_err(Failure::no_thread)?;

        let client = client.with_timeout(LOADING_TIME);
        while let Some(paths) = saved.recv().await {
            self.deleted.extend(paths.iter().map(|path| known_path(path)));
            self.deleted.retain(|path| !Path::new(path).is_file());
            self.pending.extend(paths);
            match self.reload(&client).await {
                Ok(loaded) => self.report(loaded),
                Err(error) => show_refusal(error),
            }
        }
        Err(Failure::system("the files are no longer watched".into()))
    }

    fn load_without(&self, gone: impl Iterator<Item = impl Into<String>>) -> Load {
        let Dev { lenient, limits, .. } = self.arguments;
        gone.fold(Load::new().replace(true).lenient(*lenient).limits(limits.to_limits()), Load::unload)
    }

    async fn reload(&self, client: &Client) -> Result<Loaded, Error> {
        let loaded = client.files().await?;
        let gone = self.gone(&loaded);
        let present = |paths: &[PathBuf]| paths.iter().filter(|path| path.exists()).cloned().collect::<Vec<_>>();
        let mut warnings = Vec::new();
        let found = gather(&present(&self.arguments.files), &present(&self.arguments.models), &mut warnings);
        // A warning tells what has befallen a file. The notes of what a folder skips were shown at the start.
        show(warnings.into_iter().filter(|warning| warning.severity != Severity::Note));
        let needed = self.needed(found.map_err(|error| Error::Input(vec![error]))?, &loaded, !gone.is_empty());
        client.load(needed.fold(self.load_without(gone.into_iter()), Load::upload)).await
    }

    /// The files to unload. Warns of those that stay though there is nothing of them to read.
    fn gone<'f>(&self, loaded: &'f [LoadedFile]) -> Vec<&'f str> {
        let absentees = absentees(loaded, &self.named).into_iter();
        let is_sure = |&(path, absence): &(&str, _)| absence == Absence::BuildCopy || self.deleted.contains(path);
        let gone: Vec<_> = absentees.filter(is_sure).map(|(path, _)| path).collect();
        for path in &self.pending {
            let (known, length) = (known_path(path), path.metadata().map(|file| file.len()));
            let is_kept = loaded.iter().any(|file| file.path == known) && !gone.contains(&known.as_str());
            // An editor may empty or move a file well before it writes it.
            if is_kept && !matches!(length, Ok(1..)) {
                show([stays(&path.to_string_lossy(), if length.is_ok() { "empty" } else { "gone" })]);
            }
        }
        gone
    }

    /// A model may be large, and is logged whenever it is sent. So one is left out if the cluster has no use for it.
    fn needed(&self, found: Vec<File>, loaded: &[LoadedFile], loses_files: bool) -> impl Iterator<Item = File> {
        let is_partial: BTreeMap<_, _> = loaded.iter().map(|file| (file.path.as_str(), file.is_partial)).collect();
        let is_partial = |file: &File| is_partial.get(&*normal_path(&file.path)).copied();
        let is_pending = |file: &File| self.pending.contains(Path::new(&file.name));
        // When a model comes or goes, the URIs in any other may mean another file.
        let comes = |file: &File| file.kind == FileKind::Model && is_pending(file) && is_partial(file).is_none();
        let needs_all = self.is_behind || loses_files || found.iter().any(comes);
        // What was left out of a model may fit once a metamodel or another model has changed.
        let may_make_room = found.iter().any(|file| file.kind != FileKind::Patterns && is_pending(file));
        let is_news = |file: &&File| is_pending(file) || is_partial(file).is_none_or(|it| it && may_make_room);
        // Its namesakes show that a model has not merely moved.
        let name = |file: &File| Path::new(&file.path).file_name().map(ToOwned::to_owned);
        let news: BTreeSet<_> = found.iter().filter(is_news).map(name).collect();
        let is_needed = move |file: &File| needs_all || file.kind != FileKind::Model || news.contains(&name(file));
        found.into_iter().filter(move |file| !file.bytes.is_empty() && is_needed(file))
    }

    fn report(&mut self, loaded: Loaded) {
        let names: Vec<_> = self.pending.iter().map(|path| printable(&path.to_string_lossy())).collect();
        let line = format!("{} (after {})", summary(&loaded), names.join(", "));
        show(loaded.warnings);
        // The cluster serves on, even if nobody reads this.
        _ = writeln!(io::stdout(), "{line}");
        self.pending.clear();
        self.is_behind = false;
    }
}

fn stays(name: &str, state: &str) -> Diagnostic {
    Diagnostic::warning(format!("{name} is {state}, and stays as it was loaded"))
}

/// A client may have loaded it on purpose, or its folder may have moved without it.
fn unwatched(file: &LoadedFile) -> Diagnostic {
    Diagnostic::warning(format!("{} is still loaded, but is not among the watched files", file.path))
        .with_help("`retemesh unload` removes it".to_owned())
}

fn show_refusal(error: Error) {
    let errors = match error {
        Error::Input(diagnostics) => diagnostics,
        other => vec![Diagnostic::error(other.to_string())],
    };
    let note = Diagnostic::warning("nothing was loaded; waiting for the next save");
    show(errors.into_iter().chain([note.with_severity(Severity::Note)]));
}
