//! Ids as the names that users know.

use std::path::Path;

use retemesh_model::Store;
use retemesh_plan::{Binding, Goal};
use retemesh_types::query::{Given, Query};
use retemesh_types::{Aggregator, Bits, ClassId, FeatureId, Place, Scalar, Type, Value};
use retemesh_vql::pattern::{Body, Catalog, Constraint, PatternId, Visibility};

#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub catalog: &'a Catalog,
    pub store: &'a Store,
}

impl Wording<'_> {
    /// Without its package. A synthetic pattern goes by the path that it stands for.
    pub fn pattern(self, id: PatternId) -> String {
        let pattern = &self.catalog[id];
        let name = pattern.name.rsplit('.').next().unwrap_or_default();
        if pattern.visibility != Visibility::Synthetic {
            return name.into();
        }
        let path = match &pattern.bodies[..] {
            [body] => self.path(body),
            _ => None,
        };
        path.unwrap_or_else(|| format!("part of {name}"))
    }

    fn path(self, body: &Body) -> Option<String> {
        let metamodel = self.store.metamodel();
        let mut features = body.constraints.iter().filter_map(|constraint| match *constraint {
            Constraint::Feature { feature, .. } => Some(&metamodel[feature]),
            _ => None,
        });
        match (features.next(), &body.constraints[..]) {
            (Some(first), _) => {
                let start = format!("{}.{}", self.class(first.owner), first.name);
                Some(features.fold(start, |path, feature| format!("{path}.{}", feature.name)))
            }
            (None, &[Constraint::Instance { class, .. }]) => Some(self.class(class)),
            (None, _) => None,
        }
    }

    /// `posLength(segment == platform, length)`.
    pub fn goal(self, goal: &Goal, is_counted: bool) -> String {
        format!("{}{}", if is_counted { "count " } else { "" }, self.call(goal, &[]))
    }

    /// Its goal, and also the bindings of parameters of several types, which a goal lacks.
    pub fn query(self, query: &Query, goal: &Goal) -> String {
        self.call(goal, &query.bindings)
    }

    fn call(self, goal: &Goal, given: &[(String, Given)]) -> String {
        let parameters = self.catalog[goal.pattern].parameters.iter().enumerate().map(|(position, parameter)| {
            let typed =
                goal.bindings.iter().filter(|(bound, _)| *bound == position).map(|(_, binding)| match binding {
                    Binding::Key(key) => key.to_string(),
                    Binding::Value(value) => self.scalar(parameter.ty, value),
                });
            let untyped = given.iter().filter(|(name, _)| parameter.ty == Type::Any && *name == parameter.name);
            let untyped = untyped.map(|(_, given)| match given {
                Given::Value(value) => value.to_string(),
                Given::Text(text) => text.clone(),
            });
            typed.chain(untyped).fold(parameter.name.clone(), |text, value| format!("{text} == {value}"))
        });
        format!("{}({})", self.pattern(goal.pattern), list(parameters))
    }

    pub fn class(self, class: ClassId) -> String {
        self.store.metamodel()[class].name.clone()
    }

    /// As it is read from objects of the class `source`.
    pub fn feature(self, source: ClassId, feature: FeatureId) -> String {
        format!("{}.{}", self.class(source), self.store.metamodel()[feature].name)
    }

    pub fn scalar(self, ty: Type, value: &Scalar) -> String {
        match value {
            Scalar::Text(text) if ty == Type::String => format!("{text:?}"),
            Scalar::Text(text) => text.to_string(),
            Scalar::Bits(bits) => self.bits(ty, *bits),
        }
    }

    pub fn bits(self, ty: Type, bits: Bits) -> String {
        match self.store.value(ty, bits) {
            Value::String(text) => format!("{text:?}"),
            Value::Enum(name) => format!("::{name}"),
            value => value.to_string(),
        }
    }
}

/// A place has only the start of a long expression, and so says where the rest is.
pub fn expression(place: &Place, result: Option<&str>) -> String {
    let file = Path::new(&place.file).file_name().unwrap_or_default().display();
    let (text, line) = (&place.text, place.line);
    match result {
        None => format!("check({text}) at {file}:{line}"),
        Some(result) if text.starts_with("eval") => format!("{result} == {text} at {file}:{line}"),
        // The front end adds these where a value has to change its type.
        Some(result) => format!("{result} converted for {text} at {file}:{line}"),
    }
}

pub fn aggregator(aggregator: Aggregator) -> &'static str {
    match aggregator {
        Aggregator::Count | Aggregator::LongCount => "count",
        Aggregator::Sum => "sum",
        Aggregator::Average => "avg",
        Aggregator::Minimum => "min",
        Aggregator::Maximum => "max",
    }
}

/// Leaves out what is empty.
pub fn list(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let items: Vec<_> = items.into_iter().collect();
    items.iter().map(AsRef::as_ref).filter(|item| !item.is_empty()).collect::<Vec<_>>().join(", ")
}
