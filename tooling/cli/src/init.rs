//! `retemesh init`: a small project to start from.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use retemesh_model::write_files;
use retemesh_types::printable;

use crate::failure::{Failure, bad_usage};
use crate::report::print;

pub const EXAMPLES: &str = "\
Examples:
  Write it, and check it
    retemesh init station
    retemesh run station

No file is overwritten.";

/// `railway` is a link to `examples/railway`, so that the packaged crate has these files too.
macro_rules! example {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../railway/", $name)))),*] };
}

const FILES: [(&str, &str); 5] = example!("README.md", "railway.ecore", "railway.vql", "model.xmi", "changes.jsonl");

#[derive(Args)]
pub struct Arguments {
    /// The folder to write into; it is made if it is absent
    #[arg(value_name = "DIR")]
    directory: PathBuf,
}

pub fn init(Arguments { directory }: &Arguments) -> Result<(), Failure> {
    let shown = printable(&directory.to_string_lossy());
    if directory.symlink_metadata().is_ok() && !directory.is_dir() {
        return Err(bad_usage(format!("{shown} is not a folder"), "name a new folder"));
    }
    if let Some((name, _)) = FILES.iter().find(|(name, _)| directory.join(name).symlink_metadata().is_ok()) {
        return Err(bad_usage(format!("{shown} has a {name} already, so nothing was written"), "name a new folder"));
    }
    let files = FILES.map(|(name, text)| (name.into(), text.into()));
    write_files(directory, &files).map_err(|error| Failure::system(error.to_string()))?;
    print(|out| {
        writeln!(out, "Wrote a railway station, six rules and ten edits into {shown}. In that folder, try:\n")?;
        writeln!(out, "  retemesh run . --changes changes.jsonl --report deltas")?;
        writeln!(out, "  retemesh dev . --watch --http 127.0.0.1:7480")
    })
}
