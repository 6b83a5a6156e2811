//! Operators that look at one row at a time and remember nothing.

use retemesh_types::recipe::{Column, Comparison, Operand};
use retemesh_types::{Batch, Word};

pub fn filter(rows: &mut Batch, &Comparison { ty, column, other, equal }: &Comparison) {
    match other {
        Operand::Column(other) => rows.retain(|row, _| (ty.read(&row[column..]) == ty.read(&row[other..])) == equal),
        Operand::Constant(bits) => rows.retain(|row, _| (ty.read(&row[column..]) == bits) == equal),
    }
}

pub fn project(rows: &Batch, columns: &[Column], constants: &[Word], out: &mut Batch) {
    out.reserve(rows.len());
    for (row, weight) in rows.rows() {
        let chosen = columns.iter().map(|&column| row[column]);
        match constants {
            [] => out.push_words(chosen, weight),
            _ => out.push_words(chosen.chain(constants.iter().copied()), weight),
        }
    }
}
