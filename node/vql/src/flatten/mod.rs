//! Turns the trees of all files into drafts.

mod constraint;
mod variables;

use hashbrown::{HashMap, HashSet};
use retemesh_model::{Classifier, Metamodel};
use retemesh_types::{FeatureId, Limit, Limits, suggest};

use self::variables::Variables;
use crate::draft::{Body, Declared, Draft, Fact, Parameter};
use crate::java::JavaType;
use crate::names::{Names, Unit};
use crate::pattern::PatternId;
use crate::report::{Fault, Report, counted};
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
    limits: &Limits,
    report: &mut Report,
) -> Vec<Draft<'a>> {
    let mut paths = Paths { first_id: names.declarations.len(), drafts: Vec::new(), ids: HashMap::new() };
    let mut drafts = Vec::new();
    for file in names.declarations.chunk_by(|(left, _), (right, _)| left.id == right.id) {
        let unit = file[0].0;
        let mut flattener =
            Flattener { names, metamodel, limits: *limits, unit, paths, name: String::new(), used_once: Vec::new() };
        drafts.extend(file.iter().map(|(_, pattern)| flattener.pattern(pattern, report)));
        if let Some(warning) = used_once(&flattener.used_once) {
            report.warn(unit.id, warning);
        }
        paths = flattener.paths;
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
        message += &format!(", like {} in this file ({}{more})", counted(others.len(), "other"), listed.join(", "));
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
struct Flattener<'a> {
    names: &'a Names<'a>,
    metamodel: &'a Metamodel,
    limits: Limits,
    unit: &'a Unit<'a>,
    paths: Paths<'a>,
    /// That of the pattern at hand.
    name: String,
    used_once: Vec<(&'a str, Span)>,
}

impl<'a> Flattener<'a> {
    fn pattern(&mut self, written: &'a syntax::Pattern<'a>, report: &mut Report) -> Draft<'a> {
        self.name = self.unit.tree.qualify(written.name.text);
        for name in written.annotations.iter().map(|annotation| annotation.name) {
            if !ANNOTATIONS.contains(&name.text) {
                let problem = Problem::new(name.span(), format!("the unknown annotation `@{}` is ignored", name.text));
                report.warn_once(self.unit.id, problem.with_help(suggest(name.text, ANNOTATIONS)));
            }
        }
        let mut faults = Vec::new();
        // Each body repeats the parameters, so there cannot be very many of both.
        let size = written.parameters.len().max((written.parameters.len() * written.bodies.len()).isqrt());
        faults.extend(self.check_size(size, "pattern", written.name.span()).err());
        let is_skipped = !faults.is_empty() || report.is_full();
        let mut seen = HashSet::new();
        let parameters = written.parameters.iter().map(|parameter| {
            let declared = (!is_skipped).then(|| self.parameter(parameter, seen.insert(parameter.name.text)));
            let declared = declared.transpose().map_err(|fault| faults.push(fault)).ok().flatten().flatten();
            Parameter { name: parameter.name.text, declared }
        });
        let (name, file) = (self.name.clone(), self.unit.id);
        let parameters = parameters.collect();
        let mut draft = Draft { name, file, written: Some(written), parameters, bodies: Vec::new(), obstacle: None };
        let has_sound_header = faults.is_empty();
        faults.into_iter().for_each(|fault| report.fault(file, fault, &mut draft.obstacle));
        for body in written.bodies.iter().filter(|_| !is_skipped) {
            let flat = self.body(body, written, &mut draft, report);
            draft.bodies.extend(flat.filter(|_| has_sound_header));
        }
        draft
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
    fn body(
        &mut self,
        body: &'a syntax::Body<'a>,
        written: &syntax::Pattern,
        draft: &mut Draft<'a>,
        report: &mut Report,
    ) -> Option<Body<'a>> {
        let (file, mut is_sound) = (draft.file, !body.incomplete);
        let mut passes = |outcome: Result<(), Fault>| match outcome {
            Ok(()) => !report.is_full(),
            Err(fault) => {
                report.fault(file, fault, &mut draft.obstacle);
                false
            }
        };
        if body.constraints.is_empty() && is_sound {
            passes(Err(Problem::new(body.span.clone(), "a body needs at least one constraint").into()));
            return None;
        }
        if !passes(self.check_size(body.constraints.len(), "body", body.span.clone())) {
            return None;
        }
        let mut variables = Variables::new(body, draft.parameters.iter().map(|parameter| parameter.name));
        for (index, (parameter, written)) in draft.parameters.iter().zip(&written.parameters).enumerate() {
            let variable = variables.body.parameters[index];
            match parameter.declared {
                Some(Declared::Model(classifier)) => {
                    variables.body.add(Fact::Type(classifier, variable), written.name.span())
                }
                Some(Declared::Java(ty)) => variables.body.add(Fact::Java(ty, variable), written.name.span()),
                None => {}
            }
        }
        for constraint in &body.constraints {
            is_sound &= passes(self.constraint(constraint, &mut variables));
        }
        if !is_sound || !passes(self.check_size(variables.body.atoms.len(), "body", body.span.clone())) {
            return None;
        }
        variables.finish(&mut self.used_once).map_err(|problem| passes(Err(problem.into()))).ok()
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
        let mut parameters = vec![Parameter { name: "source", declared: Some(Declared::Model(path.start)) }];
        parameters.extend(path.steps.first().map(|_| Parameter { name: "target", declared: None }));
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
