//! Random scenarios, all from one seed.

mod body;
mod edits;
mod expression;
mod metamodel;
mod patterns;
mod relations;

use std::rc::Rc;

use edits::Editor;
pub use metamodel::literal;
use patterns::Kind;

use crate::dice::Dice;
use crate::plain::model::Model;
use crate::scenario::{History, Scenario, Step};

/// How many groups of patterns are drawn in search of one whose matches change.
const ATTEMPTS: usize = 30;

/// The size of a random scenario.
#[derive(Clone, Copy)]
pub struct Shape {
    objects: [usize; 2],
    steps: usize,
    /// The number of objects after the model has grown, which it does at once, early on.
    grown: Option<usize>,
    patterns: usize,
    /// A pattern is drawn again if evaluating it takes this many rows.
    budget: usize,
    savepoints: bool,
}

impl Shape {
    /// A dense model, in which most edits matter to some pattern.
    pub const SMALL: Shape =
        Shape { objects: [5, 14], steps: 24, grown: None, patterns: 12, budget: 600, savepoints: true };
    /// As a cluster takes it, and cheaper, since most of a run goes into rebuilds.
    pub const CLUSTER: Shape = Shape { steps: 16, patterns: 5, savepoints: false, ..Shape::SMALL };
    /// A model that grows a hundredfold, and then takes thousands of changes at once.
    pub const GROWING: Shape = Shape { steps: 9, grown: Some(1200), patterns: 8, budget: 8000, ..Shape::SMALL };
}

pub fn scenario(dice: &mut Dice, shape: Shape) -> Scenario {
    let metamodel = Rc::new(metamodel::metamodel(dice));
    let mut scenario = Scenario::new(history(dice, Model::new(metamodel.clone()), shape), shape.budget);
    while scenario.patterns.len() < shape.patterns {
        let kind = Kind::draw(dice);
        // Many random patterns never match. A few of those are kept, since nothing is an answer too.
        let takes_any = dice.percent(7);
        for attempt in 0.. {
            let group = patterns::group(dice, &metamodel, &mut scenario.patterns, kind);
            if let Ok(passes) = scenario.evaluate(group.clone()) {
                let recurs = !kind.is_recursive() || passes > group.len() + 1;
                let is_lively = recurs && group.clone().all(|pattern| scenario.changes(pattern) >= 3);
                if is_lively || takes_any || attempt >= ATTEMPTS {
                    break;
                }
            }
            scenario.patterns.truncate(group.start);
        }
    }
    scenario
}

fn history(dice: &mut Dice, mut model: Model, shape: Shape) -> History {
    let mut population = dice.between(shape.objects[0]..=shape.objects[1]);
    if dice.percent(90) {
        Editor::new(dice, &mut model, population).populate();
    }
    let mut history = History::new(model);
    for step in 0..shape.steps {
        let mut model = history.latest().clone();
        if let Some(grown) = shape.grown.filter(|_| step == 2) {
            population = grown;
            history.push(Step::Apply(Editor::new(dice, &mut model, population).populate()));
            continue;
        }
        let bulk = if shape.grown.is_some() { 12 } else { 1 };
        let gestures = dice.weighted(&[(1, 0), (8, 1), (6, 2), (6, 4), (3, 8), (bulk, 2 * population)]);
        let has_savepoint = history.has_savepoint();
        let roll = dice.below(100);
        let editor = Editor::new(dice, &mut model, population);
        history.push(match roll {
            0..7 if shape.savepoints => Step::Savepoint,
            7..22 if has_savepoint => Step::RollBack,
            22..26 if has_savepoint => Step::Release,
            26..33 => {
                let (edits, position) = editor.rejected(gestures);
                Step::Reject(edits, position)
            }
            _ => Step::Apply(editor.transaction(gestures)),
        });
    }
    history
}
