//! Standard input that stays open, and standard output that closes.

use std::io::{self, BufRead, BufReader, Write};
use std::process::Stdio;

use crate::project::{Outcome, Project};

#[test]
fn each_version_is_printed_before_the_next_transaction_is_sent() {
    let project = Project::new();
    let mut command = project.command("--changes - --report each --pattern heavy --count --format csv");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap).skip(1);
    assert_eq!(lines.next().unwrap(), "0,depot.heavy,2");
    for (van, expected) in [("v9", "1,depot.heavy,1"), ("v10", "2,depot.heavy,0")] {
        write!(input, r#"{{"op":"delete","on":"{van}"}}"#).unwrap();
        assert_eq!(lines.next().unwrap(), expected);
    }
    input.write_all(b"\n?").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(output.stderr.starts_with(b"<stdin>:2:1: error: "));
}

#[test]
fn a_closed_pipe_ends_quietly_and_loses_no_file() {
    let project = Project::new().with("changes.jsonl", "[]".repeat(5_000) + r#"{"op":"delete","on":"v9"}"#);
    for format in ["table", "jsonl", "csv"] {
        for files in [String::new(), format!("--output {format}")] {
            let (_, closed) = io::pipe().unwrap();
            let mut command =
                project.command(&format!("--changes changes.jsonl --report each --format {format} {files}"));
            Outcome::of(command.stdout(closed)).results();
        }
        let mut reread = project.bare_command(&format!("depot.ecore depot.vql {format} --count --pattern towing"));
        assert_eq!(Outcome::of(&mut reread).results(), "depot.towing: 0 matches\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_under_standard_output_is_status_3() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    Outcome::of(Project::new().command("").stdout(full)).ends_with(3, &["cannot write the results"]);
}
