//! The manners of a command: help, completions, colour, progress, closed pipes and signals.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::{fs, io, thread};

use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::SIGINT;

use crate::project::{BINARY, EXAMPLE, Outcome, Project, isolated};
use crate::terminal::{Streams, Terminal};

const ERASE_LINE: &str = "\u{1b}[2K";

fn retemesh(arguments: &str) -> Command {
    let mut command = isolated(BINARY);
    command.current_dir(format!("{EXAMPLE}/..")).args(arguments.split_whitespace());
    command
}

/// The commands that the help lists.
fn commands() -> Vec<String> {
    let help = Outcome::of(&mut retemesh("--help")).results();
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    lines.map(|line| line.split_whitespace().next().unwrap().into()).filter(|name| name != "help").collect()
}

/// Where the tests run in the background SIGINT is ignored, which a child would inherit. A handler is not inherited.
fn heed_interrupts() {
    signal_hook::flag::register_conditional_default(SIGINT, Arc::new(true.into())).unwrap();
}

fn send(signal: Signal, child: &Child) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

/// A run that has begun to show progress, since its model comes from a pipe that is still empty.
fn waiting_for_its_model(project: &Project) -> Terminal {
    let mut command = project.bare_command("depot.ecore depot.vql --model /dev/stdin --count");
    command.stdin(Stdio::piped()).env("NO_COLOR", "1");
    let mut terminal = Terminal::start(command, 80, Streams::Both);
    terminal.wait_for("reading the files");
    terminal
}

#[test]
fn the_help_leads_from_the_first_step_to_the_servers() {
    assert!(Outcome::of(&mut retemesh("--help")).results().contains("\nStart with: retemesh init station\n"));
    let commands = commands();
    let place = |name| commands.iter().position(|command| command == name).unwrap();
    assert_eq!(["init", "run"].map(place), [0, 1]);
    assert_eq!([place("simulate") + 1, place("load") - 1], [place("dev"); 2]);
    assert!(place("export") < place("coordinator"));
    for command in &commands {
        let help = Outcome::of(&mut retemesh(&format!("{command} --help"))).results();
        assert!(help.contains("\nExamples:\n"), "{help}");
    }
}

#[test]
fn bash_completes_commands_flags_and_values() {
    let complete = |line: &str| {
        let script = r#"eval "$("$0" completions bash)"; COMP_WORDS=(retemesh "$@"); COMP_CWORD=$#
            _retemesh retemesh "${COMP_WORDS[$#]}" "${COMP_WORDS[$#-1]}" 2>/dev/null; echo "${COMPREPLY[*]}""#;
        Outcome::of(isolated("bash").args(["-c", script, BINARY]).args(line.split(' '))).results()
    };
    assert_eq!(
        ["val", "run --repo", "query x --format j", "sh"].map(complete),
        ["validate\n", "--report\n", "jsonl\n", "\n"]
    );
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        assert!(Outcome::of(&mut retemesh(&format!("completions {shell}"))).results().contains("max-rows"));
    }
}

#[test]
fn a_closed_pipe_ends_every_command_quietly() {
    let project = Project::new();
    let mut lines: Vec<_> = commands().iter().map(|command| format!("{command} --help")).collect();
    lines.extend(["--help", "--version", "help run", "completions bash", "transform mutex"].map(String::from));
    lines.extend(["init", "certs"].map(|command| format!("{command} {}", project.path(command).display())));
    lines.extend(
        ["sarif", "junit"]
            .map(|format| format!("validate automotive --changes automotive/repairs.jsonl --format {format}")),
    );
    for format in ["table", "jsonl", "csv"] {
        let validate = "validate automotive --changes automotive/repairs.jsonl";
        let commands = ["run railway", validate, "simulate queue --steps 9", "explore hanoi --goal solved --depth 1"];
        lines.extend(commands.map(|command| format!("{command} --format {format}")));
    }
    for line in lines {
        let (_, closed) = io::pipe().unwrap();
        let Outcome { status, stderr, .. } = Outcome::of(retemesh(&line).stdout(closed));
        // With CSV, the summary of a search goes to standard error.
        assert!(status == Some(0) && (stderr.is_empty() || stderr.starts_with("0 solutions")), "{line}: {stderr}");
    }
}

#[test]
fn a_terminal_has_colour_unless_it_is_declined() {
    let project = Project::new();
    let flags = "--changes changes.jsonl --report deltas";
    let coloured = Terminal::show(project.command(flags), 80, Streams::Output);
    for phrase in
        ["\u{1b}[32m+\u{1b}[0m v1\u{1b}[2m (Van)\u{1b}[0m", "\u{1b}[31m-\u{1b}[0m v9", "\u{1b}[1mversion 1\u{1b}[0m"]
    {
        assert!(coloured.contains(phrase), "{coloured:?}");
    }
    for (name, value) in [("NO_COLOR", "1"), ("TERM", "dumb")] {
        for flags in [flags, "--help"] {
            let mut command = project.command(flags);
            command.env(name, value);
            assert_eq!(Terminal::show(command, 80, Streams::Output), project.run(flags).results());
        }
    }
}

