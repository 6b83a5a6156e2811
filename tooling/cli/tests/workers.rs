//! `retemesh run --workers`: real processes give the answers of one container, and end together.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};

const RAILWAY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/railway");

fn railway(flags: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_retemesh"));
    command.current_dir(RAILWAY).args(["run", ".", "--report", "deltas", "--format", "jsonl"]).args(flags);
    command
}

fn deltas(flags: &[&str]) -> String {
    let output = railway(flags).args(["--changes", "changes.jsonl"]).output().unwrap();
    assert_eq!((output.status.code(), String::from_utf8_lossy(&output.stderr).as_ref()), (Some(0), ""));
    String::from_utf8(output.stdout).unwrap()
}

/// A run with two workers that has printed its first result, and waits for changes on standard input.
struct Run {
    head: Child,
    output: BufReader<ChildStdout>,
    workers: Vec<u32>,
}

impl Run {
    fn start() -> Run {
        let mut command = railway(&["--workers", "2", "--changes", "-"]);
        command.process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut head = command.spawn().unwrap();
        let mut output = BufReader::new(head.stdout.take().unwrap());
        assert!(!output.fill_buf().unwrap().is_empty());
        let run = Run { workers: children_of(head.id()), head, output };
        assert_eq!(run.workers.len(), 2);
        run
    }

    fn send_edits(&mut self) {
        self.head.stdin.take().unwrap().write_all(&fs::read(format!("{RAILWAY}/changes.jsonl")).unwrap()).unwrap();
    }

    /// The workers share the head's standard error, so this returns only once all three have ended.
    fn end(&mut self) -> (ExitStatus, String) {
        let mut errors = String::new();
        self.head.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
        (self.head.wait().unwrap(), errors)
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        _ = self.head.kill();
        _ = self.head.wait();
    }
}

fn children_of(parent: u32) -> Vec<u32> {
    let line = format!("\nPPid:\t{parent}\n");
    let processes = fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    processes
        .filter(|id| fs::read_to_string(format!("/proc/{id}/status")).is_ok_and(|text| text.contains(&line)))
        .collect()
}

/// A negative `target` is a process group.
fn signal(name: &str, target: impl Into<i64>) {
    let script = format!("kill -s {name} -- {}", target.into());
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

#[test]
fn workers_print_the_deltas_of_one_container() {
    let expected = deltas(&["--containers", "1"]);
    assert!(expected.contains(r#""added":[["#) && expected.contains(r#""removed":[["#));
    for flags in
        [&["--workers", "1"][..], &["--workers", "2"], &["--workers", "5"], &["--containers", "2", "--workers", "2"]]
    {
        assert_eq!(deltas(flags), expected, "with {flags:?}");
    }
}

#[test]
fn a_killed_worker_ends_a_run_that_waits_for_input() {
    let mut run = Run::start();
    signal("KILL", run.workers[1]);
    let (status, errors) = run.end();
    assert_eq!(status.code(), Some(3));
    assert!(errors.contains(&format!("(process {}) ended with signal: 9", run.workers[1])), "{errors}");
    assert_eq!(errors.trim_end().lines().count(), 1, "{errors}");
}

#[test]
fn a_killed_worker_ends_a_round_that_waits_for_it() {
    let mut run = Run::start();
    run.workers.iter().for_each(|&worker| signal("STOP", worker));
    run.send_edits();
    signal("KILL", run.workers[0]);
    let (status, errors) = run.end();
    assert_eq!(status.code(), Some(3));
    assert_eq!(errors.matches(&format!("(process {})", run.workers[0])).count(), 1, "{errors}");
}

#[test]
#[ignore = "waits for the ten seconds after which a silent worker is given up"]
fn a_frozen_worker_ends_the_run() {
    let mut run = Run::start();
    signal("STOP", run.workers[0]);
    let (status, errors) = run.end();
    assert_eq!(status.code(), Some(3));
    assert!(errors.contains("no answer for 10 seconds"), "{errors}");
}

#[test]
fn a_worker_that_was_held_up_changes_no_answer() {
    let mut run = Run::start();
    signal("STOP", run.workers[0]);
    run.send_edits();
    signal("CONT", run.workers[0]);
    let mut printed = String::new();
    run.output.read_to_string(&mut printed).unwrap();
    assert_eq!(printed, deltas(&["--containers", "1"]));
    assert_eq!(run.end(), (ExitStatus::default(), String::new()));
}

#[test]
fn workers_die_quietly_with_a_killed_parent() {
    let mut run = Run::start();
    run.head.kill().unwrap();
    let (status, errors) = run.end();
    assert_eq!((status.signal(), errors.as_str()), (Some(9), ""));
}

#[test]
fn an_interrupt_from_the_terminal_is_quiet() {
    let mut run = Run::start();
    signal("INT", -i64::from(run.head.id()));
    // Where the tests themselves run in the background, the signal is ignored, and the end of input ends the run.
    run.head.stdin.take();
    assert_eq!(run.end().1, "");
}

#[test]
fn a_worker_started_by_hand_says_what_it_is_for() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_retemesh"));
    let mut worker = command.arg("shard").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    worker.stdin.take().unwrap().write_all(b"hello\n").unwrap();
    let output = worker.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stderr).contains("started by `retemesh run --workers`"));
}
