//! Checks on what other containers send, so that the operators can trust every width, column and node.

use hashbrown::{HashMap, HashSet};
use retemesh_types::Type;
use retemesh_types::message::{Blueprint, Content, Order, Party, Route};
use retemesh_types::recipe::{Column, Input, JoinKind, NodeId, Operand, Operator, Question, Recipe};

use super::{Container, Nodes};

/// Far beyond any real row, and small enough that no product of a width overflows.
const WIDEST_ROW: usize = 1 << 20;

/// A message that no correct container sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a peer sent {0}")]
pub struct Violation(&'static str);

fn require(condition: bool, otherwise: &'static str) -> Result<(), Violation> {
    if condition { Ok(()) } else { Err(Violation(otherwise)) }
}

/// The recipes of the nodes that exist or are about to.
pub(super) struct Recipes<'a> {
    built: &'a Nodes,
    new: HashMap<NodeId, &'a Recipe>,
}

impl<'a> Recipes<'a> {
    pub(super) fn new(built: &'a Nodes, blueprints: &'a [Blueprint]) -> Self {
        Self { built, new: blueprints.iter().map(|blueprint| (blueprint.node, &blueprint.recipe)).collect() }
    }

    fn get(&self, id: NodeId) -> Option<&'a Recipe> {
        self.new.get(&id).copied().or_else(|| Some(&self.built.get(id)?.recipe))
    }

    /// The width of the rows that wait for a node with this recipe.
    pub(super) fn inbox(&self, recipe: &Recipe) -> usize {
        let parent = recipe.parents.first().filter(|_| !recipe.operator.is_join());
        parent.and_then(|&parent| self.get(parent)).unwrap_or(recipe).width
    }
}

impl Container {
    pub(super) fn validate(&self, content: &Content) -> Result<(), Violation> {
        match content {
            Content::Delta { node, parent, rows } => {
                let node = self.nodes.get(*node).ok_or(Violation("rows for an unknown node"))?;
                let sender = node.recipe.parents.get(*parent);
                let fits = sender.is_some_and(|&sender| self.nodes[sender].recipe.width == rows.width());
                require(fits && !node.recipe.operator.is_join(), "rows of the wrong shape")?;
                require(rows.rows().all(|(_, weight)| weight != 0 && weight != i32::MIN), "a row without a weight")
            }
            Content::Visit { node, party: Party { steps, rows, .. } } => {
                let Some(Recipe { operator: Operator::Multijoin { shape, .. }, parents, .. }) =
                    self.nodes.get(*node).map(|node| &node.recipe)
                else {
                    return Err(Violation("partial matches for an unknown multijoin"));
                };
                let is_short = steps.len() <= shape.atoms.len() + shape.unequal.len();
                let fits = steps.first().is_some_and(|first| first.carried.count_ones() as usize == rows.width());
                let reads_parents = steps.iter().all(|step| usize::from(step.parent) < parents.len());
                require(is_short && fits && reads_parents, "partial matches of the wrong shape")
            }
            Content::Order(Order::Build(blueprints)) => self.validate_build(blueprints),
            Content::Order(Order::Drop(nodes)) => {
                let dropped: HashSet<NodeId> = nodes.iter().copied().collect();
                let unused = |id: &NodeId| {
                    self.nodes.get(*id).is_some_and(|node| {
                        let joins = node.joins.iter().map(|(join, _)| join);
                        node.edges.iter().map(|edge| &edge.child).chain(joins).all(|child| dropped.contains(child))
                    })
                };
                let at_rest = self.is_idle() && self.waiting.is_empty() && self.unfilled.is_empty();
                require(at_rest && nodes.iter().all(unused), "an order to drop a node that is in use")
            }
            Content::Order(Order::Fill | Order::Release(_) | Order::Survey) => Ok(()),
        }
    }

