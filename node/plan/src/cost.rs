//! The cost model: how many rows each constraint makes of one.
//!
//! After Varró, Deckwerth, Wieber and Schürr, *An Algorithm for Generating Model-Sensitive Search Plans for Pattern
//! Matching on EMF Models*. A step's weight is its average branching factor, and a check weighs at most 1.

use retemesh_model::Metamodel;
use retemesh_types::{ClassId, Scalar, Type};
use retemesh_vql::pattern::{Body, Constraint, Variable};

use crate::Patterns;
use crate::classes::{Classes, Trust, declared};
use crate::variables::variables;

/// The share of rows that pass a check about which nothing is known.
const UNKNOWN_CHECK: f64 = 0.5;
/// Models are far from random: links that close a cycle are found much more often than chance would have it.
const BEST_CHECK: f64 = 0.1;
/// A step that follows no link from the rows so far is taken to cost this many times its estimate. It is a cross product
/// or nearly one, and so is ruinous if an estimate was too low.
const LEAP: f64 = 10.0;
/// Listing a closure costs more still: where it reaches everything, testing each candidate pair is never worse.
const LISTING: f64 = 4.0 * LEAP;
/// The number of values of an attribute or a computed value about which nothing is known.
const UNKNOWN_SPREAD: f64 = 100.0;

/// One constraint, as the ordering sees it.
#[derive(Debug)]
pub struct Factor {
    /// Each once, with the number of values that it ranges over.
    pub variables: Vec<(Variable, f64)>,
    pub needs: Needs,
    /// Its rows, with only what it needs bound.
    rows: f64,
    pub access: Access,
    /// Checks that become possible together run in ascending order of this.
    pub expense: u8,
}

/// How a constraint finds its rows.
#[derive(Debug)]
pub enum Access {
    Computed,
    /// By an index. It follows a link if one of these objects is bound.
    Joined(Vec<Variable>),
    Searched,
}

#[derive(Debug)]
pub enum Needs {
    All(Vec<Variable>),
    Either(Variable, Variable),
}

impl Factor {
    pub fn is_ready(&self, bound: &[bool]) -> bool {
        match &self.needs {
            Needs::All(needed) => needed.iter().all(|variable| bound[variable.index()]),
            Needs::Either(first, second) => bound[first.index()] || bound[second.index()],
        }
    }

    pub fn free(&self, bound: &[bool]) -> usize {
        self.variables.iter().filter(|(variable, _)| !bound[variable.index()]).count()
    }

    /// The rows that it makes of one.
    pub fn weight(&self, bound: &[bool]) -> f64 {
        let known = self.variables.iter().filter(|(variable, _)| bound[variable.index()]);
        let weight = known.fold(self.rows, |rows, (_, values)| rows / values);
        if self.free(bound) == 0 { weight.clamp(BEST_CHECK, 1.0) } else { weight }
    }

    /// What it costs for one row. The first step to find rows has no link to follow, and is not blamed for that.
    pub fn effort(&self, bound: &[bool], is_first: bool) -> f64 {
        let premium = match &self.access {
            Access::Joined(objects) if !is_first && !objects.iter().any(|object| bound[object.index()]) => LEAP,
            Access::Searched => LISTING,
            _ => 1.0,
        };
        self.weight(bound) * premium
    }
}

/// The cost model for one body.
pub struct Costs<'a> {
    patterns: &'a Patterns,
    body: &'a Body,
    classes: Classes,
}

impl<'a> Costs<'a> {
    pub fn new(patterns: &'a Patterns, body: &'a Body) -> Self {
        let mut classes = Classes::implied(body, patterns.catalog(), patterns.metamodel(), Trust::AsWritten);
        for constraint in &body.constraints {
            if let Constraint::Instance { class, object } = *constraint {
                classes.add(object, class);
            }
        }
        Self { patterns, body, classes }
    }

    fn instances(&self, class: ClassId) -> f64 {
        self.patterns.statistics().instances(class)
    }

    /// How many values a variable ranges over.
    pub fn domain(&self, variable: Variable) -> f64 {
        match self.body.variables[variable.index()] {
            Type::Object => {
                let classes = self.classes.of(variable).chain([Metamodel::EOBJECT]);
                classes.map(|class| self.instances(class)).fold(f64::MAX, f64::min)
            }
            Type::Boolean => 2.0,
            Type::Enum(id) => self.patterns.metamodel()[id].literals.len().max(1) as f64,
            _ => UNKNOWN_SPREAD,
        }
    }

