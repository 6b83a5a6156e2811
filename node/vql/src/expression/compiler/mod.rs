//! Checks the types of an expression and writes its code, in one pass.
//!
//! Every subexpression leaves its value in a register of its own. A register knows the type of what it holds, so a
//! conversion can wait until all branches have been seen.

mod calls;
mod classes;
mod collections;
mod control;
mod members;
mod operators;
mod types;
mod variables;

use std::collections::BTreeSet;
use std::fmt::Display;

use retemesh_types::expression::{Enumeration, Instruction, Listing, Literal, Program, Register};
use retemesh_types::{DataTypeId, Scalar, Type};

use super::bindings::Bindings;
use super::syntax::{Expr, Form, Member, Step};
use super::{Purpose, Refusal, Scope};
use crate::tokens::{Problem, Span};
use collections::{Elements, Shape};
use control::Join;
use types::Ty;
use variables::Local;

type Compiled<T = Operand> = Result<T, Refusal>;

/// Where a value will be, and what is known of it.
#[derive(Clone, Copy)]
struct Operand {
    register: Register,
    ty: Ty,
}

struct Compiler<'a> {
    scope: &'a Scope<'a>,
    listing: Listing,
    locals: Bindings<'a, Local>,
    elements: Elements,
    /// Where the `return`s meet.
    exit: Option<Join>,
    /// The types of the values that come from outside the code. Only those can bring an enum in.
    arrivals: BTreeSet<Type>,
}

pub fn compile(expression: &Expr, purpose: Purpose, scope: &Scope) -> Result<Program, Refusal> {
    let mut compiler = Compiler::new(scope);
    let value = compiler.expression(expression)?;
    let value = compiler.or_returned(value);
    compiler.finish(value, purpose, &expression.span)
}

/// The program for `java Integer::MAX_VALUE`.
pub fn constant(class: &str, field: &str, span: Span, scope: &Scope) -> Result<Program, Refusal> {
    let field = Member { name: field.into(), span: span.clone(), ..Member::default() };
    let mut compiler = Compiler::new(scope);
    match compiler.static_member(class, &field)? {
        Some(value) => compiler.finish(value, Purpose::Eval, &span),
        None => Err(compiler.foreign_member(class, &field.name, &span)),
    }
}

fn invalid(span: &Span, message: impl Into<String>) -> Refusal {
    Refusal::Invalid(Problem::new(span.clone(), message))
}

fn needs_java(span: &Span, what: impl Display) -> Refusal {
    Refusal::NeedsJava(Problem::new(span.clone(), format!("{what} needs Java")))
}

impl Refusal {
    fn with_help(self, help: impl Into<Option<String>>) -> Self {
        match self {
            Refusal::Invalid(problem) => Refusal::Invalid(problem.with_help(help)),
            Refusal::NeedsJava(problem) => Refusal::NeedsJava(problem.with_help(help)),
        }
    }
}

impl<'a> Compiler<'a> {
    fn new(scope: &'a Scope<'a>) -> Self {
        Self {
            scope,
            listing: Listing { registers: vec![None; scope.inputs.len()], ..Listing::default() },
            locals: Bindings::new(),
            elements: Elements::default(),
            exit: None,
            arrivals: scope.inputs.iter().map(|input| input.ty).collect(),
        }
    }

    fn finish(mut self, value: Operand, purpose: Purpose, span: &Span) -> Compiled<Program> {
        let output = match (purpose, value.ty) {
            (Purpose::Check, _) => self.expect(value, Ty::boxed(Type::Boolean), span).map(|_| Type::Boolean)?,
            (_, Ty::Null | Ty::Never) => Type::Any,
            (Purpose::Eval, Ty::Value { ty, .. }) => ty,
            (Purpose::Unwind, Ty::Collection { element, .. }) => self.elements.read(element).unwrap_or(Type::Any),
            (Purpose::Eval, Ty::Collection { .. }) => {
                let help = "`eval unwind` gives a match for each element".to_owned();
                return Err(needs_java(span, "a collection as the value of a variable").with_help(help));
            }
            (_, Ty::Mixed) => return Err(needs_java(span, self.describe(value.ty))),
            (Purpose::Unwind, ty) => {
                return Err(invalid(span, format!("`eval unwind` takes a set, not {}", self.describe(ty))));
            }
        };
        self.listing.enumerations = self.enumerations();
        let inputs = self.scope.inputs.iter().map(|input| input.ty).collect();
        Ok(Program::new(inputs, self.listing, value.register, output, purpose == Purpose::Unwind))
    }

