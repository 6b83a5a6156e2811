//! The rows of a Rete node as one constraint, by which its readers refer to it.

use retemesh_plan::Outline;
use retemesh_types::recipe::{Column, Comparison, Input, NodeId, Operand, Operator};
use retemesh_vql::pattern::Visibility;

use super::wording::{Wording, list};

/// `Route.active(route, true)`, `crosses(route, sw)`, or for want of a name `#12(route, sw)`.
#[derive(Clone)]
pub struct Atom {
    pub name: String,
    arguments: Vec<Argument>,
    source: Source,
}

/// What the name stands for. A class or a feature says more than a pattern that is only another name for it.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Model,
    Pattern,
    Node,
}

#[derive(Clone, PartialEq)]
enum Argument {
    Column(Column),
    Text(String),
}

impl Atom {
    /// `parent` is the atom of the node's first parent, if that is known, and `columns` are the node's own.
    pub fn of(node: NodeId, outline: Outline, parent: Option<Atom>, columns: &[String], wording: Wording) -> Atom {
        let values = (0..columns.len()).filter(|&column| !columns[column].is_empty());
        let named = |name, source| Atom { name, arguments: values.clone().map(Argument::Column).collect(), source };
        let described = || parent.clone().filter(|atom| atom.source != Source::Node);
        let derived = match &outline.recipe.operator {
            Operator::Input(Input::Instances(class)) => Some(named(wording.class(*class), Source::Model)),
            Operator::Input(Input::Links { feature, source, .. }) => {
                Some(named(wording.feature(*source, *feature), Source::Model))
            }
            Operator::Input(Input::Key(key)) => {
                let arguments = vec![Argument::Column(0), Argument::Text(key.to_string())];
                Some(Atom { arguments, ..named("key".into(), Source::Model) })
            }
            &Operator::Filter(Comparison { ty, column, other: Operand::Constant(bits), equal: true }) => {
                let literal = Argument::Text(wording.bits(ty, bits));
                described()
                    .map(|atom| atom.map(|own| if own == column { literal.clone() } else { Argument::Column(own) }))
            }
            Operator::Project { columns, constants } if constants.is_empty() => described().map(|atom| {
                let kept = |own| columns.iter().position(|&column| column == own);
                atom.map(|own| kept(own).map_or_else(|| Argument::Text("_".into()), Argument::Column))
            }),
            Operator::Index { .. } | Operator::Adjacency { .. } | Operator::Gate(_) => parent,
            Operator::Distinct { .. } if outline.recipe.parents.len() == 1 => parent,
            _ => None,
        };
        let pattern = outline.pattern.filter(|&pattern| wording.catalog[pattern].visibility != Visibility::Synthetic);
        match (derived, pattern) {
            (Some(atom), _) if atom.source == Source::Model => atom,
            (_, Some(pattern)) => named(wording.pattern(pattern), Source::Pattern),
            (derived, None) => derived.unwrap_or_else(|| named(format!("#{}", node.0), Source::Node)),
        }
    }

    fn map(mut self, change: impl Fn(Column) -> Argument) -> Atom {
        for argument in &mut self.arguments {
            if let Argument::Column(column) = *argument {
                *argument = change(column);
            }
        }
        self
    }

    /// With a reader's names for the columns.
    pub fn with(&self, columns: &[String]) -> String {
        let arguments = self.arguments.iter().map(|argument| match argument {
            Argument::Column(column) => &columns[*column],
            Argument::Text(text) => text,
        });
        format!("{}({})", self.name, list(arguments))
    }
}
