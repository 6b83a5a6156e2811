//! What each value can become, and what is said when it cannot.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use serde::de::DeserializeOwned;

use super::*;

fn decode<T: DeserializeOwned>(columns: &[(&str, Value)]) -> Result<T, String> {
    let (names, values): (Vec<_>, Vec<_>) =
        columns.iter().map(|(name, value)| (name.to_string(), value.clone())).unzip();
    row(&PatternInfo::new("fleet.p".into(), names, true, false), &values).map_err(|error| error.to_string())
}

fn cell<T: DeserializeOwned>(value: impl Into<Value>) -> Option<T> {
    decode(&[("x", value.into())]).ok()
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Signal {
    Go,
    Stop,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Key(String);

#[derive(Debug, PartialEq, Deserialize)]
struct Van {
    signal: Signal,
    van: Key,
    absent: Option<bool>,
}

fn van(signal: &str) -> [(&'static str, Value); 3] {
    [("van", Value::object("v1")), ("kilos", Value::Int(-5)), ("signal", Value::Enum(signal.into()))]
}

#[test]
fn structs_take_columns_by_name_and_sequences_in_order() {
    assert_eq!(decode(&van("GO")), Ok(Van { signal: Signal::Go, van: Key("v1".into()), absent: None }));
    assert_eq!(decode(&van("GO")), Ok(("v1".to_owned(), Some(-5_i64), "GO".to_owned())));
    assert_eq!(decode(&[("a", Value::Int(1)), ("b", Value::Long(2))]), Ok(vec![1_u8, 2]));
    assert_eq!(decode(&[("a", Value::Boolean(true))]), Ok(BTreeMap::from([("a".to_owned(), true)])));
    assert_eq!(decode(&[]), Ok(()));
    assert_eq!(cell(Value::Enum("STOP".into())), Some(Signal::Stop));
}

#[test]
fn errors_name_the_pattern_and_the_column() {
    let about = |cause: &str| format!("cannot deserialise a match of fleet.p(van, kilos, signal): {cause}");
    let unknown = "column `signal`: unknown variant `SLOW`, expected `GO` or `STOP`";
    assert_eq!(decode::<Van>(&van("SLOW")), Err(about(unknown)));
    let negative = "column `kilos`: invalid value: integer `-5`, expected u32";
    assert_eq!(decode::<(String, u32, String)>(&van("GO")), Err(about(negative)));
    assert_eq!(decode::<(String, i32)>(&van("GO")), Err(about("the type takes 2 of its 3 columns")));
    assert!(decode::<Van>(&van("GO")[..2]).unwrap_err().ends_with("missing field `signal`"));
}

#[test]
fn numbers_are_converted_only_where_nothing_is_lost() {
    assert_eq!((cell(1_i64 << 53), cell::<f64>((1_i64 << 53) + 1)), (Some(2_f64.powi(53)), None));
    assert_eq!((cell::<f64>(i64::MAX), cell::<f32>((1 << 24) + 1), cell::<i32>(1_i64 << 31)), (None, None, None));
    assert_eq!((cell(0.5_f64), cell::<f32>(0.1_f64), cell(0.1_f32)), (Some(0.5_f32), None, Some(f64::from(0.1_f32))));
    assert_eq!((cell::<i32>(0.5_f64), cell::<f32>(1e300_f64)), (None, None));
    assert!(cell::<f32>(f64::NAN).unwrap().is_nan());
}

#[test]
fn big_numbers_keep_their_digits() {
    let integer = |digits: &dyn ToString| Value::BigInteger(digits.to_string().into());
    assert_eq!((cell(integer(&-7)), cell(integer(&u64::MAX))), (Some(-7_i8), Some(u64::MAX)));
    assert_eq!((cell(integer(&i128::MIN)), cell(integer(&u128::MAX))), (Some(i128::MIN), Some(u128::MAX)));
    assert_eq!((cell::<u64>(integer(&u128::MAX)), cell::<f64>(integer(&u64::MAX))), (None, None));
    assert_eq!((cell(integer(&1024)), cell(integer(&"9".repeat(50)))), (Some(1024_f32), Some("9".repeat(50))));
    let decimal = |digits: &str| Value::BigDecimal(digits.into());
    assert_eq!((cell(decimal("0.10")), cell(decimal("1E+2"))), (Some(0.1_f64), Some(100_f32)));
    assert_eq!((cell::<f64>(decimal("0.10000000000000000001")), cell::<f64>(decimal("1E+999"))), (None, None));
    assert_eq!(cell(decimal("0.10")), Some("0.10".to_owned()));
}

#[test]
fn a_date_is_a_time_a_number_or_text() {
    let date = || Value::Date(1_265_001_152_007);
    assert_eq!(cell(date()), Some(SystemTime::UNIX_EPOCH + Duration::from_millis(1_265_001_152_007)));
    assert_eq!(
        (cell(date()), cell(date())),
        (Some(1_265_001_152_007_i64), Some("2010-02-01T05:12:32.007Z".to_owned()))
    );
    assert_eq!(cell::<SystemTime>(Value::Date(-1)), None);
}

#[test]
fn every_value_can_stay_a_value() {
    let texts =
        [Value::Object, Value::Enum, Value::String, Value::BigInteger, Value::BigDecimal].map(|of| of("1".into()));
    let others = [true.into(), 'é'.into(), 1.into(), 1_i64.into(), 0.1_f32.into(), 0.1.into(), Value::Date(-1)];
    for value in texts.into_iter().chain(others) {
        assert_eq!(decode(&[("x", value.clone())]), Ok(vec![value]));
    }
}
