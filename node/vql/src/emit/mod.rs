//! Writes typed drafts as the patterns of a catalog.

mod atom;
mod builder;
mod feature;
mod source;

use hashbrown::HashMap;
use retemesh_model::Classifier;
use retemesh_types::{DataTypeId, Type};

use self::builder::Builder;
use self::feature::{DerivedAttributes, derived_attributes};
use self::source::clause_at;
use crate::dependency::Needs;
use crate::derived::Definition;
use crate::draft::{self, Declared, Draft};
use crate::pattern::{Body, Constraint, Parameter, Pattern, PatternId, Variable, Visibility};
use crate::report::{FileId, Report};
use crate::source::Flaw;
use crate::tokens::{Problem, Span};
use crate::typing::Typing;

/// The patterns, and what each needs of the others.
pub fn emit(
    drafts: &[Draft],
    typing: &Typing,
    definitions: &[Definition],
    report: &mut Report,
) -> (Vec<Pattern>, Vec<Needs>) {
    let heads = drafts.iter().enumerate().map(|(index, draft)| head(PatternId::from_index(index), draft, typing));
    let needs = drafts.iter().map(|draft| Needs { obstacle: draft.obstacle.clone(), ..Needs::new(draft.file) });
    let (patterns, needs) = (heads.collect(), needs.collect());
    let (derived_attributes, synthetic) = (derived_attributes(definitions, typing.metamodel), HashMap::new());
    let mut emitter = Emitter { drafts, typing, definitions, derived_attributes, report, patterns, needs, synthetic };
    for (index, draft) in drafts.iter().enumerate() {
        for body in &draft.bodies {
            if !emitter.report.is_full() {
                emitter.body(PatternId::from_index(index), body);
            }
        }
    }
    (emitter.patterns, emitter.needs)
}

/// A pattern without its bodies.
fn head(id: PatternId, draft: &Draft, typing: &Typing) -> Pattern {
    let parameters = draft.parameters.iter().zip(typing.columns(id)).enumerate().map(|(column, (parameter, types))| {
        let class = match parameter.declared {
            Some(Declared::Model(Classifier::Class(class))) => Some(class),
            _ => typing.guarantees.column(id, column).class(typing.metamodel),
        };
        Parameter {
            name: parameter.name.into(),
            ty: types.layout(),
            class: class.filter(|_| types.layout() == Type::Object),
        }
    });
    let preference = draft.written.and_then(|written| written.preference);
    Pattern { preference, ..Pattern::bare(draft.name.clone(), draft.visibility(), parameters.collect()) }
}

/// The synthetic patterns that only types call for.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Synthetic {
    /// The values that the attributes of a datatype hold.
    Extent(DataTypeId),
    /// The matches of a pattern, with columns of these types.
    Boxed(PatternId, Vec<Type>),
}

struct Emitter<'a, 'report> {
    drafts: &'a [Draft<'a>],
    typing: &'a Typing<'a>,
    definitions: &'a [Definition],
    derived_attributes: DerivedAttributes,
    report: &'a mut Report<'report>,
    patterns: Vec<Pattern>,
    needs: Vec<Needs>,
    synthetic: HashMap<Synthetic, PatternId>,
}

impl Emitter<'_, '_> {
    fn body(&mut self, id: PatternId, body: &draft::Body) {
        let draft = &self.drafts[id.index()];
        let mut typed = self.typing.body(draft, body);
        let needs = &mut self.needs[id.index()];
        typed.faults.drain(..).for_each(|fault| self.report.fault(draft.file, fault, &mut needs.obstacle));
        typed.warnings.drain(..).for_each(|warning| self.report.warn(draft.file, warning));
        let mut locals = body.locals.iter().zip(&typed.variables);
        if let Some((local, _)) = locals.find(|(local, types)| !local.quantified && !types.is_known()) {
            let problem = Problem::new(
                local.span.clone(),
                format!("the type of `{}` cannot be inferred", local.name.unwrap_or("_")),
            );
            needs
                .untyped
                .get_or_insert(problem.with_help("declare the types of the recursive pattern's parameters".to_owned()));
        }
        let mut builder = Builder::new(id, draft.file, 0..0);
        let variables = builder.declare(
            body.locals.iter().zip(&typed.variables).map(|(local, types)| (!local.quantified).then(|| types.layout())),
        );
        self.atoms(&mut builder, body, &typed, &variables);
        let mut source = self.source(&builder, draft, body, &variables);
        if let Some(flaw) = self.finish(builder, body.parameters.iter().map(|parameter| variables[parameter.index()])) {
            source.body = Err(Flaw { clause: clause_at(&source.clauses, flaw.span.start), cause: flaw.message });
        }
        self.patterns[id.index()].sources.push(source);
    }

    /// Adds a body to its pattern, unless it can have no match. Then it returns why.
    fn finish(&mut self, mut builder: Builder, parameters: impl IntoIterator<Item = Variable>) -> Option<Problem> {
        let (pattern, needs) = (&mut self.patterns[builder.owner.index()], &mut self.needs[builder.owner.index()]);
        let parameters = parameters.into_iter().zip(&pattern.parameters);
        let parameters = parameters.map(|(variable, parameter)| builder.as_input(variable, parameter.ty)).collect();
        let constraints = builder.constraints(self.report);
        needs.obstacle = needs.obstacle.take().or(builder.obstacle);
        if builder.flaw.is_some() {
            needs.dropped_calls.append(&mut builder.calls);
        } else {
            needs.calls.append(&mut builder.calls);
            pattern.bodies.push(Body { variables: builder.variables, parameters, constraints });
        }
        builder.flaw
    }

    /// Makes a synthetic pattern once, for the first body that asks.
    fn synthetic(&mut self, kind: Synthetic, served: &Builder) -> PatternId {
        if let Some(&id) = self.synthetic.get(&kind) {
            return id;
        }
        let id = PatternId::from_index(self.patterns.len());
        let types = match &kind {
            Synthetic::Extent(data_type) => vec![self.typing.metamodel[*data_type].ty],
            Synthetic::Boxed(_, types) => types.clone(),
        };
        let parameters = types.into_iter().map(|ty| Parameter { name: "value".into(), ty, class: None }).collect();
        self.patterns.push(Pattern::bare(
            self.patterns[served.owner.index()].name.clone(),
            Visibility::Synthetic,
            parameters,
        ));
        self.needs.push(Needs::new(served.file));
        match kind {
            Synthetic::Extent(data_type) => self.extent(id, data_type, served.file, &served.span),
            Synthetic::Boxed(pattern, _) => self.boxed(id, pattern, served.file, &served.span),
        }
        self.synthetic.insert(kind, id);
        id
    }

    fn boxed(&mut self, id: PatternId, pattern: PatternId, file: FileId, span: &Span) {
        let mut builder = Builder::new(id, file, span.clone());
        let arguments =
            builder.declare(self.patterns[pattern.index()].parameters.iter().map(|parameter| Some(parameter.ty)));
        builder.add(Constraint::Call { pattern, arguments: arguments.clone() });
        self.finish(builder, arguments);
    }
}
