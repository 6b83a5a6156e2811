//! Blocks, branches and loops.

use retemesh_types::expression::{Instruction, Register};
use retemesh_types::{Scalar, Type};

use super::types::{Ty, is_arithmetic};
use super::{Compiled, Compiler, Operand, invalid, needs_java};
use crate::expression::syntax::{Case, Expr, Form, Step, Switch, TypeName, Variable};

/// The place in the code of a jump that does not know yet where it goes.
#[must_use]
pub struct Jump(usize);

/// Where branches meet, each with a value.
pub struct Join {
    result: Operand,
    needs_conversion: bool,
    jumps: Vec<Jump>,
}

impl<'a> Compiler<'a> {
    fn here(&self) -> u32 {
        self.listing.code.len() as u32
    }

    fn jump(&mut self) -> Jump {
        self.emit(Instruction::Jump { to: 0 });
        Jump(self.listing.code.len() - 1)
    }

    pub fn jump_if(&mut self, condition: Register, is: bool) -> Jump {
        self.emit(Instruction::JumpIf { condition, is, to: 0 });
        Jump(self.listing.code.len() - 1)
    }

    /// Makes the jumps go to what is written next.
    pub fn land(&mut self, jumps: impl IntoIterator<Item = Jump>) {
        let here = self.here();
        for Jump(index) in jumps {
            if let Instruction::Jump { to } | Instruction::JumpIf { to, .. } = &mut self.listing.code[index] {
                *to = here;
            }
        }
    }

    pub fn join(&mut self) -> Join {
        Join { result: self.fresh(Ty::Never), needs_conversion: false, jumps: Vec::new() }
    }

    fn contribute(&mut self, join: &mut Join, value: Operand) {
        self.store(join.result.register, value);
        join.needs_conversion |= join.result.ty.value().zip(value.ty.value()).is_some_and(|(old, new)| old != new);
        join.result.ty = self.common_type(join.result.ty, value.ty);
    }

    /// Ends a branch that others follow.
    pub fn arrive(&mut self, join: &mut Join, value: Operand) {
        self.contribute(join, value);
        join.jumps.push(self.jump());
    }

    /// Ends the last branch, and gives the value of whichever was taken.
    pub fn meet(&mut self, mut join: Join, last: Operand) -> Operand {
        self.contribute(&mut join, last);
        self.land(join.jumps);
        let Operand { register, ty } = join.result;
        if let Some(ty) = ty.value().filter(|&ty| join.needs_conversion && is_arithmetic(ty)) {
            self.emit(Instruction::Convert { target: register, source: register, ty });
        }
        join.result
    }

    /// Forgets afterwards what `compile` declares.
    pub fn scoped(&mut self, compile: impl FnOnce(&mut Self) -> Compiled) -> Compiled {
        let outer = self.locals.names().len();
        let value = compile(self);
        self.locals.truncate(outer);
        value
    }

    pub fn block(&mut self, statements: &'a [Expr]) -> Compiled {
        self.scoped(|compiler| Ok(compiler.expressions(statements)?.pop().unwrap_or_else(|| compiler.fresh(Ty::Null))))
    }

    pub fn condition(&mut self, condition: &'a Expr) -> Compiled<Register> {
        let value = self.expression(condition)?;
        Ok(self.expect(value, Ty::of(Type::Boolean), &condition.span)?.register)
    }

    pub fn leave(&mut self, value: Option<&'a Expr>) -> Compiled {
        let value = match value {
            Some(value) => self.expression(value)?,
            None => self.fresh(Ty::Null),
        };
        let mut exit = self.exit.take().unwrap_or_else(|| self.join());
        self.arrive(&mut exit, value);
        self.exit = Some(exit);
        Ok(self.fresh(Ty::Never))
    }

    /// The value of the whole expression, given that of its end.
    pub fn or_returned(&mut self, last: Operand) -> Operand {
        self.exit.take().map_or(last, |exit| self.meet(exit, last))
    }

    /// Ends a choice. If its last branch is missing, that has the default value of the type of the `others`.
    fn otherwise(&mut self, join: Join, branch: Option<&'a Expr>, others: Ty) -> Compiled {
        let value = match branch {
            Some(branch) => self.expression(branch)?,
            None => self.default_value(others),
        };
        Ok(self.meet(join, value))
    }

    pub fn conditional(&mut self, arms: &'a [(Expr, Expr)], otherwise: Option<&'a Expr>) -> Compiled {
        let (mut join, mut last) = (self.join(), Ty::Null);
        for (condition, then) in arms {
            let holds = self.condition(condition)?;
            let skip = self.jump_if(holds, false);
            let value = self.scoped(|compiler| {
                if let Form::Chain(subject, steps) = &condition.form
                    && let [Step::InstanceOf(ty)] = &steps[..]
                {
                    compiler.narrow(plain_name(subject), Some(ty))?;
                }
                compiler.expression(then)
            })?;
            self.arrive(&mut join, value);
            self.land([skip]);
            last = value.ty;
        }
        self.otherwise(join, otherwise, last)
    }

