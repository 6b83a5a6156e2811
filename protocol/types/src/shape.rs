//! What a multijoin looks for, and the steps by which it looks.

use serde::{Deserialize, Serialize};

/// Stands for one word.
pub type Variable = u8;
/// A set of variables, a bit for each.
pub type Variables = u32;
/// A position in a pair.
pub type End = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Shape {
    pub atoms: Vec<Atom>,
    pub unequal: Vec<[Variable; 2]>,
    pub output: Vec<Variable>,
}

/// Two variables that must be a row of a relation or, if it is negated, must not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Atom {
    pub variables: [Variable; 2],
    pub negated: bool,
}

pub fn set_of(variables: &[Variable]) -> Variables {
    variables.iter().fold(0, |set, variable| set | 1 << variable)
}

/// The positions of a set's bits, in ascending order.
#[inline]
pub fn members(mut set: u32) -> impl Iterator<Item = u8> + Clone {
    (0..set.count_ones()).map(move |_| {
        let lowest = set.trailing_zeros();
        set &= set - 1;
        lowest as u8
    })
}

impl Shape {
    pub const MOST_ATOMS: usize = 16;
    pub const MOST_VARIABLES: usize = Variables::BITS as usize;
    /// The variable that is always 0, as the second word of a row of one word is taken to be.
    pub const ZERO: Variable = 0;

    /// Whether a lookup may enter an atom by this end: another atom binds it, or else the atom can only be scanned.
    pub fn enters_by(&self, atom: usize, end: End) -> bool {
        let is_shared = |end: End| {
            let variable = self.atoms[atom].variables[end];
            variable != Self::ZERO && self.atoms.iter().filter(|other| other.variables.contains(&variable)).count() > 1
        };
        is_shared(end) || (end == 0 && !is_shared(1))
    }

    /// Whether there is a way to bind every variable that the shape reads.
    pub fn is_sound(&self) -> bool {
        let read = || {
            let of_atoms = self.atoms.iter().flat_map(|atom| &atom.variables);
            of_atoms.chain(self.unequal.as_flattened()).chain(&self.output)
        };
        let positive = || self.atoms.iter().filter(|atom| !atom.negated);
        let is_bound =
            |variable: &Variable| *variable == Self::ZERO || positive().any(|atom| atom.variables.contains(variable));
        self.atoms.len() <= Self::MOST_ATOMS
            && positive().next().is_some()
            && self.atoms.iter().all(|&Atom { variables: [one, other], .. }| one != other && one != Self::ZERO)
            && read().all(|variable| usize::from(*variable) < Self::MOST_VARIABLES && is_bound(variable))
    }
}

/// One lookup on the way to a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub action: Action,
    /// The position of the adjacency among the multijoin's parents.
    pub parent: u8,
    /// The key of the lookup.
    pub from: Variable,
    pub to: Variable,
    /// Whether pairs that changed as the first one did count too, or only those that stayed.
    pub takes_changed: bool,
    /// The variables that are bound by now and still needed, and so go along to another shard.
    pub carried: Variables,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    /// Binds both variables to each pair.
    Scan,
    /// Binds `to` to each neighbour of `from`.
    Follow,
    /// Goes on if the two are a pair.
    Test,
    /// Goes on if they are none.
    Exclude,
    /// Goes on if the two differ. This reads no adjacency.
    Differ,
}
