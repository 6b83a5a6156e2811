//! Checks the declarations of all files.
//!
//! A procedure declares no types, so it is checked once for each list of types that it is called with.

use hashbrown::{HashMap, HashSet};
use retemesh_model::Metamodel;
use retemesh_types::{ClassId, Place, Primitive, Scalar, Type, counted, suggest};

use super::statements::Frame;
use super::{Routine, RoutineId, Rule, Script, syntax};
use crate::Options;
use crate::names::{Names, Unit};
use crate::pattern::Pattern;
use crate::report::{Fault, Report};
use crate::syntax::{Annotation, Qualified, ValueKind, simple_name};
use crate::tokens::{Problem, Span};
use crate::typing::{Typing, widen};

/// Each further parameter could multiply the lists of types.
const MOST_SIGNATURES: usize = 1000;

/// What is known of a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sort {
    pub ty: Type,
    /// An object is an instance of all of these.
    pub classes: Vec<ClassId>,
}

type Declared<'a> = (&'a Unit<'a>, &'a syntax::Procedure<'a>);

pub(super) struct Checker<'a, 'report> {
    pub metamodel: &'a Metamodel,
    pub names: &'a Names<'a>,
    pub typing: &'a Typing<'a>,
    pub patterns: &'a [Pattern],
    pub options: &'a Options,
    pub report: &'a mut Report<'report>,
    pub script: Script,
    /// By qualified name.
    procedures: HashMap<String, Declared<'a>>,
    signatures: HashMap<String, HashMap<Vec<Sort>, RoutineId>>,
    unchecked: Vec<(RoutineId, Declared<'a>, Vec<Sort>)>,
}

pub fn check<'a>(
    units: &'a [Unit<'a>],
    names: &'a Names<'a>,
    typing: &'a Typing<'a>,
    patterns: &'a [Pattern],
    options: &'a Options,
    report: &'a mut Report,
) -> Script {
    let (script, procedures, signatures, unchecked) = Default::default();
    let metamodel = typing.metamodel;
    let mut checker =
        Checker { metamodel, names, typing, patterns, options, report, script, procedures, signatures, unchecked };
    let units = || units.iter().filter(|unit| !unit.is_left_out());
    units().for_each(|unit| checker.declare_procedures(unit));
    let mut rule_names = HashSet::new();
    for unit in units() {
        for rule in &unit.tree.script.rules {
            let name = unit.tree.qualify(rule.name.text);
            if !rule_names.insert(name.clone()) {
                checker
                    .report
                    .error(unit.id, Problem::new(rule.name.span(), format!("two rules have the name `{name}`")));
            }
            checker.rule(unit, rule, name);
        }
        for (position, main) in unit.tree.script.mains.iter().enumerate() {
            if position > 0 {
                checker.report.error(unit.id, Problem::new(main.name.span(), "this file has a `main` already"));
            }
            let id = checker.schedule((unit, main), Vec::new());
            checker.script.mains.push(id);
        }
    }
    checker.check_procedures();
    checker.script
}

