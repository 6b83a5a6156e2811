//! The message of a constraint, which quotes parameters as `$p$` and their features as `$p.f$`.

use retemesh_model::Metamodel;
use retemesh_types::{FeatureId, Scalar, Type, suggest};

use super::{Reader, Rewrite};
use crate::derived::Definition;
use crate::syntax::ValueKind;
use crate::tokens::{Problem, Span};

#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    /// By its position. An object shows as its [name](Piece::NAME).
    Parameter(usize),
    /// The class of the object decides which feature the name means.
    Feature(usize, String),
}

impl Piece {
    /// The feature by which an object is shown.
    pub const NAME: &str = "name";
}

impl Reader<'_> {
    /// As it was written, and in pieces.
    pub(super) fn message(&mut self) -> Option<(String, Vec<Piece>)> {
        let value = self.single("message", r#""what is wrong""#)?;
        match &value.kind {
            ValueKind::Literal(Type::String, Scalar::Text(text)) => {
                Some((text.to_string(), self.pieces(text, &value.span)))
            }
            ValueKind::JavaConstant(class, field) => {
                let name = format!("{}::{}", class.text, field.text);
                let message = "a Java constant cannot be read, so its name stands for the message";
                self.warnings.push(Problem::new(value.span.clone(), message));
                Some((name.clone(), vec![Piece::Text(name)]))
            }
            _ => {
                self.mistakes.push(Problem::new(value.span.clone(), "expected a message in quotes"));
                None
            }
        }
    }

    fn pieces(&mut self, text: &str, literal: &Span) -> Vec<Piece> {
        let count = text.matches('$').count();
        // Escapes move the text against its source, but keep the marks in order unless one is itself escaped.
        let marks: Vec<_> = self.source[literal.clone()].match_indices('$').map(|(at, _)| literal.start + at).collect();
        let between = |first, last| if marks.len() == count { marks[first]..marks[last] + 1 } else { literal.clone() };
        if count % 2 == 1 {
            let problem = Problem::new(between(count - 1, count - 1), "this `$` has no partner");
            let help = "a message quotes as `$p$` or `$p.feature$`, and cannot hold a `$` of its own";
            self.mistakes.push(problem.with_help(help.to_owned()));
            return Vec::new();
        }
        let pieces = text.split('$').enumerate().filter_map(|(index, part)| match index % 2 {
            0 => (!part.is_empty()).then(|| Piece::Text(part.into())),
            _ => self.quote(part, &between(index - 1, index)),
        });
        pieces.collect()
    }

    fn quote(&mut self, quote: &str, at: &Span) -> Option<Piece> {
        let (message, help) = match quote.split('.').map(str::trim).collect::<Vec<_>>()[..] {
            [""] => ("this quotes nothing", "a message cannot hold a `$` of its own"),
            [parameter] => return self.position(parameter, at).map(Piece::Parameter),
            [parameter, feature] => {
                let parameter = self.position(parameter, at)?;
                return self.feature(parameter, feature.trim_start_matches('^'), at);
            }
            _ => ("a message can quote one feature, and no path", "make the object in between a parameter"),
        };
        self.mistakes.push(Problem::new(at.clone(), message).with_help(help.to_owned()));
        None
    }

    /// Some subclass of the parameter's class must have it.
    fn feature(&mut self, position: usize, name: &str, at: &Span) -> Option<Piece> {
        let (metamodel, parameter) = (self.context.metamodel, &self.pattern.parameters[position]);
        if !matches!(parameter.ty, Type::Object | Type::Any) {
            let problem = Problem::new(at.clone(), format!("`{}` is no object, so it has no features", parameter.name));
            self.mistakes.push(problem.with_help(format!("write `${}$`", parameter.name)));
            return None;
        }
        let class = &metamodel[parameter.class.unwrap_or(Metamodel::EOBJECT)];
        let found: Vec<_> = class.descendants.iter().filter_map(|&class| metamodel.feature(class, name)).collect();
        if found.is_empty() {
            let problem = Problem::new(at.clone(), format!("`{}` has no feature `{name}`", class.name));
            let help = suggest(name, class.features.iter().map(|&feature| &metamodel[feature].name));
            self.mistakes.push(problem.with_help(help));
            return None;
        }
        let has_values = |&feature: &FeatureId| {
            self.context.definitions[feature.index()] == Definition::Stored || self.rewrite(feature).is_some()
        };
        if !found.iter().any(has_values) {
            let message = format!("`{name}` is derived, and no pattern that runs defines it, so it shows as `null`");
            self.warnings.push(Problem::new(at.clone(), message));
        }
        Some(Piece::Feature(position, name.into()))
    }

    fn rewrite(&self, feature: FeatureId) -> Option<Rewrite> {
        let Definition::Pattern(rewrite) = self.context.definitions[feature.index()] else { return None };
        self.context.patterns[rewrite.pattern.index()].disabled.is_none().then_some(rewrite)
    }

    pub(super) fn derived(&self, message: &[Piece]) -> Vec<(FeatureId, Rewrite)> {
        let metamodel = self.context.metamodel;
        let is_shown = |name: &str| {
            message.iter().any(|piece| match piece {
                Piece::Text(_) => false,
                Piece::Parameter(_) => name == Piece::NAME,
                Piece::Feature(_, quoted) => name == Piece::NAME || name == quoted,
            })
        };
        let derived = metamodel.features().filter_map(|feature| Some((feature, self.rewrite(feature)?)));
        derived.filter(|&(feature, _)| is_shown(&metamodel[feature].name)).collect()
    }
}
