//! Patterns and recursive groups as nodes.

use hashbrown::{HashMap, HashSet};
use retemesh_types::Dictionary;
use retemesh_types::recipe::{NodeId, Recipe, Scope};
use retemesh_vql::pattern::{Body, Constraint, PatternId};

use super::algebra::{Algebra, Group};
use super::body::{Chain, Seed};
use crate::Patterns;

/// The node that has the matches of a pattern.
#[derive(Clone, Copy, Debug)]
pub struct Relation {
    pub node: NodeId,
    /// At a fixpoint no row has a weight above 1.
    pub is_set: bool,
}

pub struct Compiler<'a> {
    pub algebra: Algebra<'a>,
    pub patterns: &'a Patterns,
    pub dictionary: &'a mut Dictionary,
    /// For a recursive pattern, the node inside its group.
    pub relations: &'a mut HashMap<PatternId, Relation>,
    pub unfused: &'a HashSet<PatternId>,
    pub is_sharded: bool,
}

impl Compiler<'_> {
    /// Makes the relation of a pattern, and of all that it needs.
    pub fn require(&mut self, pattern: PatternId) {
        for component in self.patterns.components(pattern) {
            let Some(&first) = component.first().filter(|first| !self.relations.contains_key(*first)) else { continue };
            self.algebra.fuses = !self.unfused.contains(&first);
            match self.patterns.catalog()[first].recursion {
                Some(recursion) => {
                    // A closure lives on one container, so with several a recursion is better sharded.
                    let may_be_closure = !self.is_sharded && recursion.monotone && component.len() == 1;
                    match may_be_closure.then(|| self.reachability(first)).flatten() {
                        Some(relation) => drop(self.relations.insert(first, relation)),
                        None => self.compile_group(&component, recursion.monotone),
                    }
                }
                None => {
                    let relation = self.union_of(self.patterns.bodies(first), None, self.width(first));
                    self.relations.insert(first, relation);
                }
            }
            for member in component {
                let (graph, node) = (&mut self.algebra.graph, self.relations[&member].node);
                graph.set_pattern(node, member);
                graph.expect(node, Some(self.patterns.rows(member)));
            }
        }
        self.algebra.fuses = !self.unfused.contains(&pattern);
    }

    pub fn width(&self, pattern: PatternId) -> usize {
        self.patterns.catalog()[pattern].parameters.iter().map(|parameter| parameter.ty.width()).sum()
    }

    /// The matches of a pattern that was required, as they look from the group being planned, if any.
    pub fn relation(&mut self, pattern: PatternId) -> Relation {
        let relation = self.relations[&pattern];
        match self.algebra.graph[relation.node].recipe.scope {
            Some(scope) if self.algebra.group.is_none_or(|group| group.scope != scope) => {
                Relation { node: self.algebra.exit(relation.node, self.patterns.stratum(pattern)), ..relation }
            }
            _ => relation,
        }
    }

    pub fn set_of(&mut self, pattern: PatternId) -> NodeId {
        let relation = self.relation(pattern);
        self.as_set(relation)
    }

    pub fn as_set(&mut self, relation: Relation) -> NodeId {
        if relation.is_set { relation.node } else { self.algebra.distinct(relation.node) }
    }

    pub fn union_of(&mut self, bodies: &[Body], seed: Option<Seed>, width: usize) -> Relation {
        let parts: Vec<Relation> = bodies.iter().map(|body| Chain::compile(self, body, seed, None)).collect();
        let is_set = matches!(parts[..], [Relation { is_set: true, .. }]);
        Relation { node: self.algebra.union(parts.iter().map(|part| part.node).collect(), width), is_set }
    }

    /// Counts matches without listing those of a closure, if the bodies allow it. Each row has the first `group`
    /// parameters and, as a `Long`, a number of matches that have them.
    pub fn tally(&mut self, bodies: &[Body], group: usize, seed: Option<Seed>) -> Option<NodeId> {
        let [body] = bodies else { return None };
        let mut body = body.clone();
        let end = self.patterns.prepare_tally(&mut body, group)?;
        let key: usize =
            body.parameters[..group].iter().map(|parameter| body.variables[parameter.index()].width()).sum();
        let counts = Chain::compile(self, &body, seed, Some(end));
        let counts = self.as_set(counts);
        let counts = self.algebra.project(counts, (0..key + 2).collect());
        Some(self.closure_total(counts).unwrap_or(counts))
    }

    fn compile_group(&mut self, members: &[PatternId], monotone: bool) {
        let stratum = self.patterns.stratum(members[0]);
        let bodies = members.iter().flat_map(|&member| self.patterns.bodies(member));
        let at_head = !monotone || bodies.into_iter().any(|body| makes_values_recursively(body, members));
        let group = Group { scope: Scope { id: self.algebra.graph.fresh_scope(), at_head }, stratum, monotone };
        self.algebra.group = Some(group);
        for &member in members {
            let (operator, width) = (group.distinct(), self.width(member));
            let recipe = Recipe { operator, parents: Vec::new(), width, scope: Some(group.scope) };
            self.relations.insert(member, Relation { node: self.algebra.graph.add_feedback(recipe), is_set: true });
        }
        for &member in members {
            let parents = self.patterns.bodies(member).iter().map(|body| {
                let matches = Chain::compile(self, body, None, None);
                self.algebra.enter(matches.node, false)
            });
            let parents = parents.collect();
            self.algebra.graph.close(self.relations[&member].node, parents);
        }
        self.algebra.group = None;
    }
}

/// Without `eval`, a recursion has only the model's values to combine, and ends.
fn makes_values_recursively(body: &Body, group: &[PatternId]) -> bool {
    let recurs = |constraint: &_| matches!(constraint, Constraint::Call { pattern, .. } if group.contains(pattern));
    let makes_values = |constraint: &_| matches!(constraint, Constraint::Expression { result: Some(_), .. });
    body.constraints.iter().any(recurs) && body.constraints.iter().any(makes_values)
}
