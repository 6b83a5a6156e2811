//! The expressions of `check` and `eval`.

use super::Datum;

#[derive(Clone, Debug)]
pub enum Expression {
    Variable(usize),
    Constant(Datum),
    Null,
    /// An operator or a method, and its operands.
    Apply(Function, Vec<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Absolute,
    SquareRoot,
    IntValue,
    Less,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
    Not,
    If,
    Concatenate,
    Length,
    UpperCase,
    Substring,
    StartsWith,
    Contains,
}

impl Function {
    pub fn of(self, operands: impl Into<Vec<Expression>>) -> Expression {
        Expression::Apply(self, operands.into())
    }
}

impl From<i32> for Expression {
    fn from(value: i32) -> Self {
        Expression::Constant(Datum::Int(value))
    }
}
