//! Which member of which cluster a directory belongs to.

use std::fs::File;
use std::io;

use serde::{Deserialize, Serialize};

use crate::directory::{Directory, IDENTITY};
use crate::envelope::{self, Kind};
use crate::error::{At, Error};

const KIND: &Kind = b"retemesh member\n";

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Identity {
    /// Random, because a member that comes back with an empty disk must not be taken for its former self.
    pub node: u64,
    pub cluster: Option<u128>,
}

impl Identity {
    pub fn of_newcomer(directory: &Directory) -> Result<Self, Error> {
        Ok(Self { node: u64::from_le_bytes(random(directory)?), cluster: None })
    }

    /// The first member of a new cluster.
    pub fn of_founder(directory: &Directory) -> Result<Self, Error> {
        Ok(Self { cluster: Some(u128::from_le_bytes(random(directory)?)), ..Self::of_newcomer(directory)? })
    }

    pub fn read(directory: &Directory) -> Result<Option<Self>, Error> {
        if !directory.has(IDENTITY)? {
            return Ok(None);
        }
        let path = directory.file(IDENTITY);
        let file = File::open(&path).at(&path)?;
        envelope::verify(KIND, &file, &path)?;
        envelope::read_section(&mut envelope::body(&file, &path)?, &path).map(Some)
    }

    pub fn write(&self, directory: &Directory) -> Result<(), Error> {
        let (partial, mut file) = directory.begin(IDENTITY)?;
        envelope::seal(KIND, &mut file, |body| envelope::write_section(body, self)).at(partial.path())?;
        file.sync_all().at(partial.path())?;
        directory.place(partial)
    }
}

fn random<const N: usize>(directory: &Directory) -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    let filled = getrandom::fill(&mut bytes).map_err(|cause| io::Error::other(format!("no random id: {cause}")));
    filled.map(|()| bytes).at(&directory.file(IDENTITY))
}
