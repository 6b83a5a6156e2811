//! What each Rete node does, in words.

use hashbrown::HashMap;
use retemesh_plan::RetePlanner;
use retemesh_types::recipe::{Gate, Input, JoinKind, NodeId, Operand, Operator, Phase, Question};

use super::atom::Atom;
use super::columns::{Frame, Shown, frames};
use super::wording::{Wording, aggregator, expression, list};

pub struct Labels<'a> {
    planner: &'a RetePlanner,
    wording: Wording<'a>,
    frames: HashMap<NodeId, Frame>,
    atoms: HashMap<NodeId, Atom>,
}

impl<'a> Labels<'a> {
    /// In `nodes`, parents come first.
    pub fn new(nodes: &[Shown], planner: &'a RetePlanner, wording: Wording<'a>) -> Self {
        let frames = frames(nodes, planner, wording);
        let atom = |node, parent| Atom::of(node, planner.outline(node), parent, &frames[&node].output(), wording);
        let mut atoms = HashMap::<NodeId, Atom>::new();
        for &Shown { node, .. } in nodes {
            // A parent that comes later closes a recursion, and so has the name of its pattern.
            let known = |&parent: &NodeId| atoms.get(&parent).cloned().unwrap_or_else(|| atom(parent, None));
            let parent = planner.outline(node).recipe.parents.first().map(known);
            atoms.insert(node, atom(node, parent));
        }
        Self { planner, wording, frames, atoms }
    }

    /// The kind and the label of a node.
    pub fn of(&self, node: NodeId) -> (&'static str, String) {
        let (outline, frame) = (self.planner.outline(node), &self.frames[&node]);
        let (parents, columns) = (&outline.recipe.parents, frame.output());
        let itself = self.atoms[&node].with(&columns);
        let parent = |position: usize| self.atoms[&parents[position]].with(&frame.parent(position));
        let by = |rows: String, key: &[String]| if key.is_empty() { rows } else { format!("{rows} by {}", list(key)) };
        match outline.recipe.operator {
            Operator::Input(Input::Unit) => ("input", "one empty row".into()),
            Operator::Input(Input::Links { target: Some(class), .. }) => {
                let typed = format!("{} : {}", columns[1], self.wording.class(class));
                ("input", self.atoms[&node].with(&[columns[0].clone(), typed]))
            }
            Operator::Input(_) => ("input", itself),
            Operator::Filter(comparison) => {
                let other = match comparison.other {
                    Operand::Column(column) => columns[column].clone(),
                    Operand::Constant(bits) => self.wording.bits(comparison.ty, bits),
                };
                let sign = if comparison.equal { "==" } else { "!=" };
                ("filter", format!("{} {sign} {other}", columns[comparison.column]))
            }
            Operator::Project { .. } => ("project", format!("({})", list(&columns))),
            Operator::Union => ("union", format!("({})", list(&columns))),
            Operator::Production => ("production", format!("({})", list(&columns))),
            Operator::Evaluate { .. } => {
                let result = columns.get(frame.parent(0).len()).map(String::as_str);
                ("expression", outline.place.map_or(itself, |place| expression(place, result)))
            }
            Operator::Index { key } => ("index", by(itself, &columns[..key])),
            Operator::Adjacency { end } => ("adjacency", by(itself, &columns[end..=end])),
            Operator::Distinct { .. } => ("distinct", itself),
            Operator::Join { kind: JoinKind::Inner, .. } => ("join", format!("{}; {}", parent(0), parent(1))),
            Operator::Join { kind: JoinKind::Semi, .. } => ("semi-join", format!("{}; {}", parent(0), parent(1))),
            Operator::Join { kind: JoinKind::Anti, .. } => ("anti-join", format!("{}; neg {}", parent(0), parent(1))),
            Operator::Multijoin { ref shape, .. } => {
                let atoms = shape.atoms.iter().enumerate();
                let atoms =
                    atoms.map(|(at, atom)| format!("{}{}", if atom.negated { "neg " } else { "" }, parent(2 * at)));
                let unequal = shape.unequal.iter().map(|pair| pair.map(|word| frame.name(word.into())).join(" != "));
                ("multijoin", atoms.chain(unequal).collect::<Vec<_>>().join("; "))
            }
            Operator::Aggregate { aggregator: kind, group, .. } => {
                ("aggregate", by(format!("{} {}", aggregator(kind), parent(0)), &columns[..group]))
            }
            Operator::Closure { question, vertex, reflexive, .. } => {
                let (mut paths, ends) = (self.atoms[&parents[0]].clone(), frame.parent(0));
                paths.name.push(if reflexive { '*' } else { '+' });
                let (paths, key) = (paths.with(&ends), &ends[..question.key_width(vertex)]);
                let label = match question {
                    Question::Targets | Question::Reaches => by(paths, key),
                    Question::CountTargets => by(format!("count {paths}"), key),
                    Question::CountPairs => format!("count {paths}"),
                };
                ("closure", label)
            }
            Operator::Gate(Gate { additions, .. }) => {
                let purpose = match additions.phase {
                    Phase::Emit => "out of the recursion",
                    Phase::Retract | Phase::Rederive => "into the recursion",
                    Phase::Feed | Phase::Settle { .. } => "once it has settled",
                };
                ("gate", format!("{itself} {purpose}"))
            }
        }
    }
}
