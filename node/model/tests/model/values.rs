//! The text of values in files, and the conversion of users' values.

use retemesh_model::{ReadOptions, Store};
use retemesh_types::{Type, Value};

use crate::support::*;

#[test]
fn files_spell_values_as_java_does() {
    let cases = [
        ("on", "TRUE", Some("true")),
        ("on", "1", None),
        ("letter", "65", Some("A")),
        ("letter", "xy", Some("x")),
        ("tiny", "+127", Some("127")),
        ("tiny", "128", None),
        ("boxed", "", None),
        ("boxed", " 1", None),
        ("ticks", "-5000000000", Some("-5000000000")),
        ("float", "0.1f", Some("0.1")),
        ("float", "1e3", Some("1000.0")),
        ("float", "-Infinity", Some("-Infinity")),
        ("float", "INF", None),
        ("float", "nan", None),
        ("huge", "-007", Some("-7")),
        ("price", "1.50", Some("1.50")),
        ("price", "15e2", Some("1.5E+3")),
        ("price", "1_0", None),
        ("date", "2031-07-09T14:05:00.120+0200", Some("2031-07-09T12:05:00.120Z")),
        ("date", "2031-07-09T14:05:00.120+02:00", Some("2031-07-09T14:05:00.120Z")),
        ("date", "2031-07-09T14:05Z", Some("2031-07-09T14:05:00.000Z")),
        ("date", "2031-07-09", Some("2031-07-09T00:00:00.000Z")),
        ("date", "2031-13-09", None),
    ];
    for (feature, text, expected) in cases {
        let file = depot_file(&format!(r#"<spare xsi:type="depot:Gauge" {feature}="{text}"/>"#));
        let read = try_read(&DEPOT, &sources(&[("m.xmi", &file)]), &ReadOptions::default());
        let value = read.ok().map(|(store, _)| values(&store, "//@spare", feature).concat());
        assert_eq!(value.as_deref(), expected, "{feature}={text}");
    }
}

fn convert(ty: Type, value: &Value) -> Option<Value> {
    let mut store = Store::new(DEPOT.clone());
    let bits = store.dictionary_mut().encode(&DEPOT.scalar(ty, value).ok()?);
    let converted = store.value(ty, bits);
    let parsed = DEPOT.parse(ty, &converted.to_string()).unwrap();
    assert_eq!(store.dictionary_mut().encode(&parsed), bits, "{converted} does not read back");
    Some(converted)
}

#[test]
fn a_value_converts_without_loss_or_not_at_all() {
    let (decimal, integer) = (|text: &str| Value::BigDecimal(text.into()), |text: &str| Value::BigInteger(text.into()));
    let cases = [
        (Type::Byte, Value::Long(-128), Some(Value::Int(-128))),
        (Type::Short, Value::Long(40_000), None),
        (Type::Int, decimal("4.0e1"), Some(Value::Int(40))),
        (Type::Int, decimal("-0.0"), Some(Value::Int(0))),
        (Type::Int, decimal("0.5"), None),
        (Type::Int, decimal("1e999999999"), None),
        (Type::Int, "1".into(), None),
        (Type::Long, Value::Double(2f64.powi(62)), Some(Value::Long(1 << 62))),
        (Type::Long, integer("9223372036854775808"), None),
        (Type::Long, Value::Double(f64::NAN), None),
        (Type::Float, decimal("1.00000005960464477539062501"), Some(Value::Float(1.000_000_1))),
        (Type::Float, Value::Double(0.1), Some(Value::Float(0.1))),
        (Type::Float, Value::Double(0.123_456_789_012), None),
        (Type::Float, Value::Long(16_777_217), None),
        (Type::Float, decimal("1e39"), None),
        (Type::Double, decimal("-0.0"), Some(Value::Double(-0.0))),
        (Type::Double, Value::Long(0), Some(Value::Double(0.0))),
        (Type::Double, integer("100000000000000000000000"), Some(Value::Double(1e23))),
        (Type::Double, "NaN".into(), Some(Value::Double(f64::NAN))),
        (Type::BigInteger, decimal("1e3"), Some(integer("1000"))),
        (Type::BigDecimal, decimal("0.00000010"), Some(decimal("1.0E-7"))),
        (Type::BigDecimal, Value::Long(3), Some(decimal("3"))),
        (Type::Char, "7".into(), Some(Value::Char('7'))),
        (Type::Char, "🚐".into(), None),
        (Type::Date, "1970-01-01T02:00:01+02:00".into(), Some(Value::Date(1000))),
        (Type::Date, "1970-01-02".into(), Some(Value::Date(86_400_000))),
        (Type::Date, "1970-01-01T00:00:00.0001Z".into(), None),
        (Type::Date, Value::Date(i64::MIN), Some(Value::Date(i64::MIN))),
        (Type::Date, Value::Date(-70_000_000_000_001), Some(Value::Date(-70_000_000_000_001))),
        (Type::Boolean, "true".into(), None),
        (Type::String, Value::Long(1), None),
    ];
    for (ty, value, expected) in cases {
        assert_eq!(convert(ty, &value), expected, "{value:?} as {ty}");
    }
}

#[test]
fn an_enum_literal_goes_by_either_of_its_spellings() {
    let colour = DEPOT.classifier(DEPOT.package("http://example.org/depot").unwrap(), "Colour").unwrap();
    for spelling in ["RED", "bright red"] {
        assert_eq!(convert(DEPOT.type_of(colour), &spelling.into()), Some(Value::Enum("RED".into())));
    }
}

#[test]
fn a_boxed_value_shows_its_own_type() {
    let mut store = Store::new(DEPOT.clone());
    let wide = store.dictionary_mut().intern(&(-2_i64 as u64).to_string());
    assert_eq!(store.value(Type::Any, Type::Long.boxed(wide)), Value::Long(-2));
    assert_eq!(store.value(Type::Any, Type::Int.boxed(u32::MAX)), Value::Int(-1));
}
