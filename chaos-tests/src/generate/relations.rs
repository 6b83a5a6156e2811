//! Random things for a constraint to read: types, paths, patterns and closures.

use crate::dice::Dice;
use crate::plain::Type;
use crate::plain::metamodel::Metamodel;
use crate::plain::pattern::{Declaration, Pattern, Relation};

/// What a body can read.
#[derive(Clone, Copy)]
pub struct Relations<'a> {
    pub metamodel: &'a Metamodel,
    /// The finished patterns, then those that are being written.
    pub patterns: &'a [Pattern],
    pub finished: usize,
}

impl Relations<'_> {
    /// Neither a closure nor a recursive call.
    pub fn any(&self, dice: &mut Dice) -> Relation {
        match dice.below(100) {
            0..8 => Relation::Instance(Type::Class(dice.below(self.metamodel.classes.len()))),
            8..11 => Relation::Instance(dice.pick(&self.metamodel.features).target),
            11..52 if self.finished > 0 => Relation::Call(dice.below(self.finished)),
            _ => self.path(dice),
        }
    }

    /// One with a column of values, mostly numbers if there are any.
    pub fn with_values(&self, dice: &mut Dice) -> Relation {
        loop {
            let relation = self.any(dice);
            let suits = |of: &Type| Type::NUMBERS.contains(of) || (of.class().is_none() && dice.percent(50));
            if self.columns(&relation).iter().any(suits) {
                return relation;
            }
        }
    }

    pub fn closure(&self, dice: &mut Dice) -> Relation {
        loop {
            let step = self.any(dice);
            let [from, to] = self.columns(&step)[..] else { continue };
            let declares_classes = step.callee().is_none_or(|callee| {
                self.patterns[callee].parameters.iter().all(|it| it.declaration == Declaration::Metamodel)
            });
            match (from, to) {
                (Type::Class(from), Type::Class(to)) if declares_classes && self.wider(from, to).is_some() => {
                    let step = Box::new(step);
                    return if dice.percent(35) { Relation::Star(step, from) } else { Relation::Plus(step) };
                }
                _ if from == to && from.class().is_none() => return Relation::Plus(Box::new(step)),
                _ => {}
            }
        }
    }

    pub fn columns(&self, relation: &Relation) -> Vec<Type> {
        match relation {
            Relation::Instance(of) => vec![*of],
            Relation::Path { class, features } => {
                vec![Type::Class(*class), self.metamodel.features[features[features.len() - 1]].target]
            }
            Relation::Call(pattern) => self.patterns[*pattern].parameters.iter().map(|it| it.of).collect(),
            Relation::Plus(step) => self.columns(step),
            Relation::Star(step, from) => {
                let to = self.columns(step)[1].class().and_then(|to| self.wider(*from, to));
                vec![Type::Class(*from), Type::Class(to.expect("the ends of a closure are related"))]
            }
        }
    }

    fn wider(&self, left: usize, right: usize) -> Option<usize> {
        let is_a = |class, ancestor| self.metamodel.is_a(class, ancestor).then_some(ancestor);
        is_a(left, right).or(is_a(right, left))
    }

    fn path(&self, dice: &mut Dice) -> Relation {
        let declared = &self.metamodel.features;
        let mut features = vec![dice.below(declared.len())];
        let owner = declared[features[0]].owner;
        let class = if dice.percent(75) { owner } else { dice.pick(&self.metamodel.subclasses(owner)) };
        while let Type::Class(reached) = declared[features[features.len() - 1]].target
            && features.len() < 3
            && dice.percent(25)
        {
            features.extend(dice.pick_from(self.metamodel.features_of(reached)));
        }
        Relation::Path { class, features }
    }
}
