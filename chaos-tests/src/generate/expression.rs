//! Random well-typed expressions.

use super::metamodel::literal;
use crate::dice::Dice;
use crate::plain::Type;
use crate::plain::expression::{Expression, Function};

const ARITHMETIC: [Function; 6] =
    [Function::Add, Function::Add, Function::Subtract, Function::Multiply, Function::Divide, Function::Remainder];

pub struct Expressions<'a> {
    pub dice: &'a mut Dice,
    /// The variables in scope that hold numbers, booleans or strings.
    pub variables: Vec<(usize, Type)>,
}

impl Expressions<'_> {
    /// The whole of an `eval`.
    pub fn result(&mut self, of: Type) -> Expression {
        let result = self.compound(of, 1);
        if self.dice.percent(90) {
            return result;
        }
        Function::If.of([self.compound(Type::Boolean, 0), Expression::Null, result])
    }

    /// The whole of a `check`.
    pub fn condition(&mut self) -> Expression {
        self.compound(Type::Boolean, 2)
    }

    /// Mostly the type of some variable.
    pub fn likely_type(&mut self, among: &[Type]) -> Type {
        let held = self.variables.iter().map(|&(_, of)| of).filter(|of| among.contains(of));
        self.dice.pick_from(held).filter(|_| self.dice.percent(85)).unwrap_or_else(|| self.dice.pick(among))
    }

    /// `variable_chance` is in percent.
    fn any(&mut self, of: Type, depth: usize, variable_chance: usize) -> Expression {
        let variable = self.dice.pick_from(self.variables.iter().filter(|(_, held)| *held == of));
        match variable {
            _ if depth > 0 && self.dice.percent(if variable.is_some() { 30 } else { 80 }) => {
                self.compound(of, depth - 1)
            }
            Some(&(variable, _)) if self.dice.percent(variable_chance) => Expression::Variable(variable),
            _ => Expression::Constant(literal(self.dice, of)),
        }
    }

    fn compound(&mut self, of: Type, depth: usize) -> Expression {
        let (function, operands) = match of {
            _ if self.dice.percent(8) => (Function::If, vec![Type::Boolean, of, of]),
            Type::Boolean => self.predicate(),
            Type::Text => match self.dice.below(6) {
                0 => (Function::UpperCase, vec![Type::Text]),
                1 => (Function::Substring, vec![Type::Text, Type::Int]),
                _ => {
                    let mut operands = vec![Type::Text, self.likely_type(&Type::PRIMITIVES)];
                    self.dice.shuffle(&mut operands);
                    (Function::Concatenate, operands)
                }
            },
            _ => self.number(of),
        };
        let chances = self.dice.pick(&[[100, 40, 60], [100, 40, 60], [40, 100, 60]]);
        let operands = operands.into_iter().zip(chances).map(|(operand, chance)| self.any(operand, depth, chance));
        function.of(operands.collect::<Vec<_>>())
    }

    fn predicate(&mut self) -> (Function, Vec<Type>) {
        let of = self.likely_type(&Type::PRIMITIVES);
        let (order, equality) = ([Function::Less, Function::AtLeast], [Function::Equal, Function::Unequal]);
        match (of, self.dice.below(10)) {
            (_, 0) => (Function::Not, vec![Type::Boolean]),
            (_, 1) | (Type::Boolean, 2..6) => (self.dice.pick(&[Function::And, Function::Or]), vec![Type::Boolean; 2]),
            (Type::Text, 2..5) => (self.dice.pick(&[Function::StartsWith, Function::Contains]), vec![of; 2]),
            // On doubles, `==` depends on whether Xbase takes them as boxed.
            (Type::Boolean, _) | (Type::Int | Type::Long | Type::Text, 7..) => (self.dice.pick(&equality), vec![of; 2]),
            (Type::Text, _) => (self.dice.pick(&order), vec![of; 2]),
            _ => (self.dice.pick(&order), vec![of, self.likely_type(&Type::NUMBERS)]),
        }
    }

    fn number(&mut self, of: Type) -> (Function, Vec<Type>) {
        let source = self.likely_type(&Type::PRIMITIVES);
        match (of, source, self.dice.below(10)) {
            (_, _, 0) => (self.dice.pick(&[Function::Negate, Function::Absolute]), vec![of]),
            (Type::Double, _, 1) => (Function::SquareRoot, vec![of]),
            (Type::Int, Type::Text, ..7) => (Function::Length, vec![source]),
            (Type::Int, Type::Long | Type::Double, ..7) => (Function::IntValue, vec![source]),
            _ => {
                let no_wider = Type::NUMBERS.split_inclusive(|&number| number == of).next().unwrap_or_default();
                let mut operands = vec![of, self.likely_type(no_wider)];
                self.dice.shuffle(&mut operands);
                (self.dice.pick(&ARITHMETIC), operands)
            }
        }
    }
}
