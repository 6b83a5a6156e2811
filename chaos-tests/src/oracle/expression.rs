//! Java's arithmetic and strings.

use std::cmp::Ordering;

use super::Binding;
use crate::plain::Datum;
use crate::plain::expression::{Expression, Function};
use crate::print::java_text;

/// `None` for null and for an exception.
pub fn evaluate(expression: &Expression, binding: &Binding) -> Option<Datum> {
    let (function, operands) = match expression {
        Expression::Variable(variable) => return Some(binding[*variable].clone().expect("constraints are in order")),
        Expression::Constant(datum) => return Some(datum.clone()),
        Expression::Null => return None,
        Expression::Apply(function, operands) => (*function, operands),
    };
    let first = evaluate(&operands[0], binding)?;
    let operand = |position: usize| evaluate(&operands[position], binding);
    let is_true = first == Datum::Boolean(true);
    Some(match function {
        Function::If => operand(if is_true { 1 } else { 2 })?,
        Function::And if !is_true => first,
        Function::Or if is_true => first,
        Function::And | Function::Or => operand(1)?,
        Function::Not => Datum::Boolean(!is_true),
        Function::Add | Function::Subtract | Function::Multiply | Function::Divide | Function::Remainder => {
            arithmetic(function, &first, &operand(1)?)?
        }
        Function::Negate => arithmetic(Function::Multiply, &first, &Datum::Int(-1))?,
        Function::Absolute => match first {
            Datum::Int(value) => Datum::Int(value.wrapping_abs()),
            Datum::Long(value) => Datum::Long(value.wrapping_abs()),
            _ => Datum::double(real(&first).abs()),
        },
        Function::SquareRoot => Datum::double(real(&first).sqrt()),
        Function::IntValue if matches!(first, Datum::Double(_)) => Datum::Int(real(&first) as i32),
        Function::IntValue => Datum::Int(whole(&first) as i32),
        Function::Less => Datum::Boolean(compare(&first, &operand(1)?).is_some_and(Ordering::is_lt)),
        Function::AtLeast => Datum::Boolean(compare(&first, &operand(1)?).is_some_and(Ordering::is_ge)),
        Function::Equal => Datum::Boolean(first == operand(1)?),
        Function::Unequal => Datum::Boolean(first != operand(1)?),
        Function::Concatenate => Datum::text(&(java_text(&first) + &java_text(&operand(1)?))),
        Function::Length => Datum::Int(java_text(&first).encode_utf16().count() as i32),
        Function::UpperCase => Datum::text(&java_text(&first).to_uppercase()),
        Function::Substring => {
            let units: Vec<u16> = java_text(&first).encode_utf16().collect();
            Datum::text(&String::from_utf16_lossy(units.get(usize::try_from(whole(&operand(1)?)).ok()?..)?))
        }
        Function::StartsWith => Datum::Boolean(java_text(&first).starts_with(&java_text(&operand(1)?))),
        Function::Contains => Datum::Boolean(java_text(&first).contains(&java_text(&operand(1)?))),
    })
}

fn arithmetic(function: Function, left: &Datum, right: &Datum) -> Option<Datum> {
    if matches!(left, Datum::Double(_)) || matches!(right, Datum::Double(_)) {
        let (left, right) = (real(left), real(right));
        return Some(Datum::double(match function {
            Function::Add => left + right,
            Function::Subtract => left - right,
            Function::Multiply => left * right,
            Function::Divide => left / right,
            _ => left % right,
        }));
    }
    let are_ints = matches!((left, right), (Datum::Int(_), Datum::Int(_)));
    let (left, right) = (i128::from(whole(left)), i128::from(whole(right)));
    let exact = match function {
        Function::Add => left + right,
        Function::Subtract => left - right,
        Function::Multiply => left * right,
        Function::Divide => left.checked_div(right)?,
        _ => left.checked_rem(right)?,
    };
    Some(if are_ints { Datum::Int(exact as i32) } else { Datum::Long(exact as i64) })
}

fn compare(left: &Datum, right: &Datum) -> Option<Ordering> {
    match (left, right) {
        (Datum::Text(left), Datum::Text(right)) => Some(left.encode_utf16().cmp(right.encode_utf16())),
        (Datum::Double(_), _) | (_, Datum::Double(_)) => real(left).partial_cmp(&real(right)),
        _ => Some(whole(left).cmp(&whole(right))),
    }
}

pub fn whole(datum: &Datum) -> i64 {
    match *datum {
        Datum::Int(value) => value.into(),
        Datum::Long(value) => value,
        _ => panic!("{datum:?} is no integer"),
    }
}

pub fn real(datum: &Datum) -> f64 {
    if let Datum::Double(bits) = *datum { f64::from_bits(bits) } else { whole(datum) as f64 }
}
