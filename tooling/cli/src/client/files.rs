//! `load`, `backup` and `export`: files into a cluster, and out of it.

use std::io::Write;
use std::path::Path;

use retemesh_client::{Client, Load, Loaded};
use retemesh_types::printable;

use super::arguments;
use crate::failure::{Failure, show};
use crate::report::{counted, print};

pub async fn load(client: &Client, arguments: arguments::Load) -> Result<(), Failure> {
    let arguments::Load { input, replace, limits } = arguments;
    let mut load = Load::new().lenient(input.lenient).replace(replace).limits(limits.to_limits());
    load = input.files.into_iter().fold(load, |load, path| load.path(path));
    load = input.models.into_iter().fold(load, |load, path| load.model(path));
    summarise(client.load(load).await?)
}

/// Says what the cluster holds now.
pub fn summarise(loaded: Loaded) -> Result<(), Failure> {
    show(loaded.warnings);
    let (objects, patterns) = (counted(loaded.objects, "object"), counted(loaded.patterns, "pattern"));
    print(|target| writeln!(target, "version {}: {objects}, {patterns}", loaded.version))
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
