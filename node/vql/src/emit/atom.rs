//! Writes the atoms of a body as constraints.

use std::sync::Arc;

use hashbrown::HashSet;
use retemesh_model::Classifier;
use retemesh_types::{Aggregator, Type};

use super::{Builder, Emitter, Synthetic};
use crate::derived::Definition;
use crate::draft::{Body, Fact};
use crate::java::JavaType;
use crate::pattern::{Constraint, Expression, PatternId, Variable};
use crate::tokens::Problem;
use crate::typing::{Compiled, Typed, widen};

impl Emitter<'_, '_> {
    /// `variables` has the builder's variable for each of the body's.
    pub(super) fn atoms(&mut self, builder: &mut Builder, body: &Body, typed: &Typed, variables: &[Variable]) {
        let implied = self.typing.guarantees.implied(body);
        let mut types = HashSet::new();
        for (position, atom) in body.atoms.iter().enumerate() {
            builder.span = atom.span.clone();
            match atom.fact {
                Fact::Type(Classifier::DataType(data_type), variable)
                    if implied[variable.index()].includes(data_type) => {}
                Fact::Type(classifier, variable) if self.defines(builder.owner, body, classifier, variable) => {}
                Fact::Type(classifier, variable) if types.insert((classifier, variable)) => {
                    self.warn_if_computed(builder, body, classifier, variable);
                    self.instance(builder, classifier, variables[variable.index()]);
                }
                Fact::Type(Classifier::Class(class), variable) => {
                    builder.repeat(&Constraint::Instance { class, object: variables[variable.index()] });
                }
                Fact::Expression { result, .. } if let Some(compiled) = typed.programs.get(&position) => {
                    self.expression(builder, body, compiled, result, variables);
                }
                ref fact => self.fact(builder, fact, variables),
            }
        }
        self.warn_of_unrelated_classes(builder, body, typed);
    }

    fn fact(&mut self, builder: &mut Builder, fact: &Fact, variables: &[Variable]) {
        let own = |variable: Variable| variables[variable.index()];
        let constraint = match *fact {
            Fact::Java(JavaType::Generated(class), variable) => {
                return self.instance(builder, Classifier::Class(class), own(variable));
            }
            Fact::Type(..) | Fact::Java(..) | Fact::Expression { .. } => return,
            Fact::Feature { feature, source, target } => {
                return self.feature(builder, feature, own(source), own(target));
            }
            Fact::Literal { variable, ty, ref value } => match widen(ty, value, builder.type_of(own(variable))) {
                Some(value) => Constraint::Constant { variable: own(variable), value },
                None => Constraint::Constant { variable: builder.as_output(own(variable), ty), value: value.clone() },
            },
            Fact::NotEqual(left, right) => match [left, right].map(|side| builder.type_of(own(side))) {
                [left_type, right_type] if left_type == right_type => Constraint::NotEqual(own(left), own(right)),
                types if types.contains(&Type::Any) => Constraint::NotEqual(
                    builder.as_input(own(left), Type::Any),
                    builder.as_input(own(right), Type::Any),
                ),
                _ => return,
            },
            Fact::Call { pattern, ref arguments } => {
                let columns = arguments.iter().zip(&self.patterns[pattern.index()].parameters);
                let arguments =
                    columns.map(|(&argument, column)| builder.as_output(own(argument), column.ty)).collect();
                Constraint::Call { pattern, arguments }
            }
            Fact::Closure { pattern, from, to, reflexive } => {
                let ty = self.patterns[pattern.index()].parameters[0].ty;
                let from = if reflexive { builder.as_input(own(from), ty) } else { builder.as_output(own(from), ty) };
                Constraint::Closure { pattern, from, to: builder.as_output(own(to), ty), reflexive }
            }
            Fact::Negation { pattern, ref arguments } => {
                let (pattern, arguments) =
                    self.probe(builder, pattern, arguments.iter().map(|argument| argument.map(own)));
                Constraint::Negation { pattern, arguments }
            }
            Fact::Aggregate { aggregator, pattern, ref arguments, column, result } => {
                let (pattern, arguments) =
                    self.probe(builder, pattern, arguments.iter().map(|argument| argument.map(own)));
                let ty = match column {
                    Some(_) if aggregator == Aggregator::Average => Type::Double,
                    Some(column) => self.patterns[pattern.index()].parameters[column].ty,
                    None if builder.type_of(own(result)) == Type::Long => Type::Long,
                    None => Type::Int,
                };
                let aggregator = if column.is_none() && ty == Type::Long { Aggregator::LongCount } else { aggregator };
                Constraint::Aggregate {
                    aggregator,
                    pattern,
                    arguments,
                    column,
                    result: builder.as_output(own(result), ty),
                }
            }
        };
        builder.add(constraint);
    }

