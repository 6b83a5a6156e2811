//! Compiles the expressions of a body. What one reads of an object becomes an input of its own.

use std::sync::Arc;

use hashbrown::HashSet;
use retemesh_model::Classifier;
use retemesh_types::expression::Program;
use retemesh_types::{ClassId, FeatureId, Type, suggest};

use super::{Typed, Typing, null};
use crate::draft::{Body, Code, Draft, Fact};
use crate::expression::{self, Expr, Input, Reference, Refusal, Scope};
use crate::pattern::Variable;
use crate::report::Fault;
use crate::tokens::{Problem, Span};

pub struct Compiled {
    pub program: Arc<Program>,
    /// Each is a variable, and the single-valued features that lead on from it.
    pub inputs: Vec<(Variable, Vec<FeatureId>)>,
}

impl Typing<'_> {
    pub(super) fn compile(
        &self,
        draft: &Draft,
        body: &Body,
        code: Code,
        references: &[(Reference, Variable)],
        typed: &Typed,
        span: &Span,
    ) -> Result<Compiled, Fault> {
        let (mut inputs, mut sources, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        let mut nullable = Vec::new();
        for (reference, variable) in references {
            let (mut ty, mut path) = (typed.variables[variable.index()].layout(), Vec::new());
            if ty == Type::Object {
                check_is_allowed(draft, reference)?;
                path = self.features(typed.guarantees[variable.index()].classes(self.metamodel), reference)?;
                ty = path.last().map_or(ty, |&last| self.metamodel.type_of(self.metamodel[last].target));
                nullable.extend(self.may_be_null(body, *variable, &path).then_some((reference, path.len())));
            }
            let members = &reference.members[..path.len()];
            if seen.insert((&reference.name, members)) {
                inputs.push(Input { name: reference.name.clone(), members: members.to_vec(), ty });
                sources.push((*variable, path));
            }
        }
        let (functions, limits) = (&self.options.functions, &self.options.limits);
        let java_imports = self.names.java_imports(draft.file);
        let scope = Scope { metamodel: self.metamodel, inputs: &inputs, functions, java_imports, limits };
        let program = match code {
            Code::JavaConstant { class, field } => expression::constant(class, field, span.clone(), &scope)?,
            Code::Xbase(expression, purpose) => {
                let program = expression::compile(expression, purpose, &scope)
                    .map_err(|refusal| with_nearest_variable(refusal, expression, body))?;
                null::check_rows_are_dropped(self.names.text(draft.file), expression.span(), purpose, &nullable)?;
                program
            }
        };
        Ok(Compiled { program: Arc::new(program), inputs: sources })
    }

    /// The features that the first members of a reference name.
    pub fn features(&self, mut classes: Vec<ClassId>, reference: &Reference) -> Result<Vec<FeatureId>, Fault> {
        let metamodel = self.metamodel;
        let mut path = Vec::new();
        for member in &reference.members {
            // EMF's getter for a boolean `isOpen` is `isOpen`, whose property is `open`.
            let is_named =
                |name: &str| name.eq_ignore_ascii_case(member) || name.eq_ignore_ascii_case(&format!("is{member}"));
            let exact = classes.iter().find_map(|&class| metamodel.feature(class, member));
            let mut all = classes.iter().flat_map(|&class| metamodel[class].features.iter().copied());
            let Some(feature) = exact.or_else(|| all.find(|&feature| is_named(&metamodel[feature].name))) else {
                break;
            };
            if metamodel[feature].many {
                let message = format!("it needs Java to read the many-valued `{member}` inside an expression");
                return Err(Fault::Unavailable(Problem::new(reference.span.clone(), message)));
            }
            path.push(feature);
            let Classifier::Class(next) = metamodel[feature].target else { break };
            classes = vec![next];
        }
        Ok(path)
    }

    /// A feature is never null if it has a default, or if the body demands a value of it.
    fn may_be_null(&self, body: &Body, variable: Variable, path: &[FeatureId]) -> bool {
        let demanded = |from: Variable, step: FeatureId| {
            body.atoms.iter().find_map(|atom| match atom.fact {
                Fact::Feature { feature, source, target } if (feature, source) == (step, from) => Some(target),
                _ => None,
            })
        };
        let Some((&last, leading)) = path.split_last() else { return false };
        let owner = leading.iter().try_fold(variable, |from, &step| demanded(from, step));
        owner.is_none_or(|owner| self.metamodel[last].default.is_none() && demanded(owner, last).is_none())
    }
}

/// The compiler knows only the variables that an expression reads, and a misspelt one is not among those.
fn with_nearest_variable(refusal: Refusal, expression: &Expr, body: &Body) -> Refusal {
    let Refusal::Invalid(problem @ Problem { help: None, .. }) = refusal else { return refusal };
    let names = || body.locals.iter().filter_map(|local| local.name);
    let is_unknown = |used: &Reference| used.span.start == problem.span.start && names().all(|name| name != used.name);
    let help = expression.references().into_iter().find(is_unknown).and_then(|used| suggest(&used.name, names()));
    Refusal::Invalid(problem.with_help(help))
}

fn check_is_allowed(draft: &Draft, reference: &Reference) -> Result<(), Problem> {
    if draft.is_annotated("SafeElementInExpression") {
        return Ok(());
    }
    let message = format!("`{}` is an object, and an expression sees only values", reference.name);
    let help = "bind the feature to a variable first, or annotate the pattern with `@SafeElementInExpression`";
    Err(Problem::new(reference.span.clone(), message).with_help(help.to_owned()))
}
