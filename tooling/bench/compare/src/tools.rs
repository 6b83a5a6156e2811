//! The programs that are measured, built unless they are given.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::arguments::Arguments;

pub struct Tools {
    /// Cargo's folder, which has this program too.
    pub target: PathBuf,
    pub this: PathBuf,
    pub retemesh: PathBuf,
    pub yardsticks: PathBuf,
}

impl Tools {
    pub fn build(arguments: &Arguments) -> Result<Self> {
        let this = env::current_exe()?;
        let target = this.ancestors().nth(2).ok_or("this program is in no folder of cargo's")?.to_owned();
        let retemesh = match &arguments.binary {
            Some(binary) => binary.clone(),
            None => build("../../cli", &target)?.join("retemesh"),
        };
        let yardsticks = match &arguments.yardsticks {
            Some(folder) => folder.clone(),
            None => build("../yardsticks", &target.join("yardsticks"))?,
        };
        if let Some(absent) = [&retemesh, &yardsticks].into_iter().find(|path| !path.exists()) {
            return Err(format!("there is no {}", absent.display()).into());
        }
        if cfg!(debug_assertions) {
            eprintln!("warning: without --release, the embedded engine and the client are slow");
        }
        Ok(Self { target, this, retemesh, yardsticks })
    }
}

/// Returns the folder with the package's programs.
fn build(package: &str, target: &Path) -> Result<PathBuf> {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join(package).join("Cargo.toml");
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(["build", "--release", "--locked", "--manifest-path"]).arg(&manifest).arg("--target-dir").arg(target);
    // `cargo run` sets these. Some build scripts watch them, and would run again at every turn.
    for (name, _) in env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")) {
            cargo.env_remove(name);
        }
    }
    if !cargo.status().map_err(|error| format!("cannot run cargo: {error}"))?.success() {
        return Err(format!("cannot build {}", manifest.display()).into());
    }
    Ok(target.join("release"))
}
