//! Random patterns, a group at a time.

use std::ops::Range;

use super::body::Draft;
use super::relations::Relations;
use crate::dice::Dice;
use crate::plain::Type;
use crate::plain::metamodel::Metamodel;
use crate::plain::pattern::{Body, Declaration, Parameter, Pattern, Relation, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plain,
    /// Pairs of objects of one class, for a closure to follow.
    Edge,
    /// A closure under a name, so that it can be negated and counted.
    Closure,
    /// Patterns that call each other, on any data.
    Recursive,
    /// Patterns that negate and aggregate each other, always one step along the containment tree.
    WellFounded,
}

impl Kind {
    pub fn draw(dice: &mut Dice) -> Self {
        dice.weighted(&[
            (11, Kind::Plain),
            (2, Kind::Edge),
            (2, Kind::Closure),
            (4, Kind::Recursive),
            (1, Kind::WellFounded),
        ])
    }

    pub fn is_recursive(self) -> bool {
        matches!(self, Kind::Recursive | Kind::WellFounded)
    }
}

/// Appends patterns that call only each other and earlier ones, and returns their positions.
pub fn group(dice: &mut Dice, metamodel: &Metamodel, patterns: &mut Vec<Pattern>, kind: Kind) -> Range<usize> {
    let finished = patterns.len();
    let size = if kind.is_recursive() { dice.weighted(&[(6, 1), (3, 2), (1, 3)]) } else { 1 };
    let group = finished..finished + size;
    for _ in group.clone() {
        let pattern = pattern(dice, Relations { metamodel, patterns, finished }, kind);
        patterns.push(pattern);
    }
    let downwards = dice.percent(60);
    for member in group.clone().filter(|_| kind.is_recursive()) {
        // A ring, so that all are in one recursion, and perhaps a chord.
        let next = if member + 1 == group.end { finished } else { member + 1 };
        let chord = dice.percent(25).then(|| finished + dice.below(size));
        for callee in [next].into_iter().chain(chord) {
            let relations = Relations { metamodel, patterns, finished };
            let body = match kind {
                Kind::WellFounded => well_founded_body(dice, relations, member, callee, downwards),
                _ => recursive_body(dice, relations, member, callee),
            };
            patterns[member].bodies.push(body);
        }
        // One base case serves a whole ring, and negation needs none, unless types are to be inferred from it.
        let is_declared = patterns[member].parameters.iter().all(|it| it.declaration != Declaration::Inferred);
        if (member > finished || kind == Kind::WellFounded) && is_declared && dice.percent(70) {
            patterns[member].bodies.remove(0);
        }
    }
    group
}

/// A pattern that calls only finished ones.
fn pattern(dice: &mut Dice, relations: Relations, kind: Kind) -> Pattern {
    let modifiers = [(kind == Kind::WellFounded).then_some("@SafeRecursion"), dice.percent(10).then_some("private")];
    let engine = dice.weighted(&[(23, None), (1, Some("search")), (1, Some("incremental"))]);
    let modifiers = modifiers.into_iter().flatten().chain(engine).collect();
    let node = Parameter { of: Type::Class(0), declaration: Declaration::Metamodel };

    let mut draft = Draft::new(dice, relations, false);
    let (mut parameters, mut chosen) = (Vec::new(), Vec::new());
    match kind {
        Kind::Closure => {
            let closure = relations.closure(draft.dice);
            for of in relations.columns(&closure) {
                parameters.push(parameter(draft.dice, of));
                chosen.push(draft.fresh(of));
            }
            draft.join(closure, &[(0, Term::Variable(chosen[0])), (1, Term::Variable(chosen[1]))]);
        }
        Kind::Edge => {
            (0..draft.dice.between(1..=3)).for_each(|_| draft.constrain());
            parameters = vec![node; 2];
        }
        Kind::Recursive | Kind::WellFounded if kind == Kind::WellFounded || draft.dice.percent(65) => {
            (0..draft.dice.between(1..=2)).for_each(|_| draft.constrain());
            let others: [&[Type]; 6] = [&[], &[], &[node.of], &[node.of], &[Type::Int], &[node.of, Type::Int]];
            parameters.push(node);
            parameters.extend(draft.dice.pick(&others).iter().map(|&of| parameter(draft.dice, of)));
        }
        _ => {
            (0..draft.dice.weighted(&[(2, 1), (4, 2), (4, 3), (2, 4), (1, 6)])).for_each(|_| draft.constrain());
            let count = draft.dice.weighted(&[(2, 0), (4, 1), (8, 2), (4, 3), (1, 4), (1, 7)]);
            for (variable, of) in draft.some_variables(count) {
                parameters.push(parameter(draft.dice, of));
                chosen.push(variable);
            }
        }
    }
    let mut bodies = vec![draft.finish(&parameters, chosen)];
    while matches!(kind, Kind::Plain | Kind::Edge) && dice.percent(22) {
        let mut draft = Draft::new(dice, relations, false);
        (0..draft.dice.between(1..=3)).for_each(|_| draft.constrain());
        bodies.push(draft.finish(&parameters, Vec::new()));
    }
    Pattern { modifiers, parameters, bodies }
}

fn parameter(dice: &mut Dice, of: Type) -> Parameter {
    let (metamodel, java) = match of {
        Type::Class(_) => (12, 0),
        Type::Enum(_) => (4, 0),
        _ => (1, 8),
    };
    let declarations = [(4, Declaration::Inferred), (metamodel, Declaration::Metamodel), (java, Declaration::Java)];
    Parameter { of, declaration: dice.weighted(&declarations) }
}

fn recursive_body(dice: &mut Dice, relations: Relations, member: usize, callee: usize) -> Body {
    let mut draft = Draft::new(dice, relations, true);
    draft.join(Relation::Call(callee), &[]);
    if draft.dice.percent(30) {
        draft.join_any(|dice| Relation::Call(dice.between(relations.finished..=relations.patterns.len() - 1)));
    } else if draft.dice.percent(85) {
        draft.join_any(|dice| relations.any(dice));
    }
    if draft.dice.percent(60) {
        draft.count_step();
    }
    (0..draft.dice.between(0..=2)).for_each(|_| draft.constrain());
    draft.finish(&relations.patterns[member].parameters, Vec::new())
}

/// What holds of an object depends only on its children, or in the whole group only on its container.
fn well_founded_body(dice: &mut Dice, relations: Relations, member: usize, callee: usize, downwards: bool) -> Body {
    let mut draft = Draft::new(dice, relations, true);
    let (this, other) = (draft.fresh(Type::Class(0)), draft.fresh(Type::Class(0)));
    let (parent, child) = if downwards { (this, other) } else { (other, this) };
    let children = Relation::Path { class: 0, features: vec![0] };
    draft.join(children, &[(0, Term::Variable(parent)), (1, Term::Variable(child))]);
    if draft.dice.percent(35) {
        draft.constrain();
    }
    let (call, given) = (Relation::Call(callee), [(0, Term::Variable(other))]);
    match draft.dice.below(10) {
        0 => draft.join(call, &given),
        1 | 2 => draft.aggregate(call, &given),
        _ => draft.negate(call, &given),
    }
    draft.finish(&relations.patterns[member].parameters, vec![this])
}
