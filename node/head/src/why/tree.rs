//! The reasons so far, and what all kinds of them share.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use retemesh_model::Store;
use retemesh_plan::Patterns;
use retemesh_types::why::{Reason, ReasonKind};
use retemesh_types::{Bits, Type, Value};
use retemesh_vql::pattern::{Catalog, Constraint, PatternId, Variable, Visibility};
use retemesh_vql::simple_name;
use retemesh_vql::source::{ClauseKind, Source};

use super::outline::Outline;
use super::solver::{Match, Outcome, Solver, Values};

/// Once there are so many reasons, or they are so deep, no call is followed.
const MOST_REASONS: usize = 300;
const DEEPEST: usize = 16;
/// How many calls deep a failure is followed.
const DEEPEST_FAILURE: usize = 4;
/// How many values or matches of a longer list are shown.
const EXAMPLES: usize = 5;
/// Finding the first matches takes a list of all.
const MOST_SORTED: u64 = 100_000;

/// The position of a reason.
#[derive(Clone, Copy)]
pub struct Line(usize);

pub struct Tree<'a> {
    pub solver: Solver<'a>,
    pub catalog: &'a Catalog,
    pub store: &'a Store,
    /// The matches whose derivations are under way.
    pub open: Vec<Match>,
    /// How many failing calls lead to the body at hand.
    pub failures: usize,
    patterns: &'a Patterns,
    outlines: HashMap<PatternId, Rc<[Outline<'a>]>>,
    followed: HashSet<(PatternId, Values)>,
    reasons: Vec<Reason>,
    depth: usize,
}

impl<'a> Tree<'a> {
    pub fn new(solver: Solver<'a>, patterns: &'a Patterns, store: &'a Store) -> Self {
        let (catalog, (open, outlines, followed, reasons)) = (&**patterns.catalog(), Default::default());
        Self { solver, catalog, store, open, failures: 0, patterns, outlines, followed, reasons, depth: 0 }
    }

    pub fn into_reasons(self) -> Vec<Reason> {
        self.reasons
    }

    /// Those of the bodies that can have a match.
    pub fn outlines(&mut self, id: PatternId) -> Rc<[Outline<'a>]> {
        let (pattern, patterns) = (&self.catalog[id], self.patterns);
        let written = |(position, source): (usize, &'a Source)| {
            Some(Outline::new(position, source, &pattern.bodies[*source.body.as_ref().ok()?], patterns))
        };
        Rc::clone(self.outlines.entry(id).or_insert_with(|| match &pattern.sources[..] {
            [] => pattern.bodies.iter().enumerate().map(|(position, body)| Outline::bare(position, body)).collect(),
            sources => sources.iter().enumerate().filter_map(written).collect(),
        }))
    }

    pub fn is_written(&self, pattern: PatternId) -> bool {
        self.catalog[pattern].visibility != Visibility::Synthetic
    }

    pub fn add(&mut self, mut reason: Reason) -> Line {
        reason.depth = self.depth;
        self.reasons.push(reason);
        Line(self.reasons.len() - 1)
    }

    pub fn last_mut(&mut self) -> Option<&mut Reason> {
        self.reasons.last_mut()
    }

    pub fn note(&mut self, line: Line, note: impl Into<String>) {
        let (notes, note) = (&mut self.reasons[line.0].note, note.into());
        *notes = Some(notes.take().map(|earlier| format!("{earlier}; {note}")).unwrap_or(note));
    }

    pub fn add_gap(&mut self, text: impl Into<String>) {
        self.add(Reason::new(ReasonKind::Gap, true, text));
    }

    /// What `write` adds is below the last reason of this depth.
    pub fn below(&mut self, write: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.depth += 1;
        let outcome = write(self);
        self.depth -= 1;
        outcome
    }

    /// Whether to explain a call. If not, its line says why.
    pub fn follows(&mut self, line: Line, pattern: PatternId, arguments: Values) -> bool {
        let is_deep = self.depth >= DEEPEST || self.failures >= DEEPEST_FAILURE;
        let note = if is_deep || self.reasons.len() >= MOST_REASONS {
            format!("ask why of `{}` for more", simple_name(&self.catalog[pattern].name))
        } else if self.followed.insert((pattern, arguments)) {
            return true;
        } else {
            "as above".into()
        };
        if self.is_written(pattern) {
            self.note(line, note);
        }
        false
    }

    /// Adds the line of a body, unless it is the only one and its caller names it. Then lets `write` add its clauses.
    pub fn add_body(
        &mut self,
        (id, position): (PatternId, usize),
        (holds, parameters): (bool, &Values),
        is_named: bool,
        write: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        let pattern = &self.catalog[id];
        let bodies = pattern.sources.len();
        if is_named && bodies == 1 {
            return write(self);
        }
        let mut reason = Reason::new(ReasonKind::Body, holds, self.heading(id));
        reason.place = Some(pattern.sources[position].place());
        reason.values = self.columns(id, parameters.iter().copied());
        reason.note = (bodies > 1).then(|| format!("body {} of {bodies}", position + 1));
        self.add(reason);
        self.below(write)
    }

