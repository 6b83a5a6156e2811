//! Reading the values that a user gives for parameters.

use retemesh_model::Metamodel;
use retemesh_plan::{Binding, Goal};
use retemesh_types::{Type, Value, suggest};
use retemesh_vql::pattern::{Pattern, PatternId};

use crate::Error;
use crate::error::Result;
use crate::query::Given;

/// Which matches of a pattern are wanted.
#[derive(Clone, Debug)]
pub struct Selection {
    pub goal: Goal,
    /// Bindings of parameters whose values have several types. No type tells how to encode them, so they are compared
    /// with decoded matches.
    untyped: Vec<(usize, Given)>,
}

impl Selection {
    pub fn all(pattern: PatternId) -> Self {
        Self { goal: Goal { pattern, bindings: Vec::new() }, untyped: Vec::new() }
    }

    pub fn bind(&mut self, name: &str, given: Given, pattern: &Pattern, metamodel: &Metamodel) -> Result<()> {
        let names = || pattern.parameters.iter().map(|parameter| &parameter.name);
        let Some(position) = names().position(|parameter| parameter == name) else {
            return Err(Error::input(
                format!("pattern `{}` has no parameter `{name}`", pattern.name),
                suggest(name, names()),
            ));
        };
        let binding = match (pattern.parameters[position].ty, given) {
            (Type::Any, given) => {
                self.untyped.push((position, given));
                return Ok(());
            }
            (Type::Object, Given::Value(Value::Object(key))) => Ok(Binding::Key(key)),
            (Type::Object, Given::Text(key)) => Ok(Binding::Key(key.into())),
            (Type::Object, Given::Value(other)) => Err(format!("`{other}` is no object")),
            (ty, Given::Value(value)) => metamodel.scalar(ty, &value).map(Binding::Value),
            (ty, Given::Text(text)) => metamodel.parse(ty, &text).map(Binding::Value),
        };
        let refusal =
            |reason| Error::input(format!("cannot bind `{name}` of pattern `{}`: {reason}", pattern.name), None);
        self.goal.bindings.push((position, binding.map_err(refusal)?));
        Ok(())
    }

    /// Whether the goal's matches are exactly the wanted ones.
    pub fn is_exact(&self) -> bool {
        self.untyped.is_empty()
    }

    /// Whether a match of the goal is wanted.
    pub fn admits(&self, row: &[Value]) -> bool {
        self.untyped.iter().all(|(position, given)| match given {
            Given::Value(value) => row[*position] == *value,
            Given::Text(text) => row[*position].to_string() == *text,
        })
    }
}
