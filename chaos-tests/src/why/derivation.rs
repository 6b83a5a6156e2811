//! The facts of a derivation, against the plain evaluator.

use retemesh_engine::{Value, Why};
use retemesh_types::why::{Reason, ReasonKind};

use super::Case;
use crate::oracle::Binding;
use crate::plain::pattern::Body;
use crate::print::{pattern_name, value};

impl Case<'_> {
    /// The constraints of a body that holds must have the values of one solution of one of the pattern's bodies.
    pub(super) fn check_siblings(&mut self, why: &Why, siblings: &[&Reason]) -> Result<(), String> {
        let constraints: Vec<_> = siblings.iter().filter(|reason| reason.kind == ReasonKind::Constraint).collect();
        let Some(first) = constraints.first().filter(|_| siblings.iter().all(|reason| reason.holds)) else {
            return Ok(());
        };
        let agrees = |body: &Body, solution: &Binding| {
            constraints.iter().flat_map(|reason| &reason.values).all(|(name, shown)| {
                let number = name.get(1..).and_then(|digits| digits.parse::<usize>().ok());
                let Some(number) = number else { return true };
                let variable = if name.starts_with('x') { body.parameters[number] } else { number };
                solution.get(variable).and_then(Option::as_ref).is_some_and(|datum| value(datum) == *shown)
            })
        };
        let oracle = &self.scenario.versions[why.version as usize];
        let pattern = self.pattern_of(first);
        let bodies = &self.scenario.patterns[pattern].bodies;
        let solve = |body| oracle.solutions(body).expect("it was evaluated before");
        let solutions = self.solutions.entry(pattern).or_insert_with(|| bodies.iter().map(solve).collect());
        let is_solved = bodies.iter().zip(solutions).any(|(body, all)| all.iter().any(|one| agrees(body, one)));
        self.tally.bodies += 1;
        if is_solved { Ok(()) } else { Err(format!("no solution has the values of `{}` and the rest", first.text)) }
    }

    /// Each step of a path begins where the last one ended, and one of a pattern is a match of it.
    pub(super) fn check_path(&mut self, why: &Why, closure: &Reason, children: &[&Reason]) -> Result<(), String> {
        let ends = |step: &Reason| [step.values.first(), step.values.last()].map(|end| end.map(|end| end.1.clone()));
        let matches = &self.scenario.versions[why.version as usize].matches;
        let name = closure.text.strip_prefix("find ").and_then(|call| call.split(['+', '*']).next());
        let step_pattern = (0..matches.len()).find(|&pattern| name == Some(&pattern_name(pattern)));
        for (position, step) in children.iter().enumerate().filter(|(_, step)| step.kind == ReasonKind::Step) {
            self.tally.steps += 1;
            let next = children.get(position + 1).filter(|next| next.kind == ReasonKind::Step);
            let is_match = |pattern: usize| {
                matches[pattern].iter().any(|row| [&row[0], &row[1]].map(|datum| Some(value(datum))) == ends(step))
            };
            if next.is_some_and(|next| ends(next)[0] != ends(step)[1]) || !step_pattern.is_none_or(is_match) {
                return Err(format!("{} of `{}` is wrong", step.text, closure.text));
            }
        }
        Ok(())
    }

    /// What is said to be derived below is, in a later body beside its own. So no derivation rests on itself.
    pub(super) fn check_premises(&mut self, reasons: &[Reason]) -> Result<(), String> {
        let call = &reasons[0];
        if !call.note.as_ref().is_some_and(|note| note.contains("derived below")) {
            return Ok(());
        }
        let later = reasons[1..].iter().take_while(|reason| reason.depth + 1 >= call.depth);
        let has = |body: &Reason, wanted: &Value| body.values.iter().any(|(_, value)| value == wanted);
        let is_derived = later.filter(|reason| reason.depth + 1 == call.depth).any(|body| {
            let name = body.text.split_inclusive('(').next().unwrap_or_default();
            body.kind == ReasonKind::Gap
                || call.text.starts_with(&format!("find {name}"))
                    && call.values.iter().all(|(variable, wanted)| has(body, wanted) || is_nested(call, variable))
        });
        self.tally.premises += 1;
        if is_derived { Ok(()) } else { Err(format!("`{}` is not derived below", call.text)) }
    }
}

/// Whether a variable may stand only within an argument of a call.
fn is_nested(call: &Reason, variable: &str) -> bool {
    call.text.match_indices('(').nth(1).is_some_and(|(start, _)| call.text[start..].contains(variable))
}
