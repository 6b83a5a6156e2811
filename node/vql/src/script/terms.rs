//! Compiles the expressions of statements, and checks that their values fit where they go.

use std::sync::Arc;

use retemesh_model::Metamodel;
use retemesh_model::metamodel::Origin;
use retemesh_types::{ClassId, FeatureId, Type, suggest};

use super::check::Sort;
use super::statements::Frame;
use super::{ProgramId, Source, Term};
use crate::expression::{self, Expr, Input, Purpose, Reference, Refusal, Scope};
use crate::java::is_number;
use crate::report::Fault;
use crate::tokens::{Problem, Span};
use crate::typing::describe;

impl Sort {
    pub fn new(ty: Type, class: Option<ClassId>) -> Self {
        Self { ty, classes: (ty == Type::Object).then(|| class.unwrap_or(Metamodel::EOBJECT)).into_iter().collect() }
    }
}

/// Whether some values of one type convert to the other. Whether one loses anything shows when it is converted.
fn converts(from: Type, to: Type) -> bool {
    let is_fraction = |ty| matches!(ty, Type::Float | Type::Double | Type::BigDecimal);
    match (from, to) {
        (Type::Any, _) | (_, Type::Any) => true,
        (Type::String, Type::Enum(_) | Type::Char | Type::Date) | (Type::Char, Type::String) => true,
        _ if is_number(from) && is_number(to) => is_fraction(to) || !is_fraction(from),
        _ => from == to,
    }
}

impl<'a> Frame<'a, '_, '_> {
    pub fn term(&mut self, expression: &'a Expr, purpose: Purpose) -> Result<(Term, Sort), Fault> {
        let (metamodel, references) = (self.checker.metamodel, expression.references());
        let (mut inputs, mut sources, mut objects) = (Vec::<Input>::new(), Vec::new(), Vec::new());
        for reference in &references {
            let Some(local) = self.local(&reference.name) else { continue };
            let own = local.sort.as_ref().ok_or(Fault::Consequence)?;
            if reference.span == expression.span() && purpose == Purpose::Eval {
                return Ok((Term { ty: own.ty, source: Source::Variable(local.slot) }, own.clone()));
            }
            let (path, sort) = self.follow(own, reference)?;
            let members = &reference.members[..path.len()];
            if !inputs.iter().any(|input| input.name == reference.name && input.members == members) {
                inputs.push(Input { name: reference.name.clone(), members: members.to_vec(), ty: sort.ty });
                sources.push((local.slot, path));
                objects.extend((sort.ty == Type::Object).then_some(sort.classes));
            }
        }
        let (functions, limits) = (&self.checker.options.functions, &self.checker.options.limits);
        let java_imports = self.checker.names.java_imports(self.unit.id);
        let scope = Scope { metamodel, inputs: &inputs, functions, java_imports, limits };
        let program = expression::compile(expression, purpose, &scope)
            .map_err(|refusal| self.with_nearest_variable(refusal, &references))?;

        // An expression makes no object, so one that it gives is among its inputs.
        let mut sort = Sort::new(program.output(), None);
        let is_shared = |class| objects.iter().all(|own| own.iter().any(|&own| metamodel.inherits(own, class)));
        for &class in objects.first().filter(|_| sort.ty == Type::Object).into_iter().flatten() {
            let shared = metamodel[class].ancestors.iter().filter(|&&ancestor| is_shared(ancestor));
            shared.for_each(|&ancestor| self.narrow(&mut sort.classes, ancestor));
        }
        let programs = &mut self.checker.script.programs;
        programs.push(Arc::new(program));
        Ok((Term { ty: sort.ty, source: Source::Computed(ProgramId::from_index(programs.len() - 1), sources) }, sort))
    }

    /// An expression whose value goes to `role`.
    pub fn term_for(&mut self, expression: &'a Expr, wanted: Type, role: &str) -> Result<(Term, Sort), Fault> {
        let (term, sort) = self.term(expression, Purpose::Eval)?;
        self.check_type(&sort, wanted, role, expression.span())?;
        Ok((term, sort))
    }

