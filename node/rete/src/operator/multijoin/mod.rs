//! A join of many adjacencies that stores no partial result: a changed pair looks up the rest of its matches.
//!
//! One pair of one adjacency changes at a time, and is in its adjacency while it is joined. If it fits several atoms,
//! it stands for each in turn, and is hidden from those after that one:
//!
//! ```text
//! (R + p) ⋈ (R + p) − R ⋈ R  =  p ⋈ R  +  (R + p) ⋈ p
//! ```
//!
//! So each match that has the pair is counted once, at the last atom that has it.
//!
//! Lookups can run into a hub whose many neighbours all lead nowhere, which a stored partial result would have known.
//! So the join keeps account of its fruitless work, and gives up a change once that has cost more than storing would.

mod path;
mod walk;

use retemesh_types::message::Fault;
use retemesh_types::recipe::{NodeId, Shape};
use retemesh_types::{Batch, Limits, Weight};

use self::path::Path;
use self::walk::{Halt, Walk};
use super::join::Output;
use crate::memory::{Adjacency, End, Pair};

/// The fruitless lookups that are not held against a changed pair. They take microseconds.
const FAIR_FOR_A_CHANGE: u64 = 2048;
/// Storing partial results is taken to cost this many lookups for each pair, and for planning anew.
const COST_TO_STORE_A_PAIR: u64 = 16;
const COST_TO_PLAN: u64 = 50_000;

#[derive(Debug)]
pub struct Multijoin {
    shape: Shape,
    parents: Vec<NodeId>,
    pub status: Status,
    /// For each atom, the way from one of its pairs to the matches.
    paths: Vec<Path>,
    /// The size of each atom's adjacency when the paths were chosen.
    sizes: Vec<usize>,
    /// The lookups that finding all matches took, the last time.
    evaluation: u64,
    /// The fruitless lookups beyond the fair ones.
    waste: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The children know no match. The join ignores changes until it is started.
    Stopped,
    /// The children know all matches, and are told of changes.
    Live,
    /// The last change was too wasteful to finish, and the children know the matches from before it.
    Exhausted,
}

/// What a join reads, and where its rows go.
pub struct Context<'a> {
    /// For each atom.
    pub adjacencies: &'a [&'a Adjacency],
    pub limits: &'a Limits,
    pub rows: &'a mut Batch,
}

impl Multijoin {
    pub fn new(shape: Shape, parents: Vec<NodeId>) -> Self {
        Self { shape, parents, status: Status::Stopped, paths: Vec::new(), sizes: Vec::new(), evaluation: 0, waste: 0 }
    }

    /// Whether the join needs the pairs of `parent` listed by this end.
    pub fn reads(&self, parent: NodeId, end: End) -> bool {
        (0..self.parents.len()).any(|atom| self.parents[atom] == parent && path::enters_by(&self.shape, atom, end))
    }

    /// Adds all matches. Like the methods below, it returns the number of its lookups.
    pub fn start(&mut self, context: Context) -> Result<u64, Fault> {
        self.evaluation = self.all_matches(1, context)?;
        (self.status, self.waste) = (Status::Live, 0);
        Ok(self.evaluation)
    }

    /// Takes all matches back.
    pub fn stop(&mut self, context: Context) -> Result<u64, Fault> {
        self.status = Status::Stopped;
        self.all_matches(-1, context)
    }

    pub fn all_matches(&mut self, sign: Weight, Context { adjacencies, limits, rows }: Context) -> Result<u64, Fault> {
        self.choose_paths(adjacencies);
        let cost = |atom: usize| self.sizes[atom] as f64 * self.paths[atom].cost;
        let cheapest = (0..self.paths.len()).min_by(|&one, &other| cost(one).total_cmp(&cost(other)));
        let Some(atom) = cheapest.filter(|_| !self.sizes.contains(&0)) else { return Ok(0) };
        let mut walk = Walk::new(adjacencies, Output::new(rows, &self.shape.columns, limits), sign, u64::MAX);
        match walk.through_all(&self.paths[atom]) {
            Err(Halt::Fault(fault)) => Err(fault),
            _ => Ok(walk.lookups),
        }
    }

    /// Adds the matches that have this pair of `parent`, or none of them if it is exhausted on the way.
    pub fn change(&mut self, parent: NodeId, pair: Pair, sign: Weight, context: Context) -> Result<u64, Fault> {
        let Context { adjacencies, limits, rows } = context;
        if adjacencies.iter().any(|adjacency| adjacency.len() == 0) {
            return Ok(0);
        }
        let has_drifted = |(now, &then): (&&Adjacency, &usize)| now.len().abs_diff(then) > now.len().min(then) + 8;
        if adjacencies.iter().zip(&self.sizes).any(has_drifted) {
            self.choose_paths(adjacencies);
        }
        let storing = COST_TO_PLAN + self.evaluation + COST_TO_STORE_A_PAIR * self.sizes.iter().sum::<usize>() as u64;
        let allowed = FAIR_FOR_A_CHANGE + storing.saturating_sub(self.waste);
        let mut walk = Walk::new(adjacencies, Output::new(rows, &self.shape.columns, limits), sign, allowed);
        let mut paths = self.paths.iter().zip(&self.parents).filter(|&(_, &own)| own == parent);
        let outcome = paths.try_for_each(|(path, _)| walk.through(path, pair));
        let Walk { lookups, matches, .. } = walk;
        match outcome {
            Ok(()) => self.waste = (self.waste + walk.fruitless()).saturating_sub(FAIR_FOR_A_CHANGE),
            Err(Halt::Fault(fault)) => return Err(fault),
            Err(Halt::Exhausted) => {
                *rows = rows.slice(0, rows.len() - matches as usize);
                self.status = Status::Exhausted;
            }
        }
        Ok(lookups)
    }

    fn choose_paths(&mut self, adjacencies: &[&Adjacency]) {
        self.paths = path::choose(&self.shape, &self.parents, adjacencies);
        self.sizes = adjacencies.iter().map(|adjacency| adjacency.len()).collect();
    }
}
