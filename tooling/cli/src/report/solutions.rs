//! The outcome of an exploration, in each format.

use std::io::{self, Write};

use retemesh_engine::Value;
use retemesh_rules::exploration::{Ending, Outcome, Solution, Step};
use serde_json::json;

use super::grid::{align, cells};
use super::jsonl::Jsonl;
use super::{Column, counted, list, number};
use crate::arguments::Format;

/// A search `by_cost` is after the cheapest solution, and any other after the shortest.
pub fn solutions(target: &mut impl Write, format: Format, outcome: &Outcome, by_cost: bool) -> io::Result<()> {
    match format {
        Format::Table => {
            outcome.solutions.iter().zip(1..).try_for_each(|(solution, position)| table(target, solution, position))?;
            writeln!(target, "{}", summary(outcome, by_cost))
        }
        Format::Jsonl => jsonl(&mut Jsonl(target), outcome),
        Format::Csv => {
            let _ = writeln!(io::stderr(), "{}", summary(outcome, by_cost));
            csv(target, &outcome.solutions)
        }
    }
}

fn table(target: &mut impl Write, solution: &Solution, position: usize) -> io::Result<()> {
    let cost = solution.cost.map(|cost| format!(", cost {cost}")).unwrap_or_default();
    writeln!(target, "solution {position}: {}{cost}", counted(solution.steps.len() as u64, "step"))?;
    let line = |(step, position): (&Step, usize)| {
        let bindings = step.columns.iter().zip(&step.values).map(|(name, value)| format!("{name}={value}"));
        ("  ", cells(&[position.to_string(), step.rule.clone()].into_iter().chain(bindings).collect::<Vec<_>>()))
    };
    align(target, || solution.steps.iter().zip(1..).map(line))?;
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

fn jsonl(json: &mut Jsonl<impl Write>, outcome: &Outcome) -> io::Result<()> {
    for solution in &outcome.solutions {
        write!(json.0, r#"{{"length":{},"#, solution.steps.len())?;
        solution.cost.iter().try_for_each(|cost| write!(json.0, r#""cost":{cost},"#))?;
        json.0.write_all(br#""steps":"#)?;
        json.array(&solution.steps, |json, step| {
            write!(json.0, r#"{{"rule":{},"columns":{},"match":"#, json!(step.rule), json!(step.columns))?;
            json.array(&step.values, Jsonl::value)?;
            json.0.write_all(b"}")
        })?;
        json.0.write_all(b"}\n")?;
    }
    let (states, solutions, optimal) = (outcome.states, outcome.solutions.len(), outcome.is_optimal);
    let (ending, _) = ending(outcome.ending);
    writeln!(json.0, r#"{{"states":{states},"solutions":{solutions},"optimal":{optimal},"ending":"{ending}"}}"#)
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
