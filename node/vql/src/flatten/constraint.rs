//! Flattens one constraint: each nested value gets a variable, and each step of a path an atom.

use retemesh_model::Classifier;
use retemesh_model::metamodel::DataType;
use retemesh_types::{Aggregator, Bits, DataTypeId, Scalar, Type, counted, suggest};

use super::{Flattener, Path, Variables};
use crate::draft::{Body, Code, Fact};
use crate::expression::Purpose;
use crate::java;
use crate::pattern::{PatternId, Variable};
use crate::report::Fault;
use crate::syntax::{AGGREGATORS, Closure, Constraint, Name, Relation, Subject, TypeName, Value, ValueKind};
use crate::tokens::{Problem, Span};

/// What a relation's arguments are applied to.
enum Callee {
    Pattern(PatternId),
    Path(Path),
}

impl Path {
    pub(super) fn add_to(&self, body: &mut Body, ends: &[Variable], span: &Span) {
        let mut source = ends[0];
        body.add(Fact::Type(self.start, source), span.clone());
        for (index, &feature) in self.steps.iter().enumerate() {
            let target = if index + 1 == self.steps.len() { ends[1] } else { body.add_local(None, span.clone()) };
            body.add(Fact::Feature { feature, source, target }, span.clone());
            source = target;
        }
    }
}

/// Only as written: where `==` joins the result to an input that has values, the two are compared.
fn refuse_own_result(result: &Value, value: &Value) -> Result<(), Problem> {
    let (ValueKind::Variable(name), ValueKind::Eval(expression, _)) = (&result.kind, &value.kind) else {
        return Ok(());
    };
    let own = expression.references().into_iter().find(|reference| reference.name == *name);
    own.map_or(Ok(()), |own| Err(Problem::new(own.span, format!("this `eval` uses its own result, `{name}`"))))
}

impl<'a> Flattener<'a, '_, '_> {
    pub(super) fn constraint(
        &mut self,
        constraint: &'a Constraint<'a>,
        variables: &mut Variables<'a>,
    ) -> Result<(), Fault> {
        let (fact, span) = match constraint {
            Constraint::Holds(relation) => return self.positive(relation, variables),
            Constraint::Equal(left, right) => {
                let is_named = matches!(right.kind, ValueKind::Variable(name) if name != "_");
                let (first, second) = if is_named { (right, left) } else { (left, right) };
                refuse_own_result(first, second)?;
                let variable = self.variable(first, None, variables)?;
                return self.assign(second, variable, None, variables);
            }
            Constraint::NotEqual(left, right) => {
                let fact =
                    Fact::NotEqual(self.variable(left, None, variables)?, self.variable(right, None, variables)?);
                (fact, left.span.start..right.span.end)
            }
            Constraint::Negation(relation) => {
                let (pattern, arguments) = self.enclosed(relation, None, variables)?;
                (Fact::Negation { pattern, arguments }, relation.span.clone())
            }
            Constraint::Check(expression) => {
                let code = Code::Xbase(expression, Purpose::Check);
                (Fact::Expression { code, inputs: Vec::new(), result: None }, expression.span())
            }
            Constraint::JavaType(class, argument) => {
                (Fact::Java(self.java_type(class)?, self.variable(argument, None, variables)?), class.span.clone())
            }
        };
        variables.body.add(fact, span);
        Ok(())
    }

    fn positive(&mut self, relation: &'a Relation<'a>, variables: &mut Variables<'a>) -> Result<(), Fault> {
        let callee = self.callee(relation)?;
        let arguments = self.arguments(relation, &callee, None, variables)?.into_iter().flatten().collect::<Vec<_>>();
        let fact = match (relation.closure, callee) {
            (None, Callee::Path(path)) => {
                path.add_to(&mut variables.body, &arguments, &relation.span);
                return Ok(());
            }
            (None, Callee::Pattern(pattern)) => Fact::Call { pattern, arguments },
            (Some(closure), callee) => {
                let [from, to] = arguments[..] else {
                    return Err(
                        Problem::new(relation.span.clone(), "a closure needs a pattern of two parameters").into()
                    );
                };
                let pattern = self.as_pattern(callee, &relation.span);
                Fact::Closure { pattern, from, to, reflexive: closure == Closure::Reflexive }
            }
        };
        variables.body.add(fact, relation.span.clone());
        Ok(())
    }