    pub(super) fn instance(&mut self, builder: &mut Builder, classifier: Classifier, variable: Variable) {
        let variable = builder.as_output(variable, self.typing.metamodel.type_of(classifier));
        let constraint = match classifier {
            Classifier::Class(class) => Constraint::Instance { class, object: variable },
            Classifier::DataType(data_type) => Constraint::Call {
                pattern: self.synthetic(Synthetic::Extent(data_type), builder),
                arguments: vec![variable],
            },
        };
        builder.add(constraint);
    }

    /// The callee and the arguments of a negation or an aggregate. An argument of another type than its column must
    /// find no match and yet keep its row, so both sides are boxed.
    pub(super) fn probe(
        &mut self,
        builder: &mut Builder,
        pattern: PatternId,
        arguments: impl Iterator<Item = Option<Variable>>,
    ) -> (PatternId, Vec<Option<Variable>>) {
        let columns = &self.patterns[pattern.index()].parameters;
        let (arguments, types): (Vec<_>, Vec<_>) = arguments
            .zip(columns)
            .map(|(argument, column)| match argument {
                Some(variable) if builder.type_of(variable) != column.ty => {
                    (Some(builder.as_input(variable, Type::Any)), Type::Any)
                }
                _ => (argument, column.ty),
            })
            .unzip();
        let is_same = columns.iter().map(|column| &column.ty).eq(&types);
        (if is_same { pattern } else { self.synthetic(Synthetic::Boxed(pattern, types), builder) }, arguments)
    }

    fn expression(
        &mut self,
        builder: &mut Builder,
        body: &Body,
        compiled: &Compiled,
        result: Option<Variable>,
        variables: &[Variable],
    ) {
        let metamodel = self.typing.metamodel;
        let mut inputs = Vec::new();
        for ((variable, path), &ty) in compiled.inputs.iter().zip(compiled.program.inputs()) {
            let mut source = variables[variable.index()];
            let mut name = body.locals[variable.index()].name.unwrap_or_default().to_owned();
            for &feature in path {
                if self.definitions[feature.index()] == Definition::Empty {
                    let message = format!("it needs Java to compute `{}`", metamodel[feature].name);
                    builder.obstacle.get_or_insert(Problem::new(builder.span.clone(), message));
                    return;
                }
                let target = builder.variable(metamodel.type_of(metamodel[feature].target));
                self.feature(builder, feature, source, target);
                name.extend([".", &metamodel[feature].name]);
                builder.properties.push((builder.span.end - 1, name.clone(), target));
                source = target;
            }
            inputs.push(builder.as_input(source, ty));
        }
        let result = result.map(|result| builder.as_output(variables[result.index()], compiled.program.output()));
        let place = Arc::new(self.report.place(builder.file, builder.span.clone()));
        builder.add(Constraint::Expression {
            expression: Expression { program: compiled.program.clone(), place },
            inputs,
            result,
        });
    }

    /// A datatype admits only the values that the model holds, which is seldom meant for a computed one.
    fn warn_if_computed(&mut self, builder: &Builder, body: &Body, classifier: Classifier, variable: Variable) {
        let Classifier::DataType(data_type) = classifier else { return };
        let is_computed = body.atoms.iter().any(|atom| match atom.fact {
            Fact::Aggregate { aggregator: Aggregator::Minimum | Aggregator::Maximum, .. } => false,
            Fact::Aggregate { result, .. }
            | Fact::Expression { result: Some(result), .. }
            | Fact::Literal { variable: result, .. } => result == variable,
            _ => false,
        });
        if let Some(name) = body.locals[variable.index()].name.filter(|_| is_computed) {
            let data_type = &self.typing.metamodel[data_type];
            let message =
                format!("`{name}` is computed, but `{}` admits only values that some attribute holds", data_type.name);
            let help = match data_type.ty {
                Type::Enum(_) => "leave the type out to admit any value".into(),
                ty => format!("`java {ty}` admits any value"),
            };
            self.report.warn(builder.file, Problem::new(builder.span.clone(), message).with_help(help));
        }
    }

    fn warn_of_unrelated_classes(&mut self, builder: &Builder, body: &Body, typed: &Typed) {
        let metamodel = self.typing.metamodel;
        for (local, guarantee) in body.locals.iter().zip(&typed.guarantees) {
            if let Some(name) = local.name.filter(|_| !guarantee.is_satisfiable(metamodel)) {
                let classes = guarantee.classes(metamodel);
                let is_narrowest =
                    |&&class: &&_| !classes.iter().any(|&other| other != class && metamodel.inherits(other, class));
                let names: Vec<_> =
                    classes.iter().filter(is_narrowest).map(|&class| format!("`{}`", metamodel[class].name)).collect();
                let message = format!("this body never matches: `{name}` cannot be {} at once", names.join(" and "));
                self.report.warn(builder.file, Problem::new(local.span.clone(), message));
            }
        }
    }
}
