//! The plain types in the forms that users write: files, values and transactions.

mod ecore;
mod vql;
mod xmi;

pub use ecore::ecore;
use retemesh_engine::{Transaction, Value};
pub use vql::vql;
pub use xmi::xmi;

use crate::plain::metamodel::LITERALS;
use crate::plain::model::Edit;
use crate::plain::{Datum, Type};

const ECORE: &str = "http://www.eclipse.org/emf/2002/Ecore";
const NAMESPACE: &str = "urn:retemesh:chaos";
/// Out of alphabetical order, so that the order of literals cannot be mistaken for that of their names.
const LITERAL_NAMES: [&str; LITERALS] = ["RED", "AMBER", "GREEN"];

pub fn type_name(of: Type) -> String {
    match of {
        Type::Class(class) => format!("C{class}"),
        Type::Enum(of) => format!("E{of}"),
        Type::Text => "EString".into(),
        Type::Int | Type::Long | Type::Double | Type::Boolean => format!("E{of:?}"),
    }
}

pub fn pattern_name(pattern: usize) -> String {
    format!("p{pattern}")
}

pub fn parameter_name(position: usize) -> String {
    format!("x{position}")
}

/// What Java's `toString` gives, and an object's key.
pub fn java_text(datum: &Datum) -> String {
    match datum {
        Datum::Object(key) => format!("o{key}"),
        Datum::Literal { position, .. } => LITERAL_NAMES[*position].into(),
        Datum::Int(value) => value.to_string(),
        Datum::Long(value) => value.to_string(),
        Datum::Boolean(value) => value.to_string(),
        Datum::Text(text) => text.to_string(),
        Datum::Double(bits) => match f64::from_bits(*bits) {
            value if !value.is_finite() => value.to_string().replace("inf", "Infinity"),
            value if value == 0.0 || (1e-3..1e7).contains(&value.abs()) => format!("{value:?}"),
            value => {
                let text = format!("{value:E}");
                if text.contains('.') { text } else { text.replace('E', ".0E") }
            }
        },
    }
}

fn xml_text(datum: &Datum) -> String {
    java_text(datum).replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

pub fn value(datum: &Datum) -> Value {
    match datum {
        Datum::Object(_) => Value::object(java_text(datum)),
        Datum::Literal { .. } => Value::Enum(java_text(datum).into()),
        Datum::Int(value) => Value::Int(*value),
        Datum::Long(value) => Value::Long(*value),
        Datum::Double(bits) => Value::Double(f64::from_bits(*bits)),
        Datum::Boolean(value) => Value::Boolean(*value),
        Datum::Text(text) => Value::from(&**text),
    }
}

pub fn transaction(edits: &[Edit]) -> Transaction {
    let key = |key: &usize| java_text(&Datum::Object(*key));
    let feature = |feature: usize| format!("f{feature}");
    edits.iter().fold(Transaction::new(), |transaction, edit| match edit {
        Edit::Create { key: new, class, container } => {
            let class = type_name(Type::Class(*class));
            match container {
                Some(slot) => transaction.create_in(&key(new), &class, &key(&slot.on), &feature(slot.feature)),
                None => transaction.create(&key(new), &class),
            }
        }
        Edit::Delete(on) => transaction.delete(&key(on)),
        Edit::Set(slot, Some(datum)) => transaction.set(&key(&slot.on), &feature(slot.feature), value(datum)),
        Edit::Set(slot, None) => transaction.unset(&key(&slot.on), &feature(slot.feature)),
        Edit::Add(slot, datum, None) => transaction.add(&key(&slot.on), &feature(slot.feature), value(datum)),
        Edit::Add(slot, datum, Some(index)) => {
            transaction.insert(&key(&slot.on), &feature(slot.feature), *index, value(datum))
        }
        Edit::Remove(slot, datum) => transaction.remove(&key(&slot.on), &feature(slot.feature), value(datum)),
    })
}

/// A line of a changes file.
pub fn changes_line(edits: &[Edit]) -> String {
    let json = |datum: &Datum| match datum {
        Datum::Object(key) => format!(r#"{{"ref":"o{key}"}}"#),
        Datum::Literal { .. } | Datum::Text(_) => format!("{:?}", java_text(datum)),
        Datum::Double(bits) if !f64::from_bits(*bits).is_finite() => format!("{:?}", java_text(datum)),
        _ => java_text(datum),
    };
    let operation = |edit: &Edit| {
        let (name, slot, value) = match edit {
            Edit::Create { key, class, container } => {
                let place = container.map(|slot| format!(r#","in":"o{}","feature":"f{}""#, slot.on, slot.feature));
                return format!(r#"{{"op":"create","key":"o{key}","type":"C{class}"{}}}"#, place.unwrap_or_default());
            }
            Edit::Delete(key) => return format!(r#"{{"op":"delete","on":"o{key}"}}"#),
            Edit::Set(slot, datum) => ("set", slot, datum.as_ref().map_or("null".into(), json)),
            Edit::Add(slot, datum, None) => ("add", slot, json(datum)),
            Edit::Add(slot, datum, Some(index)) => ("add", slot, format!(r#"{},"index":{index}"#, json(datum))),
            Edit::Remove(slot, datum) => ("remove", slot, json(datum)),
        };
        format!(r#"{{"op":"{name}","on":"o{}","feature":"f{}","value":{value}}}"#, slot.on, slot.feature)
    };
    format!("[{}]", edits.iter().map(operation).collect::<Vec<_>>().join(","))
}
