//! What the reader makes of good, oddly saved, broken and mutated files.

use std::io::{BufReader, Read};

use retemesh_types::Value;

use super::*;

const SAMPLE: &str = r#"[{"op":"create","key":"é1","type":"Van","in":"depot","feature":"vans"},
  {"op":"set","on":"é1","feature":"load","value":40}]

{"op":"add","on":"é1","feature":"tows","value":{"ref":"v\u00e9"},"index":0} []
[[{"op":"create","key":"d2","type":"Depot"}], [], [{"op":"set","on":"d2","feature":"name","value":null}]]
{"value":"a]\"}","feature":"tags","on":"d2","op":"remove"}{"op":"delete","on":"d2"}
"#;

fn sample() -> Vec<Transaction> {
    let new = Transaction::new;
    vec![
        new().create_in("é1", "Van", "depot", "vans").set("é1", "load", 40_i64),
        new().insert("é1", "tows", 0, Value::object("vé")),
        new(),
        new().create("d2", "Depot"),
        new(),
        new().unset("d2", "name"),
        new().remove("d2", "tags", "a]\"}"),
        new().delete("d2"),
    ]
}

fn reader<R: BufRead>(source: R) -> ChangeReader<R> {
    ChangeReader::new("c.jsonl", source, Limits::default())
}

/// Reads the file whole and a byte at a time, which may differ only in how much of a line an error shows.
fn read(file: impl AsRef<[u8]>) -> Result<Vec<Transaction>, Diagnostic> {
    let whole: Result<Vec<_>, _> = reader(file.as_ref()).collect();
    let dripped: Result<Vec<_>, _> = reader(BufReader::with_capacity(1, file.as_ref())).collect();
    let gist = |error: &Diagnostic| (error.message.clone(), error.place.as_ref().map(ToString::to_string));
    assert_eq!(whole.as_ref().map_err(gist), dripped.as_ref().map_err(gist));
    whole
}

fn summary(diagnostic: &Diagnostic) -> String {
    let place = diagnostic.place.as_ref().unwrap();
    let help = diagnostic.help.as_ref().map(|help| format!("; {help}")).unwrap_or_default();
    format!("{}:{} <{}> {}{help}", place.line, place.column, place.text, diagnostic.message)
}

