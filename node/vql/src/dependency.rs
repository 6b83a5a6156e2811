//! What follows from the calls between patterns: which are recursive, and which cannot run.

use std::collections::VecDeque;

use crate::draft::Draft;
use crate::graph::CallGraph;
use crate::pattern::{Constraint, Pattern, PatternId, Recursion, Visibility};
use crate::report::{FileId, Report};
use crate::syntax::simple_name;
use crate::tokens::{Problem, Span};

/// How many patterns of a cycle a message shows.
const MOST_SHOWN: usize = 10;

/// What one pattern needs in order to run.
pub struct Needs {
    pub file: FileId,
    pub calls: Vec<Call>,
    /// Those of bodies that seem to have no match. The types that say so are incomplete if a callee is disabled.
    pub dropped_calls: Vec<Call>,
    /// Something that we do not have.
    pub obstacle: Option<Problem>,
    /// A variable without a type, which is no mistake in a pattern that is disabled anyway.
    pub untyped: Option<Problem>,
}

impl Needs {
    pub fn new(file: FileId) -> Self {
        Self { file, calls: Vec::new(), dropped_calls: Vec::new(), obstacle: None, untyped: None }
    }

    fn all_calls(&self) -> impl Iterator<Item = &Call> {
        self.calls.iter().chain(&self.dropped_calls)
    }
}

pub struct Call {
    callee: PatternId,
    span: Span,
    /// What it passes through, if no cycle may.
    barrier: Option<&'static str>,
    /// It stands for a derived feature whose pattern has `@SafeRecursion`.
    pub is_trusted: bool,
}

impl Call {
    pub fn of(constraint: &Constraint, span: &Span) -> Option<Self> {
        let (callee, barrier) = match *constraint {
            Constraint::Call { pattern, .. } => (pattern, None),
            Constraint::Closure { pattern, .. } => (pattern, Some("a closure")),
            Constraint::Negation { pattern, .. } => (pattern, Some("a negation")),
            Constraint::Aggregate { pattern, .. } => (pattern, Some("an aggregate")),
            _ => return None,
        };
        Some(Self { callee, span: span.clone(), barrier, is_trusted: false })
    }
}

pub fn resolve(patterns: &mut [Pattern], needs: &[Needs], drafts: &[Draft], report: &mut Report) {
    group(patterns, needs, drafts, report);
    let graph = CallGraph::new(needs.iter().map(|needs| needs.all_calls().map(|call| call.callee).collect()));
    disable(patterns, needs, &graph, report);
    // One unknown type leads to many, and so does any other mistake.
    let mut running = graph.components.iter().flatten().filter(|id| patterns[id.index()].disabled.is_none());
    let untyped =
        running.find_map(|id| needs[id.index()].untyped.clone().map(|problem| (needs[id.index()].file, problem)));
    if let Some((file, problem)) = untyped.filter(|_| !report.has_errors()) {
        report.error(file, problem);
    }
}

/// Marks the recursive patterns, and refuses the cycles that have no least fixpoint.
fn group(patterns: &mut [Pattern], needs: &[Needs], drafts: &[Draft], report: &mut Report) {
    let graph = CallGraph::new(needs.iter().map(|needs| needs.calls.iter().map(|call| call.callee).collect()));
    for members in &graph.components {
        let calls =
            members.iter().flat_map(|&caller| needs[caller.index()].calls.iter().map(move |call| (caller, call)));
        let inner: Vec<_> = calls.filter(|(caller, call)| graph.are_connected(*caller, call.callee)).collect();
        let is_safe =
            |caller: PatternId| drafts.get(caller.index()).is_some_and(|draft| draft.is_annotated("SafeRecursion"));
        let refused =
            inner.iter().filter(|(caller, call)| call.barrier.is_some() && !call.is_trusted && !is_safe(*caller));
        if let Some(&(caller, call)) = refused.min_by_key(|(caller, _)| caller) {
            report.error(needs[caller.index()].file, cycle(caller, call, &graph, patterns));
        }
        let monotone = inner.iter().all(|(_, call)| call.barrier.is_none());
        let recursion = inner.iter().map(|&(caller, _)| caller).min().map(|group| Recursion { group, monotone });
        members.iter().for_each(|member| patterns[member.index()].recursion = recursion);
    }
}

fn cycle(caller: PatternId, call: &Call, graph: &CallGraph, patterns: &[Pattern]) -> Problem {
    let chain = [caller].into_iter().chain(graph.chain(call.callee, caller)).map(|id| &patterns[id.index()]);
    let written = chain.filter(|pattern| pattern.visibility != Visibility::Synthetic);
    let mut names: Vec<_> = written.map(|pattern| format!("`{}`", pattern.name)).collect();
    if patterns[caller.index()].visibility == Visibility::Synthetic {
        names.extend(names.first().cloned());
    }
    if names.len() > MOST_SHOWN {
        names.splice(MOST_SHOWN - 2..names.len() - 1, ["...".into()]);
    }
    let message = format!("recursion passes through {}: {}", call.barrier.unwrap_or_default(), names.join(" -> "));
    let help = "if no match can depend on itself in your data, say so with `@SafeRecursion` on this pattern";
    Problem::new(call.span.clone(), message).with_help(help.to_owned())
}

/// Disables each pattern that has an obstacle, and all that depend on it.
fn disable(patterns: &mut [Pattern], needs: &[Needs], graph: &CallGraph, report: &mut Report) {
    let blocked = needs
        .iter()
        .enumerate()
        .filter_map(|(index, needs)| Some((PatternId::from_index(index), needs.obstacle.as_ref()?)));
    // Each entry is a pattern, its callee on the way to the obstacle, the pattern that has it, and the obstacle.
    let mut queue: VecDeque<_> = blocked.map(|(id, obstacle)| (id, None, id, obstacle)).collect();
    while let Some((id, callee, origin, obstacle)) = queue.pop_front() {
        if patterns[id.index()].disabled.is_some() {
            continue;
        }
        let file = needs[id.index()].file;
        let call = needs[id.index()].all_calls().find(|call| Some(call.callee) == callee);
        let cause = match &patterns[origin.index()] {
            Pattern { name, visibility, .. } if origin != id && *visibility != Visibility::Synthetic => {
                format!("it depends on `{}`, where {}", simple_name(name), obstacle.message)
            }
            _ => obstacle.message.clone(),
        };
        let pattern = &mut patterns[id.index()];
        let span = call.map_or(&obstacle.span, |call| &call.span).clone();
        let problem =
            Problem::new(span, format!("`{}` is disabled: {cause}", pattern.name)).with_help(obstacle.help.clone());
        if pattern.visibility != Visibility::Synthetic {
            report.warn(file, problem.clone());
        }
        (pattern.bodies, pattern.sources, pattern.recursion) = Default::default();
        pattern.disabled = Some(report.diagnostic(file, problem));
        queue.extend(graph.callers(id).iter().map(|&caller| (caller, Some(id), origin, obstacle)));
    }
}
