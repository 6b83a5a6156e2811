//! One scenario, in which every pattern is asked why it matches, or why not.

mod culprit;
mod derivation;

use std::collections::HashMap;

use retemesh_engine::{Engine, Error, Why};
use retemesh_types::why::Reason;

use crate::dice::Dice;
use crate::oracle::Binding;
use crate::print::{changes_line, transaction};
use crate::query::Question;
use crate::scenario::{Scenario, Step};
use crate::seeds::catching;
use crate::trial::{Files, files, limits, with_evidence};

/// How many findings of each kind were checked.
#[derive(Debug, Default)]
pub struct Tally {
    pub bodies: usize,
    pub premises: usize,
    pub steps: usize,
    pub culprits: usize,
}

/// What explanations are checked against.
struct Case<'a> {
    scenario: &'a Scenario,
    files: &'a Files,
    tally: &'a mut Tally,
    /// Those of each body of a pattern, at the version at hand.
    solutions: HashMap<usize, Vec<Vec<Binding>>>,
}

/// An error tells what went wrong, and how to get there.
pub fn interrogate(scenario: &Scenario, dice: &mut Dice, tally: &mut Tally) -> Result<(), String> {
    let (files, mut log) = (files(scenario, dice), Vec::new());
    let mut case = Case { scenario, files: &files, tally, solutions: HashMap::new() };
    let outcome = catching(|| {
        let mut engine = build(case.files).map_err(|error| error.to_string())?;
        case.ask_all(&mut engine, dice)?;
        for step in scenario.steps.iter().take_while(|step| !matches!(step, Step::RollBack)) {
            let Step::Apply(edits) = step else { continue };
            log.push(changes_line(edits));
            engine.apply(&transaction(edits)).map_err(|error| error.to_string())?;
            if dice.percent(10) {
                case.ask_all(&mut engine, dice)?;
            }
        }
        Ok(())
    });
    outcome.map_err(|failure| with_evidence(failure, files, &log))
}

fn build(files: &Files) -> Result<Engine, Error> {
    let builder = Engine::builder().limits(limits()).containers(1);
    files.iter().fold(builder, |builder, (name, text)| builder.text(*name, text)).build()
}

impl Case<'_> {
    fn ask_all(&mut self, engine: &mut Engine, dice: &mut Dice) -> Result<(), String> {
        self.solutions.clear();
        for pattern in 0..self.scenario.patterns.len() {
            let narrow = [(); 2].map(|()| Question::narrow(dice, self.scenario, pattern));
            for question in narrow.into_iter().chain([Question::whole(pattern)]) {
                let why = engine.why(question.query()).map_err(|error| format!("{question}: {error}"))?;
                let outcome = self.check(&question, &why, dice);
                outcome.map_err(|failure| format!("{question}: {failure}\n{}", outline(&why)))?;
            }
        }
        Ok(())
    }

    fn check(&mut self, question: &Question, why: &Why, dice: &mut Dice) -> Result<(), String> {
        let right = question.answer(self.scenario, why.version as usize, &Vec::new());
        if (why.count, why.row.as_ref()) != (right.len() as u64, right.first()) {
            return Err(format!("there are {} matches, and the first is {:?}", right.len(), right.first()));
        }
        let tops: Vec<_> = why.reasons.iter().filter(|reason| reason.depth == 0).collect();
        if tops.is_empty() || tops.iter().any(|reason| reason.holds != why.holds()) {
            return Err("the reasons disagree with the verdict".into());
        }
        self.check_siblings(why, &tops)?;
        for (position, parent) in why.reasons.iter().enumerate() {
            let below = why.reasons[position + 1..].iter().take_while(|reason| reason.depth > parent.depth);
            let children: Vec<_> = below.filter(|reason| reason.depth == parent.depth + 1).collect();
            self.check_siblings(why, &children)?;
            self.check_path(why, parent, &children)?;
            self.check_premises(&why.reasons[position..])?;
            // This takes two engines of its own.
            if !parent.holds && why.version == 0 && dice.percent(10) {
                self.check_culprit(parent, &children)?;
            }
        }
        Ok(())
    }

    /// The position of the pattern in whose text a reason lies.
    fn pattern_of(&self, reason: &Reason) -> usize {
        let [.., (_, text)] = self.files;
        let line = reason.place.as_ref().expect("it is a part of the text").line;
        text.lines().take(line).filter(|line| line.contains("pattern p")).count() - 1
    }
}

fn outline(why: &Why) -> String {
    let line = |Reason { depth, holds, text, values, note, .. }: &Reason| {
        format!("{}{holds} {text} {values:?} {note:?}\n", "  ".repeat(*depth))
    };
    why.reasons.iter().map(line).collect()
}
