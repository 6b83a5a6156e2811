//! The nodes of the Rete network, with the figures that the containers have for them.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use retemesh_plan::{Goal, Planned};
use retemesh_types::explanation::{Container, Node, Shard};
use retemesh_types::message::{ContainerId, Reading};
use retemesh_types::recipe::NodeId;
use retemesh_vql::pattern::PatternId;

use super::columns::Shown;
use super::labels::Labels;
use super::wording::Wording;
use super::{parents_first, rounded};
use crate::answers::Source;
use crate::error::Result;
use crate::network::Model;
use crate::{Engine, Explanation};

impl Engine {
    /// The nodes of one goal, or of all queries.
    pub(super) fn explain_nodes(&mut self, wanted: Option<(&Goal, Planned)>) -> Result<Explanation> {
        let survey = self.network.survey(&mut Model { store: &mut self.store, functions: &self.functions })?;
        let (planner, wording) = (&self.planner, Wording { catalog: &self.catalog, store: &self.store });
        let installed = self.queries.values().filter_map(|installed| match installed.source {
            Source::Rete(planned) => Some((&installed.selection.goal, planned)),
            _ => None,
        });
        let mut users = HashMap::<NodeId, BTreeSet<PatternId>>::new();
        for (goal, planned) in installed.clone().chain(wanted) {
            for node in planner.ancestry(planned.production) {
                users.entry(node).or_default().insert(goal.pattern);
            }
        }

        let roots: Vec<_> = wanted.map_or_else(|| installed.collect(), |root| vec![root]);
        let productions = roots.iter().map(|(_, planned)| planned.production);
        let nodes = parents_first(productions, |node| &planner.outline(node).recipe.parents);
        let goals: HashMap<_, _> =
            roots.iter().rev().map(|&(goal, planned)| (planned.production, (goal, planned.is_tally))).collect();
        let show = |&node: &NodeId| {
            let asked = goals.get(&node).map(|&(goal, _)| goal).or(wanted.map(|(goal, _)| goal));
            let pattern = asked.map(|goal| goal.pattern).or_else(|| users[&node].first().copied())?;
            Some(Shown { node, pattern, has_matches: goals.get(&node).is_some_and(|(_, is_tally)| !is_tally) })
        };
        let labels = Labels::new(&nodes.iter().filter_map(show).collect::<Vec<_>>(), planner, wording);
        let describe = |&id: &NodeId| {
            let (outline, (kind, label)) = (planner.outline(id), labels.of(id));
            let label = goals.get(&id).map_or(label, |&(goal, is_tally)| wording.goal(goal, is_tally));
            let mut node = Node::new(id.0, kind, label, Vec::new());
            for parent in &outline.recipe.parents {
                node.parents.extend((!node.parents.contains(&parent.0)).then_some(parent.0));
            }
            node.patterns = users[&id].iter().map(|&user| self.catalog[user].name.clone()).collect();
            node.estimated_rows = outline.estimated_rows.map(rounded);
            survey.get(&id).into_iter().for_each(|readings| add_figures(&mut node, readings));
            node
        };

        let mut explanation = Explanation::default();
        explanation.nodes = nodes.iter().map(describe).collect();
        explanation.version = self.version;
        explanation.pattern = wanted.map(|(goal, _)| self.catalog[goal.pattern].name.clone());
        explanation.containers =
            (0..).zip(self.network.memory()).map(|(id, &bytes)| Container::new(id, bytes)).collect();
        Ok(explanation)
    }
}

/// The readings come from other processes, so no sum is trusted to fit.
fn add_figures(node: &mut Node, readings: &[(ContainerId, Reading)]) {
    let (mut rows, mut nanoseconds) = (0_i64, 0_u64);
    for (container, reading) in readings {
        rows = rows.saturating_add(reading.rows);
        nanoseconds = nanoseconds.saturating_add(reading.nanoseconds);
        node.bytes = node.bytes.saturating_add(reading.bytes);
        node.shards.push(Shard::new(container.0, reading.rows, reading.bytes));
    }
    node.shards.sort_by_key(|shard| shard.container);
    (node.rows, node.time_us) = (rows.try_into().ok(), Some(nanoseconds.div_ceil(1000)));
}
