//! `load`, `unload`, `files`, `backup` and `export`: files into a cluster, and out of it.

use std::io::Write;
use std::path::Path;

use retemesh_client::{Client, Load, Loaded};
use retemesh_types::printable;
use retemesh_types::service::LoadedFile;
use retemesh_types::write::FileKind;

use super::arguments;
use crate::failure::{Failure, show};
use crate::progress::Progress;
use crate::report::{Column, counted, list, print};

pub async fn load(client: &Client, arguments: arguments::Load) -> Result<(), Failure> {
    let arguments::Load { input, replace, limits } = arguments;
    let mut load = Load::new().lenient(input.lenient).replace(replace).limits(limits.to_limits());
    load = input.files.into_iter().fold(load, |load, path| load.path(path));
    load = input.models.into_iter().fold(load, |load, path| load.model(path));
    let progress = Progress::start("loading the files");
    let loaded = client.load(load).await;
    drop(progress);
    summarise(loaded?)
}

pub async fn unload(client: &Client, arguments::Unload { names }: arguments::Unload) -> Result<(), Failure> {
    let names = names.into_iter().map(|name| if Path::new(&name).is_dir() { name + "/" } else { name });
    let progress = Progress::start("unloading the files");
    let loaded = client.unload(names).await;
    drop(progress);
    summarise(loaded?)
}

pub async fn files(client: &Client, listing: arguments::Listing) -> Result<(), Failure> {
    let kind = |file: &LoadedFile| match file.kind {
        FileKind::Metamodel => "metamodel",
        FileKind::Patterns => "patterns",
        FileKind::Model => "model",
    };
    let columns: [Column<'_, LoadedFile>; _] =
        [("kind", &|file| Some(kind(file).into())), ("path", &|file| Some(file.path.as_str().into()))];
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
