//! The order of a multijoin's lookups, chosen greedily from the sizes that its adjacencies really have.

use retemesh_types::recipe::{NodeId, Shape};

use crate::memory::{Adjacency, End};

/// The share of rows that are taken to have a pair whose ends are both known, and to differ where they must.
const PASS_A_TEST: f64 = 0.5;
const DIFFER: f64 = 0.9;

/// From a pair of one atom to the matches that have it.
#[derive(Debug)]
pub struct Path {
    /// The scan of that atom.
    pub first: Step,
    pub steps: Vec<Step>,
    /// The estimated lookups for one pair.
    pub cost: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub action: Action,
    pub atom: u8,
    /// The end of the atom that `from` is.
    pub end: u8,
    pub from: u8,
    pub to: u8,
    /// The atom must not see the pair that is changing.
    pub hides: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Binds both variables to each pair.
    Scan,
    /// Binds `to` to each neighbour of `from`.
    Follow,
    /// Goes on if the two are a pair.
    Test,
    /// Goes on if the two differ. This reads no atom.
    Differ,
}

/// Whether some path may look an atom up by this end: another atom binds it, or else the atom can only be scanned.
pub fn enters_by(shape: &Shape, atom: usize, end: End) -> bool {
    let is_shared = |end: End| shape.atoms.iter().filter(|other| other.contains(&shape.atoms[atom][end])).count() > 1;
    is_shared(end) || (end == 0 && !is_shared(1))
}

/// A path for each atom.
pub fn choose(shape: &Shape, parents: &[NodeId], adjacencies: &[&Adjacency]) -> Vec<Path> {
    let mut domains = [1.0_f64; Shape::MOST_VARIABLES];
    for (variables, adjacency) in shape.atoms.iter().zip(adjacencies) {
        for (end, &variable) in variables.iter().enumerate() {
            domains[variable] = domains[variable].max(adjacency.by(end).keys() as f64);
        }
    }
    let chooser = Chooser { shape, parents, adjacencies, domains };
    (0..shape.atoms.len()).map(|atom| chooser.path_from(atom)).collect()
}

struct Chooser<'a> {
    shape: &'a Shape,
    parents: &'a [NodeId],
    adjacencies: &'a [&'a Adjacency],
    /// How many values each variable ranges over.
    domains: [f64; Shape::MOST_VARIABLES],
}

/// A set of variables, a bit for each.
type Bound = u64;

fn set_of([one, other]: [usize; 2]) -> Bound {
    1 << one | 1 << other
}

impl Chooser<'_> {
    fn path_from(&self, start: usize) -> Path {
        let Shape { atoms, unequal, .. } = self.shape;
        let mut path = Path { first: self.step(start, 0), steps: Vec::new(), cost: 1.0 };
        let (mut bound, mut rows) = (set_of(atoms[start]), 1.0);
        let mut unvisited: Vec<usize> = (0..atoms.len()).filter(|&atom| atom != start).collect();
        let mut unchecked = unequal.clone();
        loop {
            for [from, to] in unchecked.extract_if(.., |&mut variables| set_of(variables) & !bound == 0) {
                path.steps.push(Step { action: Action::Differ, from: from as u8, to: to as u8, ..path.first });
                rows *= DIFFER;
            }
            let rank = |position: usize| self.rank(unvisited[position], bound, &unvisited, &unchecked);
            let ranked = (0..unvisited.len()).map(|position| (rank(position), position));
            let best = ranked.min_by(|(one, _), (other, _)| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
            let Some((_, position)) = best else { return path };
            let atom = unvisited.remove(position);
            let hides = atom > start && self.parents[atom] == self.parents[start];
            path.steps.push(Step { hides, ..self.step(atom, bound) });
            path.cost += rows;
            rows *= self.fan_out(atom, bound);
            bound |= set_of(atoms[atom]);
        }
    }

    /// Tests come first and scans last. Between equals, the fewer rows are left after the checks that follow the better.
    fn rank(&self, atom: usize, bound: Bound, unvisited: &[usize], unchecked: &[[usize; 2]]) -> (u32, f64) {
        let own = set_of(self.shape.atoms[atom]);
        let is_known = |variables: &[usize; 2]| set_of(*variables) & !(bound | own) == 0;
        let tests = unvisited.iter().filter(|&&other| other != atom && is_known(&self.shape.atoms[other])).count();
        let checks = unchecked.iter().filter(|variables| is_known(variables)).count();
        let passing = PASS_A_TEST.powi(tests as i32) * DIFFER.powi(checks as i32);
        ((own & !bound).count_ones(), self.fan_out(atom, bound) * passing)
    }

    fn fan_out(&self, atom: usize, bound: Bound) -> f64 {
        let (step, pairs) = (self.step(atom, bound), self.adjacencies[atom].len() as f64);
        match step.action {
            Action::Scan => pairs,
            Action::Follow => pairs / self.domains[usize::from(step.from)],
            Action::Test | Action::Differ => PASS_A_TEST,
        }
    }

    fn step(&self, atom: usize, bound: Bound) -> Step {
        let variables = self.shape.atoms[atom];
        let keys = |end: End| self.adjacencies[atom].by(end).keys();
        let (action, end) = match variables.map(|variable| bound & 1 << variable != 0) {
            [false, false] => (Action::Scan, usize::from(!enters_by(self.shape, atom, 0))),
            [true, false] => (Action::Follow, 0),
            [false, true] => (Action::Follow, 1),
            // The end with more keys has the shorter lists.
            [true, true] => (Action::Test, usize::from(keys(1) > keys(0))),
        };
        let (from, to) = (variables[end] as u8, variables[1 - end] as u8);
        Step { action, atom: atom as u8, end: end as u8, from, to, hides: false }
    }
}
