//! `load`, `unload`, `files`, `backup` and `export`: files into a cluster, and out of it.

use std::io::Write;
use std::path::{self, MAIN_SEPARATOR, Path, PathBuf};

use retemesh_client::{Client, Error, Load, Loaded};
use retemesh_types::service::LoadedFile;
use retemesh_types::write::normal_path;
use retemesh_types::{Diagnostic, printable};

use super::arguments;
use crate::failure::{Failure, show};
use crate::progress::Progress;
use crate::report::{Column, counted, list, print};

pub async fn load(client: &Client, arguments: arguments::Load) -> Result<(), Failure> {
    let arguments::Load { input, replace, limits } = arguments;
    let mut load = Load::new().lenient(input.lenient).replace(replace).limits(limits.to_limits());
    load = input.files.iter().fold(load, |load, path| load.path(path));
    load = input.models.into_iter().fold(load, |load, path| load.model(path));
    let progress = Progress::start("loading the files");
    let loaded = client.load(load).await;
    drop(progress);
    if replace && matches!(loaded, Ok(_) | Err(Error::Input(_))) {
        // The load has had its outcome, whatever becomes of this.
        let gone = gone_from(client, &input.files).await.unwrap_or_default();
        show(gone.iter().map(|path| {
            Diagnostic::warning(format!("{path} is gone, but still loaded"))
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

/// The known paths of the files that were loaded from the folders among `paths`, and are no longer there.
pub async fn gone_from(client: &Client, paths: &[PathBuf]) -> Result<Vec<String>, Error> {
    let folders: Vec<_> = paths.iter().filter(|path| path.is_dir()).map(|path| (path, known_path(path))).collect();
    if folders.is_empty() {
        return Ok(Vec::new());
    }
    let is_gone = |path: &String| {
        let mut places =
            folders.iter().filter_map(|(folder, known)| Some(folder.join(Path::new(path).strip_prefix(known).ok()?)));
        places.next().is_some_and(|place| matches!(place.try_exists(), Ok(false)))
    };
    Ok(client.files().await?.into_iter().map(|file| file.path).filter(is_gone).collect())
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