    /// The features that the first members of a reference name, and what they lead to.
    fn follow(&self, start: &Sort, reference: &Reference) -> Result<(Vec<FeatureId>, Sort), Fault> {
        let metamodel = self.checker.metamodel;
        let path = self.checker.typing.features(start.classes.clone(), reference)?;
        if let Some(&derived) = path.iter().find(|&&feature| metamodel[feature].origin != Origin::Stored) {
            let message = format!("`{}` is derived, so only a pattern can read it", metamodel[derived].name);
            return Err(Problem::new(reference.span.clone(), message).into());
        }
        let last = path.last().map(|&last| &metamodel[last]);
        let sort = last.map_or(start.clone(), |last| Sort::new(metamodel.type_of(last.target), last.target_class()));
        match reference.members.get(path.len()) {
            Some(member) if sort.ty == Type::Object => {
                Err(self.no_feature(&sort.classes, member, reference.span.clone()).into())
            }
            _ => Ok((path, sort)),
        }
    }

    /// The compiler knows only the variables that an expression reads, and a misspelt one is not among those.
    fn with_nearest_variable(&self, refusal: Refusal, references: &[Reference]) -> Refusal {
        let Refusal::Invalid(problem @ Problem { help: None, .. }) = refusal else { return refusal };
        let is_unknown = |used: &&Reference| used.span.start == problem.span.start && self.local(&used.name).is_none();
        let names = self.locals.iter().map(|local| local.name);
        let help = references.iter().find(is_unknown).and_then(|used| suggest(&used.name, names));
        Refusal::Invalid(problem.with_help(help))
    }

    /// Adds a class to some, of which none inherits from another.
    pub fn narrow(&self, classes: &mut Vec<ClassId>, class: ClassId) {
        let metamodel = self.checker.metamodel;
        if !classes.iter().any(|&known| metamodel.inherits(known, class)) {
            classes.retain(|&known| !metamodel.inherits(class, known));
            classes.push(class);
        }
    }

    pub fn no_feature(&self, classes: &[ClassId], name: &str, span: Span) -> Problem {
        let metamodel = self.checker.metamodel;
        let mut subclasses = classes.iter().flat_map(|&class| &metamodel[class].descendants);
        let features = classes.iter().flat_map(|&class| &metamodel[class].features);
        let help = match subclasses.find_map(|&subclass| metamodel.feature(subclass, name)) {
            Some(feature) => {
                let owner = &metamodel[metamodel[feature].owner].name;
                Some(format!("`{owner}` has one: take the object from a pattern that gives it that type"))
            }
            None => suggest(name, features.map(|&feature| &metamodel[feature].name)),
        };
        Problem::new(span, format!("`{}` has no feature `{name}`", metamodel[classes[0]].name)).with_help(help)
    }

    pub fn check_type(&self, sort: &Sort, wanted: Type, role: &str, span: Span) -> Result<(), Fault> {
        if converts(sort.ty, wanted) { Ok(()) } else { Err(self.mismatch(role, wanted, sort.ty, span)) }
    }

    /// Refuses an object that cannot have the class. One that only may not is checked when the statement runs.
    pub fn check_class(&self, sort: &Sort, wanted: Option<ClassId>, role: &str, span: Span) -> Result<(), Fault> {
        let (metamodel, Some(wanted)) = (self.checker.metamodel, wanted) else { return Ok(()) };
        let can_be = |&&own: &&ClassId| metamodel[wanted].descendants.iter().any(|&both| metamodel.inherits(both, own));
        sort.classes.iter().find(|own| !can_be(own)).map_or(Ok(()), |&own| {
            let message = format!("{role} takes a `{}`, not a `{}`", metamodel[wanted].name, metamodel[own].name);
            Err(Problem::new(span, message).into())
        })
    }

    pub fn mismatch(&self, role: &str, wanted: Type, found: Type, span: Span) -> Fault {
        Problem::new(span, format!("{role} takes {}, not {}", self.describe(wanted), self.describe(found))).into()
    }

    pub fn describe(&self, ty: Type) -> String {
        describe(ty, self.checker.metamodel)
    }
}
