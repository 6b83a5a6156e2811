//! Netting a batch.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use retemesh_types::Batch;
use retemesh_types::message::Fault;

use super::{hash, same};

/// Up to this many rows, comparing each pair beats a hash table, and allocates nothing.
const FEW: usize = 24;

/// Cancels additions against removals, so that no row has both.
///
/// A batch of one sign costs one scan and is left alone: memories keep weights, so its duplicates do no harm.
#[inline]
pub fn consolidate(batch: &mut Batch) -> Result<(), Fault> {
    if !batch.exceeds(1) {
        return Ok(());
    }
    let (removes, adds) =
        batch.rows().fold((false, false), |(removes, adds), (_, weight)| (removes | (weight < 0), adds | (weight > 0)));
    if removes && adds { merge_equal_rows(batch) } else { Ok(()) }
}

fn merge_equal_rows(batch: &mut Batch) -> Result<(), Fault> {
    let rows = batch.len();
    let mut firsts = HashTable::with_capacity(if rows > FEW { rows } else { 0 });
    for position in 0..rows {
        let row = batch.row(position);
        let first = if rows > FEW {
            let is_row = |&other: &u32| same(row, batch.row(other as usize));
            match firsts.entry(hash(row, 0), is_row, |&other| hash(batch.row(other as usize), 0)) {
                Entry::Occupied(first) => Some(*first.get() as usize),
                Entry::Vacant(vacant) => {
                    vacant.insert(position as u32);
                    None
                }
            }
        } else {
            (0..position).find(|&earlier| same(row, batch.row(earlier)))
        };
        if let Some(first) = first {
            batch.set_weight(first, batch.weight(first).checked_add(batch.weight(position)).ok_or(Fault::Overflow)?);
            batch.set_weight(position, 0);
        }
    }
    batch.retain(|_, weight| weight != 0);
    Ok(())
}
