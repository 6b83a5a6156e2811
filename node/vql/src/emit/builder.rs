//! A body under construction. It converts between layouts, so that variables that meet agree in type.

use std::sync::Arc;

use retemesh_types::Type;
use retemesh_types::expression::Program;

use crate::dependency::Call;
use crate::pattern::{Constraint, Expression, PatternId, Variable};
use crate::report::{FileId, Report};
use crate::tokens::{Problem, Span};

pub struct Builder {
    pub owner: PatternId,
    pub file: FileId,
    /// The text that the next constraints come from.
    pub span: Span,
    pub variables: Vec<Type>,
    pub calls: Vec<Call>,
    pub obstacle: Option<Problem>,
    /// Why it can have no match.
    pub flaw: Option<Problem>,
    /// The features that expressions read, each with an offset in the text and a name such as `route.active`.
    pub properties: Vec<(usize, String, Variable)>,
    /// Each with the offset of its text.
    constraints: Vec<(Constraint, usize)>,
    /// The position of each constraint that is written again, and the offset of that text.
    repeats: Vec<(usize, usize)>,
    /// Each from one variable to another.
    conversions: Vec<(Variable, Variable, Span)>,
}

impl Builder {
    pub fn new(owner: PatternId, file: FileId, span: Span) -> Self {
        let (variables, calls, properties, constraints, repeats, conversions) = Default::default();
        let (obstacle, flaw) = (None, None);
        Self { owner, file, span, variables, calls, obstacle, flaw, properties, constraints, repeats, conversions }
    }

    pub fn variable(&mut self, ty: Type) -> Variable {
        self.variables.push(ty);
        Variable::from_index(self.variables.len() - 1)
    }

    /// A variable for each type. Where there is none, the entry is not to be used.
    pub fn declare(&mut self, types: impl Iterator<Item = Option<Type>>) -> Vec<Variable> {
        types.map(|ty| ty.map_or(Variable(u32::MAX), |ty| self.variable(ty))).collect()
    }

    pub fn type_of(&self, variable: Variable) -> Type {
        self.variables[variable.index()]
    }

    pub fn add(&mut self, constraint: Constraint) {
        self.calls.extend(Call::of(&constraint, &self.span));
        self.constraints.push((constraint, self.span.start));
    }

    /// Notes that the text asks again for a constraint that was added before.
    pub fn repeat(&mut self, constraint: &Constraint) {
        let position = self.constraints.iter().position(|(other, _)| other == constraint);
        self.repeats.extend(position.map(|position| (position, self.span.start)));
    }

    /// A variable of type `ty` that takes its value from `variable`.
    pub fn as_input(&mut self, variable: Variable, ty: Type) -> Variable {
        self.twin(variable, ty).inspect(|&twin| self.convert(variable, twin)).unwrap_or(variable)
    }

    /// A variable of type `ty` that passes its value on to `variable`.
    pub fn as_output(&mut self, variable: Variable, ty: Type) -> Variable {
        self.twin(variable, ty).inspect(|&twin| self.convert(twin, variable)).unwrap_or(variable)
    }

    fn twin(&mut self, variable: Variable, ty: Type) -> Option<Variable> {
        (self.type_of(variable) != ty).then(|| self.variable(ty))
    }

    fn convert(&mut self, from: Variable, to: Variable) {
        if self.type_of(from) == Type::Any || self.type_of(to) == Type::Any {
            self.conversions.push((from, to, self.span.clone()));
        } else {
            self.rule_out("values of different types are never equal");
        }
    }

    pub fn rule_out(&mut self, cause: &str) {
        self.flaw.get_or_insert_with(|| Problem::new(self.span.clone(), cause));
    }

    /// The position of each of the [`constraints`](Builder::constraints) so far, with each offset of its text.
    pub fn origins(&self) -> impl Iterator<Item = (usize, usize)> {
        let conversions = self.conversions.iter().map(|(.., span)| span.start);
        let offsets = self.constraints.iter().map(|&(_, offset)| offset).chain(conversions);
        offsets.enumerate().chain(self.repeats.iter().copied())
    }

    pub fn constraints(&mut self, report: &Report) -> Vec<Constraint> {
        let mut constraints: Vec<_> = self.constraints.drain(..).map(|(constraint, _)| constraint).collect();
        constraints.extend(self.conversions.iter().map(|(from, to, span)| {
            let program = Arc::new(Program::conversion(self.type_of(*from), self.type_of(*to)));
            let expression = Expression { program, place: Arc::new(report.place(self.file, span.clone())) };
            Constraint::Expression { expression, inputs: vec![*from], result: Some(*to) }
        }));
        constraints
    }
}
