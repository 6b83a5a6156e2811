//! The workloads of the benchmarks, each as a folder of files.

use std::fmt;
use std::io;
use std::path::Path;

use clap::ValueEnum;
use fastrand::Rng;

use crate::folder::Folder;
use crate::graph::{self, Graph};
use crate::{automotive, cloud, mutex, overlay, petri, railway, social};

/// A shape of model, with its patterns and changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Kind {
    /// The six railway rules, and edits that break them. A unit of size is about 1,600 objects
    Railway,
    /// Two equal patterns of four different objects. So many objects are created, one by one
    Combinatorial,
    /// The closure of a graph of so many vertices, with 2 to 5 random edges each
    Cyclic,
    /// The closure of a graph of so many vertices, where each edge is there with probability 0.005
    Dense,
    /// The closure of a graph of so many vertices, with 2 to 5 forward edges each
    Acyclic,
    /// What 100 roots reach, as a recursive pattern, among so many vertices with twice as many edges
    Recursion,
    /// So many objects, with their keys and strings, are created, and deleted a thousand transactions later
    Churn,
    /// Scores of posts and comments in a network that grows. A unit of size is about 1,100 objects
    Social,
    /// So many signals, mappings and triggerings, of which half break one of three constraints
    Automotive,
    /// A live, safe Petri net of so many places, and rules that fire a million transitions
    Petri,
    /// Rules that grow a ring to so many processes, and pass a resource round it
    Mutex,
    /// Rules that configure a cloud, and a goal of so many databases
    Cloud,
    /// So many islands of 10 supernodes with 9 clients each, and rules with rates that change them
    Overlay,
}

/// A kind of workload at one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Workload {
    pub kind: Kind,
    pub size: u32,
}

impl Kind {
    pub const fn at(self, size: u32) -> Workload {
        Workload { kind: self, size }
    }
}

impl Workload {
    /// Writes `metamodel.ecore`, `patterns.vql`, `model.xmi` and `changes.jsonl`, the same on every machine.
    ///
    /// Railway adds `few.jsonl`, `batch.jsonl` and `untouched.vql`. Closures and recursion add `graph.json`, which
    /// says the same to a program that reads no XMI. Churn, social and automotive add `answers.json`, worked out
    /// without the engine. Petri, mutex, cloud and overlay add that and `main.rules`, and Petri `net.txt`, which is
    /// like `graph.json`.
    pub fn write(self, seed: u64, folder: &Path) -> io::Result<()> {
        let (folder, random, size) = (&Folder::create(folder)?, &mut Rng::with_seed(seed), self.size);
        match self.kind {
            Kind::Railway => railway::write_workload(size, seed, folder),
            Kind::Combinatorial => graph::write_combinatorial(size, folder),
            // Few edits split a component, and those decide the mean.
            Kind::Cyclic => Graph::sparse(size, random).write_closure(1_000, random, folder),
            Kind::Dense => Graph::dense(size, random).write_closure(1_000, random, folder),
            Kind::Acyclic => Graph::acyclic(size, random).write_closure(400, random, folder),
            Kind::Recursion => Graph::rooted(size, random).write_recursion(200, random, folder),
            Kind::Churn => graph::write_churn(size, random, folder),
            Kind::Social => social::write(size, random, folder),
            Kind::Petri => petri::write(size, random, folder),
            Kind::Mutex => mutex::write(size, folder),
            Kind::Cloud => cloud::write(size, folder),
            Kind::Overlay => overlay::write(size.into(), folder),
            Kind::Automotive => automotive::write(size, random, folder),
        }
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = self.kind.to_possible_value().expect("no kind is hidden");
        write!(formatter, "{}-{}", kind.get_name(), self.size)
    }
}
