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
mod parents;
mod path;
mod walk;

use retemesh_types::message::{ContainerId, Fault, Layout, Party};
use retemesh_types::recipe::Column;
use retemesh_types::shape::{Shape, members};
use retemesh_types::{Batch, Limits};

use self::account::{Account, FAIR_FOR_A_CHANGE};
use self::parents::Parents;
pub use self::parents::{Adjacencies, Slot};
use self::path::Path;
use self::walk::Walk;

/// A set of atoms, a bit for each.
pub type Atoms = u32;

#[derive(Debug)]
pub struct Multijoin {
    shape: Shape,
    slots: Vec<Slot>,
    columns: Vec<Column>,
    /// The atoms whose changes are yet to be followed.
    pub changed: Atoms,
    /// For each atom, once it was needed, the way from one of its pairs to the matches.
    paths: Vec<Option<Path>>,
    /// The size of each atom's adjacency that the paths are for.
    sizes: Vec<usize>,
    account: Account,
}

/// What a join reads, and where its rows go.
pub struct Context<'a> {
    pub adjacencies: &'a Adjacencies,
    pub layout: Layout,
    pub here: ContainerId,
    /// Whether this round finds all matches, rather than changes to them.
    pub is_filling: bool,
    pub limits: &'a Limits,
    pub matches: &'a mut Batch,
    pub departures: &'a mut Vec<(ContainerId, Party)>,
}

impl Multijoin {
    pub fn new(shape: Shape, slots: Vec<Slot>) -> Self {
        let (columns, atoms) = (shape.output.iter().map(|&variable| variable.into()).collect(), shape.atoms.len());
        let paths = (0..atoms).map(|_| None).collect();
        Self { shape, slots, columns, changed: 0, paths, sizes: vec![0; atoms], account: Account::default() }
    }

    /// Finds all matches, in every shard. Like the methods below, it returns the number of its lookups.
    pub fn find_all(&mut self, context: Context) -> Result<u64, Fault> {
        let parents = Parents { all: context.adjacencies, slots: &self.slots };
        let positive = (0..self.shape.atoms.len()).filter(|&atom| !self.shape.atoms[atom].negated);
        let paths = positive.map(|atom| {
            let path = Path::from(atom, &self.shape, parents);
            (parents.of_atom(atom).lists().len() as f64 * path.cost, path)
        });
        let (_, path) =
            paths.min_by(|one, other| one.0.total_cmp(&other.0)).expect("a sound shape has a positive atom");
        let mut walk = Walk::new(context, parents, &self.columns, &mut self.account, 0);
        walk.through_all(&path.steps)?;
        Ok(walk.finish())
    }

    /// Finds the matches that came or went with the pairs that this shard has marked.
    pub fn follow_changes(&mut self, context: Context) -> Result<u64, Fault> {
        let parents = Parents { all: context.adjacencies, slots: &self.slots };
        let changed = members(std::mem::take(&mut self.changed)).map(usize::from);
        let size = |atom: usize| parents.of_atom(atom).lists().len();
        let has_drifted = |(now, then): (usize, usize)| now.abs_diff(then) > now.min(then) + 8;
        if changed.clone().any(|atom| has_drifted((size(atom), self.sizes[atom]))) {
            self.paths.fill_with(|| None);
            self.sizes = (0..self.sizes.len()).map(size).collect();
        }
        let is_empty = |atom: usize| self.sizes[atom] == 0 && size(atom) == 0 && !self.shape.atoms[atom].negated;
        if context.layout.shards() == 1 && (0..self.sizes.len()).any(is_empty) {
            return Ok(0);
        }
        let credit = changed.clone().map(|atom| FAIR_FOR_A_CHANGE * parents.of_atom(atom).marked().len() as u64).sum();
        let mut walk = Walk::new(context, parents, &self.columns, &mut self.account, credit);
        for atom in changed {
            let path = self.paths[atom].get_or_insert_with(|| Path::from(atom, &self.shape, parents));
            walk.through_changes(&path.steps, parents.of_atom(atom).marked(), self.shape.atoms[atom].negated)?;
        }
        Ok(walk.finish())
    }

    /// Goes on from where another shard has stopped.
    pub fn host(&mut self, party: &Party, context: Context) -> Result<u64, Fault> {
        let parents = Parents { all: context.adjacencies, slots: &self.slots };
        let mut walk = Walk::new(context, parents, &self.columns, &mut self.account, party.credit);
        walk.resume(&party.steps, &party.rows)?;
        Ok(walk.finish())
    }
}
