//! Types the variables of one body, from the types of the patterns that it calls.

use hashbrown::HashMap;
use retemesh_types::{Aggregator, Type};

use super::{Compiled, Types, Typing, describe, opaque, widen};
use crate::draft::{Atom, Body, Draft, Fact};
use crate::guarantee::Guarantee;
use crate::java::{JavaType, is_number};
use crate::pattern::{PatternId, Variable};
use crate::report::Fault;
use crate::tokens::{Problem, Span};

#[derive(Default)]
pub struct Typed {
    /// By [`Variable`], and so are the guarantees.
    pub variables: Vec<Types>,
    pub guarantees: Vec<Guarantee>,
    /// By the position of the atom. An expression with a fault, or an input of unknown type, has none.
    pub programs: HashMap<usize, Compiled>,
    pub faults: Vec<Fault>,
    pub warnings: Vec<Problem>,
}

impl Typing<'_> {
    /// What the model and the callees say comes first, so that a literal can adapt, and is the one that is blamed.
    pub fn body(&self, draft: &Draft, body: &Body) -> Typed {
        let (variables, guarantees) = (vec![Types::default(); body.locals.len()], self.guarantees.of_variables(body));
        let typed = Typed { variables, guarantees, ..Typed::default() };
        let mut typer = Typer { typing: self, draft, body, typed };
        for pass in [Typer::given, Typer::filter, Typer::computed, Typer::compared, Typer::literal, Typer::verify] {
            for (position, atom) in body.atoms.iter().enumerate() {
                let outcome = pass(&mut typer, position, atom);
                typer.typed.faults.extend(opaque::review(outcome, atom, &typer.typed.guarantees, self.metamodel).err());
            }
        }
        typer.typed
    }
}

struct Typer<'a> {
    typing: &'a Typing<'a>,
    draft: &'a Draft<'a>,
    body: &'a Body<'a>,
    typed: Typed,
}

