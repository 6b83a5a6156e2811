//! Entries on their way into the machine.

use openraft::storage::RaftStateMachine;
use openraft::{Entry, EntryPayload};
use retemesh_storage::Proposal;
use tempfile::TempDir;

use crate::support::{Member, command, id};

#[tokio::test]
async fn a_group_gives_an_outcome_for_each_command() {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    assert_eq!(member.commit(Proposal::Begin).await.index(), 1);
    let reply = member.commit(Proposal::group(vec!["ab".into(), "".into(), "c".into()])).await;
    assert_eq!((reply.index(), reply.outcomes::<usize>()), (2, vec![2, 2, 3]));
}

#[tokio::test]
async fn staged_commands_interleave_and_outlast_a_snapshot() {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    member.commit(Proposal::part(1, 0, b"lar")).await;
    member.commit(Proposal::part(2, 0, b"huge")).await;
    member.write("small").await;
    member.compact().await;
    member.close().await;

    let mut member = Member::open(&data).await;
    member.commit(Proposal::part(1, 3, b"ge")).await;
    assert_eq!(member.commit(Proposal::Commit { command: 2, length: 4 }).await.outcomes::<usize>(), [9]);
    assert_eq!(member.commit(Proposal::Commit { command: 1, length: 5 }).await.outcomes::<usize>(), [14]);
    assert_eq!(member.tape.text(), "smallhugelarge");
}

#[tokio::test]
async fn a_staged_command_is_applied_whole_and_once_or_not_at_all() {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    let (first, second) = (Proposal::part(1, 0, b"ab"), Proposal::part(1, 2, b"cd"));
    let commit = Proposal::Commit { command: 1, length: 4 };
    let cases = [
        vec![first.clone()],
        vec![first.clone(), Proposal::Begin, second.clone()],
        vec![first.clone(), second.clone(), Proposal::Begin],
        vec![first.clone(), second.clone(), Proposal::Abandon { command: 1 }],
        vec![first.clone(), Proposal::part(1, 3, b"cd")],
        vec![first, second, commit.clone()],
    ];
    for case in cases {
        for proposal in case {
            member.commit(proposal).await;
        }
        assert_eq!(member.commit(commit.clone()).await.outcomes::<usize>(), []);
    }
    assert_eq!(member.tape.text(), "abcd");
}

#[tokio::test]
async fn a_machine_that_panicked_is_never_called_again() {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    for text in ["panic", "more"] {
        let entry = Entry { log_id: id(1), payload: EntryPayload::Normal(command(text)) };
        let error = member.machine.apply([entry]).await.unwrap_err().to_string();
        assert!(error.contains("the state machine panicked: the tape tore"), "{error}");
    }
    assert!(member.storage.take_snapshot().await.is_err());
    assert_eq!(member.tape.text(), "");
}
