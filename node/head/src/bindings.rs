//! Reading the values that a user gives for parameters.

use std::ops::Range;

use retemesh_model::{Metamodel, Store};
use retemesh_plan::{Binding, Goal};
use retemesh_types::query::{Given, Query, Row, Window};
use retemesh_types::{Batch, Diagnostic, Severity, Type, Value, suggest};
use retemesh_vql::pattern::{Catalog, Pattern, PatternId};

use crate::Error;
use crate::error::Result;
use crate::rows::{cut, decode, decode_some};

/// Which matches of a pattern are wanted.
#[derive(Clone, Debug)]
pub struct Selection {
    pub goal: Goal,
    /// Bindings of parameters whose values have several types. No type tells how to encode them, so they are compared
    /// with decoded matches.
    untyped: Vec<(usize, Given)>,
}

impl Selection {
    pub fn whole(pattern: PatternId) -> Self {
        Self { goal: Goal { pattern, bindings: Vec::new() }, untyped: Vec::new() }
    }

    pub fn of(query: &Query, catalog: &Catalog, metamodel: &Metamodel) -> Result<Self> {
        let id = catalog.find(&query.pattern).map_err(|error| Error::Input(vec![error]))?;
        let pattern = &catalog[id];
        if let Some(reason) = &pattern.disabled {
            return Err(Error::Input(vec![reason.clone().with_severity(Severity::Error)]));
        }
        let mut selection = Self::whole(id);
        for (name, given) in &query.bindings {
            selection.bind(name, given.clone(), pattern, metamodel)?;
        }
        Ok(selection)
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

    /// Warns of each bound object that does not exist. It may be created later, but more often its key is misspelt.
    pub fn look_for_keys(&self, store: &mut Store) -> Vec<Diagnostic> {
        let missing = self.goal.bindings.iter().filter_map(|(_, binding)| match binding {
            Binding::Key(key) if store.find_or_admit(key).is_none() => Some(
                Diagnostic::warning(format!("no object has the key `{key}` yet")).with_help(store.suggest_key(key)),
            ),
            _ => None,
        });
        missing.collect()
    }

    /// Whether the goal's matches are exactly the wanted ones.
    pub fn is_exact(&self) -> bool {
        self.untyped.is_empty()
    }

    /// The positions of the bound parameters that the goal knows nothing of.
    pub fn untyped_parameters(&self) -> Vec<usize> {
        self.untyped.iter().map(|&(position, _)| position).collect()
    }

    /// How many of the goal's matches are wanted, and those of them that are in the window, sorted.
    pub fn list(&self, matches: &Batch, types: &[Type], store: &Store, window: Window) -> (u64, Vec<Row>) {
        let positions = |count: usize| {
            let Range { start, end } = window.within(count as u64);
            start as usize..end as usize
        };
        if self.is_exact() {
            return (matches.len() as u64, decode_some(matches, types, store, positions(matches.len())));
        }
        let mut rows = decode(matches, types, store);
        rows.retain(|row| self.admits(row));
        let count = rows.len();
        (count as u64, cut(rows, positions(count)))
    }

    /// Whether a match of the goal is wanted.
    pub fn admits(&self, row: &[Value]) -> bool {
        self.untyped.iter().all(|(position, given)| match given {
            Given::Value(value) => row[*position] == *value,
            Given::Text(text) => row[*position].to_string() == *text,
        })
    }
}
