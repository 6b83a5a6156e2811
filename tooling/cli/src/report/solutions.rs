//! The outcome of an exploration, in each format.

use std::io::{self, Write};

use retemesh_engine::{Engine, Value};
use retemesh_rules::exploration::{Ending, Outcome, Solution, Step};
use retemesh_types::json::Json;
use serde::Serialize;

use super::cell::Cell;
use super::grid::align;
use super::jsonl::json_line;
use super::{Column, Labels, counted, list, number};
use crate::arguments::Format;
use crate::style::{STRONG, paint};

/// A search `by_cost` is after the cheapest solution, and any other after the shortest. `start` has the first state.
pub fn solutions(
    target: &mut impl Write,
    format: Format,
    outcome: &Outcome,
    by_cost: bool,
    start: &Engine,
) -> io::Result<()> {
    match format {
        Format::Table => {
            for (solution, position) in outcome.solutions.iter().zip(1..) {
                table(target, solution, position, start)?;
            }
            writeln!(target, "{}", summary(outcome, by_cost))
        }
        Format::Jsonl => jsonl(target, outcome),
        Format::Csv => {
            let _ = writeln!(io::stderr(), "{}", summary(outcome, by_cost));
            csv(target, &outcome.solutions)
        }
    }
}

fn table(target: &mut impl Write, solution: &Solution, position: usize, start: &Engine) -> io::Result<()> {
    let cost = solution.cost.map(|cost| format!(", cost {cost}")).unwrap_or_default();
    let heading = paint(STRONG, format!("solution {position}"));
    writeln!(target, "{heading}: {}{cost}", counted(solution.steps.len() as u64, "step"))?;
    let labels = Labels::from_engine(start, solution.steps.iter().flat_map(|step| &step.values));
    let line = |(step, position): (&Step, usize)| {
        let binding = |(name, value)| labels.cell(value).after(&format!("{name}="));
        let bindings = step.columns.iter().zip(&step.values).map(binding);
        ("  ", [Cell::text(position), Cell::text(&step.rule)].into_iter().chain(bindings).collect())
    };
    align(target, 2, || solution.steps.iter().zip(1..).map(line))?;
    writeln!(target)
}

fn summary(outcome: &Outcome, by_cost: bool) -> String {
    let (solutions, states) = (counted(outcome.solutions.len() as u64, "solution"), counted(outcome.states, "state"));
    let proof = match (outcome.is_optimal, by_cost) {
        (false, _) => "",
        (true, false) => "; none is shorter",
        (true, true) => "; none is cheaper",
    };
    format!("{solutions} in {states}{proof}{}", ending(outcome.ending).1)
}

/// As a word for programs, and as the end of a sentence.
fn ending(ending: Ending) -> (&'static str, &'static str) {
    match ending {
        Ending::Solved => ("solved", ""),
        Ending::Exhausted => ("exhausted", "; no state is left to try"),
        Ending::Depth => ("depth", "; stopped by --depth"),
        Ending::States => ("states", "; stopped by --states"),
        Ending::Memory => ("memory", "; stopped by --memory-limit"),
        Ending::Forbidden => ("forbidden", "; the first state is forbidden"),
        _ => ("stopped", "; stopped"),
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Line<'a> {
    Solution {
        length: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        cost: Option<u64>,
        steps: Vec<Firing<'a>>,
    },
    Summary {
        states: u64,
        solutions: usize,
        optimal: bool,
        ending: &'a str,
    },
}

#[derive(Serialize)]
struct Firing<'a> {
    rule: &'a str,
    columns: &'a [String],
    r#match: Json<'a, [Value]>,
}

fn jsonl(target: &mut impl Write, outcome: &Outcome) -> io::Result<()> {
    for Solution { steps, cost, .. } in &outcome.solutions {
        let firings =
            steps.iter().map(|step| Firing { rule: &step.rule, columns: &step.columns, r#match: Json(&step.values) });
        json_line(target, &Line::Solution { length: steps.len(), cost: *cost, steps: firings.collect() })?;
    }
    let (states, solutions, optimal) = (outcome.states, outcome.solutions.len(), outcome.is_optimal);
    json_line(target, &Line::Summary { states, solutions, optimal, ending: ending(outcome.ending).0 })
}

#[derive(Clone, Copy)]
struct Record<'a> {
    solution: (&'a Solution, u64),
    step: Option<(&'a Step, u64)>,
    binding: Option<(&'a String, &'a Value)>,
}

/// A row for each value of each step's match.
fn csv(target: &mut impl Write, solutions: &[Solution]) -> io::Result<()> {
    let mut records = Vec::new();
    for solution in solutions.iter().zip(1..) {
        for step in at_least_one(solution.0.steps.iter().zip(1..)) {
            let bindings = step.into_iter().flat_map(|(step, _)| step.columns.iter().zip(&step.values));
            records.extend(at_least_one(bindings).map(|binding| Record { solution, step, binding }));
        }
    }
    let columns: [Column<'_, Record>; _] = [
        ("solution", &|record| Some(number(record.solution.1))),
        ("cost", &|record| record.solution.0.cost.map(number)),
        ("step", &|record| record.step.map(|(_, position)| number(position))),
        ("rule", &|record| record.step.map(|(step, _)| step.rule.as_str().into())),
        ("parameter", &|record| record.binding.map(|(name, _)| name.as_str().into())),
        ("value", &|record| record.binding.map(|(_, value)| value.clone())),
    ];
    list(target, Format::Csv, &columns, &records)
}

/// The items, or else one `None`.
fn at_least_one<T>(mut items: impl Iterator<Item = T>) -> impl Iterator<Item = Option<T>> {
    [items.next()].into_iter().chain(items.map(Some))
}
