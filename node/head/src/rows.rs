//! From rows of words to sorted rows of values.

use hashbrown::HashMap;
use retemesh_model::Store;
use retemesh_types::query::{Delta, Row};
use retemesh_types::{Batch, Bits, Type, Value};

/// Decodes and sorts. Making and comparing keys is the costly part, so each value is decoded once and the rows are
/// sorted by the ranks of their values.
pub fn decode(rows: &Batch, types: &[Type], store: &Store) -> Vec<Row> {
    if types.is_empty() {
        return vec![Row::new(); rows.len()];
    }
    let mut ranks = vec![0; rows.len() * types.len()];
    let mut columns = Vec::new();
    let mut offset = 0;
    for (column, &ty) in types.iter().enumerate() {
        let cells = rows.rows().map(|(row, _)| ty.read(&row[offset..]));
        let mut rank_of: HashMap<Bits, u32> = cells.clone().map(|bits| (bits, 0)).collect();
        let mut values: Vec<(Value, Bits)> = rank_of.keys().map(|&bits| (store.value(ty, bits), bits)).collect();
        values.sort_unstable();
        rank_of.extend(values.iter().map(|&(_, bits)| bits).zip(0..));
        ranks.iter_mut().skip(column).step_by(types.len()).zip(cells).for_each(|(rank, bits)| *rank = rank_of[&bits]);
        columns.push(values);
        offset += ty.width();
    }
    let mut sorted: Vec<&[u32]> = ranks.chunks_exact(types.len()).collect();
    sorted.sort_unstable();
    let row =
        |ranks: &[u32]| ranks.iter().zip(&columns).map(|(&rank, values)| values[rank as usize].0.clone()).collect();
    sorted.into_iter().map(row).collect()
}

/// The net change of a sequence of additions and removals.
///
/// It is netted after decoding, since an object that is deleted and created again has a new id but the same key.
pub fn net(changes: &Batch, types: &[Type], store: &Store) -> Delta {
    let [removed, added] = [-1, 1].map(|sign| {
        let mut rows = changes.clone();
        rows.retain(|_, weight| weight == sign);
        let mut rows = decode(&rows, types, store);
        // Two ids with one key have different ranks.
        rows.sort();
        rows
    });
    Delta::between(removed, added)
}
