//! The bytes that are stored. If one of these tests fails, data that users have would no longer be read as it was
//! written: undo the change, or give it a new format version with a migration.

use retemesh_replica::Replica;
use retemesh_types::write::{Command, Existing, File, FileKind, Load, Outcome, Ticket, Write};
use retemesh_types::{Diagnostic, Limits, Place, Rejection, Severity, Trace, Transaction, Value};

use crate::support::*;

/// In hexadecimal, one for each line.
const WRITES: &str = include_str!("format/writes.hex");
const OUTCOMES: &str = include_str!("format/outcomes.hex");
const IMAGE: &str = include_str!("format/image.hex");

fn bytes(hex: &str) -> Vec<u8> {
    let digits: Vec<_> = hex.chars().filter_map(|digit| digit.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}

fn writes() -> Vec<Write> {
    let values = [
        Value::object("o"),
        Value::Boolean(true),
        Value::Char('é'),
        Value::Int(-300),
        Value::Long(1 << 40),
        Value::Float(0.1),
        Value::Double(-2.5),
        Value::Date(86_400_000),
        Value::Enum("E".into()),
        Value::String("s".into()),
        Value::BigInteger("12".into()),
        Value::BigDecimal("1.5".into()),
    ];
    let sets = values.into_iter().fold(Transaction::new(), |transaction, value| transaction.set("a", "f", value));
    let others = Transaction::new().create("k", "C").create_in("k", "C", "o", "f").delete("d").unset("a", "f");
    let others = others.add("a", "f", 1).insert("a", "f", 300, 2).remove("a", "f", 3);

    let kinds = [FileKind::Metamodel, FileKind::Patterns, FileKind::Model].into_iter().zip([true, false, true]);
    let file = |(kind, in_folder)| File { name: "n".into(), path: "/p".into(), kind, in_folder, bytes: vec![0, 255] };
    let files: Vec<_> = kinds.map(file).collect();
    let mut limits = Limits::default();
    [limits.xml_depth, limits.expression_depth, limits.token_bytes, limits.pattern_size] = [1, 2, 3, 4];
    [limits.rows, limits.work, limits.memory] = [5, 6, 7 << 32];
    let load = |files, existing, lenient| Command::UnnotedLoad(Load { files, existing, lenient, limits });

    let commands = [
        Command::Apply { transactions: vec![sets, others], if_version: Some(300) },
        Command::Apply { transactions: Vec::new(), if_version: None },
        load(files, Existing::Refuse, true),
        load(Vec::new(), Existing::ReplacePatterns, false),
        load(Vec::new(), Existing::KeepModel, false),
        Command::RemovePatterns(vec!["a".into(), "b".into()]),
    ];
    let ticket = Ticket { client: 1 << 100, sequence: 200, settled: 3, since: 4 };
    let mut trace = Some(Trace { trace_id: [1; 16], span_id: [2; 8] });
    commands.map(|command| Write { ticket, trace: trace.take(), command }).into()
}

fn outcomes() -> Vec<Outcome> {
    let error = Diagnostic::error("e").at(Place::new("f", "\nab cde f", 4..7)).with_help("h".to_owned());
    let warnings = vec![Diagnostic::warning("w"), Diagnostic::warning("n").with_severity(Severity::Note)];
    let rejection = Rejection::new(1, "on", "m".into(), Some("h".into()));
    vec![
        Outcome::Applied { version: 300, count: 2, rejection: Some(rejection) },
        Outcome::Applied { version: 1, count: 0, rejection: None },
        Outcome::Conflict { version: 5 },
        Outcome::Loaded { version: 1, objects: 2, patterns: 3, warnings },
        Outcome::Refused(vec![error]),
        Outcome::Forgotten,
    ]
}

#[test]
fn writes_keep_their_bytes() {
    let stored: Vec<_> = WRITES.lines().map(bytes).collect();
    assert_eq!(writes().iter().map(Write::encode).collect::<Vec<_>>(), stored);
    assert_eq!(stored.iter().map(|bytes| Write::decode(bytes).unwrap()).collect::<Vec<_>>(), writes());
}

#[test]
fn outcomes_keep_their_bytes() {
    let stored: Vec<_> = OUTCOMES.lines().map(bytes).collect();
    assert_eq!(outcomes().iter().map(|it| postcard::to_stdvec(it).unwrap()).collect::<Vec<_>>(), stored);
    assert_eq!(stored.iter().map(|bytes| postcard::from_bytes(bytes).unwrap()).collect::<Vec<Outcome>>(), outcomes());
}

fn small_cluster() -> Replica {
    let files = [transit(), stop("m.xmi", "<bays/>"), patterns("p.vql", "q", "pattern p(s) { Stop(s); }")];
    let mut rig = Rig::default();
    rig.change(Command::UnnotedLoad(load(&files, Existing::Refuse))).unwrap();
    rig.write(apply([Transaction::new().create("s", "Stop"), Transaction::new(), Transaction::new()]));
    rig.replica
}

/// The part before the store's own image, which has its own format and its own tests.
fn own_part(image: &[u8]) -> &[u8] {
    &image[..8 + u64::from_le_bytes(*image.first_chunk().unwrap()) as usize]
}

#[test]
fn an_image_keeps_its_bytes() {
    assert_eq!(own_part(&image(&small_cluster())), bytes(IMAGE));
}

#[test]
fn an_image_is_read_to_its_end_and_a_cut_one_is_refused() {
    let whole = image(&small_cluster());
    let followed = [&whole[..], b"rest"].concat();
    let mut rest = followed.as_slice();
    let replica = Replica::read_image(&mut rest).unwrap();
    assert_eq!((rest, replica.version(), replica.position()), (&b"rest"[..], 3, 2));
    assert!((0..whole.len()).all(|length| Replica::read_image(&mut &whole[..length]).is_err()));
}

#[test]
fn an_image_of_a_newer_format_is_refused() {
    let mut newer = image(&Replica::default());
    newer[8] = 1;
    assert_mentions(&Replica::read_image(&mut newer.as_slice()).err().unwrap(), &["newer format"]);
}
