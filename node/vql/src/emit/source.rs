//! Notes what each part of a written body has become. Parts are told by where in the text they begin.

use super::{Builder, Emitter};
use crate::draft::{Atom, Body, Draft, Fact};
use crate::pattern::Variable;
use crate::source::{Clause, ClauseKind, Source, quote};
use crate::syntax::{self, Constraint, ParameterType, Relation, Subject, ValueKind};
use crate::tokens::Span;

/// How many characters of a nested value make its name.
const LONGEST_NAME: usize = 40;

impl Emitter<'_, '_> {
    /// `variables` has the builder's variable for each of the body's.
    pub(super) fn source(&self, builder: &Builder, draft: &Draft, body: &Body, variables: &[Variable]) -> Source {
        let file = self.report.shared(draft.file);
        let (span, parts) = match (draft.written, body.written) {
            (Some(pattern), Some(written)) => (written.span.clone(), parts(pattern, written)),
            _ => (builder.span.clone(), vec![(ClauseKind::Other, builder.span.clone())]),
        };
        let clause = |(kind, span)| Clause { kind, names: Vec::new(), constraints: Vec::new(), span };
        let mut clauses: Vec<Clause> = parts.into_iter().map(clause).collect();
        for (position, offset) in builder.origins() {
            let clause = clause_at(&clauses, offset);
            clauses[clause].constraints.push(position);
        }
        let parameters = draft.parameters.iter().zip(&body.parameters).filter(|_| draft.written.is_some());
        let parameters = parameters.map(|(parameter, &variable)| (parameter.span.start, parameter.name, variable));
        let written = parameters.chain(body.mentions.iter().copied());
        let mut names = self.nameless(body, &file.text);
        names.extend(written.map(|(offset, name, variable)| (offset, name.to_owned(), variable)));
        names.retain(|(.., variable)| !body.locals[variable.index()].quantified);
        names.iter_mut().for_each(|(.., variable)| *variable = variables[variable.index()]);
        names.extend(builder.properties.iter().cloned());
        names.sort_by_key(|&(offset, ..)| offset);
        for (offset, name, variable) in names {
            let clause = clause_at(&clauses, offset);
            clauses[clause].names.push((name, variable));
        }
        Source { body: Ok(self.patterns[builder.owner.index()].bodies.len()), clauses, file, span }
    }

    /// Names for nested values and for the objects along a path, each with its offset in the text.
    fn nameless(&self, body: &Body, text: &str) -> Vec<(usize, String, Variable)> {
        let metamodel = self.typing.metamodel;
        let names = body.atoms.iter().filter_map(|atom| {
            let Span { start, end } = atom.span;
            let is_own = |variable: Variable| {
                let local = &body.locals[variable.index()];
                let is_literal =
                    |other: &Atom| matches!(other.fact, Fact::Literal { variable: of, .. } if of == variable);
                local.name.is_none() && local.span == atom.span && !body.atoms.iter().any(is_literal)
            };
            match atom.fact {
                Fact::Type(classifier, start_of_path) if is_own(start_of_path) => {
                    Some((start, metamodel.name_of(classifier).to_owned(), start_of_path))
                }
                Fact::Feature { feature, target, .. } if is_own(target) => {
                    let arguments = body.mentions.iter().map(|&(offset, ..)| offset);
                    let second = arguments.filter(|offset| atom.span.contains(offset)).nth(1);
                    Some((second.unwrap_or(end - 1), format!(".{}", metamodel[feature].name), target))
                }
                Fact::Expression { result: Some(result), .. } | Fact::Aggregate { result, .. } if is_own(result) => {
                    Some((start, quote(&text[start..end], LONGEST_NAME), result))
                }
                _ => None,
            }
        });
        names.collect()
    }
}

pub fn clause_at(clauses: &[Clause], offset: usize) -> usize {
    clauses.partition_point(|clause| clause.span.start <= offset).saturating_sub(1)
}

fn parts(pattern: &syntax::Pattern, body: &syntax::Body) -> Vec<(ClauseKind, Span)> {
    let parameters = pattern.parameters.iter().map(|syntax::Parameter { name, ty }| {
        let end = match ty {
            Some(ParameterType::Model(ty)) => ty.name.end,
            Some(ParameterType::Java(class)) => class.span.end,
            None => name.end,
        };
        (ClauseKind::Parameter, name.start..end)
    });
    let is_name = |value: &syntax::Value| matches!(value.kind, ValueKind::Variable(name) if name != "_");
    let kinds = body.constraints.iter().map(|constraint| match constraint {
        Constraint::Holds(Relation { subject: Subject::Pattern(_), .. }) => ClauseKind::Call,
        Constraint::Equal(left, right) if is_name(left) && is_name(right) => ClauseKind::Identity,
        _ => ClauseKind::Other,
    });
    parameters.chain(kinds.zip(body.constraint_spans.iter().cloned())).collect()
}
