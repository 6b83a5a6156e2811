//! Every target, as a ratio of two figures.

use retemesh_bench::{Kind, Workload};

use self::Target::{AtLeast, AtMost, Faster};
use super::{Sizes, largest};
use crate::job::Mode::{Batch, EachVersion, Edits, Scores, Search, TwoContainers, Untouched, Workers};
use crate::job::Program::{self, Run};
use crate::job::{Figure, Goal, Job};

pub struct Row {
    pub name: String,
    pub measure: &'static str,
    pub ours: Figure,
    pub against: Figure,
    pub target: Target,
}

#[derive(Clone, Copy)]
pub enum Target {
    /// The other figure is at least so many times ours.
    Faster(f64),
    /// Ours is at most so many times the other.
    AtMost(f64),
    AtLeast(f64),
}

impl Target {
    pub fn ratio(self, ours: f64, against: f64) -> f64 {
        if matches!(self, Faster(_)) { against / ours } else { ours / against }
    }

    pub fn is_met(self, ratio: f64) -> bool {
        match self {
            Faster(least) | AtLeast(least) => ratio >= least,
            AtMost(most) => ratio <= most,
        }
    }
}

const READ: &str = "read_ms";
const START: &str = "check_ms";
const CHANGES: &str = "changes_ms";
const MEDIAN: &str = "commit_p50_us";
const MEAN: &str = "commit_mean_us";
const PEAK: &str = "peak_rss_bytes";

/// A name within its group, what is measured, ours, the other figure, and the target.
type Line = (&'static str, &'static str, Figure, Figure, Target);

pub(super) fn all(sizes: &Sizes) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut add = |group: String, lines: Vec<Line>| {
        for (name, measure, ours, against, target) in lines {
            rows.push(Row { name: format!("{group}/{name}"), measure, ours, against, target });
        }
    };
    for model in sizes.railway.iter().map(|&size| Kind::Railway.at(size)) {
        add(model.to_string(), railway(model));
        add(model.to_string(), sharded(model));
    }
    add("tenfold".into(), tenfold(sizes.tenfold.map(|size| Run(Edits).on(Kind::Railway.at(size)))));
    let middle = Kind::Railway.at(sizes.middle);
    add(middle.to_string(), at_one_size(middle));
    add("durable".into(), durable());

    type Lines = fn(Workload) -> Vec<Line>;
    let others: [(Workload, Lines); 5] = [
        (Kind::Combinatorial.at(largest(sizes.combinatorial)), combinatorial),
        (Kind::Cyclic.at(largest(sizes.cyclic)), cyclic),
        (Kind::Dense.at(sizes.dense), cyclic),
        (Kind::Acyclic.at(largest(sizes.acyclic)), acyclic),
        (Kind::Recursion.at(largest(sizes.recursion)), recursion),
    ];
    others.into_iter().for_each(|(workload, lines)| add(workload.to_string(), lines(workload)));

    let network = Kind::Automotive.at(sizes.automotive);
    add(network.to_string(), automotive(network));

    let nets = sizes.petri.map(|size| Kind::Petri.at(size));
    add(nets[1].to_string(), petri(nets));
    let rings = [1, 0].map(|size| Program::Transform.on(Kind::Mutex.at(sizes.mutex[size])));
    let line = alike("sequence", "the short sequence, against a tenth of the ring", rings, CHANGES, AtMost(12.0));
    add(Kind::Mutex.at(sizes.mutex[1]).to_string(), vec![line]);

    add("cloud".into(), cloud(Kind::Cloud.at(sizes.cloud)));

    let [few, many] = sizes.overlay.map(|islands| Kind::Overlay.at(islands));
    let both = [many, few].map(|overlay| Program::Simulate.on(overlay));
    add(
        many.to_string(),
        vec![alike("step", "the mean step, against a tenth of the islands", both, MEAN, AtMost(2.0))],
    );

    let [short, long] = sizes.churn.map(|size| Run(Edits).on(Kind::Churn.at(size)).figure(PEAK));
    let measure = "peak memory, against a tenth of the transactions";
    add(Kind::Churn.at(sizes.churn[1]).to_string(), vec![("memory", measure, long, short, AtMost(1.15))]);
    let [small, large] = [1, 4].map(|size| Run(Scores).on(Kind::Social.at(size)).figure("operation_us"));
    add(
        "social-4".into(),
        vec![("update", "an update, for each operation, against size 1", large, small, AtMost(2.0))],
    );
    rows
}

