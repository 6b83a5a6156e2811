//! Infers the types of parameters and variables, through calls, recursion and expressions.
//!
//! A variable has the types that all of its constraints allow, and a parameter those that any body gives it.

mod body;
mod code;
mod null;
mod opaque;
mod widening;

use retemesh_model::Metamodel;
use retemesh_types::Type;

pub use self::body::Typed;
pub use self::code::Compiled;
pub use self::widening::widen;
use crate::Options;
use crate::draft::{Declared, Draft};
use crate::graph::CallGraph;
use crate::guarantee::Guarantees;
use crate::names::Names;
use crate::pattern::PatternId;

/// The types that a value may have, in order. Empty until something is known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Types(Vec<Type>);

impl Types {
    fn of(ty: Type) -> Self {
        Self(vec![ty])
    }

    pub fn is_known(&self) -> bool {
        !self.0.is_empty()
    }

    /// How the value is laid out. Only one whose type may vary has to carry it.
    pub fn layout(&self) -> Type {
        if let [only] = self.0[..] { only } else { Type::Any }
    }

    /// Returns whether anything was new.
    fn add(&mut self, other: &Self) -> bool {
        let before = self.0.len();
        self.0.extend(&other.0);
        self.0.sort();
        self.0.dedup();
        self.0.len() > before
    }

    /// `None` if no value has both.
    fn shared_with(&self, other: &Self) -> Option<Self> {
        let is_open = |types: &Self| !types.is_known() || types.0.contains(&Type::Any);
        if !self.is_known() || is_open(self) && other.is_known() {
            return Some(other.clone());
        }
        let shared = Self(self.0.iter().copied().filter(|ty| is_open(other) || other.0.contains(ty)).collect());
        shared.is_known().then_some(shared)
    }

    /// For a message.
    pub fn describe(&self, metamodel: &Metamodel) -> String {
        self.0.iter().map(|&ty| describe(ty, metamodel)).collect::<Vec<_>>().join(" or ")
    }
}

/// "an Integer", "a Colour", "an object".
pub fn describe(ty: Type, metamodel: &Metamodel) -> String {
    let name = match ty {
        Type::Object => "object".into(),
        Type::Enum(id) => metamodel[id].name.clone(),
        other => other.to_string(),
    };
    format!("{} {name}", if name.starts_with(['A', 'E', 'I', 'O', 'o']) { "an" } else { "a" })
}

/// The types of the parameters of all patterns, and all that it takes to type a body.
pub struct Typing<'a> {
    pub metamodel: &'a Metamodel,
    pub guarantees: &'a Guarantees<'a>,
    options: &'a Options,
    names: &'a Names<'a>,
    columns: Vec<Vec<Types>>,
}

impl<'a> Typing<'a> {
    pub fn infer(
        drafts: &[Draft],
        graph: &CallGraph,
        guarantees: &'a Guarantees<'a>,
        names: &'a Names<'a>,
        metamodel: &'a Metamodel,
        options: &'a Options,
    ) -> Self {
        let declared = |declared| match declared {
            Some(Declared::Model(classifier)) => Some(metamodel.type_of(classifier)),
            Some(Declared::Java(java)) => java.exact(),
            None => None,
        };
        let columns = drafts.iter().map(|draft| {
            draft.parameters.iter().map(|parameter| Types(Vec::from_iter(declared(parameter.declared)))).collect()
        });
        let mut typing = Self { metamodel, guarantees, options, names, columns: columns.collect() };
        graph.settle(|pattern| {
            let draft = &drafts[pattern.index()];
            let is_open = |&column: &usize| declared(draft.parameters[column].declared).is_none();
            let open: Vec<_> = (0..draft.parameters.len()).filter(is_open).collect();
            let mut changed = false;
            for body in draft.bodies.iter().filter(|_| !open.is_empty()) {
                let typed = typing.body(draft, body);
                for &column in &open {
                    changed |=
                        typing.columns[pattern.index()][column].add(&typed.variables[body.parameters[column].index()]);
                }
            }
            changed
        });
        typing
    }

    pub fn columns(&self, pattern: PatternId) -> &[Types] {
        &self.columns[pattern.index()]
    }
}