    /// A relation under a negation or an aggregate.
    fn enclosed(
        &mut self,
        relation: &'a Relation<'a>,
        column: Option<usize>,
        variables: &mut Variables<'a>,
    ) -> Result<(PatternId, Vec<Option<Variable>>), Fault> {
        if relation.closure.is_some() {
            let problem =
                Problem::new(relation.span.clone(), "a closure cannot stand directly under `neg` or an aggregate");
            return Err(problem.with_help("put it in a pattern of its own, and call that".to_owned()).into());
        }
        let callee = self.callee(relation)?;
        let arguments = self.arguments(relation, &callee, column, variables)?;
        Ok((self.as_pattern(callee, &relation.span), arguments))
    }

    fn as_pattern(&mut self, callee: Callee, span: &Span) -> PatternId {
        match callee {
            Callee::Pattern(pattern) => pattern,
            Callee::Path(path) => self.path_pattern(path, span),
        }
    }

    fn callee(&self, relation: &Relation) -> Result<Callee, Fault> {
        let given = relation.arguments.len();
        let (ty, steps) = match &relation.subject {
            Subject::Pattern(name) => return self.names.callee(self.unit, name, given).map(Callee::Pattern),
            Subject::Path(ty, steps) => (ty, steps),
        };
        self.check_size(steps.len(), "path", relation.span.clone())?;
        let path = self.path(ty, steps).map_err(|fault| self.with_find_hint(fault, ty, steps.is_empty()))?;
        let (subject, wanted) = if steps.is_empty() { ("type", 1) } else { ("path", 2) };
        if given != wanted {
            let message = format!("a {subject} takes {}, not {given}", counted(wanted as u64, "argument"));
            return Err(Problem::new(relation.span.clone(), message).into());
        }
        Ok(Callee::Path(path))
    }

    /// An unknown type may be a call that lacks its `find`, or a misspelt `check`.
    fn with_find_hint(&self, fault: Fault, ty: &TypeName, stands_alone: bool) -> Fault {
        let name = ty.name.text;
        match fault {
            Fault::Mistake(problem) if stands_alone => {
                let is_pattern = self.names.declarations.iter().any(|(_, pattern)| pattern.name.text == name);
                let help = is_pattern.then(|| format!("did you mean `find {name}`?")).or(problem.help.clone());
                problem.with_help(help.or_else(|| suggest(name, ["check"]))).into()
            }
            other => other,
        }
    }

    fn path(&self, ty: &TypeName, steps: &[Name]) -> Result<Path, Fault> {
        let metamodel = self.metamodel;
        let mut path = Path { start: self.unit.classifier(ty, metamodel)?, steps: Vec::new() };
        let mut reached = path.start;
        for step in steps {
            let owner = metamodel.name_of(reached);
            let missing = || Problem::new(step.span(), format!("`{owner}` has no feature `{}`", step.text));
            let Classifier::Class(class) = reached else {
                return Err(missing().with_help("it is a datatype, so the path ends there".to_owned()).into());
            };
            let feature = metamodel.feature(class, step.text).ok_or_else(|| {
                let mut subclasses = metamodel[class].descendants.iter();
                let help = match subclasses.find_map(|&subclass| metamodel.feature(subclass, step.text)) {
                    Some(feature) => Some(format!("`{}` has one", metamodel[metamodel[feature].owner].name)),
                    None => {
                        suggest(step.text, metamodel[class].features.iter().map(|&feature| &metamodel[feature].name))
                    }
                };
                missing().with_help(help)
            })?;
            path.steps.push(feature);
            reached = metamodel[feature].target;
        }
        Ok(path)
    }

    /// A variable for each argument, but for the `column` of an aggregate.
    fn arguments(
        &mut self,
        relation: &'a Relation<'a>,
        callee: &Callee,
        column: Option<usize>,
        variables: &mut Variables<'a>,
    ) -> Result<Vec<Option<Variable>>, Fault> {
        let target = match callee {
            Callee::Path(Path { steps, .. }) => {
                steps.last().map(|&last| self.metamodel.type_of(self.metamodel[last].target))
            }
            Callee::Pattern(_) => None,
        };
        let arguments = relation.arguments.iter().enumerate().map(|(index, argument)| match argument.kind {
            ValueKind::Column(name) if column == Some(index) => {
                variables.columns.extend(name);
                Ok(None)
            }
            _ => self.variable(argument, target.filter(|_| index == 1), variables).map(Some),
        });
        arguments.collect()
    }

    /// The variable that holds a value. `target` is the type of the path that the value ends.
    fn variable(
        &mut self,
        value: &'a Value<'a>,
        target: Option<Type>,
        variables: &mut Variables<'a>,
    ) -> Result<Variable, Fault> {
        if let ValueKind::Variable(name) = value.kind {
            return Ok(variables.named(name, &value.span));
        }
        let variable = variables.body.add_local(None, value.span.clone());
        self.assign(value, variable, target, variables).map(|()| variable)
    }

