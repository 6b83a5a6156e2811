//! Transitive closures. One may have far too many pairs to list, so it is asked as little as the body allows.

use retemesh_types::recipe::{Input, NodeId, Operator, Question};
use retemesh_types::{Type, Word};
use retemesh_vql::pattern::{Body, Constraint, PatternId, Variable};

use super::body::Chain;
use super::compiler::Compiler;
use super::table::Table;
use crate::variables::variables;

/// No object has this id.
const EVERY_SOURCE: Word = Word::MAX;

impl Chain<'_, '_> {
    /// Joins a closure, with the values that its ends have so far as its keys.
    pub fn closure(&mut self, pattern: PatternId, mut from: Variable, mut to: Variable, reflexive: bool) {
        let vertex = self.compiler.patterns.catalog()[pattern].parameters[0].ty;
        let backwards = self.counted == Some(from) || (self.is_bound(to) && !self.is_bound(from));
        if backwards {
            (from, to) = (to, from);
        }
        let (question, key) = match from == to || (self.is_bound(from) && self.is_bound(to)) {
            true => (Question::Reaches, vec![from, to]),
            false if self.counted == Some(to) => (Question::CountTargets, vec![from]),
            false => (Question::Targets, vec![from]),
        };
        let edges = self.compiler.edges(pattern, backwards);
        let (is_asked, algebra) = (self.is_bound(from), &mut self.compiler.algebra);
        let keys = if is_asked {
            Some(self.columns.select(algebra, &self.table, &key))
        } else {
            (from == to).then(|| algebra.project(edges, key.iter().flat_map(|_| 0..vertex.width()).collect()))
        };
        let node = algebra.closure(question, vertex, reflexive, edges, keys);
        // Each answer repeats its key, so a join with nothing but the keys would change nothing.
        if is_asked && algebra.group.is_none() && self.table.variables.iter().all(|variable| key.contains(variable)) {
            self.table = Table { node: algebra.input(Input::Unit), variables: Vec::new(), is_set: true };
        }
        self.join_rows(node, &[from, to], Vec::new());
    }
}

/// A closure whose one end only has to exist, and is tied to the rest of its body by nothing else: "what some depot
/// reaches". That is one search from all such sources together, where pairs would be one search for each.
pub struct Flood {
    /// The end that stays in the body.
    pub end: Variable,
    pattern: PatternId,
    backwards: bool,
    /// Its matches are the first values of `end`: the sources themselves for `p*`, and one step on for `p+`.
    front: Body,
}

impl Flood {
    /// Takes the largest such closure out of a body, with the constraints on its sources. `kept` must stay behind.
    pub fn split_off(body: &mut Body, kept: &[Variable]) -> Option<Flood> {
        let links = Links::of(body);
        let candidates = (0..body.constraints.len()).flat_map(|position| [(position, false), (position, true)]);
        let parts = candidates.filter_map(|(position, backwards)| {
            Some((position, backwards, source_constraints(body, &links, position, backwards, kept)?))
        });
        let (position, backwards, part) = parts.max_by_key(|(.., part)| part.len())?;
        let Constraint::Closure { pattern, from, to, reflexive } = body.constraints[position] else { return None };
        let (source, end) = if backwards { (to, from) } else { (from, to) };

        let constraints = part.iter().map(|&member| body.constraints[member].clone()).collect();
        let mut front = Body { variables: body.variables.clone(), parameters: vec![source], constraints };
        if !reflexive {
            front.constraints.push(Constraint::Call { pattern, arguments: vec![from, to] });
            front.parameters = vec![end];
        }
        let mut stays = (0..).map(|other| other != position && !part.contains(&other));
        body.constraints.retain(|_| stays.next() == Some(true));
        Some(Flood { end, pattern, backwards, front })
    }

    /// The values of `end`, each once.
    pub fn compile(&self, compiler: &mut Compiler) -> NodeId {
        let front = Chain::compile(compiler, &self.front, None, None).node;
        let edges = compiler.edges(self.pattern, self.backwards);
        compiler.flood(front, edges)
    }
}

/// Which constraints of a body have which variables.
struct Links {
    variables: Vec<Vec<Variable>>,
    users: Vec<Vec<usize>>,
}

impl Links {
    fn of(body: &Body) -> Self {
        let variables: Vec<_> = body.constraints.iter().map(variables).collect();
        let mut users = vec![Vec::new(); body.variables.len()];
        for (position, mentioned) in variables.iter().enumerate() {
            mentioned.iter().for_each(|variable| users[variable.index()].push(position));
        }
        Self { variables, users }
    }
}

/// The positions of the constraints that are connected to the near end of the closure at `position`, if they can be
/// evaluated apart from the rest.
fn source_constraints(
    body: &Body,
    links: &Links,
    position: usize,
    backwards: bool,
    kept: &[Variable],
) -> Option<Vec<usize>> {
    let Constraint::Closure { from, to, reflexive, .. } = body.constraints[position] else { return None };
    let (source, end) = if backwards { (to, from) } else { (from, to) };
    let (mut part, mut frontier, mut seen) = (Vec::new(), vec![source], vec![false; body.constraints.len()]);
    seen[position] = true;
    while let Some(variable) = frontier.pop() {
        if variable == end || kept.contains(&variable) {
            return None;
        }
        for &user in &links.users[variable.index()] {
            if !std::mem::replace(&mut seen[user], true) {
                part.push(user);
                frontier.extend(&links.variables[user]);
            }
        }
    }
    part.sort_unstable();
    let enumerates = |&member: &usize| {
        let constraint = &body.constraints[member];
        matches!(constraint, Constraint::Instance { .. } | Constraint::Feature { .. } | Constraint::Call { .. })
            && links.variables[member].contains(&source)
    };
    (body.variables[source.index()] == Type::Object && (!reflexive || part.iter().any(enumerates))).then_some(part)
}

impl Compiler<'_> {
    /// The objects of `front` and all that they reach, each once.
    pub fn flood(&mut self, front: NodeId, edges: NodeId) -> NodeId {
        let algebra = &mut self.algebra;
        let entries = algebra.append(front, vec![EVERY_SOURCE]);
        let entries = algebra.project(entries, vec![1, 0]);
        let edges = algebra.union(vec![edges, entries], 2);
        let unit = algebra.input(Input::Unit);
        let key = algebra.append(unit, vec![EVERY_SOURCE]);
        let reached = algebra.closure(Question::Targets, Type::Object, false, edges, Some(key));
        algebra.project(reached, vec![1])
    }

    /// If these rows are just a closure's count for each key, one row with their sum. An edit that changes the counts
    /// of all keys then changes one row.
    pub fn closure_total(&mut self, counts: NodeId) -> Option<NodeId> {
        let projection = &self.algebra.graph[counts].recipe;
        let Operator::Project { columns, constants } = &projection.operator else { return None };
        let closure = &self.algebra.graph[projection.parents[0]].recipe;
        let Operator::Closure { question: Question::CountTargets, vertex, reflexive, .. } = closure.operator else {
            return None;
        };
        let (edges, keys) = (closure.parents[0], closure.parents.get(1).copied());
        (constants.is_empty() && columns.iter().copied().eq(vertex.width()..closure.width))
            .then(|| self.algebra.closure(Question::CountPairs, vertex, reflexive, edges, keys))
    }

    fn edges(&mut self, pattern: PatternId, backwards: bool) -> NodeId {
        let edges = self.relation(pattern).node;
        let words = self.algebra.width(edges) / 2;
        if backwards { self.algebra.project(edges, (words..2 * words).chain(0..words).collect()) } else { edges }
    }
}
