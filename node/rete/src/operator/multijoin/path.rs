//! The order of a multijoin's lookups, chosen greedily from the sizes that its adjacencies really have.
//!
//! A shard sees only its share of each, and that is sample enough. Shards need not agree: a partial match takes its
//! steps along.

use retemesh_types::shape::{Action, End, Shape, Step, Variable, Variables, set_of};

use super::Parents;

/// The share of rows that are taken to pass a test of a pair whose ends are both known, and to differ where they must.
const PASS_A_TEST: f64 = 0.5;
const DIFFER: f64 = 0.9;

/// From the pairs of one atom to the matches that have them.
#[derive(Debug)]
pub struct Path {
    /// The first is the scan of that atom.
    pub steps: Vec<Step>,
    /// The estimated lookups for one pair.
    pub cost: f64,
}

impl Path {
    pub fn from(start: usize, shape: &Shape, parents: Parents) -> Path {
        let mut chooser = Chooser { shape, parents, domains: [1.0; _], bound: set_of(&[Shape::ZERO]) };
        for position in 0..parents.slots.len() {
            let adjacency = parents.get(position);
            let domain = &mut chooser.domains[usize::from(shape.atoms[position / 2].variables[adjacency.end()])];
            *domain = domain.max(adjacency.lists().keys() as f64);
        }
        let mut path = chooser.path_from(start);
        let mut needed = set_of(&shape.output);
        for step in path.steps.iter_mut().rev() {
            needed |= set_of(&[step.from, step.to]);
            step.carried &= needed & !set_of(&[Shape::ZERO]);
        }
        path
    }
}

struct Chooser<'a> {
    shape: &'a Shape,
    parents: Parents<'a>,
    /// How many values each variable ranges over.
    domains: [f64; Shape::MOST_VARIABLES],
    bound: Variables,
}

impl Chooser<'_> {
    fn path_from(&mut self, start: usize) -> Path {
        let Shape { atoms, unequal, .. } = self.shape;
        let (mut path, mut rows) = (Path { steps: vec![self.lookup(Action::Scan, start, 0)], cost: 1.0 }, 1.0);
        self.bound |= set_of(&atoms[start].variables);
        let mut unvisited: Vec<usize> = (0..atoms.len()).filter(|&atom| atom != start).collect();
        let mut unchecked = unequal.clone();
        loop {
            for [from, to] in unchecked.extract_if(.., |variables| set_of(variables) & !self.bound == 0) {
                path.steps.push(Step { action: Action::Differ, from, to, carried: self.bound, ..path.steps[0] });
                rows *= DIFFER;
            }
            let rank = |position: usize| Some((self.rank(unvisited[position], &unvisited, &unchecked)?, position));
            let ranked = (0..unvisited.len()).filter_map(rank);
            let best = ranked.min_by(|(one, _), (other, _)| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
            let Some((_, position)) = best else { return path };
            let atom = unvisited.remove(position);
            let step = self.step(atom);
            path.steps.push(Step { takes_changed: atom > start, ..step });
            path.cost += rows;
            rows *= self.fan_out(step);
            self.bound |= set_of(&atoms[atom].variables);
        }
    }

    /// Tests come first and scans last. Between equals, the fewer rows are left after the checks that follow the better.
    /// `None` for a negated atom that cannot be tested yet.
    fn rank(&self, atom: usize, unvisited: &[usize], unchecked: &[[Variable; 2]]) -> Option<(u8, f64)> {
        let (atoms, step) = (&self.shape.atoms, self.step(atom));
        let urgency = match step.action {
            Action::Follow | Action::Scan if atoms[atom].negated => return None,
            Action::Scan => 2,
            Action::Follow => 1,
            Action::Test | Action::Exclude | Action::Differ => 0,
        };
        let is_known =
            |variables: &[Variable; 2]| set_of(variables) & !(self.bound | set_of(&atoms[atom].variables)) == 0;
        let tests = unvisited.iter().filter(|&&other| other != atom && is_known(&atoms[other].variables)).count();
        let checks = unchecked.iter().filter(|variables| is_known(variables)).count();
        Some((urgency, self.fan_out(step) * PASS_A_TEST.powi(tests as i32) * DIFFER.powi(checks as i32)))
    }

    fn fan_out(&self, step: Step) -> f64 {
        let pairs = self.parents.get(step.parent.into()).lists().len() as f64;
        match step.action {
            Action::Scan => pairs,
            Action::Follow => pairs / self.domains[usize::from(step.from)],
            Action::Test | Action::Exclude | Action::Differ => PASS_A_TEST,
        }
    }

    fn step(&self, atom: usize) -> Step {
        let keys = |end: End| self.parents.get(2 * atom + end).lists().keys();
        let test = if self.shape.atoms[atom].negated { Action::Exclude } else { Action::Test };
        let variables = self.shape.atoms[atom].variables;
        match variables.map(|variable| self.bound & set_of(&[variable]) != 0) {
            // The end with more keys has the shorter lists.
            [true, true] => self.lookup(test, atom, usize::from(keys(1) > keys(0))),
            [true, false] => self.lookup(Action::Follow, atom, 0),
            [false, true] if variables[1] != Shape::ZERO => self.lookup(Action::Follow, atom, 1),
            [false, _] => self.lookup(Action::Scan, atom, 0),
        }
    }

    fn lookup(&self, action: Action, atom: usize, end: End) -> Step {
        let (parent, variables) = (2 * atom + end, self.shape.atoms[atom].variables);
        let end = self.parents.get(parent).end();
        let (from, to) = (variables[end], variables[1 - end]);
        Step { action, parent: parent as u8, from, to, takes_changed: false, carried: self.bound }
    }
}
