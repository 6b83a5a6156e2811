//! The data directory, through the interfaces that Raft and its owner use.

mod applying;
mod damage;
mod directory;
mod format;
mod full_disk;
mod log;
mod snapshots;
mod support;
