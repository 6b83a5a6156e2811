//! `load`, `unload`, `files`, `backup` and `export`: files into a cluster, and out of it.

use std::io::{ErrorKind, Write};
use std::path::{self, MAIN_SEPARATOR, Path, PathBuf};

use retemesh_client::{Client, Error, Load, Loaded};
use retemesh_model::build_copies;
use retemesh_types::service::LoadedFile;
use retemesh_types::write::normal_path;
use retemesh_types::{Diagnostic, printable};

use super::arguments;
use crate::failure::{Failure, show};
use crate::progress::Progress;
use crate::report::{Column, counted, list, print};

pub async fn load(client: &Client, arguments: arguments::Load) -> Result<(), Failure> {
    let arguments::Load { input, replace, limits } = arguments;
    let named = [&input.files[..], &input.models].concat();
    let mut load = Load::new().lenient(input.lenient).replace(replace).limits(limits.to_limits());
    load = input.files.iter().fold(load, |load, path| load.path(path));
    load = input.models.into_iter().fold(load, |load, path| load.model(path));
    let progress = Progress::start("loading the files");
    let loaded = client.load(load).await;
    drop(progress);
    if replace && named.iter().any(|path| path.is_dir()) && matches!(loaded, Ok(_) | Err(Error::Input(_))) {
        // The load has had its outcome, whatever becomes of this.
        let files = client.files().await.unwrap_or_default();
        show(absentees(&files, &named).into_iter().map(|(path, absence)| {
            let state = if absence == Absence::Gone { "gone" } else { "a build's copy" };
            Diagnostic::warning(format!("{path} is {state}, but still loaded"))
                .with_help("`retemesh unload` removes it".to_owned())
        }));
    }
    summarise(loaded?)
}

/// The path by which a cluster knows a file.
pub fn known_path(path: &Path) -> String {
    let path = path::absolute(path).unwrap_or_else(|_| path.into());
    normal_path(&path.to_string_lossy().replace(MAIN_SEPARATOR, "/"))
}

/// A loaded file that its folder would no longer give.
#[derive(Clone, Copy, PartialEq)]
pub enum Absence {
    Gone,
    /// It differed from its source when it was loaded.
    BuildCopy,
}

/// Those of the `loaded` paths that lie in the folders among the `named` ones, and would not be loaded from there now.
pub fn absentees<'a>(loaded: &'a [LoadedFile], named: &[PathBuf]) -> Vec<(&'a str, Absence)> {
    if loaded.is_empty() {
        return Vec::new();
    }
    let folders: Vec<_> = named.iter().filter(|path| path.is_dir()).map(|path| (path, known_path(path))).collect();
    // Loading tells of a folder that cannot be read.
    let copies = build_copies(named).unwrap_or_default();
    let absence = |path: &str| {
        let place =
            folders.iter().find_map(|(folder, known)| Some(folder.join(Path::new(path).strip_prefix(known).ok()?)))?;
        match place.metadata() {
            Ok(file) if file.is_file() => copies.contains(&place).then_some(Absence::BuildCopy),
            Err(error) if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => None,
            _ => Some(Absence::Gone),
        }
    };
    loaded.iter().filter_map(|file| Some((file.path.as_str(), absence(&file.path)?))).collect()
}

pub async fn unload(client: &Client, arguments::Unload { names }: arguments::Unload) -> Result<(), Failure> {
    let names = names.into_iter().map(|name| if Path::new(&name).is_dir() { name + "/" } else { name });
    let progress = Progress::start("unloading the files");
    let loaded = client.unload(names).await;
    drop(progress);
    summarise(loaded?)
}

pub async fn files(client: &Client, listing: arguments::Listing) -> Result<(), Failure> {
    let columns: [Column<'_, LoadedFile>; _] =
        [("kind", &|file| Some(file.kind.name().into())), ("path", &|file| Some(file.path.as_str().into()))];
    let files = client.files().await?;
    print(|target| list(target, listing.format, &columns, &files))
}

pub fn summarise(loaded: Loaded) -> Result<(), Failure> {
    let line = summary(&loaded);
    show(loaded.warnings);
    print(|target| writeln!(target, "{line}"))
}

/// What the cluster holds now.
pub fn summary(loaded: &Loaded) -> String {
    let (objects, patterns) = (counted(loaded.objects, "object"), counted(loaded.patterns, "pattern"));
    format!("version {}: {objects}, {patterns}", loaded.version)
}

pub async fn backup(client: &Client, arguments::Backup { file }: arguments::Backup) -> Result<(), Failure> {
    written(client.backup(&file).await?, &file)
}

pub async fn export(client: &Client, arguments::Export { directory }: arguments::Export) -> Result<(), Failure> {
    written(client.export(&directory).await?, &directory)
}

fn written(version: u64, path: &Path) -> Result<(), Failure> {
    print(|target| writeln!(target, "version {version}: written to {}", printable(&path.to_string_lossy())))
}
