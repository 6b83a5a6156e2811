//! Damaged and newer files.

use tempfile::TempDir;
use xxhash_rust::xxh3::xxh3_64;

use crate::support::{Files, Member, directory_of, files, killed_and_closed, refusal};

fn edited(files: &Files, name: &str, edit: impl FnOnce(&mut Vec<u8>)) -> Files {
    let mut files = files.clone();
    edit(files.get_mut(name).unwrap());
    files
}

async fn assert_refused(files: Files, name: &str) {
    let refusal = refusal(&files).await;
    assert!(refusal.starts_with(&format!("DATA/{name} is damaged: ")), "{refusal}");
    assert!(refusal.ends_with("restore a backup"), "{refusal}");
}

#[tokio::test]
async fn every_flip_and_cut_of_the_identity_or_the_snapshot_is_refused() {
    let [whole, _] = killed_and_closed().await;
    for name in ["identity", "snapshot"] {
        for at in 0..whole[name].len() {
            assert_refused(edited(&whole, name, |bytes| bytes[at] ^= 1), name).await;
            assert_refused(edited(&whole, name, |bytes| bytes.truncate(at)), name).await;
        }
    }
}

#[tokio::test]
async fn a_log_that_is_cut_short_is_refused() {
    for whole in killed_and_closed().await {
        let log = &whole["log"];
        let last = log.windows(5).position(|bytes| bytes == b"three").unwrap();
        for length in [0, 5, 100, 4096, last, last / 4096 * 4096, log.len() - 1] {
            assert_refused(edited(&whole, "log", |bytes| bytes.truncate(length)), "log").await;
        }
    }
}

#[tokio::test]
async fn damage_to_the_last_commit_is_not_taken_for_a_crash() {
    for whole in killed_and_closed().await {
        let spoil = |bytes: &mut Vec<u8>| {
            while let Some(at) = bytes.windows(5).position(|bytes| bytes == b"three") {
                bytes[at] ^= 1;
            }
        };
        assert_refused(edited(&whole, "log", spoil), "log").await;
    }
}

/// Much of the file is free pages, so not every flip matters.
#[tokio::test]
async fn a_flip_in_the_log_is_refused_or_changes_nothing() {
    for whole in killed_and_closed().await {
        let log = &whole["log"];
        let header = (0..32).chain((32..320).step_by(13));
        let pages = (4096..log.len()).step_by(4096).filter(|&at| log[at] != 0).flat_map(|at| [at, at + 2, at + 40]);
        let mut refused = 0;
        for at in header.chain(pages) {
            let before = edited(&whole, "log", |bytes| bytes[at] ^= 0xff);
            let data = directory_of(&before);
            match Member::try_open(data.path()).await {
                Ok(mut member) => {
                    member.catch_up().await;
                    assert_eq!(member.tape.text(), "onetwothree", "byte {at}");
                }
                Err(error) => {
                    assert!(error.to_string().contains("/log is damaged: "), "byte {at}: {error}");
                    assert!(files(&data) == before, "byte {at}");
                    refused += 1;
                }
            }
        }
        assert!(refused > 20, "{refused}");
    }
}

#[tokio::test]
async fn the_bit_that_names_the_last_commit_cannot_undo_it() {
    for whole in killed_and_closed().await {
        for bit in 0..8 {
            let data = directory_of(&edited(&whole, "log", |bytes| bytes[9] ^= 1 << bit));
            match Member::try_open(data.path()).await {
                Ok(mut member) => {
                    member.catch_up().await;
                    assert_eq!(member.tape.text(), "onetwothree", "bit {bit}");
                }
                Err(error) => assert!(error.to_string().contains("/log is damaged: "), "bit {bit}: {error}"),
            }
        }
    }
}

#[tokio::test]
async fn a_torn_mark_is_ignored() {
    let [whole, _] = killed_and_closed().await;
    for at in (0..whole["mark"].len()).step_by(5) {
        for torn in [edited(&whole, "mark", |bytes| bytes[at] ^= 0x40), edited(&whole, "mark", |it| it.truncate(at))] {
            let data = directory_of(&torn);
            assert_eq!(Member::replay(&data).await.tape.text(), "onetwothree");
        }
    }
}

#[tokio::test]
async fn a_newer_format_is_refused_as_such() {
    let [whole, _] = killed_and_closed().await;
    for name in ["identity", "snapshot"] {
        let newer = edited(&whole, name, |bytes| {
            bytes[16] = 2;
            bytes.truncate(bytes.len() - 8);
            bytes.extend(xxh3_64(bytes).to_le_bytes());
        });
        let refusal = refusal(&newer).await;
        assert!(refusal.starts_with(&format!("DATA/{name} has format 2, which is newer")), "{refusal}");
    }
}

#[tokio::test]
async fn an_image_that_the_machine_cannot_read_is_refused() {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    member.write("unreadable").await;
    member.compact().await;
    member.close().await;
    let refusal = refusal(&files(&data)).await;
    assert!(refusal.starts_with("DATA/snapshot is damaged: its image cannot be read (no such tape)"), "{refusal}");
}
