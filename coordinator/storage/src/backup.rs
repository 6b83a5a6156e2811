//! Turning a backup into the data directory of a new cluster.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::directory::{Directory, IDENTITY, LOG, SNAPSHOT, is_partial};
use crate::error::{At, Error};
use crate::format::State;
use crate::identity::Identity;
use crate::log;
use crate::snapshot::{Contents, SnapshotFile, write_partial};
use crate::types::Membership;

/// Checks a backup, and fills an absent or empty data directory from it.
///
/// A coordinator that starts there is the only member of a new cluster, which the members of the old one cannot
/// disturb. Its name and address are not known yet, so its [`Node`](crate::Node) is the default one.
pub fn restore(backup: &Path, data: &Path) -> Result<(), Error> {
    let as_backup = |error| match error {
        Error::Damaged { path, fault } if path == backup => Error::BadBackup { path, fault },
        other => other,
    };
    let snapshot = SnapshotFile::verify(File::open(backup).at(backup)?, backup).map_err(as_backup)?;
    let directory = Directory::lock(data)?;
    for entry in fs::read_dir(data).at(data)? {
        let name = entry.at(data)?.file_name();
        if name != "lost+found" && !name.to_str().is_some_and(is_partial) {
            return Err(Error::NotEmpty { path: data.to_owned() });
        }
    }
    directory.remove_partials()?;
    fill(&directory, &snapshot).map_err(as_backup).inspect_err(|_| {
        for name in [IDENTITY, LOG, SNAPSHOT] {
            let _ = fs::remove_file(directory.file(name));
        }
    })
}

fn fill(directory: &Directory, backup: &SnapshotFile) -> Result<(), Error> {
    let identity = Identity::of_founder(directory)?;
    // Indexes go on from the backup's, so that nothing which is numbered by them repeats.
    let last = backup.meta().last_log_id.unwrap_or_default();
    let vote = openraft::Vote::new(last.leader_id.term, last.leader_id.node_id);
    // The log comes first and the identity last, so that a restore that is killed is refused, not taken for no data.
    log::create(directory, State { node: identity.node, vote: Some(vote.into()), purged: Some(last.into()) })?;

    let (_, mut image) = backup.contents()?;
    let alone = openraft::Membership::new(vec![BTreeSet::from([identity.node])], None);
    let contents = Contents {
        last: Some(last),
        membership: Membership::new(Some(last), alone),
        is_restored: true,
        staging: Default::default(),
    };
    let (partial, _) = write_partial(directory, |to| contents.write(to, |to| io::copy(&mut image, to).map(drop)))?;
    directory.place(partial)?;
    identity.write(directory)
}