    fn validate_build(&self, blueprints: &[Blueprint]) -> Result<(), Violation> {
        let recipes = Recipes::new(&self.nodes, blueprints);
        require(recipes.new.len() == blueprints.len(), "one node twice")?;
        for Blueprint { node, recipe, routes } in blueprints {
            require(self.nodes.get(*node).is_none() && node.index() < 1 << 28, "a node id that is not free")?;
            let parents: Option<Vec<&Recipe>> = recipe.parents.iter().map(|&parent| recipes.get(parent)).collect();
            let parents = parents.ok_or(Violation("a node with an unknown parent"))?;
            require(recipe.width <= WIDEST_ROW && fits(recipe, &parents), "a node that does not fit its parents")?;
            let leads_somewhere = |(route, parent): (&Route, &&Recipe)| match *route {
                Route::Stay => true,
                Route::To(container) => container.0 < self.layout.containers,
                Route::Hash { first, key } => first <= parent.width && key <= parent.width - first,
            };
            require(routes.len() == parents.len() && routes.iter().zip(&parents).all(leads_somewhere), "a bad route")?;
        }
        Ok(())
    }
}

fn fits(recipe: &Recipe, parents: &[&Recipe]) -> bool {
    let output = recipe.width;
    let input = parents.first().map_or(output, |parent| parent.width);
    let uniform = parents.iter().all(|parent| parent.width == input);
    let holds = |column: Column, ty: Type| column < input && column + ty.width() <= input;
    match &recipe.operator {
        Operator::Input(Input::Unit) => parents.is_empty() && output == 0,
        Operator::Input(_) => parents.is_empty(),
        Operator::Filter(comparison) => {
            let other = if let Operand::Column(other) = comparison.other { other } else { comparison.column };
            uniform && input == output && holds(comparison.column, comparison.ty) && holds(other, comparison.ty)
        }
        Operator::Project { columns, constants } => {
            uniform && columns.len() + constants.len() == output && columns.iter().all(|&column| column < input)
        }
        Operator::Evaluate { program, arguments, check } => {
            let readable = arguments.iter().zip(program.inputs()).all(|(&column, &ty)| holds(column, ty));
            let appended = if *check { 0 } else { program.output().width() };
            uniform && readable && arguments.len() == program.inputs().len() && output == input + appended
        }
        Operator::Index { key } => uniform && input == output && *key <= output,
        Operator::Union | Operator::Distinct { .. } | Operator::Gate(_) | Operator::Production => {
            uniform && input == output
        }
        Operator::Aggregate { group, value, .. } => {
            let result = output.checked_sub(*group).is_some_and(|words| words == 1 || words == 2);
            uniform && result && input == group + value.map_or(0, Type::width)
        }
        Operator::Join { kind, columns } => {
            let [Recipe { operator: Operator::Index { key }, .. }, right] = parents else { return false };
            let keyed_alike = match right.operator {
                Operator::Index { key: right_key } => *kind == JoinKind::Inner && right_key == *key,
                Operator::Distinct { .. } => *kind != JoinKind::Inner && right.width == *key,
                _ => false,
            };
            keyed_alike && columns.len() == output && columns.iter().all(|&column| column < input + right.width)
        }
        Operator::Adjacency { end } => uniform && input == output && (1..=2).contains(&output) && *end < output,
        Operator::Multijoin { shape, .. } => {
            let lists_its_atom = |(position, parent): (usize, &&Recipe)| match parent.operator {
                Operator::Adjacency { end } => end == position % 2 || !shape.enters_by(position / 2, position % 2),
                _ => false,
            };
            shape.is_sound()
                && shape.output.len() == output
                && parents.len() == 2 * shape.atoms.len()
                && parents.iter().enumerate().all(lists_its_atom)
        }
        Operator::Closure { question, vertex, .. } => {
            let keyed = match parents {
                [_] => *question != Question::Reaches,
                _ => matches!(parents, [_, keys] if keys.width == question.key_width(*vertex)),
            };
            keyed && input == 2 * vertex.width() && output == question.answer_width(*vertex)
        }
    }
}
