//! Backups and exports are written whole or not at all.

use std::fs;
use std::path::Path;

use retemesh_client::Error;
use retemesh_types::service::{Piece, Refusal};
use tokio::join;

use crate::stage::*;

fn file(path: &str, text: &str) -> Vec<Piece> {
    vec![Piece::File(path.into()), Piece::Bytes(text[..1].into()), Piece::Bytes(text[1..].into())]
}

fn whole(files: &[Vec<Piece>]) -> Vec<Piece> {
    [files.concat(), vec![Piece::End { version: 4 }]].concat()
}

fn entries(directory: &Path) -> usize {
    fs::read_dir(directory).unwrap().count()
}

#[tokio::test]
async fn only_a_complete_backup_replaces_the_file() {
    let (mut leader, directory) = (Coordinator::leader(), tempfile::tempdir().unwrap());
    let (client, path) = (leader.client(), directory.path().join("backup"));
    let script = async {
        leader.call().await.answer(file("backup", "broken off")).await;
        leader.call().await.answer(whole(&[file("backup", "whole")])).await;
    };
    assert_eq!(join!(client.backup(&path), script).0.unwrap(), 4);
    let script = async {
        let mut call = leader.call().await;
        call.send(file("backup", "newer")).await;
        call.refuse(Refusal::DiskFull("full".into())).await;
    };
    assert!(matches!(join!(client.backup(&path), script).0, Err(Error::DiskFull(_))));
    assert_eq!((&*fs::read_to_string(&path).unwrap(), entries(directory.path())), ("whole", 1));

    let error = client.backup(directory.path().join("absent/backup")).await.unwrap_err();
    assert!(matches!(error, Error::Io(_)) && error.to_string().contains("absent/backup"), "{error}");
}

#[tokio::test]
async fn an_export_is_whole_and_stays_inside_its_directory() {
    let (mut leader, outside) = (Coordinator::leader(), tempfile::tempdir().unwrap());
    let (client, directory) = (leader.client(), outside.path().join("export"));
    for wrong in ["../out.xmi", outside.path().join("out.xmi").to_str().unwrap(), ""] {
        let script = async { leader.call().await.answer(whole(&[file("a.xmi", "<a/>"), file(wrong, "<b/>")])).await };
        assert!(matches!(join!(client.export(&directory), script).0, Err(Error::Io(_))));
        assert_eq!(entries(outside.path()), 0);
    }
    let script = async {
        leader.call().await.answer(file("stale.xmi", "<s/>")).await;
        leader.call().await.answer(whole(&[file("parts/b.xmi", "<b/>")])).await;
    };
    assert_eq!(join!(client.export(&directory), script).0.unwrap(), 4);
    assert_eq!((&*fs::read_to_string(directory.join("parts/b.xmi")).unwrap(), entries(&directory)), ("<b/>", 1));
}
