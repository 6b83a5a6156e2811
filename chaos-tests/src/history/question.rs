//! What readers ask, and the right answers, by loops that share nothing with the engine.

use std::fmt;

use retemesh_client::{Query, Row, Strategy};

use super::graph::{Graph, NODES, Node, key, object};
use crate::Dice;

/// Those of `graph.vql`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Latest,
    Step,
    Rising,
    Source,
    Burden,
    Reaches,
    Fed,
    Caption,
}

impl Pattern {
    pub const ALL: [Self; 8] =
        [Self::Latest, Self::Step, Self::Rising, Self::Source, Self::Burden, Self::Reaches, Self::Fed, Self::Caption];

    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The matches that begin with this node.
    fn matches_of(self, graph: &Graph, index: usize, node: Node) -> Vec<Row> {
        let (this, successors) = (object(index), graph.successors(index));
        let only_if = |holds: bool| if holds { vec![vec![this.clone()]] } else { Vec::new() };
        match self {
            Self::Latest => Vec::new(),
            Self::Step => successors.map(|(at, next)| vec![this.clone(), object(at), next.weight.into()]).collect(),
            Self::Rising => {
                let higher = successors.filter(|(_, next)| node.weight < next.weight);
                higher.map(|(at, _)| vec![this.clone(), object(at)]).collect()
            }
            Self::Source => only_if(graph.nodes().all(|(other, _)| graph.successors(other).all(|(at, _)| at != index))),
            Self::Burden => vec![vec![this, successors.map(|(_, next)| next.weight).sum::<i32>().into()]],
            Self::Reaches => graph.reachable(index).into_iter().map(|end| vec![this.clone(), object(end)]).collect(),
            Self::Fed => {
                let mut springs = graph.nodes().filter(|(_, other)| other.weight == 0);
                only_if(springs.any(|(spring, _)| spring == index || graph.reachable(spring).contains(&index)))
            }
            Self::Caption => {
                let text = node.label.map(|label| format!("{}:{}", label.to_uppercase(), node.weight));
                text.map(|text| vec![this, text.into()]).into_iter().collect()
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Question {
    pub pattern: Pattern,
    /// What the first parameter is bound to. [`Pattern::Latest`] has no node.
    pub node: Option<usize>,
    pub only_counts: bool,
    pub strategy: Strategy,
}

impl Question {
    pub fn whole(pattern: Pattern) -> Self {
        Self { pattern, node: None, only_counts: false, strategy: Strategy::Rete }
    }

    pub fn random(dice: &mut Dice) -> Self {
        let pattern = dice.pick(&Pattern::ALL);
        let node = (pattern != Pattern::Latest && dice.percent(35)).then(|| dice.below(NODES));
        let strategy = dice.weighted(&[(3, Strategy::Rete), (1, Strategy::Search)]);
        Self { pattern, node, only_counts: dice.percent(25), strategy }
    }

    pub fn query(&self) -> Query {
        let whole = Query::new(self.pattern.name()).strategy(self.strategy);
        let query = self.node.into_iter().fold(whole, |query, node| query.bind("node", object(node)));
        if self.only_counts { query.count_only() } else { query }
    }

    /// The number of matches, and the sorted rows that a reader is to get.
    pub fn answer(&self, graph: &Graph) -> (u64, Vec<Row>) {
        let nodes = graph.nodes().filter(|&(index, _)| self.node.is_none_or(|bound| bound == index));
        let mut rows: Vec<Row> = match self.pattern {
            Pattern::Latest => vec![vec![graph.latest.into()]],
            pattern => nodes.flat_map(|(index, node)| pattern.matches_of(graph, index, node)).collect(),
        };
        rows.sort();
        (rows.len() as u64, if self.only_counts { Vec::new() } else { rows })
    }
}

impl fmt::Display for Question {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, node) = (if self.only_counts { "count " } else { "" }, self.node.map(key).unwrap_or_default());
        write!(formatter, "{count}{}({node}) by {:?}", self.pattern.name(), self.strategy)
    }
}
