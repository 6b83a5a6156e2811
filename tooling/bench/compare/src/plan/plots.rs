//! The plots of cost against size.

use retemesh_bench::Kind;

use super::Sizes;
use crate::job::Figure;
use crate::job::Mode::{Batch, EachVersion, Edits, Search, TwoContainers, Workers};
use crate::job::Program::{
    self, Components, Differential, DifferentialOnTwo, Embedded, HashSet, Iteration, Loops, Run,
};

pub struct Plot {
    /// That of its file too.
    pub name: &'static str,
    pub title: &'static str,
    /// What the size counts.
    pub across: &'static str,
    pub lines: Vec<Line>,
}

pub struct Line {
    pub label: &'static str,
    pub points: Vec<Figure>,
}

pub(super) fn all(sizes: &Sizes) -> Vec<Plot> {
    let over = |kind: Kind, sizes: &'static [u32], across| {
        move |name, title, lines: &[(&'static str, Program, &'static str)]| {
            let line = |&(label, program, figure): &(_, Program, _)| Line {
                label,
                points: sizes.iter().map(|&size| program.on(kind.at(size)).figure(figure)).collect(),
            };
            Plot { name, title, across, lines: lines.iter().map(line).collect() }
        }
    };
    let railway = over(Kind::Railway, sizes.railway, "size, in units of about 1,600 objects");
    let combinatorial = over(Kind::Combinatorial, sizes.combinatorial, "objects");
    let cyclic = over(Kind::Cyclic, sizes.cyclic, "vertices");
    let acyclic = over(Kind::Acyclic, sizes.acyclic, "vertices");
    let recursion = over(Kind::Recursion, sizes.recursion, "vertices");

    let ours = Run(Edits);
    let read =
        [("retemesh", ours, "read_ms"), ("DD", Differential, "read_ms"), ("tokenising", Differential, "tokenise_ms")];
    let start = [("retemesh", ours), ("DD", Differential), ("local search", Run(Search)), ("plain loops", Loops)];
    let sharded = [
        ("1 container", ours),
        ("DD on 2", DifferentialOnTwo),
        ("2 containers", Run(TwoContainers)),
        ("2 workers", Run(Workers(2))),
    ];
    let edit = [
        ("retemesh", ours),
        ("DD", Differential),
        ("2 containers", Run(TwoContainers)),
        ("2 workers", Run(Workers(2))),
    ];
    let batch = [("retemesh", Run(Batch), "changes_ms"), ("DD", Differential, "batch_ms")];
    let memory = [("retemesh", ours), ("DD", Differential)];
    let rows = [("retemesh", Embedded), ("a hash set", HashSet)];
    let (start_of_ours, edit_of_ours) =
        (("start", Run(EachVersion), "check_ms"), ("mean edit", Run(EachVersion), "commit_mean_us"));
    let (start_of_dd, edit_of_dd) =
        (("DD's start", Iteration, "check_ms"), ("DD's mean edit", Iteration, "commit_mean_us"));
    let pass = ("plain SCC pass", Components, "check_ms");
    vec![
        railway("plot-read", "Railway: reading the model", &read),
        railway("plot-first-evaluation", "Railway: first evaluation", &start.map(of("check_ms"))),
        railway("plot-sharded", "Railway: first evaluation, sharded", &sharded.map(of("check_ms"))),
        railway("plot-edit", "Railway: the median edit", &edit.map(of("commit_p50_us"))),
        railway("plot-batch", "Railway: 10,000 edits in one transaction", &batch),
        railway("plot-memory", "Railway: peak memory", &memory.map(of("peak_rss_bytes"))),
        combinatorial("plot-combinatorial", "Rows of four different objects", &rows.map(of("changes_ms"))),
        cyclic("plot-cyclic", "Closure of a cyclic graph", &[start_of_ours, pass, edit_of_ours]),
        acyclic("plot-acyclic", "Closure of an acyclic graph", &[start_of_ours, start_of_dd, edit_of_ours]),
        recursion(
            "plot-recursion",
            "Recursion from 100 roots",
            &[start_of_ours, start_of_dd, edit_of_ours, edit_of_dd],
        ),
    ]
}

fn of(figure: &'static str) -> impl Fn((&'static str, Program)) -> (&'static str, Program, &'static str) {
    move |(label, program)| (label, program, figure)
}
