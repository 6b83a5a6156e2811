//! Which directories are opened, and which are refused.

use std::fs;

use retemesh_storage::Error;
use tempfile::TempDir;

use crate::support::{Member, directory_of, files, killed_and_closed, names, refusal};

#[tokio::test]
async fn a_directory_has_one_user_at_a_time() {
    let data = TempDir::new().unwrap();
    let first = Member::open(&data).await;
    assert!(matches!(Member::try_open(data.path()).await, Err(Error::InUse { .. })));
    first.storage.close().await;
    let second = Member::open(&data).await;
    assert_eq!(second.storage.node_id(), first.storage.node_id());
    assert!(matches!(first.storage.set_cluster(1).await, Err(Error::Closed)));
}

#[tokio::test]
async fn a_member_stays_in_its_cluster() {
    let data = TempDir::new().unwrap();
    let member = Member::open(&data).await;
    assert_eq!(member.storage.cluster(), None);
    member.storage.set_cluster(u128::MAX).await.unwrap();
    member.close().await;
    let storage = Member::open(&data).await.storage;
    assert_eq!(storage.cluster(), Some(u128::MAX));
    storage.set_cluster(u128::MAX).await.unwrap();
    assert!(matches!(storage.set_cluster(1).await, Err(Error::OtherCluster { .. })));
}

#[tokio::test]
async fn foreign_files_are_left_alone() {
    let data = TempDir::new().unwrap();
    fs::create_dir(data.path().join("lost+found")).unwrap();
    fs::write(data.path().join("log.old.partial"), "theirs").unwrap();
    Member::open(&data).await.close().await;
    assert_eq!(names(&data), ["identity", "log", "log.old.partial", "mark", "reserve"]);
}

#[tokio::test]
async fn a_first_start_that_was_killed_starts_again() {
    let data = TempDir::new().unwrap();
    Member::open(&data).await.close().await;
    let whole = files(&data);
    let (identity, log) = (&whole["identity"][..], &whole["log"][..]);
    let moments: [&[(&str, &[u8])]; 6] = [
        &[("identity.0.partial", &identity[..9])],
        &[("identity", identity)],
        &[("identity", identity), ("log.1.partial", &log[..100])],
        &[("identity", identity), ("log.1.partial", log)],
        &[("identity", identity), ("log", log), ("reserve", &[0])],
        &[("identity", identity), ("log", log), ("identity.2.partial", &[])],
    ];
    for moment in moments {
        let data = directory_of(&moment.iter().map(|(name, bytes)| (name.to_string(), bytes.to_vec())).collect());
        Member::found(&data).await.close().await;
        assert_eq!(names(&data), ["identity", "log", "mark", "reserve"]);
    }
}

#[tokio::test]
async fn a_directory_that_lost_files_is_refused() {
    for whole in killed_and_closed().await {
        for lost in [&["identity"][..], &["log"], &["snapshot"], &["identity", "log"], &["log", "snapshot"]] {
            let mut files = whole.clone();
            files.retain(|name, _| !lost.contains(&name.as_str()));
            let refusal = refusal(&files).await;
            assert!(refusal.starts_with(&format!("DATA/{} is missing, though", lost[0])), "{refusal}");
        }
    }
}

#[tokio::test]
async fn files_that_do_not_belong_together_are_refused() {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    member.compact().await;
    member.close().await;
    let (other, [whole, _]) = (files(&data), killed_and_closed().await);
    for (name, fault) in [("log", "another member's"), ("snapshot", "it ends at entry 0, and the log begins at 2")] {
        let mut files = whole.clone();
        files.insert(name.to_owned(), other[name].clone());
        let refusal = refusal(&files).await;
        assert!(refusal.starts_with(&format!("DATA/{name} is damaged")) && refusal.contains(fault), "{refusal}");
    }
}