    fn enumerations(&self) -> Vec<Enumeration> {
        let may_arrive =
            |&id: &DataTypeId| self.arrivals.contains(&Type::Any) || self.arrivals.contains(&Type::Enum(id));
        let enumeration = |id: DataTypeId| {
            let literals = self.scope.metamodel[id].literals.iter();
            let literals =
                literals.map(|own| Literal { name: own.name.clone(), literal: own.literal.clone(), value: own.value });
            Enumeration { id, literals: literals.collect() }
        };
        classes::enums(self.scope.metamodel).filter(may_arrive).map(enumeration).collect()
    }

    fn expression(&mut self, expression: &'a Expr) -> Compiled {
        let span = &expression.span;
        match &expression.form {
            Form::Null => Ok(self.fresh(Ty::Null)),
            Form::Literal(ty, value) => Ok(self.literal(*ty, value.clone())),
            Form::Name(name) => self.name(name, &[]).map(|(value, _)| value),
            Form::Chain(first, steps) => self.chain(first, steps),
            Form::Unary(operator, operand) => {
                let operand = self.expression(operand)?;
                self.operator(operator, &[operand], span)
            }
            Form::Assign { variable, operator, value } => self.assign(variable, *operator, value),
            Form::Increment { variable, operator } => self.increment(variable, operator),
            Form::Declare { variable, mutable, value } => self.declaration(variable, *mutable, value.as_deref(), span),
            Form::Block(statements) => self.block(statements),
            Form::If { arms, otherwise } => self.conditional(arms, otherwise.as_deref()),
            Form::Switch(switch) => self.scoped(|compiler| compiler.switch(switch)),
            Form::Loop { condition, body, tests_first } => self.repeat(condition, body, *tests_first),
            Form::ForEach { variable, source, body } => {
                self.scoped(|compiler| compiler.for_each(variable, source, body))
            }
            Form::Return(value) => self.leave(value.as_deref()),
            Form::New { class, arguments } => self.construct(class, arguments),
            Form::Collection { is_set, elements } => {
                self.new_collection(if *is_set { Shape::Set } else { Shape::List }, &[], elements, false)
            }
            Form::Foreign { what, .. } => Err(needs_java(span, what)),
        }
    }

    fn expressions(&mut self, expressions: &'a [Expr]) -> Compiled<Vec<Operand>> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    fn chain(&mut self, first: &'a Expr, steps: &'a [Step]) -> Compiled {
        let (mut value, taken) = match &first.form {
            Form::Name(name) => self.name(name, steps)?,
            _ => (self.expression(first)?, 0),
        };
        for step in &steps[taken..] {
            value = match step {
                Step::Member(member) => self.member(value, member),
                Step::Binary(operator, span, right) => self.binary(value, operator, right, span),
                Step::Cast(ty) => self.cast(value, ty),
                Step::InstanceOf(ty) => self.instance_of(value, ty),
            }?;
        }
        Ok(value)
    }

    /// A new register, which holds null until it is written to.
    fn fresh(&mut self, ty: Ty) -> Operand {
        self.listing.registers.push(None);
        Operand { register: Register::from_index(self.listing.registers.len() - 1), ty }
    }

    fn literal(&mut self, ty: Type, value: Scalar) -> Operand {
        let operand = self.fresh(Ty::of(ty));
        self.listing.registers[operand.register.index()] = Some((ty, value));
        self.arrivals.insert(ty);
        operand
    }

    /// The value of an operand that is a literal.
    fn known(&self, operand: Operand) -> Option<&(Type, Scalar)> {
        self.listing.registers[operand.register.index()].as_ref()
    }

    fn emit(&mut self, instruction: Instruction) {
        self.listing.code.push(instruction);
    }

    /// Writes an instruction that is given a new register as its target.
    fn produce(&mut self, ty: Ty, instruction: impl FnOnce(Register) -> Instruction) -> Operand {
        let result = self.fresh(ty);
        self.emit(instruction(result.register));
        result
    }

    fn copy(&mut self, value: Operand) -> Operand {
        self.produce(value.ty, |target| Instruction::Copy { target, source: value.register })
    }

    fn store(&mut self, target: Register, value: Operand) {
        self.emit(Instruction::Copy { target, source: value.register });
    }
}
