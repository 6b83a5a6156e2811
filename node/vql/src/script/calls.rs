//! Checks the calls of patterns: which arguments are bound, and which introduce a variable.

use retemesh_types::{Scalar, Type};

use super::check::Sort;
use super::statements::{Frame, Local};
use super::{Call, Slot, Source, Term, View, ViewId, syntax};
use crate::expression::Purpose;
use crate::flatten::enum_literal;
use crate::pattern::Parameter;
use crate::report::Fault;
use crate::syntax::{Value, ValueKind};
use crate::tokens::Problem;
use crate::typing::widen;

/// A call whose view has no id yet.
struct Resolved {
    view: View,
    key: Vec<Term>,
    outputs: Vec<(usize, Slot)>,
}

impl<'a> Frame<'a, '_, '_> {
    /// Begins the frame of a job with a slot for each column of its rule's pattern.
    pub fn take_match(&mut self, call: &'a syntax::Call<'a>) -> Option<View> {
        let Resolved { view, outputs, .. } = self.resolve(call, false)?;
        self.locals.iter_mut().zip(outputs).for_each(|(local, (column, _))| local.slot = Slot::from_index(column));
        self.slots = call.arguments.len();
        Some(view)
    }

    /// Declares the call's variables.
    pub fn call(&mut self, call: &'a syntax::Call<'a>) -> Option<Call> {
        let Resolved { view, key, outputs } = self.resolve(call, true)?;
        let views = &mut self.checker.script.views;
        let position = views.iter().position(|known| *known == view).unwrap_or_else(|| {
            views.push(view);
            views.len() - 1
        });
        let view = ViewId::from_index(position);
        self.views.push(view);
        Some(Call { view, key, outputs })
    }

    fn resolve(&mut self, call: &'a syntax::Call<'a>, may_compute: bool) -> Option<Resolved> {
        let (outer, resolved) = (self.locals.len(), self.try_resolve(call, may_compute));
        if resolved.is_err() {
            self.locals.truncate(outer);
            for argument in &call.arguments {
                if let ValueKind::Variable(name) = argument.kind {
                    self.declare(name, None);
                }
            }
        }
        self.note(resolved)
    }

    fn try_resolve(&mut self, call: &'a syntax::Call<'a>, may_compute: bool) -> Result<Resolved, Fault> {
        let pattern = self.checker.names.callee(self.unit, &call.pattern, call.arguments.len())?;
        let mut resolved = Resolved { view: View::whole(pattern), key: Vec::new(), outputs: Vec::new() };
        let pattern = &self.checker.patterns[pattern.index()];
        if let Some(why) = &pattern.disabled {
            let problem = Problem::new(call.pattern.span.clone(), format!("`{}` cannot run", call.pattern.text));
            return Err(Fault::Unavailable(problem.with_help(why.message.clone())));
        }
        // A bound object is known to have the parameter's class within the block.
        let (mut introduced, mut narrowed) = (Vec::<(&str, usize)>::new(), Vec::new());
        for (column, (argument, parameter)) in call.arguments.iter().zip(&pattern.parameters).enumerate() {
            let role = format!("`{}` of `{}`", parameter.name, call.pattern.text);
            let (term, sort) = match &argument.kind {
                ValueKind::Variable("_") => continue,
                &ValueKind::Variable(name) => match self.local(name) {
                    Some(local) => {
                        let sort = local.sort.clone().ok_or(Fault::Consequence)?;
                        narrowed.extend(parameter.class.map(|class| (local.clone(), class)));
                        (Term { ty: sort.ty, source: Source::Variable(local.slot) }, sort)
                    }
                    None => {
                        match introduced.iter().find(|(earlier, _)| *earlier == name) {
                            Some(&(_, first)) if pattern.parameters[first].ty == parameter.ty => {
                                resolved.view.equal.push((first, column));
                            }
                            Some(&(_, first)) => {
                                return Err(self.mismatch(
                                    &role,
                                    parameter.ty,
                                    pattern.parameters[first].ty,
                                    argument.span.clone(),
                                ));
                            }
                            None => introduced.push((name, column)),
                        }
                        continue;
                    }
                },
                ValueKind::Eval(expression, Purpose::Eval) if may_compute => self.term(expression, Purpose::Eval)?,
                _ => {
                    let (ty, value) = self.literal(argument, parameter, &role)?;
                    resolved.view.fixed.push((column, ty, value));
                    continue;
                }
            };
            self.check_type(&sort, parameter.ty, &role, argument.span.clone())?;
            self.check_class(&sort, parameter.class, &role, argument.span.clone())?;
            resolved.view.key.push(column);
            resolved.key.push(term);
        }
        for (Local { name, slot, .. }, class) in narrowed {
            let mut sort = self.local(name).and_then(|local| local.sort.clone());
            sort.iter_mut()
                .filter(|sort| sort.ty == Type::Object)
                .for_each(|sort| self.narrow(&mut sort.classes, class));
            self.locals.push(Local { name, slot, sort });
        }
        for (name, column) in introduced {
            let Parameter { ty, class, .. } = pattern.parameters[column];
            resolved.outputs.push((column, self.declare(name, Some(Sort::new(ty, class)))));
        }
        Ok(resolved)
    }

    fn literal(&self, argument: &Value, parameter: &Parameter, role: &str) -> Result<(Type, Scalar), Fault> {
        let (metamodel, span) = (self.checker.metamodel, argument.span.clone());
        let (ty, value) = match (&argument.kind, parameter.ty) {
            (ValueKind::Literal(ty, value), _) => (*ty, value.clone()),
            (ValueKind::Enum(name, word), wanted) => {
                let ty = match (name, wanted) {
                    (Some(name), Type::Enum(id)) if name.alias.is_none() && metamodel[id].name == name.name.text => {
                        wanted
                    }
                    (Some(name), _) => metamodel.type_of(self.unit.classifier(name, metamodel)?),
                    (None, _) => wanted,
                };
                let Type::Enum(id) = ty else { return Err(Problem::new(span, "this is no literal of an enum").into()) };
                (ty, enum_literal(&metamodel[id], word)?)
            }
            _ => return Err(Problem::new(span, "expected a variable or a literal").into()),
        };
        match widen(ty, &value, parameter.ty) {
            Some(value) => Ok((parameter.ty, value)),
            None if parameter.ty == Type::Any => Ok((ty, value)),
            None => Err(self.mismatch(role, parameter.ty, ty, span)),
        }
    }
}
