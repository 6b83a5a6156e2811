//! Turns changes of the sets into changes of the rows, for each kind of question.
//!
//! During an update an answer only takes notes. At its end it compares what holds now with what it last reported, so
//! a change that is undone leaves no row.

mod counts;
mod pairs;
mod targets;
mod total;

use retemesh_types::message::Fault;
use retemesh_types::recipe::Question;
use retemesh_types::{Batch, Limit, Limits};

use self::counts::Counts;
use self::pairs::Pairs;
use self::targets::Targets;
use self::total::Total;
use super::labels::LabelSet;
use super::reachability::Reachability;
use super::table::{Component, Vertex};

pub enum Answer {
    Targets(Targets),
    Pairs(Pairs),
    Counts(Counts),
    Total(Total),
}

impl Answer {
    pub fn new(question: Question) -> Self {
        match question {
            Question::Targets => Answer::Targets(Targets::default()),
            Question::Reaches => Answer::Pairs(Pairs::default()),
            Question::CountTargets => Answer::Counts(Counts::default()),
            Question::CountPairs => Answer::Total(Total::default()),
        }
    }

    /// Notes that a vertex may have begun or ceased to be a source, or to be on a cycle.
    pub fn touch(&mut self, vertex: Vertex) {
        match self {
            Answer::Targets(targets) => targets.touch(vertex),
            Answer::Pairs(pairs) => pairs.touch(vertex),
            Answer::Counts(counts) => counts.touch(vertex),
            Answer::Total(total) => total.touch(vertex),
        }
    }

    /// Notes that a component is about to gain labels or, if `sign` is -1, to lose them. Returns the work done.
    pub fn change(&mut self, known: &Reachability, component: Component, labels: &LabelSet, sign: i32) -> usize {
        match self {
            Answer::Targets(targets) => targets.remember(known, component),
            Answer::Pairs(pairs) => pairs.suspect(known, component, labels),
            Answer::Counts(counts) => counts.shift(known, component, labels, sign),
            Answer::Total(total) => total.shift(known, component, labels, sign),
        }
    }

    /// Targets are found by comparing an old set with a new one. These hold no more labels than the answer has rows,
    /// so they have less need to be compact.
    pub fn allows_new_labels(&self) -> bool {
        !matches!(self, Answer::Targets(_))
    }

    /// Notes that anything may change, and that all sets are about to be emptied.
    pub fn begin_rebuild(&mut self, known: &Reachability) {
        match self {
            Answer::Targets(targets) => targets.begin_rebuild(known),
            Answer::Pairs(pairs) => pairs.begin_rebuild(known),
            Answer::Counts(counts) => counts.begin_rebuild(known),
            Answer::Total(total) => total.begin_rebuild(known),
        }
    }

    /// Notes that a rebuild has given a component its set.
    pub fn rebuilt(&mut self, known: &Reachability, component: Component, limits: &Limits) -> Result<(), Fault> {
        match self {
            Answer::Targets(targets) => targets.rebuilt(known, component, limits)?,
            Answer::Pairs(_) => {}
            Answer::Counts(counts) => _ = counts.shift(known, component, known.reaching.get(component), 1),
            Answer::Total(total) => _ = total.shift(known, component, known.reaching.get(component), 1),
        }
        Ok(())
    }

    /// Whether a key ends with this vertex.
    pub fn wants(&self, vertex: Vertex) -> bool {
        matches!(self, Answer::Pairs(pairs) if pairs.wants(vertex))
    }

    /// Appends the net change since the last report.
    pub fn report(&mut self, known: &Reachability, out: &mut Batch, limits: &Limits) -> Result<(), Fault> {
        let before = out.len();
        match self {
            Answer::Targets(targets) => targets.report(known, out, limits)?,
            Answer::Pairs(pairs) => pairs.report(known, out),
            Answer::Counts(counts) => counts.report(known, out),
            Answer::Total(total) => total.report(known, out),
        }
        // Only targets can far outnumber the keys, and have to be counted before they are listed.
        Ok(limits.check(Limit::Rows, (out.len() - before) as u64)?)
    }

    pub fn contents(&self, known: &Reachability, out: &mut Batch, limits: &Limits) -> Result<(), Fault> {
        let before = out.len();
        match self {
            Answer::Targets(targets) => targets.contents(known, out, limits)?,
            Answer::Pairs(pairs) => pairs.contents(known, out),
            Answer::Counts(counts) => counts.contents(known, out),
            Answer::Total(total) => total.contents(out),
        }
        Ok(limits.check(Limit::Rows, (out.len() - before) as u64)?)
    }

    pub fn bytes(&self) -> usize {
        match self {
            Answer::Targets(targets) => targets.bytes(),
            Answer::Pairs(pairs) => pairs.bytes(),
            Answer::Counts(counts) => counts.bytes(),
            Answer::Total(total) => total.bytes(),
        }
    }
}
