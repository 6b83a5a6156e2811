//! Turns the trees of all files into drafts.

mod constraint;
mod variables;

use hashbrown::{HashMap, HashSet};
use retemesh_model::{Classifier, Metamodel};
use retemesh_types::{FeatureId, Limit, Limits, counted, suggest};

pub use self::constraint::enum_literal;
use self::variables::Variables;
use crate::draft::{Body, Declared, Draft, Parameter};
use crate::java::JavaType;
use crate::names::{Names, Unit};
use crate::pattern::PatternId;
use crate::report::{Fault, Report};
use crate::syntax::{self, ParameterType};
use crate::tokens::{Problem, Span};

/// Those of VIATRA and of its add-ons. Only the first four affect matches.
const ANNOTATIONS: [&str; 20] = [
    "QueryBasedFeature",
    "Surrogate",
    "SafeRecursion",
    "SafeElementInExpression",
    "Constraint",
    "FunctionalDependency",
    "Label",
    "QueryExplorer",
    "PatternUI",
    "ObservableValue",
    "Item",
    "Edge",
    "ContainsItem",
    "Format",
    "Handler",
    "Off",
    "Param",
    "Bind",
    "TraceLookup",
    "Trace",
];

pub fn flatten<'a>(
    names: &'a Names<'a>,
    metamodel: &'a Metamodel,
    limits: &'a Limits,
    report: &mut Report,
) -> Vec<Draft<'a>> {
    let mut paths = Paths { first_id: names.declarations.len(), drafts: Vec::new(), ids: HashMap::new() };
    let mut drafts = Vec::new();
    for file in names.declarations.chunk_by(|(left, _), (right, _)| left.id == right.id) {
        let unit = file[0].0;
        let (name, obstacle, once) = Default::default();
        let mut flattener =
            Flattener { names, metamodel, limits, unit, paths: &mut paths, report, name, obstacle, used_once: once };
        drafts.extend(file.iter().map(|(_, pattern)| flattener.pattern(pattern)));
        if let Some(warning) = used_once(&flattener.used_once) {
            report.warn(unit.id, warning);
        }
    }
    drafts.append(&mut paths.drafts);
    drafts
}

/// One warning for a whole file: a misspelt variable is legal, but so are hundreds of others in older files.
fn used_once(variables: &[(&str, Span)]) -> Option<Problem> {
    let ((name, span), others) = variables.split_first()?;
    let mut message = format!("the variable `{name}` is used only once");
    if !others.is_empty() {
        let listed: Vec<_> = others.iter().take(5).map(|(name, _)| format!("`{name}`")).collect();
        let more = if others.len() > listed.len() { ", ..." } else { "" };
        message +=
            &format!(", like {} in this file ({}{more})", counted(others.len() as u64, "other"), listed.join(", "));
    }
    Some(Problem::new(span.clone(), message).with_help(format!("write `_{name}` if that is meant")))
}

/// A type, and the features that lead on from it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Path {
    start: Classifier,
    steps: Vec<FeatureId>,
}

/// The synthetic patterns for paths under a negation, an aggregate or a closure.
struct Paths<'a> {
    first_id: usize,
    drafts: Vec<Draft<'a>>,
    ids: HashMap<Path, PatternId>,
}

/// Flattens the patterns of one file.
struct Flattener<'a, 'shared, 'files> {
    names: &'a Names<'a>,
    metamodel: &'a Metamodel,
    limits: &'a Limits,
    unit: &'a Unit<'a>,
    paths: &'shared mut Paths<'a>,
    report: &'shared mut Report<'files>,
    /// That of the pattern at hand, and so is the obstacle.
    name: String,
    obstacle: Option<Problem>,
    used_once: Vec<(&'a str, Span)>,
}

