//! Checking a log, and that it fits the snapshot, without writing to it.

use std::fs::File;
use std::io::ErrorKind;

use openraft::LogIdOptionExt;

use super::mark::Mark;
use super::overlay::Overlay;
use super::tables;
use crate::directory::{Directory, IDENTITY, LOG, SNAPSHOT};
use crate::error::{At, Error};
use crate::format::State;
use crate::threads::guarded;
use crate::types::LogId;

/// What a sound log holds.
pub(crate) struct Survey {
    pub(super) state: State,
    /// Ahead of the state's if the process ended between installing a snapshot and purging the log.
    pub(super) purged: Option<LogId>,
    pub(super) last: Option<LogId>,
    pub(super) committed: Option<LogId>,
}

impl Survey {
    /// `snapshot` is the last entry that the snapshot covers.
    pub fn of(directory: &Directory, node: u64, snapshot: Option<LogId>) -> Result<Self, Error> {
        let path = directory.file(LOG);
        let overlay = File::open(&path).and_then(Overlay::new).at(&path)?;
        let read = || {
            Self::read(overlay, snapshot).map_err(|error| match error {
                redb::Error::Io(cause) if cause.raw_os_error().is_some() => Error::Io { path: path.clone(), cause },
                redb::Error::Io(cause) if cause.kind() == ErrorKind::InvalidData => {
                    Error::damaged(&path, "it does not begin as a log does")
                }
                redb::Error::TableDoesNotExist(_) => Error::damaged(&path, "it is empty"),
                redb::Error::Corrupted(fault) => Error::damaged(&path, fault),
                other => Error::damaged(&path, other),
            })
        };
        let mut survey = guarded("the check", read).map_err(|error| match error {
            Error::Panicked { .. } => Error::damaged(&path, error),
            other => other,
        })?;

        if survey.state.node != node {
            let identity = directory.file(IDENTITY);
            return Err(Error::damaged(&path, format!("it is another member's than {}", identity.display())));
        }
        let (found, mark) = (Mark::new(survey.state.vote, survey.last.next_index()), Mark::read(directory, node));
        if found.next < mark.next {
            return Err(Error::damaged(&path, format!("it has lost its entries from {} on", found.next)));
        }
        if found.vote < mark.vote {
            return Err(Error::damaged(&path, format!("it has lost its vote of term {}", mark.vote.0)));
        }
        if survey.purged.index() > snapshot.index() {
            let (path, first) = (directory.file(SNAPSHOT), survey.purged.next_index());
            return Err(match snapshot {
                None => Error::Missing { path, evidence: format!("the log begins only at entry {first}") },
                Some(last) => {
                    Error::damaged(&path, format!("it ends at entry {}, and the log begins at {first}", last.index))
                }
            });
        }
        if survey.last.index() < snapshot.index() {
            (survey.purged, survey.last) = (snapshot, snapshot);
        }
        Ok(survey)
    }

    fn read(overlay: Overlay, snapshot: Option<LogId>) -> tables::Result<Self> {
        let database = tables::builder().create_with_backend(overlay)?;
        let state = tables::state(&database)?;
        let purged = state.purged.map(LogId::from);
        let mut survey = Self { state, purged, last: purged, committed: None };
        let mut fault = None;
        tables::read(&database, purged.next_index()..u64::MAX, |record| {
            let (id, expected) = (LogId::from(record.position), survey.last.next_index());
            if id.index != expected {
                fault = Some(format!("entry {expected} is missing"));
            } else if snapshot.is_some_and(|last| last.index == id.index && last != id) {
                fault = Some(format!("entry {expected} is not the one with which the snapshot ends"));
            }
            survey.last = Some(id);
            survey.committed = survey.committed.max(record.committed.map(LogId::from));
            fault.is_none()
        })?;
        fault.map_or(Ok(survey), |fault| Err(redb::Error::Corrupted(fault)))
    }
}
