//! The plans of a search as nodes: for each body a chain of steps, and below the last steps a node for the pattern.

use std::time::Instant;

use retemesh_model::Store;
use retemesh_plan::{Patterns, variables};
use retemesh_search::{Demand, Legend, Routine, profile};
use retemesh_types::explanation::Node;
use retemesh_types::query::Detail;
use retemesh_types::{Limits, Place, Value};
use retemesh_vql::pattern::{Constraint, PatternId, Variable};

use super::naming::{Naming, unlike};
use super::wording::{Wording, aggregator, expression, list};
use super::{append, parents_first, rounded};
use crate::answers::failure;
use crate::bindings::Selection;
use crate::engine::exception_warning;
use crate::functions::Functions;
use crate::{Diagnostic, Explanation, Query, Strategy};

/// Runs the search. If that passes a limit, the figures are those until then, and the failure comes with them.
pub fn explain(
    patterns: &Patterns,
    query: &Query,
    selection: &Selection,
    store: &Store,
    functions: &Functions,
    limits: &Limits,
) -> (Explanation, Option<Diagnostic>) {
    let (goal, admits) = (&selection.goal, |row: &[Value]| selection.admits(row));
    let demand = match query.detail {
        _ if !selection.is_exact() => Demand::Admitted(&admits),
        Detail::Count => Demand::Count,
        _ => Demand::Matches,
    };
    let began = Instant::now();
    let profile = profile(patterns, goal, demand, store, &|name, values| functions.call(name, values), limits);
    let time = began.elapsed();

    let (pattern, wording) = (&patterns.catalog()[goal.pattern], Wording { catalog: patterns.catalog(), store });
    let mut nodes = nodes(&profile.routines, wording);
    nodes.iter_mut().for_each(|node| node.patterns.push(pattern.name.clone()));
    let result = &mut nodes[0];
    (result.kind, result.label) = ("result".into(), wording.goal(goal, matches!(demand, Demand::Count)));
    (result.rows, result.time_us) = (profile.matches.ok(), Some(time.as_nanos().div_ceil(1000) as u64));
    result.estimated_rows = goal.bindings.is_empty().then(|| rounded(patterns.rows(goal.pattern)));

    let mut explanation = Explanation::default();
    (explanation.engine, explanation.pattern) = (Strategy::Search, Some(pattern.name.clone()));
    let order = parents_first([0].into_iter(), |id| &nodes[id as usize].parents);
    explanation.nodes = order.into_iter().map(|id| std::mem::take(&mut nodes[id as usize])).collect();
    if !selection.is_exact() {
        append(&mut explanation, "filter", wording.query(query, goal), profile.admitted);
    }
    let mut exceptions = profile.exceptions;
    exceptions.sort_by_cached_key(|(place, thrown)| (place.file.clone(), place.line, thrown.to_string()));
    let warnings = exceptions.into_iter().map(|(place, thrown)| exception_warning(Place::clone(&place), thrown));
    explanation.warnings = warnings.collect();
    (explanation, profile.matches.err().map(|fault| failure(pattern, fault)))
}

/// By id. Each routine's own node comes before those of its bodies.
fn nodes(routines: &[Routine], wording: Wording) -> Vec<Node> {
    let size = |routine: &Routine| 1 + routine.courses.iter().map(|course| 1 + course.stages.len() as u32).sum::<u32>();
    let ids = routines.iter().scan(0, |next, routine| Some(std::mem::replace(next, *next + size(routine))));
    let (ids, mut nodes): (Vec<u32>, _) = (ids.collect(), Vec::new());
    for (routine, &id) in routines.iter().zip(&ids) {
        let kind = if routine.is_fixpoint { "recursion" } else { "subquery" };
        nodes.push(Node::new(id, kind, wording.goal(&Selection::whole(routine.pattern).goal, false), Vec::new()));
        for course in &routine.courses {
            let Legend { body, given, order, .. } = &course.legend;
            let text = BodyText::new(routine.pattern, &course.legend, wording);
            let given =
                if given.is_empty() { "nothing".into() } else { text.arguments(given.iter().copied().map(Some)) };
            let mut last = nodes.len() as u32;
            let mut start = Node::new(last, "body", format!("given {given}"), Vec::new());
            start.rows = Some(course.runs);
            nodes.push(start);
            for (stage, &position) in course.stages.iter().zip(order) {
                let parents = [last].into_iter().chain(stage.routines.iter().map(|&routine| ids[routine])).collect();
                last += 1;
                let mut step = Node::new(last, stage.method, text.constraint(&body.constraints[position]), parents);
                (step.estimated_rows, step.rows) = (Some(rounded(stage.estimated_rows)), Some(stage.rows));
                nodes.push(step);
            }
            nodes[id as usize].parents.push(last);
        }
    }
    nodes
}