impl<'a> Flattener<'a, '_, '_> {
    fn pattern(&mut self, written: &'a syntax::Pattern<'a>) -> Draft<'a> {
        self.name = self.unit.tree.qualify(written.name.text);
        for name in written.annotations.iter().map(|annotation| annotation.name) {
            if !ANNOTATIONS.contains(&name.text) {
                let problem = Problem::new(name.span(), format!("the unknown annotation `@{}` is ignored", name.text));
                self.report.warn_once(self.unit.id, problem.with_help(suggest(name.text, ANNOTATIONS)));
            }
        }
        let untyped = written.parameters.iter().map(|syntax::Parameter { name, .. }| Parameter {
            name: name.text,
            span: name.span(),
            declared: None,
        });
        let mut parameters: Vec<_> = untyped.collect();
        let bodies = self.bodies(written, &mut parameters).unwrap_or_default();
        let (name, obstacle) = (self.name.clone(), self.obstacle.take());
        Draft { name, file: self.unit.id, written: Some(written), parameters, bodies, obstacle }
    }

    /// Reports a fault. Once there are too many errors, nothing is accepted.
    fn accept<T>(&mut self, outcome: Result<T, impl Into<Fault>>) -> Option<T> {
        let accepted = outcome.map_err(|fault| self.report.fault(self.unit.id, fault.into(), &mut self.obstacle));
        accepted.ok().filter(|_| !self.report.is_full())
    }

    /// Declares the parameters, and flattens the bodies. `None` if a parameter has a fault.
    fn bodies(&mut self, written: &'a syntax::Pattern<'a>, parameters: &mut [Parameter<'a>]) -> Option<Vec<Body<'a>>> {
        // Each body repeats the parameters, so there cannot be very many of both.
        let size = parameters.len().max((parameters.len() * written.bodies.len()).isqrt());
        self.accept(self.check_size(size, "pattern", written.name.span()))?;
        let (mut seen, mut is_sound) = (HashSet::new(), true);
        for (parameter, written) in parameters.iter_mut().zip(&written.parameters) {
            let declared = self.accept(self.parameter(written, seen.insert(parameter.name)));
            is_sound &= declared.is_some();
            parameter.declared = declared.flatten();
        }
        let bodies = written.bodies.iter().filter_map(|body| self.body(body, parameters)).collect();
        is_sound.then_some(bodies)
    }

    fn parameter(&self, parameter: &syntax::Parameter, is_new: bool) -> Result<Option<Declared>, Fault> {
        let name = parameter.name;
        if !is_new {
            return Err(Problem::new(name.span(), format!("two parameters have the name `{}`", name.text)).into());
        }
        if name.text.starts_with('_') {
            return Err(Problem::new(name.span(), "the name of a parameter cannot start with `_`").into());
        }
        let declared = parameter.ty.as_ref().map(|ty| match ty {
            ParameterType::Model(ty) => self.unit.classifier(ty, self.metamodel).map(Declared::Model),
            ParameterType::Java(class) => self.java_type(class).map(Declared::Java),
        });
        declared.transpose()
    }

    fn java_type(&self, class: &syntax::Qualified) -> Result<JavaType, Fault> {
        JavaType::resolve(class, self.unit, self.names.java_imports(self.unit.id), self.metamodel)
    }

    /// `None` if it has a fault.
    fn body(&mut self, written: &'a syntax::Body<'a>, parameters: &[Parameter<'a>]) -> Option<Body<'a>> {
        if written.constraints.is_empty() && !written.incomplete {
            return self.accept(Err(Problem::new(written.span.clone(), "a body needs at least one constraint")));
        }
        self.accept(self.check_size(written.constraints.len(), "body", written.span.clone()))?;
        let mut variables = Variables::new(written, parameters);
        let mut is_sound = !written.incomplete;
        for constraint in &written.constraints {
            let outcome = self.constraint(constraint, &mut variables);
            is_sound &= self.accept(outcome).is_some();
        }
        self.accept(self.check_size(variables.body.atoms.len(), "body", written.span.clone()))?;
        let finished = is_sound.then(|| variables.finish(&mut self.used_once))?;
        self.accept(finished)
    }

    fn check_size(&self, size: usize, subject: &str, span: Span) -> Result<(), Fault> {
        let checked = self.limits.check(Limit::PatternSize, size as u64);
        checked.map_err(|exceeded| Problem::new(span, format!("this {subject} {exceeded}")).into())
    }

    /// The pattern whose columns are the one or two ends of a path.
    fn path_pattern(&mut self, path: Path, span: &Span) -> PatternId {
        if let Some(&id) = self.paths.ids.get(&path) {
            return id;
        }
        let end = |name, declared| Parameter { name, span: span.clone(), declared };
        let mut parameters = vec![end("source", Some(Declared::Model(path.start)))];
        parameters.extend(path.steps.first().map(|_| end("target", None)));
        let mut body = Body::default();
        let ends: Vec<_> = parameters.iter().map(|_| body.add_local(None, span.clone())).collect();
        path.add_to(&mut body, &ends, span);
        body.parameters = ends;
        let id = PatternId::from_index(self.paths.first_id + self.paths.drafts.len());
        let (name, file) = (self.name.clone(), self.unit.id);
        self.paths.drafts.push(Draft { name, file, written: None, parameters, bodies: vec![body], obstacle: None });
        self.paths.ids.insert(path, id);
        id
    }
}