fn error(file: impl AsRef<[u8]>) -> String {
    summary(&read(file).unwrap_err())
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

fn saved_every_way(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut files = vec![latin1(text)];
    for text in [text, &marked, &text.replace('\n', "\r\n"), &text.replace('\n', "\r")] {
        files.extend([text.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
    }
    files
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    for file in saved_every_way(SAMPLE) {
        assert_eq!(read(file), Ok(sample()));
    }
    for file in saved_every_way("").into_iter().chain(saved_every_way(" \n\n")) {
        assert_eq!(read(file), Ok(vec![]));
    }
    assert_eq!(read("\u{feff}[]\n\u{feff}[]").unwrap().len(), 2);
}

#[test]
fn an_error_has_the_same_place_however_the_file_was_saved() {
    for file in saved_every_way("[]\n\n{\"op\":\"delete\",\"on\":\"°é\"} {\"op\":\"delete\",\"on\":\"é\",\"no\":1}")
    {
        assert_eq!(error(file), "3:51 <\"no\"> `delete` has no field `no`; did you mean `on`?");
    }
}

#[test]
fn latin1_is_announced_and_mixed_encodings_are_refused() {
    let line = "{\"op\":\"delete\",\"on\":\"é\"}\n";
    let file = latin1(&line.repeat(2));
    let mut changes = reader(&file[..]);
    changes.next();
    let warning = summary(&changes.take_warning().unwrap());
    assert_eq!(warning, "1:22 <é> this is not UTF-8, so the file is read as Latin-1 (Windows-1252)");
    changes.next();
    assert_eq!(changes.take_warning(), None);

    let refusal = "this character is not in the encoding of the text before it; save the whole file as UTF-8";
    assert_eq!(error([line.into(), latin1(line)].concat()), format!("2:22 <\u{fffd}> {refusal}"));
    let mut lone_surrogate = utf16(line, u16::to_le_bytes);
    lone_surrogate[43] = 0xD8;
    assert_eq!(error(lone_surrogate), format!("1:22 <\u{fffd}> {refusal}"));
}

#[test]
fn numbers_keep_their_digits() {
    let (integer, decimal) =
        (|digits: &str| Value::BigInteger(digits.into()), |digits: &str| Value::BigDecimal(digits.into()));
    for (json, value) in [
        ("0", Value::Long(0)),
        ("-9223372036854775808", Value::Long(i64::MIN)),
        ("9223372036854775808", integer("9223372036854775808")),
        ("-0", decimal("-0")),
        ("1.10", decimal("1.10")),
        ("1E+400", decimal("1E+400")),
        ("false", Value::Boolean(false)),
        ("\"7\"", Value::from("7")),
    ] {
        let file = format!(r#"{{"op":"set","on":"a","feature":"f","value": {json} }}"#);
        assert_eq!(read(file), Ok(vec![Transaction::new().set("a", "f", value)]));
    }
}

#[test]
fn a_wrong_operation_is_pointed_at() {
    let add = |rest: &str| format!(r#"{{"op":"add","on":"a","feature":"f",{rest}}}"#);
    for (file, expected) in [
        (r#"{"op":"delte"}"#.into(), r#"1:7 <"delte"> unknown operation `delte`; did you mean `delete`?"#),
        (r#"{"Op":"delete"}"#.into(), r#"1:2 <"Op"> an operation has no field `Op`; did you mean `op`?"#),
        ("{}".into(), "1:1 <{}> the field `op` is missing; expected `create`, `delete`, `set`, `add`, `remove`"),
        (r#"[{"op":"delete"}]"#.into(), r#"1:2 <{"op":"delete"}> the field `on` is missing"#),
        (r#"{"op":"delete","on":7}"#.into(), "1:21 <7> `on` must be a string, not a number"),
        (r#"{"op":"delete","on":"\ud800"}"#.into(), r#"1:21 <"\ud800"> this string has half a surrogate pair"#),
        ("[\n  7]".into(), "2:3 <7> an operation must be an object, not a number"),
        (add(r#""valeu":1"#), r#"1:36 <"valeu"> `add` has no field `valeu`; did you mean `value`?"#),
        (add(r#""on":"b""#), r#"1:36 <"on"> the field `on` is given twice"#),
        (add(r#""value":null"#), "1:44 <null> only `set` takes `null`, since no list holds it"),
        (add(r#""value":{"$ref":"b"}"#), r#"1:45 <"$ref"> `value` has no field `$ref`; did you mean `ref`?"#),
        (add(r#""index":-1"#), "1:44 <-1> `index` must be a position in the list: a whole number from 0"),
    ] {
        assert_eq!(error(file), expected);
    }
    assert!(error("[[[]]]").starts_with("1:3 <[]> an operation must be an object, not an array; in an array of"));
    assert!(error(r#"{"op":"create","key":"k","type":"T","in":"a"}"#).contains("the field `feature` is missing"));
}

#[test]
fn broken_json_is_pointed_at() {
    for (file, expected) in [
        ("[]?[]", "1:3 <?> expected a transaction: an operation `{...}`, or an array of them"),
        ("[]\n [{\"op\":", "2:2 <[> the file ends before this transaction does"),
        ("{\"op\":1\n{}", "2:1 <{> malformed JSON: expected `,` or `}`; the transaction began on line 1"),
        ("{'op':1}", "1:2 <'> malformed JSON: key must be a string"),
        ("[[] []]", "1:5 <[> expected `,` or `]` in an array of transactions"),
        ("[[]", "1:4 <> expected `,` or `]` in an array of transactions"),
        ("[[],7]", "1:5 <7> expected a transaction: an operation `{...}`, or an array of them"),
    ] {
        assert_eq!(error(file), expected);
    }
}

#[test]
fn a_rejection_points_at_its_field() {
    let mut changes = reader(SAMPLE.as_bytes());
    changes.next();
    let explain = |operation, field| {
        summary(&changes.explain(&Rejection::new(operation, field, "no".into(), Some("try this".into()))))
    };
    assert_eq!(explain(0, "type"), "1:35 <\"Van\"> no; try this");
    assert_eq!(explain(1, "value"), "2:50 <40> no; try this");
    assert!(explain(1, "index").starts_with("2:3 <{\"op\":\"set\""));
}

/// A source that has nothing more for now.
struct Silent;

impl Read for Silent {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the reader waited for more input")
    }
}

#[test]
fn a_transaction_is_given_without_waiting_for_more() {
    for text in ["[]", "{\"op\":\"delete\",\"on\":\"é\"}", "[\n[]"] {
        for file in saved_every_way(text) {
            assert!(reader(BufReader::new(file.chain(Silent))).next().unwrap().is_ok());
        }
    }
    assert!(reader(BufReader::new(b"{\"op\" 1".chain(Silent))).next().unwrap().is_err());
}

#[test]
fn the_limit_is_for_one_transaction() {
    let mut limits = Limits::default();
    limits.token_bytes = 4;
    let many = format!("[{}[  ]]{}", "[],".repeat(100_000), " ".repeat(100_000));
    assert_eq!(ChangeReader::new("c", many.as_bytes(), limits).flatten().count(), 100_001);

    let refusal = "1:1 <[> this transaction passes the limit of 4 bytes for one token, which --max-token-bytes raises";
    let endless = BufReader::new(b"[\"".chain(io::repeat(b'a')));
    assert_eq!(summary(&ChangeReader::new("c", endless, limits).next().unwrap().unwrap_err()), refusal);
    assert_eq!(summary(&ChangeReader::new("c", &b"[   ]"[..], limits).next().unwrap().unwrap_err()), refusal);
}

#[test]
fn deep_nesting_is_only_an_error() {
    let (open, close) = ("[".repeat(200_000), "]".repeat(200_000));
    assert!(error(&open).ends_with("the file ends before this transaction does"));
    let file = format!(r#"{{"op":"set","on":"a","feature":"f","value":{open}{close}}}"#);
    assert!(error(file).contains("`value` must be one value, not an array"));
}

#[test]
fn mutated_files_are_read_or_refused_at_a_place() {
    let (mut random, originals) = (fastrand::Rng::with_seed(7), saved_every_way(SAMPLE));
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..10_000 {
        let mut file = originals[random.usize(..originals.len())].clone();
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..=file.len());
            let span = start..file.len().min(start + random.usize(..6));
            let replacement = match random.u8(..4) {
                0 => vec![],
                1 => vec![random.u8(..)],
                2 => vec![*random.choice(b"[]{}\",:\\\n\r-0e.").unwrap()],
                _ => file[random.usize(..=start)..start].to_vec(),
            };
            file.splice(span, replacement);
        }
        match read(&file) {
            Ok(_) => accepted += 1,
            Err(error) => {
                assert!(error.to_string().starts_with("c.jsonl:"), "{error}");
                refused += 1;
            }
        }
    }
    assert!(accepted > 100 && refused > 100, "{accepted} accepted, {refused} refused");
}
