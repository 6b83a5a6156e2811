//! A join of many adjacencies that stores no partial result: a changed pair looks up the rest of its matches.
//!
//! It runs once in a round, when its adjacencies have all their changes and still show how they were. A match is lost if
//! it has a pair that went, and gained if it has one that came. Either is counted once, at the first atom that has such a
//! pair: the atoms before that one take only pairs that stayed, and those after it also pairs that changed in the same
//! way. So nothing is ever sent that must be taken back. For a negated atom, a pair that goes is one that comes.
//!
//! Each shard has the lists of the keys that it owns. A partial match whose next key is another's goes there, with the
//! steps that are left.

mod account;
mod path;
mod walk;

use retemesh_types::message::{ContainerId, Fault, Layout, Party};
use retemesh_types::recipe::Column;
use retemesh_types::shape::Shape;
use retemesh_types::{Batch, Limits};

use self::account::{Account, FAIR_FOR_A_CHANGE};
use self::path::Path;
use self::walk::Walk;
use crate::memory::Adjacency;

#[derive(Debug)]
pub struct Multijoin {
    shape: Shape,
    columns: Vec<Column>,
    /// For each atom, once it was needed, the way from one of its pairs to the matches.
    paths: Vec<Option<Path>>,
    /// The size of each atom's adjacency that the paths are for.
    sizes: Vec<usize>,
    account: Account,
}

/// What a join reads, and where its rows go.
pub struct Context<'a> {
    /// Two for each atom.
    pub parents: &'a [&'a Adjacency],
    pub layout: Layout,
    pub here: ContainerId,
    /// Whether this round finds all matches, rather than changes to them.
    pub is_filling: bool,
    pub limits: &'a Limits,
    pub matches: &'a mut Batch,
    pub departures: &'a mut Vec<(ContainerId, Party)>,
}

impl Multijoin {
    pub fn new(shape: Shape) -> Self {
        let (columns, atoms) = (shape.output.iter().map(|&variable| variable.into()).collect(), shape.atoms.len());
        let paths = (0..atoms).map(|_| None).collect();
        Self { shape, columns, paths, sizes: vec![0; atoms], account: Account::default() }
    }

    /// Finds all matches, in every shard. Like the methods below, it returns the number of its lookups.
    pub fn find_all(&mut self, context: Context) -> Result<u64, Fault> {
        let positive = (0..self.shape.atoms.len()).filter(|&atom| !self.shape.atoms[atom].negated);
        let paths = positive.map(|atom| {
            let path = Path::from(atom, &self.shape, context.parents);
            (context.parents[2 * atom].lists().len() as f64 * path.cost, path)
        });
        let (_, path) =
            paths.min_by(|one, other| one.0.total_cmp(&other.0)).expect("a sound shape has a positive atom");
        let mut walk = Walk::new(context, &self.columns, u64::MAX);
        walk.through_all(&path.steps)?;
        Ok(walk.finish(0, &mut self.account))
    }

    /// Finds the matches that came or went with the pairs that this shard has marked.
    pub fn follow_changes(&mut self, context: Context) -> Result<u64, Fault> {
        let parents = context.parents;
        let own = || parents.iter().step_by(2);
        let sizes = || own().map(|adjacency| adjacency.lists().len());
        let is_hopeless = || sizes().zip(&self.shape.atoms).any(|(size, atom)| size == 0 && !atom.negated);
        if context.layout.shards() == 1 && is_hopeless() {
            return Ok(0);
        }
        if sizes().zip(&self.sizes).any(|(now, &then)| now.abs_diff(then) > now.min(then) + 8) {
            self.paths.fill_with(|| None);
            self.sizes = sizes().collect();
        }
        let credit = FAIR_FOR_A_CHANGE * own().map(|adjacency| adjacency.marked().len() as u64).sum::<u64>();
        let mut walk = Walk::new(context, &self.columns, self.account.allowance(credit, parents));
        for (atom, adjacency) in own().enumerate().filter(|(_, adjacency)| !adjacency.marked().is_empty()) {
            let path = self.paths[atom].get_or_insert_with(|| Path::from(atom, &self.shape, parents));
            walk.through_changes(&path.steps, adjacency.marked(), self.shape.atoms[atom].negated)?;
        }
        Ok(walk.finish(credit, &mut self.account))
    }

    /// Goes on from where another shard has stopped.
    pub fn host(&mut self, party: &Party, context: Context) -> Result<u64, Fault> {
        let allowed = if context.is_filling { u64::MAX } else { self.account.allowance(party.credit, context.parents) };
        let mut walk = Walk::new(context, &self.columns, allowed);
        walk.resume(&party.steps, &party.rows)?;
        Ok(walk.finish(party.credit, &mut self.account))
    }
}
