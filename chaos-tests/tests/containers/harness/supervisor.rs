//! Runs one test at a time, each in a process of its own, and leaves nothing behind however that ends.

use std::env;
use std::fs::{self, File};
use std::io::{self, PipeWriter, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::{LABEL, Site, image, output_of};

/// Tells the test's process its image, and so that it is that process.
const IMAGE_VARIABLE: &str = "RETEMESH_TEST_IMAGE";
const TIME_LIMIT: Duration = Duration::from_secs(300);
const LOG_LINES: &str = "200";
const SWEEP: &str = include_str!("sweep.sh");

pub fn run(name: &str, test: impl AsyncFnOnce(&Site)) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("containers");
    match env::var(IMAGE_VARIABLE) {
        Ok(image) => perform(name, test, image, folder),
        Err(_) => supervise(name, &folder),
    }
}

fn perform(name: &str, test: impl AsyncFnOnce(&Site), image: String, folder: PathBuf) {
    eprintln!("\n{name}");
    let test = async { test(&Site::open(image, folder).await).await };
    let runtime = tokio::runtime::Runtime::new().unwrap();
    runtime.block_on(async { tokio::time::timeout(TIME_LIMIT, test).await }).expect("the test hangs");
}

fn supervise(name: &str, folder: &Path) {
    output_of(Command::new("docker").arg("version"));
    assert!(rustix::process::geteuid().is_root(), "the container tests need root, to enter their containers' networks");
    let binary = image::binary();

    // One label serves all runs on this machine, so they take turns.
    let turn = File::create(env::temp_dir().join(format!("{LABEL}.lock"))).unwrap();
    turn.lock().unwrap();
    output_of(&mut shell(SWEEP, folder));
    let sweeper = Sweeper::start(folder, turn);
    fs::create_dir_all(folder).unwrap();
    let image = image::build(binary, folder);

    let mut test = Command::new(env::current_exe().unwrap());
    test.args([name, "--exact", "--ignored", "--nocapture"]).env(IMAGE_VARIABLE, image);
    // Clients hear the coordinators' names, which mean nothing outside the private network. So they ask no name server.
    test.env("RES_OPTIONS", "attempts:0");
    // The logs are read when the test has ended.
    test.env("TESTCONTAINERS_COMMAND", "keep");
    let outcome = test.stdin(sweeper.leash()).stderr(Stdio::inherit()).output().unwrap();
    drop(test);

    let has_passed = outcome.status.success() && String::from_utf8_lossy(&outcome.stdout).contains("ok. 1 passed");
    if !has_passed {
        print_logs();
    }
    assert!(has_passed, "{name} failed, for the reason that it printed under its name");
}

fn print_logs() {
    let filter = format!("label={LABEL}");
    let list = ["ps", "--all", "--filter", &filter, "--format", "{{.Names}} {{.Status}}"];
    for container in output_of(Command::new("docker").args(list)).lines().rev() {
        let name = container.split(' ').next().unwrap();
        let logs = Command::new("docker").args(["logs", "--tail", LOG_LINES, name]).output().unwrap();
        println!("── {container}\n{}", String::from_utf8_lossy(&logs.stderr));
    }
}

fn shell(script: &str, folder: &Path) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script, "sweep", LABEL]).arg(folder);
    command
}

/// A process that sweeps when this is dropped, or when all who hold its leash have died. Ctrl-C does not reach it.
struct Sweeper {
    process: Child,
    leash: PipeWriter,
}

impl Sweeper {
    /// It keeps the turn until it has swept.
    fn start(folder: &Path, turn: File) -> Self {
        let (end, leash) = io::pipe().unwrap();
        // After an interruption, Docker may still be making what it was last asked for.
        let mut command = shell(&format!("read -r _ || sleep 2\n{SWEEP}"), folder);
        Self { process: command.stdin(end).stdout(turn).process_group(0).spawn().unwrap(), leash }
    }

    fn leash(&self) -> PipeWriter {
        self.leash.try_clone().unwrap()
    }
}

impl Drop for Sweeper {
    fn drop(&mut self) {
        let has_swept = writeln!(self.leash).and_then(|()| self.process.wait()).is_ok_and(|status| status.success());
        assert!(has_swept || std::thread::panicking(), "something with the label {LABEL} could not be removed");
    }
}
