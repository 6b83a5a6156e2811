//! Values that only Java can read, such as those of `EJavaObject`. The store keeps the text that the file has.
//!
//! That text is good for joins. A pattern that takes it for anything more is disabled, not mistaken.

use retemesh_model::Metamodel;
use retemesh_types::{DataTypeId, Type};

use crate::draft::{Atom, Fact};
use crate::guarantee::Guarantee;
use crate::report::Fault;
use crate::tokens::Problem;

/// Revises the outcome of typing an atom. `guarantees` has those of the body's variables.
pub fn review(
    outcome: Result<(), Fault>,
    atom: &Atom,
    guarantees: &[Guarantee],
    metamodel: &Metamodel,
) -> Result<(), Fault> {
    let reads = matches!(atom.fact, Fact::Literal { .. } | Fact::Expression { .. });
    let is_mistake = matches!(outcome, Err(Fault::Mistake(_)));
    if !reads && !is_mistake {
        return outcome;
    }
    // The text of a user's datatype is mostly what `toString` gives. That of Ecore's own is a serialisation.
    let is_opaque = |&id: &DataTypeId| {
        let data_type = &metamodel[id];
        let is_built_in = data_type.package == metamodel[Metamodel::EOBJECT].package;
        data_type.ty == Type::String && !matches!(&*data_type.name, "EString" | "String") && (is_mistake || is_built_in)
    };
    let mut variables = atom.fact.needs().into_iter().chain(atom.fact.binds());
    let Some(opaque) = variables.find_map(|variable| guarantees[variable.index()].data_types().find(is_opaque)) else {
        return outcome;
    };
    let message = format!("it needs Java to read a value of `{}`", metamodel[opaque].name);
    Err(Fault::Unavailable(Problem::new(atom.span.clone(), message)))
}
