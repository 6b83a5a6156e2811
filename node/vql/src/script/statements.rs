//! Checks the statements of one routine, and gives its variables their slots.

use retemesh_model::Classifier;
use retemesh_model::metamodel::Origin;
use retemesh_types::{ClassId, FeatureId, Place, Type, suggest};

use super::check::{Checker, Sort};
use super::syntax::{self, Member};
use super::{Action, Block, Routine, RoutineId, Slot, Statement, Verb, ViewId};
use crate::expression::{Expr, Purpose};
use crate::names::Unit;
use crate::report::Fault;
use crate::syntax::{Name, TypeName};
use crate::tokens::Problem;

#[derive(Clone)]
pub(super) struct Local<'a> {
    pub name: &'a str,
    pub slot: Slot,
    /// `None` after a mistake in its declaration.
    pub sort: Option<Sort>,
}

pub(super) struct Frame<'a, 'checker, 'report> {
    pub checker: &'checker mut Checker<'a, 'report>,
    pub unit: &'a Unit<'a>,
    /// The innermost last.
    pub locals: Vec<Local<'a>>,
    pub slots: usize,
    pub views: Vec<ViewId>,
    callees: Vec<RoutineId>,
    obstacle: Option<Problem>,
}

impl<'a, 'checker, 'report> Frame<'a, 'checker, 'report> {
    pub fn new(checker: &'checker mut Checker<'a, 'report>, unit: &'a Unit<'a>) -> Self {
        Self { checker, unit, locals: Vec::new(), slots: 0, views: Vec::new(), callees: Vec::new(), obstacle: None }
    }

    pub fn finish(mut self, body: &'a syntax::Block<'a>, place: Place) -> Routine {
        let body = self.block(body);
        let Self { checker, unit, slots, views, callees, obstacle, .. } = self;
        let disabled = obstacle.map(|problem| {
            checker.report.warn(unit.id, problem.clone());
            checker.report.diagnostic(unit.id, problem)
        });
        Routine { place, slots, body, views, callees, disabled }
    }

    pub fn declare(&mut self, name: &'a str, sort: Option<Sort>) -> Slot {
        let slot = Slot::from_index(self.slots);
        self.slots += 1;
        self.locals.push(Local { name, slot, sort });
        slot
    }

