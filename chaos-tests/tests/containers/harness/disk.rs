//! What coordinators keep their data on.

use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use testcontainers::core::Mount;

use super::{Node, execute};

/// The coordinators' data directory.
pub const DATA: &str = "/data";
const BYTES: u32 = 32 << 20;

#[derive(Clone, Copy)]
pub enum Disk {
    /// A folder of this machine.
    Folder,
    /// A small tmpfs, which a restart empties.
    Small,
    /// A file system of its own on a loop device, for [`hang`] and [`cut_power`].
    Device,
}

impl Disk {
    /// `folder` is where it will be on this machine.
    pub(super) async fn provide(self, folder: &Path) -> Mount {
        fs::create_dir(folder).unwrap();
        match self {
            Disk::Folder => {}
            Disk::Small => return Mount::tmpfs_mount(DATA).with_size_bytes(BYTES.into()),
            Disk::Device => {
                let blocks = blocks_of(folder);
                File::create(&blocks).unwrap().set_len(BYTES.into()).unwrap();
                execute("mkfs.ext4", &["-q", text(&blocks)]).await;
                mount(folder).await;
            }
        }
        Mount::bind_mount(text(folder), DATA)
    }
}

/// Makes every write to a [`Disk::Device`] wait, until its power is cut.
pub async fn hang(folder: &Path) {
    let device = |path: &Path| fs::metadata(path).unwrap().dev();
    assert_ne!(device(folder), device(folder.parent().unwrap()), "that would freeze this machine's own disk");
    execute("fsfreeze", &["--freeze", text(folder)]).await;
}

/// Takes from the [`Disk::Device`] of a coordinator that was just killed all that it had written but not synced. That
/// outlives a process, in the kernel's cache, but not a machine.
pub async fn cut_power(node: &Node, folder: &Path) {
    let blocks = blocks_of(folder);
    let mut durable = fs::read(&blocks).unwrap();
    // The kernel may be writing back, and the copy must be of one moment.
    while let again = fs::read(&blocks).unwrap()
        && again != durable
    {
        durable = again;
    }
    // A process cannot die while it waits for a disk that hangs. For one that does not, this fails.
    Command::new("fsfreeze").arg("--unfreeze").arg(folder).output().unwrap();
    node.killed().await;
    execute("umount", &[text(folder)]).await;
    fs::remove_file(&blocks).unwrap();
    fs::write(&blocks, durable).unwrap();
    mount(folder).await;
}

async fn mount(folder: &Path) {
    execute("mount", &["-t", "ext4", "-o", "loop", text(&blocks_of(folder)), text(folder)]).await;
}

fn blocks_of(folder: &Path) -> PathBuf {
    folder.with_added_extension("ext4")
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}
