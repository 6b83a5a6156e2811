//! Where the rows of each node live, and so which edges need an exchange.

use hashbrown::HashMap;
use retemesh_types::message::{Blueprint, ContainerId, Layout, Route};
use retemesh_types::recipe::{Column, NodeId, Operator, Recipe};

#[derive(Debug)]
pub struct Placement {
    layout: Layout,
    locations: HashMap<NodeId, Location>,
}

/// Where a node's output rows appear.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Location {
    At(ContainerId),
    /// At the owner of these columns, in this order.
    Hashed(Vec<Column>),
    Anywhere,
}

impl Location {
    /// The same location, for rows that keep only `columns`. `position` finds a column among them.
    fn through(&self, position: impl Fn(Column) -> Option<Column>) -> Location {
        match self {
            Location::Hashed(key) => key
                .iter()
                .map(|&column| position(column))
                .collect::<Option<_>>()
                .map_or(Location::Anywhere, Location::Hashed),
            other => other.clone(),
        }
    }
}

impl Placement {
    pub fn new(layout: Layout) -> Self {
        Self { layout, locations: HashMap::new() }
    }

    /// Places new nodes. Parents come before their children, except a `Distinct` that closes a recursion.
    pub fn place(&mut self, recipes: Vec<(NodeId, Recipe)>) -> Vec<Blueprint> {
        let homes: Vec<_> = recipes.iter().map(|(node, recipe)| self.home(*node, recipe)).collect();
        for ((node, _), home) in recipes.iter().zip(&homes) {
            self.locations.extend(home.clone().map(|home| (*node, home)));
        }
        for ((node, recipe), _) in recipes.iter().zip(&homes).filter(|(_, home)| home.is_none()) {
            self.locations.insert(*node, self.inherited(recipe));
        }
        let blueprint = |((node, recipe), home): ((NodeId, Recipe), Option<Location>)| {
            let routes = recipe.parents.iter().map(|parent| route(&self.locations[parent], home.as_ref())).collect();
            Blueprint { node, recipe, routes }
        };
        recipes.into_iter().zip(homes).map(blueprint).collect()
    }

    pub fn forget(&mut self, nodes: &[NodeId]) {
        nodes.iter().for_each(|node| drop(self.locations.remove(node)));
    }

    /// Whether a node is meant to have rows in a container. One that reads several parents may have some elsewhere too.
    pub fn runs_in(&self, node: NodeId, container: ContainerId) -> bool {
        self.locations.get(&node).is_some_and(|location| match location {
            Location::At(home) => *home == container,
            Location::Hashed(_) | Location::Anywhere => container.0 >= self.layout.first_shard,
        })
    }

    /// Where a node has to run. `None` if that is wherever its parents do.
    fn home(&self, node: NodeId, recipe: &Recipe) -> Option<Location> {
        let shard = |number: u32| Location::At(ContainerId(self.layout.first_shard + number % self.layout.shards()));
        if recipe.operator.needs_head() || recipe.scope.is_some_and(|scope| scope.at_head) {
            return Some(Location::At(ContainerId::HEAD));
        }
        let key = match recipe.operator {
            Operator::Index { key } | Operator::Aggregate { group: key, .. } => 0..key,
            Operator::Distinct { .. } => 0..recipe.width,
            Operator::Adjacency { end } => end..end + 1,
            Operator::Closure { .. } => return Some(shard(node.0)),
            _ => return None,
        };
        // Both sides of a join must agree, so the home of a memory depends on nothing but the width of its key.
        Some(if key.is_empty() || self.layout.shards() == 1 { shard(0) } else { Location::Hashed(key.collect()) })
    }

    fn inherited(&self, recipe: &Recipe) -> Location {
        let mut parents = recipe.parents.iter().map(|parent| &self.locations[parent]);
        let Some(first) = parents.next() else { return Location::Anywhere };
        match &recipe.operator {
            _ if parents.any(|other| other != first) => Location::Anywhere,
            // A match appears wherever its last lookup was.
            Operator::Multijoin { .. } if self.layout.shards() > 1 => Location::Anywhere,
            Operator::Project { columns, .. } | Operator::Join { columns, .. } => {
                first.through(|column| columns.iter().position(|&kept| kept == column))
            }
            _ => first.clone(),
        }
    }
}

fn route(from: &Location, home: Option<&Location>) -> Route {
    match home {
        Some(home) if home == from => Route::Stay,
        Some(Location::At(container)) => Route::To(*container),
        Some(Location::Hashed(key)) => Route::Hash { first: key[0], key: key.len() },
        Some(Location::Anywhere) | None => Route::Stay,
    }
}

#[cfg(test)]
mod tests {
    use retemesh_types::recipe::{Input, JoinKind};

    use super::*;

    /// The routes into an index on a self-join that keeps `columns`, and into the production below that join.
    fn routes(layout: Layout, columns: [Column; 2]) -> Vec<Route> {
        let nodes: [(Operator, &[u32]); 5] = [
            (Operator::Input(Input::Unit), &[]),
            (Operator::Index { key: 1 }, &[0]),
            (Operator::Join { kind: JoinKind::Inner, columns: columns.to_vec() }, &[1, 1]),
            (Operator::Index { key: 1 }, &[2]),
            (Operator::Production, &[2]),
        ];
        let recipes = nodes.into_iter().zip(0..).map(|((operator, parents), id)| {
            (
                NodeId(id),
                Recipe { operator, parents: parents.iter().copied().map(NodeId).collect(), width: 2, scope: None },
            )
        });
        Placement::new(layout).place(recipes.collect())[3..].iter().map(|blueprint| blueprint.routes[0]).collect()
    }

    #[test]
    fn rows_move_only_when_their_key_changes() {
        let (sharded, to_head) = (Layout { containers: 3, first_shard: 1 }, Route::To(ContainerId::HEAD));
        assert_eq!(routes(sharded, [0, 3]), [Route::Stay, to_head]);
        assert_eq!(routes(sharded, [3, 0]), [Route::Hash { first: 0, key: 1 }, to_head]);
        assert_eq!(routes(Layout { containers: 1, first_shard: 0 }, [3, 0]), [Route::Stay, Route::Stay]);
    }
}
