//! `@Constraint`: which matches are violations, and what to say of them.
//!
//! A mistake in one is no error of its file, whose patterns still run. It stays with its constraint, for `validate`.

mod message;

use retemesh_model::Metamodel;
use retemesh_types::validation::{Constraint, Level};
use retemesh_types::{Diagnostic, FeatureId, Scalar, Severity, Type, suggest};

pub use self::message::Piece;
use crate::derived::Definition;
pub use crate::derived::Rewrite;
use crate::names::{Names, Unit};
use crate::pattern::{Pattern, PatternId};
use crate::report::Report;
use crate::syntax::{self, Annotation, Value, ValueKind};
use crate::tokens::{Problem, Span};

pub(crate) const ANNOTATION: &str = "Constraint";
const ARGUMENTS: [&str; 6] = ["key", "location", "severity", "message", "symmetric", "targetEditorId"];

/// One `@Constraint`.
#[derive(Clone, Debug)]
pub struct Check {
    pub constraint: Constraint,
    /// `None` if the constraint has failures.
    pub method: Option<Method>,
    pub warnings: Vec<Diagnostic>,
}

/// How the matches of a pattern become violations.
#[derive(Clone, Debug)]
pub struct Method {
    pub pattern: PatternId,
    /// The positions of parameters.
    pub key: Vec<usize>,
    /// Disjoint groups of key parameters, within which the order of the values means nothing.
    pub symmetric: Vec<Vec<usize>>,
    pub message: Vec<Piece>,
    /// The features that the message may show and that patterns define.
    pub derived: Vec<(FeatureId, Rewrite)>,
}

impl Check {
    pub(crate) fn failed(mut constraint: Constraint, why: Diagnostic) -> Self {
        constraint.failures.push(why.with_severity(Severity::Error));
        Self { constraint, method: None, warnings: Vec::new() }
    }
}

/// What compiling has made of all files.
pub(crate) struct Context<'a> {
    pub patterns: &'a [Pattern],
    pub definitions: &'a [Definition],
    pub metamodel: &'a Metamodel,
    pub report: &'a Report<'a>,
}

impl Context<'_> {
    /// The constraints of the patterns, and then those of the files that were left out.
    pub fn checks(&self, names: &Names, units: &[Unit]) -> Vec<Check> {
        let declared = names.declarations.iter().enumerate();
        let declared = declared.map(|(id, &(unit, written))| (unit, written, Some(PatternId::from_index(id))));
        let left_out = units.iter().filter(|unit| unit.is_left_out());
        let left_out = left_out.flat_map(|unit| unit.tree.patterns.iter().map(move |written| (unit, written, None)));
        let checks = declared.chain(left_out).flat_map(|(unit, written, id)| {
            let annotations = written.annotations.iter().filter(|annotation| annotation.name.text == ANNOTATION);
            annotations.map(move |annotation| self.check(unit, written, annotation, id))
        });
        checks.collect()
    }

    fn check(&self, unit: &Unit, written: &syntax::Pattern, annotation: &Annotation, id: Option<PatternId>) -> Check {
        let locate = |problem| self.report.diagnostic(unit.id, problem);
        let place = self.report.place(unit.id, annotation.name.span());
        let mut constraint = Constraint::new(unit.tree.qualify(written.name.text), Some(place));
        let Some(id) = id else {
            let message = format!("`{}` is left out, because its metamodel is absent", constraint.name);
            return Check::failed(constraint, locate(Problem::new(annotation.name.span(), message)));
        };
        let pattern = &self.patterns[id.index()];
        if let Some(why) = &pattern.disabled {
            return Check::failed(constraint, why.clone());
        }
        let (mistakes, warnings) = Default::default();
        let mut reader = Reader { context: self, source: &unit.file.text, annotation, pattern, mistakes, warnings };
        let method = reader.read(id, &mut constraint);
        reader.mistakes.sort_by_key(|problem| problem.span.start);
        constraint.failures = reader.mistakes.into_iter().map(locate).collect();
        let warnings = reader.warnings.into_iter().map(|problem| locate(problem).with_severity(Severity::Warning));
        Check { method: constraint.failures.is_empty().then_some(method), constraint, warnings: warnings.collect() }
    }
}

/// Reads one annotation, and goes on after a mistake.
struct Reader<'a> {
    context: &'a Context<'a>,
    source: &'a str,
    annotation: &'a Annotation<'a>,
    pattern: &'a Pattern,
    mistakes: Vec<Problem>,
    warnings: Vec<Problem>,
}