    /// Gives a variable, for the rest of the scope, the type that a test has shown it to have.
    fn narrow(&mut self, name: Option<&'a str>, ty: Option<&TypeName>) -> Compiled<()> {
        if let (Some(name), Some(ty)) = (name, ty)
            && let Some(mut local) = self.variable(name).filter(|local| local.value.ty.value() == Some(Type::Any))
        {
            local.value.ty = self.resolve(ty)?;
            self.locals.declare(name, local);
        }
        Ok(())
    }

    pub fn switch(&mut self, switch: &'a Switch) -> Compiled {
        let mut subject = self.expression(&switch.subject)?;
        if let Some(variable) = &switch.variable {
            subject = self.declare(variable, subject, false, &switch.subject.span)?;
        }
        let name = switch.variable.as_ref().map(|variable| &*variable.name).or(plain_name(&switch.subject));
        let (mut join, mut falling) = (self.join(), Vec::new());
        for case in &switch.cases {
            let mut misses = Vec::new();
            self.scoped(|compiler| compiler.case(subject, name, case, &mut misses))?;
            if let Some(then) = &case.then {
                let guard = case.guard.as_ref().filter(|_| falling.is_empty());
                self.land(falling.drain(..));
                let value =
                    self.scoped(|compiler| compiler.narrow(name, guard).and_then(|()| compiler.expression(then)))?;
                self.arrive(&mut join, value);
            } else {
                falling.push(self.jump());
            }
            self.land(misses);
        }
        self.land(falling);
        let others = join.result.ty;
        self.otherwise(join, switch.default.as_ref(), others)
    }

    /// Writes the tests of a case, and adds to `misses` the jumps that are taken when one fails.
    fn case(&mut self, subject: Operand, name: Option<&'a str>, case: &'a Case, misses: &mut Vec<Jump>) -> Compiled {
        if let Some(guard) = &case.guard {
            let holds = self.instance_of(subject, guard)?;
            misses.push(self.jump_if(holds.register, false));
            self.narrow(name, Some(guard))?;
        }
        let Some(label) = &case.value else { return Ok(subject) };
        let known_type = name.and_then(|name| self.variable(name)).map_or(subject.ty, |local| local.value.ty);
        let literal = match (known_type.value(), plain_name(label)) {
            (Some(Type::Enum(id)), Some(name)) if self.variable(name).is_none() => self.enum_literal(id, name),
            _ => None,
        };
        let value = literal.map_or_else(|| self.expression(label), Ok)?;
        // A boolean is a condition, and not a value to compare with.
        let holds =
            if value.ty.value() == Some(Type::Boolean) { value } else { self.equal(subject, value, &label.span)? };
        misses.push(self.jump_if(holds.register, false));
        Ok(subject)
    }

    pub fn repeat(&mut self, condition: &'a Expr, body: &'a [Expr], tests_first: bool) -> Compiled {
        let start = self.here();
        let (before, after) = body.split_at(if tests_first { 0 } else { body.len() });
        self.expressions(before)?;
        let holds = self.condition(condition)?;
        let done = self.jump_if(holds, false);
        self.expressions(after)?;
        Ok(self.close_loop(start, done))
    }

    fn close_loop(&mut self, start: u32, done: Jump) -> Operand {
        self.emit(Instruction::Jump { to: start });
        self.land([done]);
        self.fresh(Ty::Null)
    }

    pub fn for_each(&mut self, variable: &'a Variable, source: &'a Expr, body: &'a Expr) -> Compiled {
        let (collection, span) = (self.expression(source)?, &source.span);
        match collection.ty {
            Ty::Collection { .. } => {}
            ty if ty.is_opaque() => return Err(needs_java(span, format!("a loop over {}", self.describe(ty)))),
            ty => return Err(invalid(span, format!("`for` takes a collection, not {}", self.describe(ty)))),
        }
        let [zero, one] = [0, 1].map(|number| self.literal(Type::Int, Scalar::Bits(number)));
        let (size, position) = (self.operator("size", &[collection], span)?, self.copy(zero));
        let start = self.here();
        let current_size = self.operator("size", &[collection], span)?;
        let goes_on = self.operator("!=", &[position, current_size], span)?;
        let done = self.jump_if(goes_on.register, false);
        let element = self.operator("next element", &[collection, position, size], span)?;
        self.declare(variable, element, false, span)?;
        self.expression(body)?;
        let next = self.operator("+", &[position, one], span)?;
        self.store(position.register, next);
        Ok(self.close_loop(start, done))
    }
}

fn plain_name(expression: &Expr) -> Option<&str> {
    match &expression.form {
        Form::Name(name) if name.arguments.is_none() => Some(&name.name),
        _ => None,
    }
}