    pub fn factor(&self, constraint: &Constraint) -> Factor {
        let all = variables(constraint);
        let test = |passing, expense| self.computation(all.clone(), None, passing, expense);
        let relation = |rows, expense| self.relation(constraint, &all, rows, expense);
        match *constraint {
            Constraint::Constant { variable, .. } | Constraint::Key { variable, .. } => {
                self.computation(Vec::new(), Some(variable), 1.0, 0)
            }
            Constraint::Equal(..) => unreachable!("bodies are simplified before they are ordered"),
            Constraint::NotEqual(..) => test(0.9, 0),
            Constraint::Expression { result: None, .. } => test(UNKNOWN_CHECK, 1),
            Constraint::Expression { ref expression, ref inputs, result } => {
                self.computation(inputs.clone(), result, if expression.program.unwinds() { 4.0 } else { 1.0 }, 1)
            }
            Constraint::Instance { object, .. } => relation(self.domain(object), 2),
            Constraint::Feature { feature, target, .. } => {
                let mut factor = relation(self.patterns.statistics().links(feature), 3);
                if let Some(sample) = self.patterns.values(feature) {
                    let spread = self.literal(target).map_or_else(|| sample.spread(), |value| sample.rarity(value));
                    let values = factor.variables.iter_mut().filter(|(variable, _)| *variable == target);
                    values.for_each(|(_, values)| *values = spread.min(factor.rows).max(1.0));
                }
                factor
            }
            Constraint::Call { pattern, .. } => relation(self.patterns.rows(pattern), 4),
            Constraint::Closure { pattern, from, to, reflexive } => {
                // A narrower class at the far end is checked after the search, and spares it nothing.
                let class = self.patterns.catalog()[pattern].parameters[0].class;
                let vertices =
                    class.map_or_else(|| self.domain(from).max(self.domain(to)), |class| self.instances(class));
                let edges = self.patterns.rows(pattern);
                // Past one edge for each vertex a graph tends to have a giant component. Below that, hedge.
                let guess = || if edges > 1.2 * vertices { vertices } else { edges.sqrt() };
                let reach = self.patterns.reach(pattern).unwrap_or_else(guess) + if reflexive { 1.0 } else { 0.1 };
                let needs = if reflexive { Needs::Either(from, to) } else { Needs::All(Vec::new()) };
                let variables = once_each([(from, vertices), (to, vertices)].into_iter());
                Factor { variables, needs, rows: vertices * reach, access: Access::Searched, expense: 5 }
            }
            Constraint::Negation { .. } => test(UNKNOWN_CHECK, 6),
            Constraint::Aggregate { ref arguments, result, .. } => {
                self.computation(arguments.iter().flatten().copied().collect(), Some(result), 1.0, 7)
            }
        }
    }

    fn literal(&self, wanted: Variable) -> Option<&Scalar> {
        self.body.constraints.iter().find_map(|constraint| match constraint {
            Constraint::Constant { variable, value } if *variable == wanted => Some(value),
            _ => None,
        })
    }

    /// A constraint that enumerates `rows` rows, less those whose ends have a wider class than the body allows.
    fn relation(&self, constraint: &Constraint, ends: &[Variable], rows: f64, expense: u8) -> Factor {
        let classes = declared(constraint, self.patterns.catalog(), self.patterns.metamodel());
        let rows = classes.into_iter().fold(rows, |rows, (end, class)| rows * self.domain(end) / self.instances(class));
        let values = |end: Variable| match self.body.variables[end.index()] {
            Type::Object => self.domain(end),
            _ => self.domain(end).min(rows.max(1.0)),
        };
        let variables = once_each(ends.iter().map(|&end| (end, values(end))));
        let objects = ends.iter().copied().filter(|end| self.body.variables[end.index()] == Type::Object).collect();
        Factor { variables, needs: Needs::All(Vec::new()), rows, access: Access::Joined(objects), expense }
    }

    /// A constraint that makes `rows` rows for each value of its inputs.
    fn computation(&self, inputs: Vec<Variable>, result: Option<Variable>, rows: f64, expense: u8) -> Factor {
        let result = result.map(|result| (result, self.domain(result)));
        let variables = once_each(inputs.iter().map(|&input| (input, 1.0)).chain(result));
        Factor { variables, needs: Needs::All(inputs), rows, access: Access::Computed, expense }
    }
}

fn once_each(variables: impl Iterator<Item = (Variable, f64)>) -> Vec<(Variable, f64)> {
    let mut variables: Vec<_> = variables.collect();
    variables.sort_by_key(|&(variable, _)| variable);
    variables.dedup_by_key(|&mut (variable, _)| variable);
    variables
}
