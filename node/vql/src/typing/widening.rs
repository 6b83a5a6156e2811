//! Lets a literal stand for a value of another type, where nothing is lost.

use retemesh_types::{Bits, Primitive, Scalar, Type};

/// The same value in the type `to`. Bytes, shorts and characters have no literals of their own, so they borrow.
pub fn widen(from: Type, value: &Scalar, to: Type) -> Option<Scalar> {
    match (from, value) {
        _ if from == to => Some(value.clone()),
        (Type::Int, &Scalar::Bits(bits)) => {
            let number = i32::decode(bits);
            let fits = (to == Type::Byte && i8::try_from(number).is_ok())
                || (to == Type::Short && i16::try_from(number).is_ok());
            if fits { Some(value.clone()) } else { integer(number.into(), to) }
        }
        (Type::Long, &Scalar::Bits(bits)) => integer(i64::decode(bits), to),
        (Type::Float, &Scalar::Bits(bits)) if to == Type::Double => {
            Some(Scalar::Bits(f64::from(f32::decode(bits)).encode()))
        }
        (Type::BigInteger, _) if to == Type::BigDecimal => Some(value.clone()),
        (Type::String, Scalar::Text(text)) if to == Type::Char => {
            let mut units = text.encode_utf16();
            units.next().filter(|_| units.next().is_none()).map(|unit| Scalar::Bits(Bits::from(unit)))
        }
        _ => None,
    }
}

fn integer(number: i64, to: Type) -> Option<Scalar> {
    let is_exact = |rounded: f64| rounded as i128 == i128::from(number);
    match to {
        Type::Long => Some(Scalar::Bits(number.encode())),
        Type::Float if is_exact(f64::from(number as f32)) => Some(Scalar::Bits((number as f32).encode())),
        Type::Double if is_exact(number as f64) => Some(Scalar::Bits((number as f64).encode())),
        Type::BigInteger | Type::BigDecimal => Some(Scalar::Text(number.to_string().into())),
        _ => None,
    }
}