    pub fn add_clause(&mut self, source: &Source, clause: usize, holds: bool, values: Vec<(String, Value)>) -> Line {
        let clause = &source.clauses[clause];
        let kind = if clause.kind == ClauseKind::Parameter { ReasonKind::Parameter } else { ReasonKind::Constraint };
        let mut reason = Reason::new(kind, holds, source.text_of(clause));
        (reason.place, reason.values) = (Some(source.place_of(clause)), values);
        self.add(reason)
    }

    /// The names of a clause that have values.
    pub fn named(&self, outline: &Outline, clause: usize, values: &Values) -> Vec<(String, Value)> {
        let named = |&(name, variable): &(&str, Variable)| {
            let ty = outline.whole.variables[variable.index()];
            Some((name.to_owned(), self.solver.inquiry.value(ty, values[variable.index()]?)))
        };
        outline.names[clause].iter().filter_map(named).collect()
    }

    pub fn add_match(&mut self, kind: ReasonKind, text: String, found: &Match) -> Line {
        let mut reason = Reason::new(kind, true, text);
        reason.values = self.columns(found.pattern, found.row.iter().copied().map(Some));
        self.add(reason)
    }

    /// Adds the first of the matches that agree with `given`.
    pub fn list_matches(&mut self, pattern: PatternId, given: &Values, count: u64) -> Outcome {
        if count > MOST_SORTED {
            return Ok(());
        }
        let matches = self.solver.sorted_matches(pattern, given)?;
        for (found, number) in matches.iter().take(EXAMPLES).zip(1..) {
            self.add_match(ReasonKind::Match, format!("match {number}"), found);
        }
        if matches.len() > EXAMPLES {
            self.add_gap(format!("{} more", matches.len() - EXAMPLES));
        }
        Ok(())
    }

    /// Adds one line, below the last, with the first of these values.
    pub fn list_values(&mut self, text: &str, name: &str, ty: Type, all: &[Bits]) {
        let mut values: Vec<Value> = all.iter().map(|&bits| self.solver.inquiry.value(ty, bits)).collect();
        values.sort_unstable();
        let mut reason = Reason::new(ReasonKind::Values, true, text);
        reason.values = values.into_iter().take(EXAMPLES).map(|value| (name.to_owned(), value)).collect();
        reason.note = (all.len() > EXAMPLES).then(|| format!("and {} more", all.len() - EXAMPLES));
        reason.depth = self.depth + 1;
        self.reasons.push(reason);
    }

    /// The pattern that the user put under `neg` or an aggregate, where the front end has boxed its columns, and the
    /// values that it is given. `None` if one of those has another type than its column.
    pub fn enclosed(
        &self,
        id: PatternId,
        arguments: &[Option<Variable>],
        values: &Values,
    ) -> Option<(PatternId, Values)> {
        let given = arguments.iter().map(|argument| argument.and_then(|variable| values[variable.index()]));
        let pattern = &self.catalog[id];
        let inner = match pattern.bodies.first().and_then(|body| body.constraints.first()) {
            Some(&Constraint::Call { pattern: inner, .. }) if pattern.sources.is_empty() => inner,
            _ => return Some((id, given.collect())),
        };
        let columns = given.zip(self.solver.types(id).zip(self.solver.types(inner)));
        let unboxed = columns.map(|(value, (outer, ty))| match value.filter(|_| outer != ty) {
            Some(boxed) => Some(self.solver.inquiry.unbox(boxed)).filter(|it| it.0 == ty).map(|it| Some(it.1)),
            None => Some(value),
        });
        Some((inner, unboxed.collect::<Option<_>>()?))
    }

    fn heading(&self, pattern: PatternId) -> String {
        let names: Vec<&str> = self.catalog[pattern].parameters.iter().map(|parameter| &*parameter.name).collect();
        format!("{}({})", simple_name(&self.catalog[pattern].name), names.join(", "))
    }

    /// The ends of a path go by its class and its last feature.
    fn columns(&self, id: PatternId, values: impl Iterator<Item = Option<Bits>>) -> Vec<(String, Value)> {
        let pattern = &self.catalog[id];
        let path = pattern.sources.first().filter(|_| !self.is_written(id)).map(|source| &source.clauses[0].names);
        let named = pattern.parameters.iter().zip(values).enumerate().filter_map(|(at, (parameter, value))| {
            let end = path.and_then(|names| if at == 0 { names.first() } else { names.last() });
            let name = end.map_or(&parameter.name, |(name, _)| name);
            Some((name.clone(), self.solver.inquiry.value(parameter.ty, value?)))
        });
        named.collect()
    }
}
