//! One match for each key, in an order that depends on the model alone.

use std::cmp::Ordering;

use hashbrown::HashSet;
use retemesh_model::Store;
use retemesh_types::ObjectId;
use retemesh_vql::validation::Method;

use super::{Cell, Matches, object_in};

/// Loaded objects rank by their files and their lines. All else comes after them.
type Rank = u32;

impl Matches {
    /// The object that a violation is reported at: the first of its key that was loaded from a file.
    pub(super) fn anchor(&self, row: u32, method: &Method, store: &Store) -> Option<ObjectId> {
        method.key.iter().find_map(|&column| loaded(self.cell(row, column), store))
    }
}

/// The least match of each key, with the rank of its anchor, by that and then by the key.
pub fn representatives(matches: &Matches, method: &Method, store: &Store) -> Vec<(Rank, u32)> {
    let ranked = |row| (rank(matches.anchor(row, method, store), store), row);
    let mut rows: Vec<_> = (0..matches.rows.len() as u32).map(ranked).collect();
    rows.sort_unstable();
    for ties in rows.chunk_by_mut(|left, right| left.0 == right.0) {
        ties.sort_unstable_by(|&(_, left), &(_, right)| {
            let columns = method.key.iter().copied().chain(0..matches.columns.len());
            let mut orders =
                columns.map(|column| compare(matches.cell(left, column), matches.cell(right, column), store));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
    }
    let key = |row| method.key.iter().map(move |&column| matches.cell(row, column));
    rows.dedup_by(|next, kept| next.0 == kept.0 && key(next.1).eq(key(kept.1)));
    if !method.symmetric.is_empty() {
        let mut seen = HashSet::new();
        let is_fixed = |column: &&usize| method.symmetric.iter().all(|group| !group.contains(column));
        let fixed = method.key.iter().filter(is_fixed).map(|&column| vec![column]);
        let groups: Vec<_> = fixed.chain(method.symmetric.iter().cloned()).collect();
        rows.retain(|&(_, row)| {
            let mut canonical = Vec::with_capacity(method.key.len());
            for group in &groups {
                let start = canonical.len();
                canonical.extend(
                    group.iter().map(|&column| matches.cell(row, column)).map(|(ty, bits)| store.value(ty, bits)),
                );
                canonical[start..].sort_unstable();
            }
            seen.insert(canonical)
        });
    }
    rows
}

pub fn compare(left: Cell, right: Cell, store: &Store) -> Ordering {
    if left == right {
        return Ordering::Equal;
    }
    let [left_rank, right_rank] = [left, right].map(|cell| rank(loaded(cell, store), store));
    left_rank.cmp(&right_rank).then_with(|| store.value(left.0, left.1).cmp(&store.value(right.0, right.1)))
}

fn loaded(cell: Cell, store: &Store) -> Option<ObjectId> {
    object_in(cell).filter(|&object| store.file_of(object).is_some())
}

fn rank(loaded: Option<ObjectId>, store: &Store) -> Rank {
    loaded.map_or(Rank::MAX, |object| store.rank(object))
}
