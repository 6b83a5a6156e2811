//! Plans that count the rows after each constraint, and what they have counted.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use hashbrown::HashMap;
use retemesh_plan::Patterns;
use retemesh_types::Bits;
use retemesh_vql::pattern::{Body, PatternId, Variable};

use super::{Domain, Group, Library, Plan, Relation, Slot, Step};

/// Counts the rows that pass it.
#[derive(Debug)]
pub struct Probe {
    rows: AtomicU64,
    /// Past a closure whose ends are only counted, this slot has the number of rows that a frame stands for.
    tally: Option<Slot>,
}

impl Probe {
    pub fn new(tally: Option<Slot>) -> Self {
        Self { rows: AtomicU64::new(0), tally }
    }

    /// One thread runs a probed plan, so no count is lost.
    #[cold]
    pub fn pass(&self, frame: &[Bits]) -> bool {
        let rows = self.tally.map_or(1, |slot| frame[slot]);
        self.rows.store(self.rows.load(Relaxed).saturating_add(rows), Relaxed);
        true
    }
}

/// What a plan was made from. The plan has a probe first, and one after each constraint.
#[derive(Clone, Debug)]
pub struct Legend {
    /// Normalised.
    pub body: Body,
    /// The variables that stand for parameters of the pattern, with the positions of those.
    pub parameters: Vec<(Variable, usize)>,
    /// The variables that have values from the start.
    pub given: Vec<Variable>,
    /// Positions among the body's constraints.
    pub order: Vec<usize>,
}

/// The plans that answer one question to a pattern.
#[derive(Debug)]
pub struct Routine {
    pub pattern: PatternId,
    /// It works out all matches of a recursion from the bottom up, each plan with given values for each new row.
    pub is_fixpoint: bool,
    pub courses: Vec<Course>,
}

/// How one plan fared.
#[derive(Debug)]
pub struct Course {
    pub legend: Legend,
    pub runs: u64,
    /// In the legend's order.
    pub stages: Vec<Stage>,
}

/// How one constraint fared, in all runs of its plan.
#[derive(Debug)]
pub struct Stage {
    /// How it finds its rows, in a word.
    pub method: &'static str,
    pub estimated_rows: f64,
    pub rows: u64,
    /// The positions of the routines that it asks.
    pub routines: Vec<usize>,
}

impl Library {
    /// Each subquery at the position of its id, and then the members of the monotone recursions.
    pub fn routines(&self, patterns: &Patterns) -> Vec<Routine> {
        let mut subqueries: Vec<_> = self.signatures.iter().map(|(signature, id)| (*id, signature.pattern)).collect();
        subqueries.sort();
        let mut outlines: Vec<(PatternId, bool, Vec<&Plan>)> = Vec::new();
        for (id, pattern) in subqueries {
            outlines.push((pattern, false, self.subqueries[id.index()].plans.iter().collect()));
        }
        let mut members: Vec<_> = self.members.iter().collect();
        members.sort_by_key(|&(pattern, _)| pattern);
        let mut relations = HashMap::new();
        for (&pattern, &relation) in members {
            match &self.groups[relation.group.index()] {
                Group::Monotone(group) => {
                    let rules = group.iter().flat_map(|callee| &callee.consequences);
                    let own = rules.filter(|(caller, _)| *caller == relation.member).map(|(_, plan)| plan);
                    relations.insert(relation, outlines.len());
                    outlines.push((pattern, true, group[relation.member].seeds.iter().chain(own).collect()));
                }
                Group::WellFounded { wholes, .. } => _ = relations.insert(relation, wholes[relation.member].index()),
                Group::Links(_) => {}
            }
        }
        let routine = |(pattern, is_fixpoint, plans): (_, _, Vec<&Plan>)| {
            let courses = plans.into_iter().filter_map(|plan| self.course(plan, patterns, &relations));
            Routine { pattern, is_fixpoint, courses: courses.collect() }
        };
        outlines.into_iter().map(routine).collect()
    }

    fn course(&self, plan: &Plan, patterns: &Patterns, relations: &HashMap<Relation, usize>) -> Option<Course> {
        let legend @ Legend { body, given, order, .. } = plan.legend.as_deref()?;
        let forecasts = patterns.forecast(body, order.iter().map(|&position| &body.constraints[position]), given);
        let runs = runs(plan);
        let mut estimated_rows = runs as f64;
        let parts = plan.steps.split_inclusive(|step| matches!(step, Step::Probe(_))).skip(1);
        let stages = parts.zip(forecasts).map(|(steps, forecast)| {
            estimated_rows *= forecast.weight;
            Stage {
                // A closure may begin with a call that lists its starts.
                method: steps.iter().filter_map(method).min_by_key(|&word| word != "traverse").unwrap_or("test"),
                estimated_rows,
                rows: steps.last().map_or(0, passed),
                routines: steps.iter().flat_map(|step| self.asked(step, relations)).flatten().collect(),
            }
        });
        Some(Course { legend: legend.clone(), runs, stages: stages.collect() })
    }

    fn asked(&self, step: &Step, relations: &HashMap<Relation, usize>) -> [Option<usize>; 2] {
        match step {
            Step::Call { subquery, .. } | Step::Exists { subquery, .. } => [Some(subquery.index()), None],
            Step::Lookup(lookup) => [relations.get(&lookup.relation).copied(), None],
            Step::Sweep { paths, .. } | Step::Reaches { paths, .. } | Step::CountReached { paths, .. } => {
                // The whole graph is listed only if searching it has become too dear.
                let has_run = |&edges: &usize| self.subqueries[edges].plans.iter().any(|plan| runs(plan) > 0);
                [Some(paths.neighbours.index()), paths.graph.as_ref().map(|graph| graph.edges.index()).filter(has_run)]
            }
            _ => [None, None],
        }
    }
}

fn runs(plan: &Plan) -> u64 {
    plan.steps.first().map_or(0, passed)
}

fn passed(step: &Step) -> u64 {
    if let Step::Probe(probe) = step { probe.rows.load(Relaxed) } else { 0 }
}

/// `None` for a step that only tests, or only serves another.
fn method(step: &Step) -> Option<&'static str> {
    Some(match step {
        Step::Literal { .. } => "literal",
        Step::Links { .. } => "scan",
        Step::First { domain, .. } | Step::Each { domain, .. } => match domain {
            Domain::Instances(_) => "scan",
            Domain::Values { .. } => "follow",
            Domain::Sources { .. } => "follow back",
        },
        Step::Lookup(_) => "look up",
        Step::Call { .. } => "call",
        Step::Evaluate(evaluate) if evaluate.result.is_some() => "compute",
        Step::Sweep { .. } | Step::Reaches { .. } | Step::CountReached { .. } => "traverse",
        _ => return None,
    })
}