impl<'a> Checker<'a, '_> {
    fn declare_procedures(&mut self, unit: &'a Unit<'a>) {
        for procedure in &unit.tree.script.procedures {
            let name = unit.tree.qualify(procedure.name.text);
            if self.procedures.try_insert(name.clone(), (unit, procedure)).is_err() {
                let message = format!("two procedures have the name `{name}`");
                self.report.error(unit.id, Problem::new(procedure.name.span(), message));
            }
            let mut seen = HashSet::new();
            for repeat in procedure.parameters.iter().filter(|parameter| !seen.insert(parameter.text)) {
                let message = format!("two parameters have the name `{}`", repeat.text);
                self.report.error(unit.id, Problem::new(repeat.span(), message));
            }
        }
    }

    fn rule(&mut self, unit: &'a Unit<'a>, rule: &'a syntax::Rule<'a>, name: String) {
        let (mut priority, mut rate) = (0, None);
        for annotation in &rule.annotations {
            let read = match annotation.name.text {
                "Priority" => number(annotation, Type::Int).map(|bits| priority = i32::decode(bits)),
                "Rate" => positive(annotation).map(|value| rate = Some(value)),
                other => {
                    let message = format!("the unknown annotation `@{other}` is ignored");
                    let problem = Problem::new(annotation.name.span(), message);
                    self.report.warn_once(unit.id, problem.with_help(suggest(other, ["Priority", "Rate"])));
                    Ok(())
                }
            };
            read.unwrap_or_else(|problem| self.report.error(unit.id, problem));
        }
        let place = self.report.place(unit.id, rule.name.span());
        let mut view = None;
        let mut job = |block: &'a syntax::Block<'a>| {
            let mut frame = Frame::new(self, unit);
            view = frame.take_match(&rule.call);
            let routine = frame.finish(block, place.clone());
            self.script.routines.push(routine);
            RoutineId::from_index(self.script.routines.len() - 1)
        };
        let appeared = job(&rule.appeared);
        let [updated, disappeared] = [&rule.updated, &rule.disappeared].map(|block| block.as_ref().map(&mut job));
        if let Some(view) = view {
            self.script.rules.push(Rule { name, place, priority, rate, view, appeared, updated, disappeared });
        }
    }

    /// The routine that a call with these arguments runs.
    pub fn callee(&mut self, unit: &Unit, name: &Qualified, arguments: Vec<Sort>) -> Result<RoutineId, Fault> {
        let problem = |message| Problem::new(name.span.clone(), message);
        let spellings = [unit.tree.qualify(&name.text), name.text.clone()];
        let Some(qualified) = spellings.into_iter().find(|spelling| self.procedures.contains_key(spelling)) else {
            let mut known: Vec<_> = self.procedures.keys().map(|known| simple_name(known)).collect();
            known.sort_unstable();
            let is_rule = unit.tree.script.rules.iter().any(|rule| rule.name.text == name.text);
            let help = is_rule.then(|| "a rule cannot be called: move its statements into a procedure".to_owned());
            let problem = problem(format!("there is no procedure `{}`", name.text));
            return Err(problem.with_help(help.or_else(|| suggest(&name.text, known))).into());
        };
        let declared = self.procedures[&qualified];
        let known = self.signatures.entry(qualified.clone()).or_default();
        if arguments.len() != declared.1.parameters.len() {
            let wanted = counted(declared.1.parameters.len() as u64, "argument");
            return Err(problem(format!("`{}` takes {wanted}, not {}", name.text, arguments.len())).into());
        }
        if let Some(&id) = known.get(&arguments) {
            return Ok(id);
        }
        if known.len() == MOST_SIGNATURES {
            return Err(problem(format!("`{}` is called with over {MOST_SIGNATURES} lists of types", name.text)).into());
        }
        let id = self.schedule(declared, arguments.clone());
        self.signatures.entry(qualified).or_default().insert(arguments, id);
        Ok(id)
    }

    /// Gives a routine its id now and its body later, since it may call itself.
    fn schedule(&mut self, declared: Declared<'a>, arguments: Vec<Sort>) -> RoutineId {
        let id = RoutineId::from_index(self.script.routines.len());
        self.script.routines.push(Routine::empty(self.report.place(declared.0.id, declared.1.name.span())));
        self.unchecked.push((id, declared, arguments));
        id
    }

    fn check_procedures(&mut self) {
        while let Some((id, (unit, procedure), arguments)) = self.unchecked.pop().filter(|_| !self.report.is_full()) {
            let place = self.script.routines[id.index()].place.clone();
            let mut frame = Frame::new(self, unit);
            for (name, sort) in procedure.parameters.iter().zip(arguments) {
                frame.declare(name.text, Some(sort));
            }
            self.script.routines[id.index()] = frame.finish(&procedure.body, place);
        }
        if self.report.has_errors() {
            return;
        }
        for (name, (unit, procedure)) in &self.procedures {
            if !self.signatures.contains_key(name) {
                let message = format!("nothing calls `{name}`, so its statements are not checked");
                self.report.warn(unit.id, Problem::new(procedure.name.span(), message));
            }
        }
    }
}

impl Routine {
    pub(super) fn empty(place: Place) -> Self {
        Self { place, slots: 0, body: Vec::new(), views: Vec::new(), callees: Vec::new(), disabled: None }
    }
}

fn misuse(annotation: &Annotation, wanted: &str) -> Problem {
    let name = annotation.name;
    let span: Span = annotation.arguments.first().map_or(name.span(), |(key, value)| key.start..value.span.end);
    Problem::new(span, format!("`@{}` takes {wanted}", name.text))
        .with_help(format!("write it as in `@{}(value = 1)`", name.text))
}

/// The one argument of an annotation.
fn number(annotation: &Annotation, ty: Type) -> Result<u64, Problem> {
    match &annotation.arguments[..] {
        [(key, value)]
            if key.text == "value"
                && let ValueKind::Literal(own, literal) = &value.kind
                && let Some(Scalar::Bits(bits)) = widen(*own, literal, ty) =>
        {
            Ok(bits)
        }
        _ => Err(misuse(annotation, if ty == Type::Int { "one whole number" } else { "one number" })),
    }
}

fn positive(annotation: &Annotation) -> Result<f64, Problem> {
    let value = f64::decode(number(annotation, Type::Double)?);
    if value > 0.0 && value.is_finite() { Ok(value) } else { Err(misuse(annotation, "a number above zero")) }
}
