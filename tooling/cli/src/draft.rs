//! A file of any size that is never seen half written.

use std::env;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek};
use std::path::{self, Path, PathBuf};

use retemesh_engine::Engine;
use retemesh_types::printable;

use crate::failure::Failure;
use crate::interrupt::shielded;
use crate::progress::during;

/// Its content has no name until it is published, so a process that is killed leaves nothing behind.
pub struct Draft {
    /// As the user wrote it.
    name: PathBuf,
    /// The file to replace, behind any link. `None` for a pipe or a device, which is written to.
    target: Option<PathBuf>,
    folder: PathBuf,
    content: File,
}

impl Draft {
    pub fn new(name: &Path) -> Result<Self, Failure> {
        let open = || {
            let target = match fs::metadata(name) {
                Ok(known) if known.is_dir() => return Err(ErrorKind::IsADirectory.into()),
                Ok(known) => known.is_file().then(|| name.canonicalize()).transpose()?,
                Err(_) => Some(path::absolute(name)?),
            };
            let folder = target.as_deref().and_then(Path::parent).map_or_else(env::temp_dir, Path::to_owned);
            Ok(Self { name: name.into(), target, content: tempfile::tempfile_in(folder.canonicalize()?)?, folder })
        };
        open().map_err(|error| unwritable(name, &error))
    }

    /// Where there is room for parts of it.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn collides_with(&self, other: &Self) -> bool {
        self.target.is_some() && self.target == other.target
    }

    pub fn write(&mut self, write: impl FnOnce(&mut File) -> io::Result<()>) -> Result<(), Failure> {
        write(&mut self.content).map_err(|error| unwritable(&self.name, &error))
    }

    pub fn publish(mut self) -> Result<(), Failure> {
        self.copy().map_err(|error| unwritable(&self.name, &error))
    }

    fn copy(&mut self) -> io::Result<()> {
        self.content.rewind()?;
        let Some(target) = &self.target else {
            return io::copy(&mut self.content, &mut File::create(&self.name)?).map(drop);
        };
        shielded(|| {
            // Made by hand, since a temporary file would be for its owner's eyes only.
            let mut copy =
                tempfile::Builder::new().suffix(".part").make_in(&self.folder, |path| File::create_new(path))?;
            if let Ok(earlier) = fs::metadata(target) {
                copy.as_file().set_permissions(earlier.permissions())?;
            }
            io::copy(&mut self.content, copy.as_file_mut())?;
            copy.as_file().sync_all()?;
            Ok(copy.persist(target).map(drop)?)
        })
    }
}

/// Writes the model as XMI, all files or none.
pub fn write_model(engine: &Engine, directory: &Path) -> Result<(), Failure> {
    Ok(during("writing the model", || shielded(|| engine.write(directory)))?)
}

pub fn unwritable(name: &Path, error: &io::Error) -> Failure {
    Failure::system(format!("cannot write {}: {error}", printable(&name.to_string_lossy())))
}