    pub fn local(&self, name: &str) -> Option<&Local<'a>> {
        self.locals.iter().rfind(|local| local.name == name)
    }

    /// Reports a fault, so that what follows it is checked too.
    pub fn note<T>(&mut self, outcome: Result<T, Fault>) -> Option<T> {
        outcome.map_err(|fault| self.checker.report.fault(self.unit.id, fault, &mut self.obstacle)).ok()
    }

    fn block(&mut self, block: &'a syntax::Block<'a>) -> Block {
        let outer = self.locals.len();
        let block = block.iter().filter_map(|statement| {
            let action = self.action(&statement.action, outer)?;
            Some(Statement { place: self.checker.report.place(self.unit.id, statement.span.clone()).into(), action })
        });
        let block = block.collect();
        self.locals.truncate(outer);
        block
    }

    /// The first `outer` locals are those from outside the statement's block.
    fn action(&mut self, action: &'a syntax::Action<'a>, outer: usize) -> Option<Action> {
        use syntax::Action as Written;
        let checked = match action {
            Written::Create(name, class, container) => self.create(name, class, container.as_ref()),
            Written::Delete(name) => self.object(name).map(|(slot, _)| Action::Delete(slot)),
            Written::Edit(verb, member, value) => self.edit(*verb, member, value),
            Written::Let(name, value) => {
                let term = self.term(value, Purpose::Eval);
                if self.locals.iter().rposition(|local| local.name == name.text).is_some_and(|at| at < outer)
                    && value.references().iter().any(|used| used.name == name.text)
                {
                    let problem = Problem::new(name.span(), format!("this `{}` ends with its block", name.text));
                    let help = "`let` declares a new variable, and the outer one keeps its value".to_owned();
                    self.checker.report.warn(self.unit.id, problem.with_help(help));
                }
                let slot = self.declare(name.text, term.as_ref().ok().map(|(_, sort)| sort.clone()));
                term.map(|(term, _)| Action::Let(slot, term))
            }
            Written::Print(value) => self.term(value, Purpose::Eval).map(|(term, _)| Action::Print(term)),
            Written::Call(name, arguments) => {
                let arguments = arguments.iter().map(|argument| self.term(argument, Purpose::Eval));
                arguments.collect::<Result<(Vec<_>, Vec<_>), _>>().and_then(|(terms, sorts)| {
                    let callee = self.checker.callee(self.unit, name, sorts)?;
                    self.callees.push(callee);
                    Ok(Action::Call(callee, terms))
                })
            }
            Written::Choose(call, then, otherwise) => {
                let (chosen, otherwise) = (self.over(call, then), self.block(otherwise));
                return chosen.map(|(call, then)| Action::Choose(call, then, otherwise));
            }
            Written::Forall(call, body) => return self.over(call, body).map(|(call, body)| Action::Forall(call, body)),
            Written::Iterate(call, body) => {
                return self.over(call, body).map(|(call, body)| Action::Iterate(call, body));
            }
            Written::Repeat(times, body) => {
                let body = self.block(body);
                self.term_for(times, Type::Long, "`repeat`").map(|(times, _)| Action::Repeat(times, body))
            }
            Written::If(condition, then, otherwise) => {
                let (then, otherwise) = (self.block(then), self.block(otherwise));
                self.term(condition, Purpose::Check).map(|(condition, _)| Action::If(condition, then, otherwise))
            }
        };
        self.note(checked)
    }

    /// A call, and the block that sees its variables.
    fn over(&mut self, call: &'a syntax::Call<'a>, body: &'a syntax::Block<'a>) -> Option<(super::Call, Block)> {
        let outer = self.locals.len();
        let (call, body) = (self.call(call), self.block(body));
        self.locals.truncate(outer);
        Some((call?, body))
    }

    fn create(&mut self, name: &Name<'a>, ty: &TypeName, container: Option<&Member>) -> Result<Action, Fault> {
        let (class, container) = (self.concrete_class(ty), container.map(|member| (member, self.member(member))));
        let sort = class.as_ref().ok().map(|&class| Sort { ty: Type::Object, classes: vec![class] });
        let (target, class) = (self.declare(name.text, sort), class?);
        let Some((member, container)) = container else { return Ok(Action::Create { target, class, container: None }) };
        let (metamodel, container) = (self.checker.metamodel, container?);
        let feature = &metamodel[container.1];
        if !feature.containment {
            let problem = Problem::new(member.feature.span(), format!("`{}` is no containment", feature.name));
            return Err(problem.with_help("create the object elsewhere, and then `add` or `set` it".to_owned()).into());
        }
        if !feature.target_class().is_some_and(|wanted| metamodel.inherits(class, wanted)) {
            let wanted = metamodel.name_of(feature.target);
            let message = format!("`{}` takes a `{wanted}`, not a `{}`", feature.name, ty.name.text);
            return Err(Problem::new(ty.name.span(), message).into());
        }
        Ok(Action::Create { target, class, container: Some(container) })
    }

    fn concrete_class(&self, ty: &TypeName) -> Result<ClassId, Fault> {
        let why = match self.unit.classifier(ty, self.checker.metamodel)? {
            Classifier::Class(class) if !self.checker.metamodel[class].is_abstract => return Ok(class),
            Classifier::Class(_) => "abstract",
            Classifier::DataType(_) => "a datatype",
        };
        Err(Problem::new(ty.name.span(), format!("`{}` is {why}, and cannot be created", ty.name.text)).into())
    }

    fn edit(&mut self, verb: Verb, member: &Member, value: &'a Expr) -> Result<Action, Fault> {
        let (metamodel, (object, feature)) = (self.checker.metamodel, self.member(member)?);
        let (declared, name) = (&metamodel[feature], member.feature.text);
        if declared.many == (verb == Verb::Set) {
            let (kind, help) = if declared.many { ("many", "use `add` or `remove`") } else { ("single", "use `set`") };
            let problem = Problem::new(member.feature.span(), format!("`{name}` is {kind}-valued"));
            return Err(problem.with_help(help.to_owned()).into());
        }
        let (term, sort) = self.term_for(value, metamodel.type_of(declared.target), &format!("`{name}`"))?;
        self.check_class(&sort, declared.target_class(), &format!("`{name}`"), value.span())?;
        Ok(Action::Edit { verb, object, feature, value: term })
    }

    /// A variable that holds an object, with its classes.
    fn object(&self, name: &Name) -> Result<(Slot, Vec<ClassId>), Fault> {
        let Some(local) = self.local(name.text) else {
            let problem = Problem::new(name.span(), format!("there is no variable `{}`", name.text));
            return Err(problem.with_help(suggest(name.text, self.locals.iter().map(|local| local.name))).into());
        };
        match local.sort.as_ref().ok_or(Fault::Consequence)? {
            Sort { ty: Type::Object, classes } => Ok((local.slot, classes.clone())),
            other => {
                let message = format!("`{}` is {}, not an object", name.text, self.describe(other.ty));
                Err(Problem::new(name.span(), message).into())
            }
        }
    }

    fn member(&self, Member { owner, feature: name }: &Member) -> Result<(Slot, FeatureId), Fault> {
        let (metamodel, (slot, classes)) = (self.checker.metamodel, self.object(owner)?);
        let feature = classes.iter().find_map(|&class| metamodel.feature(class, name.text));
        match feature.ok_or_else(|| self.no_feature(&classes, name.text, name.span()))? {
            feature if metamodel[feature].origin == Origin::Stored => Ok((slot, feature)),
            _ => Err(Problem::new(name.span(), format!("`{}` is derived, and cannot be changed", name.text)).into()),
        }
    }
}
