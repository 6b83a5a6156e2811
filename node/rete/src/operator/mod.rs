//! The operators. Each turns a batch of changes to its input into the changes to its output.

mod aggregate;
mod distinct;
mod expression;
mod feed;
mod gate;
pub mod join;
mod multijoin;
mod production;
pub mod stateless;

pub use aggregate::Aggregate;
pub use distinct::Distinct;
pub use expression::Expression;
pub use feed::Feed;
pub use gate::Holder;
pub use multijoin::{Adjacencies, Atoms, Context, Multijoin, Slot};
pub use production::Production;
use retemesh_types::expression::Host;
use retemesh_types::recipe::Input;
use retemesh_types::{Batch, Word};

/// The store and the dictionary, as the nodes of the head container see them.
pub trait Head: Host {
    /// Appends the rows of an input from a place on, the first being 0. Once there are `enough`, it may stop and return
    /// the next place.
    fn scan(&self, input: &Input, from: usize, enough: usize, rows: &mut Batch) -> Option<usize>;

    /// Adds holders to a dictionary entry, or takes them away.
    fn hold(&mut self, entry: Word, change: i64);
}

/// `None` in every container but the head.
pub type AtHead<'a, 'store> = Option<&'a mut (dyn Head + 'store)>;
