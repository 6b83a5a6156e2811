//! Aggregates of whole groups.

use std::cmp::Ordering;

use bigdecimal::BigDecimal;

use super::expression::{real, whole};
use crate::plain::pattern::{Aggregator, Atom, Term};
use crate::plain::{Datum, Row, Type};

pub fn fold(aggregator: Aggregator, atom: &Atom, group: &[Row]) -> Option<Datum> {
    let column = atom.arguments.iter().position(|argument| *argument == Term::Aggregated);
    let values: Vec<&Datum> = group.iter().filter_map(|row| Some(&row[column?])).collect();
    let whole_sum = || values.iter().map(|value| i128::from(whole(value))).sum::<i128>();
    match aggregator {
        Aggregator::Count => Some(Datum::Int(group.len() as i32)),
        Aggregator::Sum(Type::Int) => Some(Datum::Int(whole_sum() as i32)),
        Aggregator::Sum(Type::Long) => Some(Datum::Long(whole_sum() as i64)),
        Aggregator::Sum(_) => Some(Datum::double(exact_sum(&values))),
        Aggregator::Average => {
            let sum = if let Datum::Double(_) = values.first()? { exact_sum(&values) } else { whole_sum() as f64 };
            Some(Datum::double(sum / values.len() as f64))
        }
        Aggregator::Minimum => values.into_iter().min_by(compare).cloned(),
        Aggregator::Maximum => values.into_iter().max_by(compare).cloned(),
    }
}

/// Rounded once, at the end.
fn exact_sum(values: &[&Datum]) -> f64 {
    let (finite, others): (Vec<f64>, Vec<f64>) = values.iter().map(|value| real(value)).partition(|it| it.is_finite());
    if !others.is_empty() {
        return others.iter().sum();
    }
    let sum: BigDecimal = finite.into_iter().map(|value| BigDecimal::try_from(value).expect("it is finite")).sum();
    sum.to_scientific_notation().parse().expect("it is a number")
}

/// Java's `compareTo`. For the strings that are drawn, the order of UTF-8 is that of UTF-16.
fn compare(left: &&Datum, right: &&Datum) -> Ordering {
    if let Datum::Double(_) = left { real(left).total_cmp(&real(right)) } else { left.cmp(right) }
}
