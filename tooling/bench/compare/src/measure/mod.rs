//! Runs one job at a time, in processes of its own.

mod cluster;
mod etcd;
mod explore;
mod run;
mod simulate;
mod validate;

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use retemesh_bench::{Kind, Workload};
use tempfile::TempDir;

use crate::arguments::Arguments;
use crate::child::{Child, Deadline};
use crate::job::{Job, Program};
use crate::sample::{Failure, Sample};
use crate::tools::Tools;

pub const MODEL_FILES: [&str; 3] = ["metamodel.ecore", "patterns.vql", "model.xmi"];

/// Has the allocator give back at once what reading has freed.
const NO_SPARE_PAGES: [(&str, &str); 2] = [("MIMALLOC_PURGE_DELAY", "0"), ("MIMALLOC_ALLOW_THP", "0")];

/// The load on either durable store.
const CLIENTS: u32 = 64;
const LOAD_TIME: Duration = Duration::from_secs(3);

/// Of the quick mode's two minutes, a little is left for ending the last child.
const QUICK_TIME: Duration = Duration::from_secs(110);

pub struct Bench<'a> {
    tools: Tools,
    arguments: &'a Arguments,
    /// Beside the results, since the system's temporary folder may be no disk.
    scratch: TempDir,
    end: Deadline,
}

/// What a job has to work with.
struct Site<'a> {
    tools: &'a Tools,
    /// Its workload's files.
    input: PathBuf,
    /// Empty at first.
    scratch: &'a Path,
    deadline: Deadline,
}

impl<'a> Bench<'a> {
    pub fn new(tools: Tools, arguments: &'a Arguments, out: &Path) -> crate::Result<Self> {
        if let Some(inputs) = arguments.inputs.as_ref().filter(|inputs| !inputs.is_dir()) {
            return Err(format!("--inputs: {} is no folder", inputs.display()).into());
        }
        let end = Deadline::after(if arguments.quick { QUICK_TIME } else { Duration::MAX });
        Ok(Self { tools, arguments, scratch: TempDir::with_prefix_in("scratch-", out)?, end })
    }

    /// Whether a job that starts now can be expected to end in time.
    pub fn has_time(&self) -> bool {
        self.end.left() > Duration::from_secs(10)
    }

    pub fn measure(&self, job: Job) -> Result<Sample, Failure> {
        // The durable commits need a vertex for each client.
        let workload = job.input.unwrap_or(Kind::Recursion.at(CLIENTS));
        let (input, scratch) = (self.prepare(workload)?, TempDir::new_in(&self.scratch)?);
        let deadline = Deadline::after(self.arguments.time_limit().min(self.end.left()));
        let site = Site { tools: &self.tools, input, scratch: scratch.path(), deadline };

        let [model, graph] = ["model.xmi", "graph.json"].map(|file| site.input.join(file));
        let differential = |workers: &str, edits| {
            site.yardstick("railway-differential", [model.as_path(), workers.as_ref(), &site.input.join(edits)])
        };
        match job.program {
            Program::Run(mode) => run::measure(&site, mode),
            Program::Embedded => site.sample(Command::new(&self.tools.this).arg("embedded").arg(&site.input)),
            Program::Validate => validate::measure(&site),
            Program::Transform => run::transform(&site),
            Program::Explore(goal, threads) => explore::measure(&site, goal, threads),
            Program::Simulate => simulate::measure(&site),
            Program::PetriNet => site.yardstick("petri-net", [site.input.join("net.txt")]),
            Program::Model => {
                site.sample(Command::new(&self.tools.this).arg("model").arg(&site.input).envs(NO_SPARE_PAGES))
            }
            Program::Tokenise => site.yardstick("tokenise", [&model]),
            Program::Shares(workers) => cluster::shares(&site, workers),
            Program::Durable => cluster::commits(&site),
            Program::Differential => differential("1", "changes.jsonl"),
            Program::DifferentialOnTwo => differential("2", "few.jsonl"),
            Program::Loops => site.yardstick("railway-floor", [&model]),
            Program::Components => site.yardstick("graph-floor", [&graph]),
            Program::Iteration => {
                let pattern = if workload.kind == Kind::Recursion { "reached" } else { "reach" };
                site.yardstick("graph-differential", [pattern.as_ref(), graph.as_path()])
            }
            Program::HashSet => site.yardstick("hash-set", [workload.size.to_string()]),
            Program::Quic => site.yardstick("quic-echo", ["measure"]),
            Program::Etcd => etcd::puts(&site, &self.arguments.etcd),
            Program::Answers => Ok(serde_json::from_slice(&fs::read(site.input.join("answers.json"))?)?),
        }
    }

    /// Writes a workload's files when they are first needed, and returns their folder.
    fn prepare(&self, workload: Workload) -> io::Result<PathBuf> {
        let folder = self.scratch.path().join(workload.to_string());
        if !folder.exists() {
            workload.write(self.arguments.seed, &folder)?;
            let given = self.arguments.inputs.as_ref().map(|inputs| inputs.join(workload.to_string()));
            for file in given.filter(|given| given.exists()).map(fs::read_dir).transpose()?.into_iter().flatten() {
                let file = file?;
                fs::copy(file.path(), folder.join(file.file_name()))?;
            }
            // Or the system would write them out during a measurement.
            fs::read_dir(&folder)?.try_for_each(|file| fs::File::open(file?.path())?.sync_all())?;
        }
        Ok(folder)
    }
}

impl Site<'_> {
    fn start(&self, name: &str, command: &mut Command) -> io::Result<Child> {
        Child::start(command, &self.scratch.join(name))
    }

    fn sample(&self, command: &mut Command) -> Result<Sample, Failure> {
        Ok(serde_json::from_str(&self.start("child", command)?.finish(self.deadline)?)?)
    }

    fn yardstick(&self, name: &str, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Result<Sample, Failure> {
        self.sample(Command::new(self.tools.yardsticks.join(name)).args(arguments))
    }

    /// A command of `retemesh`, with the workload's model and patterns.
    fn retemesh(&self, command: &str) -> Command {
        let mut retemesh = Command::new(&self.tools.retemesh);
        retemesh.arg(command).args(MODEL_FILES.map(|file| self.input.join(file)));
        retemesh
    }
}