impl<'a> Reader<'a> {
    fn read(&mut self, id: PatternId, constraint: &mut Constraint) -> Method {
        for (name, _) in self.annotation.arguments.iter().filter(|(name, _)| !ARGUMENTS.contains(&name.text)) {
            let problem = Problem::new(name.span(), format!("the unknown argument `{}` is ignored", name.text));
            self.warnings.push(problem.with_help(suggest(name.text, ARGUMENTS)));
        }
        self.warnings.dedup();
        let key = self.key();
        let symmetric = self.symmetric(&key);
        constraint.severity = self.severity().unwrap_or(Level::Error);
        constraint.key = key.iter().map(|&parameter| self.pattern.parameters[parameter].name.clone()).collect();
        let message;
        (constraint.message, message) = self.message().unwrap_or_default();
        Method { pattern: id, key, symmetric, derived: self.derived(&message), message }
    }

    fn values(&self, argument: &'a str) -> impl Iterator<Item = &'a Value<'a>> + use<'a> {
        self.annotation.arguments.iter().filter(move |(name, _)| name.text == argument).map(|(_, value)| value)
    }

    fn lacks(&mut self, argument: &str, example: &str) {
        let problem = Problem::new(self.annotation.name.span(), format!("this constraint has no `{argument}`"));
        self.mistakes.push(problem.with_help(format!("add `{argument} = {example}`, for example")));
    }

    /// The one value of a required argument.
    fn single(&mut self, argument: &'a str, example: &str) -> Option<&'a Value<'a>> {
        let mut values = self.values(argument);
        let first = values.next();
        if first.is_none() {
            self.lacks(argument, example);
        }
        let second =
            values.next().map(|value| Problem::new(value.span.clone(), format!("`{argument}` takes one value")));
        self.mistakes.extend(second);
        first
    }

    /// A name, with quotes or without.
    fn word(&mut self, value: &'a Value<'a>, expected: &str) -> Option<&'a str> {
        match &value.kind {
            ValueKind::Variable(name) => Some(name),
            ValueKind::Literal(Type::String, Scalar::Text(text)) => Some(text.trim()),
            _ => {
                self.mistakes.push(Problem::new(value.span.clone(), format!("expected {expected}")));
                None
            }
        }
    }

    /// The position of the parameter that has this name.
    fn position(&mut self, name: &str, at: &Span) -> Option<usize> {
        let names = self.pattern.parameters.iter().map(|parameter| &parameter.name);
        let position = names.clone().position(|parameter| parameter == name.trim_start_matches('^'));
        if position.is_none() {
            let problem = Problem::new(at.clone(), format!("this pattern has no parameter `{name}`"));
            self.mistakes.push(problem.with_help(suggest(name, names)));
        }
        position
    }

    /// The distinct parameters that some values name.
    fn parameters(&mut self, values: impl Iterator<Item = &'a Value<'a>>) -> Vec<usize> {
        let mut positions = Vec::new();
        for value in values {
            let position =
                self.word(value, "the name of a parameter").and_then(|name| self.position(name, &value.span));
            positions.extend(position.filter(|position| !positions.contains(position)));
        }
        positions
    }

    /// Old files say `location`. Beside a `key`, that means nothing.
    fn key(&mut self) -> Vec<usize> {
        let argument = ["key", "location"].into_iter().find(|argument| self.values(argument).next().is_some());
        if let (None, Some(first)) = (argument, self.pattern.parameters.first()) {
            self.lacks("key", &format!("{{{}}}", first.name));
        }
        self.parameters(self.values(argument.unwrap_or("key")))
    }

    /// A key has one violation whatever the other parameters hold, so only groups of keys are kept.
    fn symmetric(&mut self, key: &[usize]) -> Vec<Vec<usize>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let lists = self.annotation.arguments.chunk_by(|(left, _), (right, _)| left.start == right.start);
        for list in lists.filter(|list| list[0].0.text == "symmetric") {
            let mut group = self.parameters(list.iter().map(|(_, value)| value));
            let keys = group.iter().filter(|parameter| key.contains(parameter)).count();
            if keys == group.len() {
                let overlapping = groups.extract_if(.., |other| other.iter().any(|member| group.contains(member)));
                let joined: Vec<_> = overlapping.flatten().filter(|member| !group.contains(member)).collect();
                group.extend(joined);
                groups.push(group);
            } else if keys > 0 {
                let message = "symmetric parameters must all be in the key, or all be outside it";
                self.mistakes.push(Problem::new(list[0].0.span(), message));
            }
        }
        groups
    }

    fn severity(&mut self) -> Option<Level> {
        const EXPECTED: &str = r#""error", "warning" or "info""#;
        let value = self.single("severity", r#""error""#)?;
        let name = self.word(value, EXPECTED)?;
        let level = Level::ALL.into_iter().find(|level| level.name().eq_ignore_ascii_case(name));
        if level.is_none() {
            let help = suggest(name, Level::ALL.map(Level::name)).unwrap_or_else(|| format!("write {EXPECTED}"));
            let problem = Problem::new(value.span.clone(), format!("there is no severity `{name}`"));
            self.mistakes.push(problem.with_help(help));
        }
        level
    }
}