    fn assign(
        &mut self,
        value: &'a Value<'a>,
        variable: Variable,
        target: Option<Type>,
        variables: &mut Variables<'a>,
    ) -> Result<(), Fault> {
        let computed = |code| Fact::Expression { code, inputs: Vec::new(), result: Some(variable) };
        let fact = match &value.kind {
            ValueKind::Variable(name) => {
                // The two names were joined beforehand, so only the use is left to note.
                if *name != "_" {
                    variables.named(name, &value.span);
                }
                return Ok(());
            }
            ValueKind::Column(_) => {
                return Err(
                    Problem::new(value.span.clone(), "`#` stands only in `sum`, `avg`, `min` and `max`, once").into()
                );
            }
            ValueKind::Literal(ty, value) => Fact::Literal { variable, ty: *ty, value: value.clone() },
            ValueKind::Enum(ty, literal) => {
                let enumeration = self.enumeration(ty.as_ref(), target, &value.span)?;
                Fact::Literal {
                    variable,
                    ty: Type::Enum(enumeration),
                    value: enum_literal(&self.metamodel[enumeration], literal)?,
                }
            }
            ValueKind::JavaConstant(class, field) => {
                computed(Code::JavaConstant { class: &class.text, field: field.text })
            }
            ValueKind::Eval(expression, purpose) => computed(Code::Xbase(expression, *purpose)),
            ValueKind::Aggregate(name, relation) => {
                let column =
                    relation.arguments.iter().position(|argument| matches!(argument.kind, ValueKind::Column(_)));
                let aggregator = self.aggregator(name, column.is_some())?;
                let column = column.filter(|_| aggregator != Aggregator::Count);
                let (pattern, arguments) = self.enclosed(relation, column, variables)?;
                Fact::Aggregate { aggregator, pattern, arguments, column, result: variable }
            }
        };
        variables.body.add(fact, value.span.clone());
        Ok(())
    }

    fn aggregator(&self, name: &Name, has_column: bool) -> Result<Aggregator, Fault> {
        let known = AGGREGATORS.map(|(known, _)| known);
        let imported = java::imported(name.text, self.names.java_imports(self.unit.id));
        let problem = |message| Problem::new(name.span(), message);
        match AGGREGATORS.iter().find(|(known, _)| *known == name.text) {
            Some(&(_, aggregator)) if has_column || aggregator == Aggregator::Count => Ok(aggregator),
            Some(_) => Err(problem(format!("`{}` needs a `#` for the argument that it runs over", name.text)).into()),
            None if has_column || imported.is_some() => {
                Err(java::unknown(imported.unwrap_or(name.text), name.span(), "aggregator", known))
            }
            None => {
                let help = suggest(name.text, known).unwrap_or_else(|| "is a `;` missing after it?".into());
                Err(problem(format!("there is no aggregator `{}`", name.text)).with_help(help).into())
            }
        }
    }

    fn enumeration(&self, ty: Option<&TypeName>, target: Option<Type>, span: &Span) -> Result<DataTypeId, Fault> {
        match (ty, target) {
            (None, Some(Type::Enum(id))) => Ok(id),
            (None, _) => {
                let problem = Problem::new(span.clone(), "only a path that leads to an enum may end in a bare literal");
                Err(problem.with_help("put the name of the enum before `::`".to_owned()).into())
            }
            (Some(ty), Some(Type::Enum(id))) if ty.alias.is_none() && self.metamodel[id].name == ty.name.text => Ok(id),
            (Some(ty), _) => match self.metamodel.type_of(self.unit.classifier(ty, self.metamodel)?) {
                Type::Enum(id) => Ok(id),
                _ => Err(Problem::new(ty.name.span(), format!("`{}` is not an enum", ty.name.text)).into()),
            },
        }
    }
}

pub fn enum_literal(enumeration: &DataType, word: &Name) -> Result<Scalar, Problem> {
    let literals = || enumeration.literals.iter();
    let by_literal = literals().position(|literal| *literal.literal == *word.text);
    let position = by_literal.or_else(|| literals().position(|literal| *literal.name == *word.text));
    position.map(|position| Scalar::Bits(position as Bits)).ok_or_else(|| {
        Problem::new(word.span(), format!("`{}` has no literal `{}`", enumeration.name, word.text))
            .with_help(suggest(word.text, literals().map(|literal| &literal.name)))
    })
}
