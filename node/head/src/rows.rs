//! From rows of words to sorted rows of values.

use std::borrow::Cow;
use std::ops::Range;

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

/// The rows that [`decode`] would give at some positions. Most of the others are ruled out by their first values alone.
pub fn decode_some(rows: &Batch, types: &[Type], store: &Store, positions: Range<usize>) -> Vec<Row> {
    if positions.is_empty() {
        return Vec::new();
    }
    let (mut rows, mut before, wanted, mut offset) = (Cow::Borrowed(rows), positions.start, positions.len(), 0);
    for &ty in types {
        if rows.len() <= 2 * wanted {
            break;
        }
        let (mut values, mut known) = (Vec::new(), HashMap::new());
        let intern = |bits| {
            *known.entry(bits).or_insert_with(|| {
                values.push(store.value(ty, bits));
                values.len() - 1
            })
        };
        let cells: Vec<usize> = rows.rows().map(|(row, _)| ty.read(&row[offset..])).map(intern).collect();
        let mut column: Vec<&Value> = cells.iter().map(|&cell| &values[cell]).collect();
        let (earlier, &mut last, _) = column.select_nth_unstable(before + wanted - 1);
        let first = if wanted == 1 { last } else { *earlier.select_nth_unstable(before).1 };
        before -= earlier[..before].iter().filter(|&&value| value < first).count();

        let is_kept: Vec<bool> = values.iter().map(|value| (first..=last).contains(&value)).collect();
        let mut kept = Batch::new(rows.width());
        rows.rows().zip(cells).filter(|&(_, cell)| is_kept[cell]).for_each(|((row, _), _)| kept.push(row, 1));
        rows = Cow::Owned(kept);
        if first != last {
            break;
        }
        offset += ty.width();
    }
    cut(decode(&rows, types, store), before..before + wanted)
}

pub fn cut(mut rows: Vec<Row>, positions: Range<usize>) -> Vec<Row> {
    rows.truncate(positions.end);
    rows.drain(..positions.start);
    rows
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