impl Typer<'_> {
    fn types(&self, variable: Variable) -> &Types {
        &self.typed.variables[variable.index()]
    }

    /// Whether the variable may have one of these types, which it then must.
    fn narrow(&mut self, variable: Variable, types: &Types) -> bool {
        let shared = self.types(variable).shared_with(types);
        shared.map(|shared| self.typed.variables[variable.index()] = shared).is_some()
    }

    fn mismatch(&self, variable: Variable, found: &Types, span: &Span) -> Problem {
        let [wanted, found] = [self.types(variable), found].map(|types| types.describe(self.typing.metamodel));
        let message = match self.body.locals[variable.index()].name {
            Some(name) => format!("`{name}` is {found} here, but {wanted} elsewhere"),
            None => format!("expected {wanted}, found {found}"),
        };
        Problem::new(span.clone(), message)
    }

    /// Values of different types are never equal. For numbers that is legal, if surprising.
    fn never_equal(&mut self, variable: Variable, found: &Types, span: &Span) -> Result<(), Fault> {
        let problem = self.mismatch(variable, found, span);
        if !self.types(variable).0.iter().chain(&found.0).all(|&ty| is_number(ty)) {
            return Err(problem.into());
        }
        let help = "numbers of different types are never equal; compare them inside `check`";
        self.typed.warnings.push(problem.with_help(help.to_owned()));
        Ok(())
    }

    fn join(&mut self, variable: Variable, types: &Types, span: &Span) -> Result<(), Fault> {
        if self.narrow(variable, types) { Ok(()) } else { self.never_equal(variable, types, span) }
    }

    fn require(&mut self, variable: Variable, ty: Type, span: &Span) -> Result<(), Fault> {
        let types = Types::of(ty);
        if self.narrow(variable, &types) { Ok(()) } else { Err(self.mismatch(variable, &types, span).into()) }
    }

    /// The types that the metamodel and the callees give.
    fn given(&mut self, _: usize, Atom { fact, span }: &Atom) -> Result<(), Fault> {
        let typing = self.typing;
        let type_of = |classifier| Types::of(typing.metamodel.type_of(classifier));
        match *fact {
            Fact::Type(classifier, variable) => self.join(variable, &type_of(classifier), span),
            Fact::Feature { feature, target, .. } => {
                self.join(target, &type_of(typing.metamodel[feature].target), span)
            }
            Fact::Call { pattern, ref arguments } => {
                let mut columns = arguments.iter().zip(typing.columns(pattern));
                columns.try_for_each(|(&variable, types)| self.join(variable, types, span))
            }
            Fact::Closure { pattern, from, to, reflexive } => {
                let [first, mut second] = [0, 1].map(|column| typing.columns(pattern)[column].clone());
                if first.is_known() && second.is_known() && first.layout() != second.layout() {
                    let [first, second] = [first, second].map(|types| types.describe(typing.metamodel));
                    return Err(Problem::new(
                        span.clone(),
                        format!("a closure cannot repeat a step from {first} to {second}"),
                    )
                    .into());
                }
                if reflexive {
                    second.add(&first);
                }
                self.join(from, &first, span).and_then(|()| self.join(to, &second, span))
            }
            _ => Ok(()),
        }
    }

    /// Narrows a variable to what its `java` type admits.
    fn filter(&mut self, _: usize, Atom { fact, span }: &Atom) -> Result<(), Fault> {
        let Fact::Java(java, variable) = *fact else { return Ok(()) };
        if let Some(ty) = java.exact() {
            return self.require(variable, ty, span);
        }
        let admitted = Types(self.types(variable).0.iter().copied().filter(|&ty| java.admits(ty)).collect());
        if admitted.layout() != Type::Any && !self.types(variable).0.contains(&Type::Any) {
            self.narrow(variable, &admitted);
        }
        Ok(())
    }

    /// The results of aggregates and expressions. The atoms are in an order where their inputs come first.
    fn computed(&mut self, position: usize, Atom { fact, span }: &Atom) -> Result<(), Fault> {
        match *fact {
            // VIATRA's count is always an int. Ours may be asked for as a long.
            Fact::Aggregate { column: None, result, .. } if self.is_declared_long(result) => Ok(()),
            Fact::Aggregate { aggregator, pattern, column, result, .. } => {
                self.aggregate(aggregator, pattern, column, span)?.map_or(Ok(()), |ty| self.require(result, ty, span))
            }
            Fact::Expression { code, ref inputs, result } => {
                inputs.iter().for_each(|(_, variable)| self.type_by_literal(*variable));
                if !inputs.iter().all(|(_, variable)| self.types(*variable).is_known()) {
                    return Ok(());
                }
                let compiled = self.typing.compile(self.draft, self.body, code, inputs, &self.typed, span)?;
                let output = compiled.program.output();
                self.typed.programs.insert(position, compiled);
                result.map_or(Ok(()), |result| self.require(result, output, span))
            }
            _ => Ok(()),
        }
    }

    fn is_declared_long(&self, wanted: Variable) -> bool {
        let declares = |atom: &Atom| matches!(atom.fact, Fact::Java(java, variable) if variable == wanted && java.exact() == Some(Type::Long));
        self.body.atoms.iter().any(declares)
    }

    fn aggregate(
        &self,
        aggregator: Aggregator,
        pattern: PatternId,
        column: Option<usize>,
        span: &Span,
    ) -> Result<Option<Type>, Fault> {
        let Some(types) = column.map(|column| &self.typing.columns(pattern)[column]) else {
            return Ok(Some(Type::Int));
        };
        let adds = matches!(aggregator, Aggregator::Sum | Aggregator::Average);
        let demand = match types.layout() {
            _ if !types.is_known() => return Ok((aggregator == Aggregator::Average).then_some(Type::Double)),
            Type::Int | Type::Long | Type::Double if aggregator == Aggregator::Average => {
                return Ok(Some(Type::Double));
            }
            ty @ (Type::Int | Type::Long | Type::Double) => return Ok(Some(ty)),
            _ if adds => "`sum` and `avg` need an Integer, a Long or a Double",
            Type::Object | Type::Any => "`min` and `max` need values of one ordered type",
            ty => return Ok(Some(ty)),
        };
        Err(Problem::new(span.clone(), format!("{demand}, but `#` is {}", types.describe(self.typing.metamodel)))
            .into())
    }

    /// A variable that nothing else gives a type has that of its literal.
    fn type_by_literal(&mut self, wanted: Variable) {
        if self.types(wanted).is_known() {
            return;
        }
        let ty = self.body.atoms.iter().find_map(|atom| match atom.fact {
            Fact::Literal { variable, ty, .. } if variable == wanted => Some(ty),
            _ => None,
        });
        self.typed.variables[wanted.index()] = Types(Vec::from_iter(ty));
    }

    /// The variables that an atom only compares, each with the types of what it is compared to.
    fn comparisons(&self, fact: &Fact) -> Vec<(Variable, Types)> {
        match *fact {
            Fact::NotEqual(left, right)
                if !self.is_named(left) && (self.is_named(right) || !self.types(left).is_known()) =>
            {
                vec![(left, self.types(right).clone())]
            }
            Fact::NotEqual(left, right) => vec![(right, self.types(left).clone())],
            Fact::Negation { pattern, ref arguments } | Fact::Aggregate { pattern, ref arguments, .. } => {
                let columns = arguments.iter().zip(self.typing.columns(pattern));
                columns.filter_map(|(argument, types)| Some(((*argument)?, types.clone()))).collect()
            }
            _ => Vec::new(),
        }
    }

    fn is_named(&self, variable: Variable) -> bool {
        self.body.locals[variable.index()].name.is_some()
    }

    /// A literal that is only compared takes the type of the other side.
    fn compared(&mut self, _: usize, Atom { fact, .. }: &Atom) -> Result<(), Fault> {
        if let Fact::NotEqual(left, right) = *fact {
            for side in [left, right].into_iter().filter(|side| self.body.locals[side.index()].name.is_some()) {
                self.type_by_literal(side);
            }
        }
        for (variable, types) in self.comparisons(fact) {
            if !self.is_named(variable) && !self.types(variable).is_known() {
                self.narrow(variable, &types);
            }
        }
        Ok(())
    }

    fn literal(&mut self, _: usize, Atom { fact, span }: &Atom) -> Result<(), Fault> {
        let Fact::Literal { variable, ty, ref value } = *fact else { return Ok(()) };
        if widen(ty, value, self.types(variable).layout()).is_some() {
            Ok(())
        } else {
            self.require(variable, ty, span)
        }
    }

    /// What can be judged only once every type is known.
    fn verify(&mut self, _: usize, Atom { fact, span }: &Atom) -> Result<(), Fault> {
        if let Fact::Java(java, variable) = *fact {
            return self.verify_filter(java, variable, span);
        }
        for (variable, types) in self.comparisons(fact) {
            if self.types(variable).shared_with(&types).is_some() {
                continue;
            }
            let [own, other] = [self.types(variable), &types].map(|types| types.describe(self.typing.metamodel));
            let local = &self.body.locals[variable.index()];
            let Some(name) = local.name else {
                return Err(Problem::new(local.span.clone(), format!("expected {other}, found {own}")).into());
            };
            match fact {
                Fact::NotEqual(..) => {
                    let message = format!("this always holds: `{name}` is {own}, which never equals {other}");
                    self.typed.warnings.push(Problem::new(span.clone(), message));
                }
                _ => self.never_equal(variable, &types, span)?,
            }
        }
        Ok(())
    }

    fn verify_filter(&self, java: JavaType, variable: Variable, span: &Span) -> Result<(), Fault> {
        let types = &self.types(variable).0;
        let Some(&refused) = types.iter().find(|&&ty| java.exact().is_none() && !java.admits(ty)) else {
            return Ok(());
        };
        let refused = describe(refused, self.typing.metamodel);
        Err(match types.iter().any(|&ty| ty == Type::Any || java.admits(ty)) {
            true => Fault::Unavailable(Problem::new(
                span.clone(),
                format!("it needs Java to tell a {java:?} from {refused}"),
            )),
            false => Problem::new(span.clone(), format!("{refused} is not a Java {java:?}")).into(),
        })
    }
}