/// The same figure of two jobs.
fn alike(name: &'static str, measure: &'static str, [ours, other]: [Job; 2], of: &'static str, target: Target) -> Line {
    (name, measure, ours.figure(of), other.figure(of), target)
}

fn railway(model: Workload) -> Vec<Line> {
    let both @ [ours, dd] = [Run(Edits).on(model), Program::Differential.on(model)];
    let (batch, search) = (Run(Batch).on(model).figure(CHANGES), [Run(Search).on(model), Program::Loops.on(model)]);
    vec![
        alike("first-evaluation", "first evaluation, against DD", both, START, Faster(4.0)),
        alike("edit-median", "one edit, median, against DD", both, MEDIAN, Faster(50.0)),
        alike("edit-p99", "one edit, 99th percentile, against DD", both, "commit_p99_us", Faster(20.0)),
        ("batch", "10,000 edits in one transaction, against DD", batch, dd.figure("batch_ms"), Faster(1.5)),
        alike("memory", "peak memory, against DD", both, PEAK, AtMost(1.0)),
        ("read", "reading, against a tokenising pass", ours.figure(READ), dd.figure("tokenise_ms"), AtMost(2.0)),
        alike("search", "local search on one core, against plain loops", search, START, AtMost(4.0)),
    ]
}

fn sharded(model: Workload) -> Vec<Line> {
    let [one, two, workers] = [Edits, TwoContainers, Workers(2)].map(|mode| Run(mode).on(model));
    let with_dd = [workers, Program::DifferentialOnTwo.on(model)];
    vec![
        alike("containers-start", "first evaluation on 2 containers, against 1", [two, one], START, Faster(1.5)),
        alike("containers-edit", "one edit on 2 containers, against 1", [two, one], MEDIAN, AtMost(1.5)),
        alike(
            "workers-start",
            "first evaluation on 2 workers, against 1 container",
            [workers, one],
            START,
            AtMost(2.0),
        ),
        alike("workers-start-dd", "first evaluation on 2 workers, against DD on 2", with_dd, START, AtMost(1.0)),
    ]
}

fn tenfold([small, large]: [Job; 2]) -> Vec<Line> {
    let both = [large, small];
    vec![
        alike("read", "reading ten times the model", both, READ, AtMost(12.0)),
        alike("first-evaluation", "first evaluation of ten times the model", both, START, AtMost(12.0)),
        alike("memory", "peak memory for ten times the model", both, PEAK, AtMost(12.0)),
        alike("edit", "one edit of ten times the model", both, MEDIAN, AtMost(2.0)),
    ]
}

fn at_one_size(model: Workload) -> Vec<Line> {
    let [one, untouched, two, eight] = [Edits, Untouched, Workers(2), Workers(8)].map(|mode| Run(mode).on(model));
    let shares @ [four, _] = [4, 0].map(|workers| Program::Shares(workers).on(model));
    let (largest, all) = (four.figure("largest_worker_bytes"), four.figure("rete_bytes"));
    let trip = Program::Quic.alone().figure("round_trip_us");
    vec![
        alike(
            "untouched",
            "one edit beside 200 untouched patterns, against none",
            [untouched, one],
            MEDIAN,
            AtMost(1.1),
        ),
        (
            "workers-edit",
            "one edit on 2 workers, against a bare QUIC round trip",
            two.figure(MEDIAN),
            trip,
            AtMost(6.0),
        ),
        alike("workers-edit-8", "one edit on 8 workers, against 2", [eight, two], MEDIAN, AtMost(1.5)),
        ("workers-share", "Rete memory of the largest of 4 workers, against all", largest, all, AtMost(0.3)),
        alike("workers-memory", "Rete memory on 4 workers, against 1 container", shares, "rete_bytes", AtMost(1.3)),
    ]
}

