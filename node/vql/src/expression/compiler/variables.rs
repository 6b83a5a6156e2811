//! Declaring, reading and assigning variables.

use retemesh_types::expression::Register;
use retemesh_types::{Scalar, Type, suggest};

use super::types::{Ty, is_arithmetic};
use super::{Compiled, Compiler, Operand, invalid};
use crate::expression::Refusal;
use crate::expression::references::properties;
use crate::expression::syntax::{Expr, Member, Step, Variable};
use crate::tokens::Span;

#[derive(Clone, Copy)]
pub struct Local {
    pub value: Operand,
    mutable: bool,
}

impl<'a> Compiler<'a> {
    /// The input that stands for `name` and the most of the `steps` after it, and how many those are.
    fn input(&self, name: &str, steps: &[Step]) -> Option<(Operand, usize)> {
        let inputs = self.scope.inputs.iter().enumerate().filter(|(_, input)| {
            input.name == name
                && properties(steps).take(input.members.len()).eq(input.members.iter().map(String::as_str))
        });
        let (index, input) = inputs.max_by_key(|(_, input)| input.members.len())?;
        Some((Operand { register: Register::from_index(index), ty: Ty::boxed(input.ty) }, input.members.len()))
    }

    pub fn variable(&self, name: &str) -> Option<Local> {
        self.locals
            .get(name)
            .copied()
            .or_else(|| self.input(name, &[]).map(|(value, _)| Local { value, mutable: false }))
    }

    /// The value of a name together with the first few `steps` after it, and how many those are.
    pub fn name(&mut self, name: &'a Member, steps: &'a [Step]) -> Compiled<(Operand, usize)> {
        if name.arguments.is_none() {
            if let Some(&Local { value, mutable }) = self.locals.get(&name.name) {
                // What is read must not change under `x + x++`.
                return Ok((if mutable { self.copy(value) } else { value }, 0));
            }
            if let Some(found) = self.input(&name.name, steps) {
                return Ok(found);
            }
        }
        self.static_name(name, steps)
    }

    pub fn unknown_variable(&self, name: &Member) -> Refusal {
        let known = self.scope.inputs.iter().map(|input| &*input.name).chain(self.locals.names().iter().copied());
        invalid(&name.span, format!("there is no variable `{}`", name.name)).with_help(suggest(&name.name, known))
    }

    pub fn declaration(
        &mut self,
        variable: &'a Variable,
        mutable: bool,
        value: Option<&'a Expr>,
        span: &Span,
    ) -> Compiled {
        let initial = match (value, &variable.ty) {
            (Some(value), _) => self.expression(value)?,
            (None, Some(ty)) if mutable => self.resolve(ty).map(|ty| self.default_value(ty))?,
            (None, _) => return Err(invalid(span, format!("`{}` needs a value", variable.name))),
        };
        self.declare(variable, initial, mutable, value.map_or(span, |value| &value.span))?;
        Ok(self.fresh(Ty::Null))
    }

    pub fn declare(&mut self, variable: &'a Variable, initial: Operand, mutable: bool, span: &Span) -> Compiled {
        let initial = match (&variable.ty, initial.ty) {
            (Some(ty), _) => self.resolve(ty).and_then(|ty| self.expect(initial, ty, span))?,
            (None, Ty::Null | Ty::Never) => Operand { ty: Ty::boxed(Type::Any), ..initial },
            (None, _) => initial,
        };
        let value = self.copy(initial);
        self.locals.declare(&variable.name, Local { value, mutable });
        Ok(value)
    }

    fn assignable(&self, name: &Member) -> Compiled {
        match self.variable(&name.name) {
            Some(Local { value, mutable: true }) => Ok(value),
            Some(_) => Err(invalid(&name.span, format!("`{}` cannot be assigned to", name.name))
                .with_help("only a `var` can; to compare, write `==`".to_owned())),
            None => Err(self.unknown_variable(name)),
        }
    }

    pub fn assign(&mut self, name: &'a Member, operator: Option<&str>, right: &'a Expr) -> Compiled {
        let value = match operator {
            None => self.expression(right)?,
            Some(operator) => {
                let (old, _) = self.name(name, &[])?;
                let operand = self.expression(right)?;
                match (old.ty, operator, operand.ty) {
                    (Ty::Collection { .. }, "+", Ty::Collection { .. }) => {
                        return self.operator("addAll", &[old, operand], &right.span);
                    }
                    (Ty::Collection { .. }, "+", _) => return self.operator("add", &[old, operand], &right.span),
                    _ => self.operator(operator, &[old, operand], &name.span)?,
                }
            }
        };
        let variable = self.assignable(name)?;
        let value = self.expect(value, variable.ty, &right.span)?;
        self.store(variable.register, value);
        Ok(value)
    }

    pub fn increment(&mut self, name: &Member, operator: &str) -> Compiled {
        let variable = self.assignable(name)?;
        let Some(ty) = variable.ty.value().filter(|&ty| is_arithmetic(ty)) else {
            return Err(invalid(
                &name.span,
                format!("`{operator}{operator}` does not apply to {}", self.describe(variable.ty)),
            ));
        };
        let (old, one) = (self.copy(variable), self.literal(Type::Int, Scalar::Bits(1)));
        let new = self.operator(operator, &[old, one], &name.span)?;
        let new = self.convert(new, ty);
        self.store(variable.register, new);
        Ok(old)
    }
}
