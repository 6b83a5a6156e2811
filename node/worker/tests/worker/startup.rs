//! Workers that never come up: the engine gets a reason instead of waiting.

use std::io::ErrorKind;
use std::process::Command;
use std::sync::mpsc;

use retemesh_engine::{Engine, Error};
use retemesh_worker::LocalWorkers;

fn shell(script: &str) -> LocalWorkers {
    let command = || {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        command
    };
    LocalWorkers::spawn(1, command).unwrap()
}

fn failures(workers: &mut LocalWorkers) -> mpsc::Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    workers.on_failure(move |reason| sender.send(reason).unwrap());
    receiver
}

fn build_failure(workers: &mut LocalWorkers) -> String {
    match Engine::builder().cluster(workers.cluster()).build().err() {
        Some(Error::Cluster(reason)) => reason,
        other => panic!("not a failure of the cluster: {other:?}"),
    }
}

#[test]
fn a_missing_program_is_an_error_at_once() {
    let error = LocalWorkers::spawn(2, || Command::new("./no such program")).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::NotFound);
}

#[test]
fn a_worker_that_exits_is_named_with_its_status() {
    let mut workers = shell("exit 7");
    let heard = failures(&mut workers);
    let reason = build_failure(&mut workers);
    assert!(reason.starts_with("worker 1 (process ") && reason.ends_with("exit status: 7"), "{reason}");
    assert_eq!(heard.recv().unwrap(), reason);
    assert_eq!(build_failure(&mut workers), "the workers serve another engine");
}

#[test]
fn a_worker_that_closes_its_output_is_killed() {
    let reason = build_failure(&mut shell("exec cat >/dev/null"));
    assert!(reason.contains("SIGKILL"), "{reason}");
}

#[test]
fn dismissed_workers_are_no_failure() {
    let mut workers = shell("exec cat");
    let (heard, cluster) = (failures(&mut workers), workers.cluster());
    drop(workers);
    assert_eq!(heard.recv().ok(), None);
    assert!(matches!(Engine::builder().cluster(cluster).build().err(), Some(Error::Cluster(_))));
}
