//! How much of the disk is left, and how much of that must stay free.

use std::fs::{self, File};
use std::io::Write;

use crate::directory::{Directory, RESERVE};

/// Enough for many votes and no-ops, each of which rewrites a few pages of the log.
const RESERVE_BYTES: usize = 512 << 10;

#[derive(Clone, Copy)]
pub(crate) struct Space {
    pub available: u64,
    pub total: u64,
}

impl Space {
    /// A file system that does not tell its size counts as endless: a write to it can still wait for space.
    pub fn of(directory: &Directory) -> Self {
        match rustix::fs::fstatvfs(directory.handle()) {
            Ok(disk) if disk.f_blocks > 0 => Self {
                available: disk.f_bavail.saturating_mul(disk.f_frsize),
                total: disk.f_blocks.saturating_mul(disk.f_frsize),
            },
            _ => Self { available: u64::MAX, total: u64::MAX },
        }
    }

    /// What is left beyond a margin for votes, no-ops, entries in flight and the compaction of the log.
    pub fn spare(self) -> u64 {
        self.available.saturating_sub((self.total / 16).clamp(2 << 20, 64 << 20))
    }

    /// Whether `bytes` of commands fit, and after them a snapshot that is now expected to take `snapshot` bytes.
    ///
    /// They count three times: redb may round their pages up to twice the size, and they may add to the snapshot.
    /// That redb doubles the length of its file costs nothing, as the new half is a hole.
    pub fn fits(self, bytes: u64, snapshot: u64) -> bool {
        self.spare() > bytes.saturating_mul(3).saturating_add(snapshot)
    }
}

/// Sets the reserve aside if the disk can spare it, and says whether it is there.
pub(crate) fn keep_reserve(directory: &Directory) -> bool {
    let path = directory.file(RESERVE);
    fs::metadata(&path).is_ok_and(|file| file.len() == RESERVE_BYTES as u64)
        || Space::of(directory).spare() > RESERVE_BYTES as u64
            && File::create(&path).and_then(|mut file| file.write_all(&vec![0; RESERVE_BYTES])).is_ok()
}

/// Gives the reserve up, and says whether there was one.
pub(crate) fn release_reserve(directory: &Directory) -> bool {
    fs::remove_file(directory.file(RESERVE)).is_ok()
}

#[cfg(test)]
mod tests {
    use super::Space;

    const MIB: u64 = 1 << 20;

    #[test]
    fn a_small_volume_takes_writes_and_keeps_room_for_a_snapshot() {
        let volume = |available| Space { available, total: 32 * MIB };
        assert!(volume(31 * MIB).fits(8 * MIB, 0));
        assert!(!volume(31 * MIB).fits(10 * MIB, 0));
        assert!(volume(12 * MIB).fits(1000, 9 * MIB));
        assert!(!volume(12 * MIB).fits(1000, 10 * MIB));
        assert!(!volume(2 * MIB).fits(0, 0));
        assert!(!volume(31 * MIB).fits(u64::MAX, u64::MAX));
    }

    #[test]
    fn the_margin_of_a_large_volume_is_bounded() {
        assert!(Space { available: 100 * MIB, total: 1 << 44 }.fits(MIB, MIB));
    }
}
