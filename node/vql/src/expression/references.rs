//! Finds the names that an expression takes from outside.

use super::Reference;
use super::bindings::Bindings;
use super::syntax::{Expr, Form, Member, Step, Variable};

impl Expr {
    /// Each use of a name that the expression does not declare itself.
    pub fn references(&self) -> Vec<Reference> {
        let mut walk = Walk { declared: Bindings::new(), references: Vec::new() };
        walk.scoped(self);
        walk.references
    }
}

/// The properties that `steps` begin by reading: `getName().length` gives `name` and `length`.
pub fn properties(steps: &[Step]) -> impl Iterator<Item = String> {
    steps.iter().map_while(|step| match step {
        Step::Member(member) if member.arguments().is_empty() => Some(property(&member.name)),
        _ => None,
    })
}

pub fn property(name: &str) -> String {
    let mut rest = name.strip_prefix("get").or(name.strip_prefix("is")).unwrap_or_default().chars();
    match rest.next() {
        Some(initial) if initial.is_uppercase() => initial.to_lowercase().chain(rest).collect(),
        _ => name.into(),
    }
}

struct Walk<'a> {
    declared: Bindings<'a, ()>,
    references: Vec<Reference>,
}

impl<'a> Walk<'a> {
    fn scoped(&mut self, expression: &'a Expr) {
        self.within([], [expression]);
    }

    /// Each part sees the `variables`, and what the parts before it declare.
    fn within(&mut self, variables: impl IntoIterator<Item = &'a Variable>, parts: impl IntoIterator<Item = &'a Expr>) {
        let outer = self.declared.names().len();
        variables.into_iter().for_each(|variable| self.declared.declare(&variable.name, ()));
        parts.into_iter().for_each(|part| self.visit(part));
        self.declared.truncate(outer);
    }

    fn name(&mut self, name: &'a Member, steps: &[Step]) {
        if name.arguments.is_none() && self.declared.get(&name.name).is_none() {
            let members = properties(steps).collect();
            self.references.push(Reference { name: name.name.clone(), members, span: name.span.clone() });
        }
        self.within([], name.arguments());
    }

    fn chain(&mut self, first: &'a Expr, steps: &'a [Step]) {
        match &first.form {
            Form::Name(name) => self.name(name, steps),
            _ => self.visit(first),
        }
        for step in steps {
            match step {
                Step::Member(member) => self.within([], member.arguments()),
                Step::Binary(_, _, operand) => self.visit(operand),
                Step::Cast(_) | Step::InstanceOf(_) => {}
            }
        }
    }

    fn visit(&mut self, expression: &'a Expr) {
        match &expression.form {
            Form::Null | Form::Literal(..) => {}
            Form::Name(variable) | Form::Increment { variable, .. } => self.name(variable, &[]),
            Form::Chain(first, steps) => self.chain(first, steps),
            Form::Unary(_, operand) => self.visit(operand),
            Form::Assign { variable, value, .. } => {
                self.name(variable, &[]);
                self.visit(value);
            }
            Form::Declare { variable, value, .. } => {
                self.within([], value.as_deref());
                self.declared.declare(&variable.name, ());
            }
            Form::Block(parts) | Form::New { arguments: parts, .. } | Form::Collection { elements: parts, .. } => {
                self.within([], parts);
            }
            Form::If { arms, otherwise } => {
                self.within(
                    [],
                    arms.iter().flat_map(|(condition, then)| [condition, then]).chain(otherwise.as_deref()),
                );
            }
            Form::Switch(switch) => {
                self.visit(&switch.subject);
                let cases = switch.cases.iter().flat_map(|case| case.value.iter().chain(&case.then));
                self.within(&switch.variable, cases.chain(&switch.default));
            }
            Form::Loop { condition, body, .. } => self.within([], [&**condition].into_iter().chain(body)),
            Form::ForEach { variable, source, body } => {
                self.visit(source);
                self.within([&**variable], [&**body]);
            }
            Form::Return(value) => self.within([], value.as_deref()),
            Form::Foreign { declares, parts, .. } => self.within(declares, parts),
        }
    }
}