#[test]
fn help_and_usage_errors_have_colour_by_the_same_rule_as_results() {
    let project = Project::new();
    for (flags, streams) in [("", Streams::Output), ("--help", Streams::Output), ("--no-such-flag", Streams::Error)] {
        for (name, value) in [("CI", "true"), ("CLICOLOR", "0"), ("CLICOLOR", "1"), ("CLICOLOR_FORCE", "1")] {
            let command = |terminal| {
                let mut command = project.command(flags);
                command.env(name, value).env("TERM", terminal);
                command
            };
            let shown = ["xterm", "dumb"].map(|terminal| Terminal::start(command(terminal), 80, streams).rest());
            let Outcome { stdout, stderr, .. } = Outcome::of(&mut command("xterm"));
            let piped = stdout + &stderr;
            assert!(shown[0].contains('\u{1b}') && !piped.contains('\u{1b}'), "{name}={value}: {shown:?} {piped:?}");
            assert_eq!(shown[1], piped, "{name}={value}");
        }
    }
}

#[test]
fn diagnostics_have_colour_by_their_own_stream() {
    let project = Project::new().with("changes.jsonl", "?");
    let errors = Terminal::start(project.command("--changes changes.jsonl"), 80, Streams::Error).rest();
    assert!(errors.contains("changes.jsonl:1:1: \u{1b}[1m\u{1b}[31merror\u{1b}[0m: expected"), "{errors:?}");

    let mut terminal = Terminal::start(project.command("--changes changes.jsonl"), 80, Streams::Output);
    let errors = io::read_to_string(terminal.child.stderr.take().unwrap()).unwrap();
    assert!(errors.starts_with("changes.jsonl:1:1: error: expected"), "{errors:?}");
}

#[test]
fn a_long_load_shows_progress_that_leaves_no_trace() {
    let project = Project::new();
    for (model, last) in
        [(include_str!("fixtures/depot.xmi"), "depot.heavy: 2 matches\n"), ("?", "/dev/stdin:1:1: error")]
    {
        let mut terminal = waiting_for_its_model(&project);
        io::copy(&mut model.as_bytes(), &mut terminal.child.stdin.take().unwrap()).unwrap();
        let text = terminal.rest();
        let (spinner, rest) = text.rsplit_once(ERASE_LINE).unwrap();
        assert!(!spinner.contains('\n') && rest.starts_with(last), "{text:?}");
    }
}

#[test]
fn a_signal_takes_the_spinner_away_and_ends_the_process() {
    heed_interrupts();
    let project = Project::new();
    for signal in [Signal::INT, Signal::TERM] {
        let mut terminal = waiting_for_its_model(&project);
        send(signal, &terminal.child);
        let text = terminal.rest();
        assert!(text.ends_with(ERASE_LINE) && !text.contains('\n'), "{text:?}");
        assert_eq!(terminal.child.wait().unwrap().signal(), Some(signal.as_raw()));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_that_was_ignored_stays_so() {
    let project = Project::new();
    let mut command = isolated("sh");
    command.args(["-c", r#"trap '' INT; exec "$0" run . --changes - --report each"#, BINARY]);
    command.current_dir(project.path("")).stdin(Stdio::piped());
    let mut terminal = Terminal::start(command, 80, Streams::Both);
    terminal.wait_for("version 0");
    send(Signal::INT, &terminal.child);
    assert!(terminal.child.wait().unwrap().success());
}

#[test]
fn a_signal_while_the_model_is_written_leaves_no_part_of_it() {
    let vans = format!(r#"<vans name="{}"/>"#, "x".repeat(1_000)).repeat(4_000);
    let model = format!(r#"<d:Depot xmlns:d="http://example.org/depot">{vans}</d:Depot>"#);
    let project = Project::new().with("depot.xmi", model);
    project.run("--count --output out").results();
    let written = fs::read(project.path("out/depot.xmi")).unwrap();
    let files = || fs::read_dir(project.path("out")).unwrap().count();

    let mut child = project.command("--count --output out").spawn().unwrap();
    while child.try_wait().unwrap().is_none() {
        if files() > 1 {
            send(Signal::TERM, &child);
            break;
        }
        thread::yield_now();
    }
    let status = child.wait().unwrap();
    assert!(status.success() || status.signal() == Some(Signal::TERM.as_raw()), "{status}");
    assert!(files() == 1 && fs::read(project.path("out/depot.xmi")).unwrap() == written);
}

#[test]
fn an_interrupted_simulation_keeps_the_earlier_trace_and_draws_no_plot() {
    heed_interrupts();
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("trace.csv");
    fs::write(&trace, "earlier").unwrap();
    let mut command = retemesh("simulate queue --steps 1000000000000");
    command.arg("--trace").arg(&trace).arg("--plot").arg(folder.path().join("plot.svg"));
    let mut terminal = Terminal::start(command, 80, Streams::Both);
    terminal.wait_for("simulating");
    send(Signal::INT, &terminal.child);
    assert_eq!(terminal.child.wait().unwrap().signal(), Some(SIGINT));
    assert_eq!((fs::read_dir(&folder).unwrap().count(), &*fs::read_to_string(trace).unwrap()), (1, "earlier"));
}