fn durable() -> Vec<Line> {
    let measure = "commits of 64 clients to 3 coordinators, against puts to 3 members of etcd";
    vec![alike("commits", measure, [Program::Durable.alone(), Program::Etcd.alone()], "commits_per_s", AtLeast(1.0))]
}

fn automotive(network: Workload) -> Vec<Line> {
    let ours = Program::Validate.on(network);
    let pass = Program::Tokenise.on(network).figure("tokenise_ms");
    let model = Program::Model.on(network).figure("model_bytes");
    vec![
        ("validate", "the whole of `validate`, against a tokenising pass", ours.figure("total_ms"), pass, AtMost(5.0)),
        ("memory", "Rete memory, against the model's", ours.figure("rete_bytes"), model, AtMost(1.0)),
    ]
}

fn petri([small, large]: [Workload; 2]) -> Vec<Line> {
    let sizes = [large, small].map(|net| Program::Transform.on(net));
    let [with_hand, tenth] = [large, small].map(|net| [Program::Transform.on(net), Program::PetriNet.on(net)]);
    vec![
        alike("size", "a million firings, against a tenth of the net", sizes, CHANGES, AtMost(1.5)),
        alike("firing", "a million firings, against a simulator for Petri nets", with_hand, CHANGES, AtMost(50.0)),
        alike("firing-tenth", "the same in a tenth of the net", tenth, CHANGES, AtMost(50.0)),
    ]
}

fn cloud(large: Workload) -> Vec<Line> {
    let [two, three] = [2, 3].map(|databases| Kind::Cloud.at(databases));
    let states = |goal, space| Program::Explore(goal, 1).on(space).figure("states");
    let [target, published] = ["target_states", "published_states"].map(|name| Program::Answers.on(two).figure(name));
    let threads = [2, 1].map(|threads| Program::Explore(Goal::Databases, threads).on(large));
    let (fewer, databases) = (AtMost(1.0), Goal::Databases);
    vec![
        ("two", "states to prove two databases, against 2,000", states(databases, two), target, fewer),
        ("three", "states to prove three, against the published limit", states(databases, three), published, fewer),
        ("service", "the same for an application with a storage", states(Goal::Service, two), published, fewer),
        alike("threads", "a search for many databases on 2 threads, against 1", threads, CHANGES, Faster(1.0)),
    ]
}

fn combinatorial(objects: Workload) -> Vec<Line> {
    let both @ [ours, _] = [Program::Embedded.on(objects), Program::HashSet.on(objects)];
    vec![
        ("memory", "peak bytes for a match of either pattern", ours.figure(PEAK), ours.figure("matches"), AtMost(22.0)),
        alike("time", "all creations, against putting the rows in one hash set", both, CHANGES, AtMost(3.0)),
    ]
}

fn cyclic(graph: Workload) -> Vec<Line> {
    let both @ [ours, _] = [Run(EachVersion).on(graph), Program::Components.on(graph)];
    vec![
        alike("start", "the closure's start, against a plain SCC pass", both, START, AtMost(5.0)),
        ("edit", "the mean edit, against the start", ours.figure(MEAN), ours.figure(START), Faster(100.0)),
    ]
}

fn acyclic(graph: Workload) -> Vec<Line> {
    let both @ [ours, _] = [Run(EachVersion).on(graph), Program::Iteration.on(graph)];
    vec![
        alike("start", "the closure's start, against DD's iteration", both, START, Faster(10.0)),
        ("edit", "the mean edit, against the start", ours.figure(MEAN), ours.figure(START), Faster(20.0)),
    ]
}

fn recursion(graph: Workload) -> Vec<Line> {
    let both = [Run(EachVersion).on(graph), Program::Iteration.on(graph)];
    vec![
        alike("start", "the recursion's start, against DD", both, START, AtMost(1.0)),
        alike("edit", "the mean edit, against DD", both, MEAN, AtMost(1.0)),
    ]
}
