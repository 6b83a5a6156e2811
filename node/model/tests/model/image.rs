//! Images: what they keep, under which metamodels they can be read, and what damage does.

mod cases;
mod damage;
mod metamodels;
mod replicas;

use std::io::{self, Write};
use std::path::PathBuf;

use retemesh_model::{Metamodel, ReadOptions, Source, Store};
use retemesh_types::{Transaction, Value, query};

use self::cases::{cases, fixture};
use crate::consistency::check;
use crate::reading::encodings;
use crate::support::*;

fn image(store: &Store) -> Vec<u8> {
    let mut bytes = Vec::new();
    store.write_image(&mut bytes).unwrap();
    bytes
}

fn restored(store: &Store) -> Store {
    Store::read_image(store.metamodel().clone(), &mut &*image(store)).unwrap()
}

type Files = Vec<(PathBuf, Vec<u8>)>;

/// All that users can see of a model, by ways that know nothing of images.
fn appearance(store: &Store) -> (Vec<Option<query::Object>>, Result<Files, String>) {
    (keys(store).iter().map(|key| store.describe(key)).collect(), store.export().map_err(|error| error.to_string()))
}

#[track_caller]
pub fn assert_survives(store: &Store) {
    let again = restored(store);
    check(&again);
    assert_eq!(appearance(&again), appearance(store));
    assert_eq!(image(&again), image(store));
}

#[test]
fn a_model_survives_its_image() {
    cases().iter().for_each(assert_survives);
    assert_survives(&fixture());
}

#[test]
fn an_encoding_survives() {
    let others = ["windows-1252", "Shift_JIS", "us-ascii", "UTF-16", "no-such-encoding"];
    let others = others.map(|label| SOUTH.replace("UTF-8", label).replace('é', "e").into_bytes());
    for bytes in encodings(|label| SOUTH.replace("UTF-8", label)).into_iter().chain(others) {
        let source = Source { bytes, ..Source::text("south.xmi", "") };
        let (mut store, _) = try_read(&DEPOT, &[source], &ReadOptions::default()).unwrap();
        apply(&mut store, Transaction::new().set("bob", "name", "é € あ 🚐"));
        assert_survives(&store);
    }
}

#[test]
fn a_path_outlives_moves_and_deletions() {
    let mut store = depot(r#"<vans name="a"><spare xsi:type="depot:Bay" name="b"/></vans><vans name="c"/>"#);
    apply(&mut store, Transaction::new().add("/", "parts", Value::object("//@vans.0/@spare")).delete("//@vans.0"));
    store.reclaim();
    apply(&mut store, Transaction::new().create_in("new", "Van", "/", "vans"));
    let mut store = restored(&store);
    apply(&mut store, Transaction::new().create("newer", "Van"));
    assert_eq!(keys(&store), ["/", "//@vans.0/@spare", "//@vans.1", "new", "newer"]);
    assert_eq!(values(&store, "//@vans.0/@spare", "name"), ["b"]);
    assert_eq!(values(&store, "//@vans.1", "name"), ["c"]);
    assert_eq!(store.find("//@vans.0"), None);
}

#[test]
fn a_large_model_goes_in_small_pieces_and_ends_where_it_ends() {
    #[derive(Default)]
    struct Recorder {
        bytes: Vec<u8>,
        largest: usize,
    }
    impl Write for Recorder {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.largest = self.largest.max(bytes.len());
            self.bytes.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let body: String = (0..40_000).map(|van| format!(r#"<vans name="v{van}" best="/"/><tags>{van}</tags>"#)).collect();
    let (store, mut recorder) = (depot(&body), Recorder::default());
    store.write_image(&mut recorder).unwrap();
    assert!(recorder.largest < 70_000 && (700_000..body.len() * 2 / 3).contains(&recorder.bytes.len()));

    recorder.bytes.extend(b"what follows");
    let mut input = &*recorder.bytes;
    let again = Store::read_image(DEPOT.clone(), &mut input).unwrap();
    assert_eq!(input, b"what follows");
    assert!(again.export().unwrap() == store.export().unwrap());
}

#[test]
fn a_deep_model_needs_no_stack() {
    let mut store = depot("");
    let nest = |transaction: Transaction, depth: usize| {
        transaction.create_in(&depth.to_string(), "Van", &(depth - 1).to_string(), "spare")
    };
    apply(&mut store, (1..50_000).fold(Transaction::new().create("0", "Van"), nest));
    assert_eq!(restored(&store).instance_count(Metamodel::EOBJECT), 50_001);
}

/// The file is never made again: every release must read it.
#[test]
fn an_image_of_format_1_is_read() {
    let (bytes, expected) = (include_bytes!("files/format-1.image"), fixture());
    let store = Store::read_image(expected.metamodel().clone(), &mut &bytes[..]).unwrap();
    assert_eq!(appearance(&store), appearance(&expected));
    assert_eq!(image(&store), image(&expected));
}

#[test]
fn a_later_format_is_refused_by_its_number() {
    let mut bytes = image(&depot(""));
    bytes[12] = 2;
    assert_mentions(&Store::read_image(DEPOT.clone(), &mut &*bytes).unwrap_err(), &["format 2", "format 1"]);
}