/// Writes the constraints of a normalised body as VQL.
struct BodyText<'a> {
    legend: &'a Legend,
    wording: Wording<'a>,
    /// By variable.
    names: Vec<Option<String>>,
}

impl<'a> BodyText<'a> {
    /// A variable that is no parameter is named by the first constraint that has it.
    fn new(pattern: PatternId, legend: &'a Legend, wording: Wording<'a>) -> Self {
        let (own, naming) = (&wording.catalog[pattern].parameters, Naming::within(pattern, wording));
        let mut offers: Vec<_> =
            legend.parameters.iter().map(|&(variable, at)| (variable, own[at].name.clone())).collect();
        for constraint in &legend.body.constraints {
            let names = match *constraint {
                Constraint::Instance { class, .. } => vec![naming.instance(class)],
                Constraint::Feature { feature, .. } => naming.ends(feature, None, None).into(),
                Constraint::Call { pattern, .. } | Constraint::Closure { pattern, .. } => naming.arguments(pattern),
                Constraint::Aggregate { aggregator, result, .. } => {
                    offers.push((result, naming.result_of_aggregate(aggregator)));
                    continue;
                }
                Constraint::Expression { ref expression, result: Some(result), .. } => {
                    offers.push((result, naming.result_of_expression(Some(&expression.place))));
                    continue;
                }
                _ => continue,
            };
            offers.extend(variables(constraint).into_iter().zip(names));
        }
        let others = legend.body.constraints.iter().flat_map(variables).map(|variable| (variable, "value".into()));
        let mut names = vec![None; legend.body.variables.len()];
        for (variable, name) in offers.into_iter().chain(others) {
            if names[variable.index()].is_none() {
                names[variable.index()] = Some(unlike(&name, names.iter().flatten()));
            }
        }
        Self { legend, wording, names }
    }

    fn name(&self, variable: Variable) -> &str {
        self.names[variable.index()].as_deref().unwrap_or("_")
    }

    fn arguments(&self, arguments: impl IntoIterator<Item = Option<Variable>>) -> String {
        list(arguments.into_iter().map(|argument| argument.map_or("_", |variable| self.name(variable))))
    }

    fn constraint(&self, constraint: &Constraint) -> String {
        let (wording, all) = (self.wording, self.arguments(variables(constraint).into_iter().map(Some)));
        match *constraint {
            Constraint::Instance { class, .. } => format!("{}({all})", wording.class(class)),
            Constraint::Feature { feature, .. } => {
                format!("{}({all})", wording.feature(wording.store.metamodel()[feature].owner, feature))
            }
            Constraint::Constant { variable, ref value } => {
                format!("{all} == {}", wording.scalar(self.legend.body.variables[variable.index()], value))
            }
            Constraint::Key { ref key, .. } => format!("{all} == {key}"),
            Constraint::Equal(left, right) => format!("{} == {}", self.name(left), self.name(right)),
            Constraint::NotEqual(left, right) => format!("{} != {}", self.name(left), self.name(right)),
            Constraint::Call { pattern, .. } => format!("{}({all})", wording.pattern(pattern)),
            Constraint::Closure { pattern, reflexive, .. } => {
                format!("{}{}({all})", wording.pattern(pattern), if reflexive { '*' } else { '+' })
            }
            Constraint::Negation { pattern, ref arguments } => {
                format!("neg {}({})", wording.pattern(pattern), self.arguments(arguments.iter().copied()))
            }
            Constraint::Aggregate { aggregator: kind, pattern, ref arguments, column, result } => {
                let arguments = arguments.iter().enumerate().map(|(position, &argument)| {
                    if column == Some(position) { "#".into() } else { self.arguments([argument]) }
                });
                format!(
                    "{} == {} {}({})",
                    self.name(result),
                    aggregator(kind),
                    wording.pattern(pattern),
                    list(arguments)
                )
            }
            Constraint::Expression { expression: ref written, result, .. } => {
                expression(&written.place, result.map(|result| self.name(result)))
            }
        }
    }
}
