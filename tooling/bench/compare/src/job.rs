//! What can be measured. One job gives several figures, which any number of rows may share.

use std::fmt;

use retemesh_bench::{Kind, Workload};

use crate::arguments::Arguments;

const RUNS_OF_A_HEAVY_JOB: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Program {
    /// `retemesh run`.
    Run(Mode),
    /// `retemesh validate`.
    Validate,
    /// `retemesh transform`.
    Transform,
    /// `retemesh explore`, on so many threads.
    Explore(Goal, u8),
    /// `retemesh simulate`.
    Simulate,
    /// The memory that a loaded model takes.
    Model,
    /// The embedded engine, which can keep matches without printing them.
    Embedded,
    /// The Rete memories of `retemesh dev` with so many workers.
    Shares(u8),
    /// Commits to `retemesh dev` with three coordinators.
    Durable,

    /// The railway rules in differential dataflow, on one worker.
    Differential,
    /// The same on two workers, with few edits.
    DifferentialOnTwo,
    /// The railway rules as plain loops.
    Loops,
    /// A plain pass for strongly connected components.
    Components,
    /// Differential dataflow's iteration.
    Iteration,
    /// A bare pass of quick-xml.
    Tokenise,
    /// A simulator written for Petri nets.
    PetriNet,
    HashSet,
    Quic,
    Etcd,
    /// The answers that the workload's generator worked out.
    Answers,
}

/// What `retemesh explore` searches the cloud for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Goal {
    /// As many as the workload's size.
    Databases,
    /// An application and a storage.
    Service,
}

/// A way to call `retemesh run`. It has one container and counts after the last change, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Edits,
    /// Counts at every version.
    EachVersion,
    /// Prints the matches.
    Scores,
    /// All edits that break a rule, in one transaction.
    Batch,
    /// With 200 more patterns.
    Untouched,
    /// Local search on one core, with no change.
    Search,
    TwoContainers,
    /// With few edits.
    Workers(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Job {
    pub program: Program,
    pub input: Option<Workload>,
}

/// One number of each run of a job. The ending of its name is its unit.
#[derive(Clone, Copy)]
pub struct Figure {
    pub job: Job,
    pub name: &'static str,
}

impl Program {
    pub fn on(self, workload: Workload) -> Job {
        Job { program: self, input: Some(workload) }
    }

    pub fn alone(self) -> Job {
        Job { program: self, input: None }
    }
}

impl Job {
    pub fn figure(self, name: &'static str) -> Figure {
        Figure { job: self, name }
    }

    /// The job whose answers this one must give. Those with none are references, or check themselves.
    pub fn reference(self) -> Option<Job> {
        let input = self.input?;
        let reference = match (self.program, input.kind) {
            (Program::Run(Mode::Search) | Program::Shares(_), _) => Program::Loops,
            (Program::Run(Mode::Workers(_)), _) => Program::DifferentialOnTwo,
            (Program::Run(_), Kind::Railway) => Program::Differential,
            (Program::Run(_), Kind::Recursion) => Program::Iteration,
            (Program::Run(_), Kind::Churn | Kind::Social) => Program::Answers,
            (Program::Run(_) | Program::Iteration, Kind::Cyclic | Kind::Dense | Kind::Acyclic) => Program::Components,
            (Program::Validate | Program::Explore(..) | Program::Simulate, _) => Program::Answers,
            (Program::Transform | Program::PetriNet, _) => Program::Answers,
            (Program::Embedded, _) => Program::HashSet,
            _ => return None,
        };
        Some(reference.on(input))
    }

    pub fn runs(self, arguments: &Arguments) -> usize {
        let is_heavy = self.input.is_some_and(|input| match input.kind {
            Kind::Railway => input.size > 1_000,
            Kind::Acyclic => self.program == Program::Iteration && input.size >= 10_000,
            _ => false,
        });
        match self.program {
            _ if arguments.thorough => arguments.runs(),
            // Bytes that are counted have no noise.
            Program::Shares(_) => 1,
            _ if is_heavy => RUNS_OF_A_HEAVY_JOB,
            _ => arguments.runs(),
        }
    }
}

impl fmt::Display for Job {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}", self.program)?;
        self.input.map_or(Ok(()), |input| write!(formatter, " on {input}"))
    }
}
