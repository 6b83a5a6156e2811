//! What the fuzz targets do with their input. Each goes as far as the input lets it, so that what lies behind a reader
//! is fuzzed too. The files of the railway example are good seeds.

use std::sync::{Arc, LazyLock};

use retemesh_engine::{Engine, Error, Limits, Query, Strategy};
use retemesh_model::changes::ChangeReader;
use retemesh_model::{Metamodel, ReadOptions, Source, Store, decode_text};

const METAMODEL: &str = include_str!("../railway/railway.ecore");
const MODEL: &str = include_str!("../railway/model.xmi");
const PATTERNS: &str = include_str!("../railway/railway.vql");

/// Low enough that a runaway pattern is no hang.
fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.rows, limits.work, limits.memory, limits.token_bytes) = (20_000, 200_000, 16 << 20, 1 << 16);
    limits
}

fn railway(patterns: &str) -> Result<Engine, Error> {
    let files = Engine::builder().text("railway.ecore", METAMODEL).text("model.xmi", MODEL).text("fuzz.vql", patterns);
    files.limits(limits()).containers(1).build()
}

/// Both engines must give the same matches for every pattern, unless one meets a limit.
fn compare_engines(engine: &mut Engine, before_comparing: impl FnOnce(&mut Engine)) {
    let names = engine.patterns().into_iter().filter(|pattern| !pattern.disabled).map(|pattern| pattern.name);
    let queries = names.flat_map(|name| [Strategy::Rete, Strategy::Search].map(|how| Query::new(&name).strategy(how)));
    let Ok(ids) = engine.install_all(queries.collect::<Vec<_>>()) else { return };
    before_comparing(engine);
    for pair in ids.chunks(2) {
        if let (Ok(rete), Ok(search)) = (engine.matches(pair[0]), engine.matches(pair[1])) {
            assert_eq!(rete, search);
        }
    }
}

/// A pattern file.
pub fn vql(bytes: &[u8]) {
    match railway(&decode_text(bytes.to_vec())) {
        Ok(mut engine) => compare_engines(&mut engine, |_| {}),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

/// A model of the railway or of Ecore, and a metamodel.
pub fn xmi(bytes: &[u8]) {
    static RAILWAY: LazyLock<Arc<Metamodel>> = LazyLock::new(|| {
        let sources = [Source::text("railway.ecore", METAMODEL)];
        Arc::new(Metamodel::read(&sources, &ReadOptions::default(), &mut Vec::new()).expect("the example loads"))
    });
    let sources = [Source { bytes: bytes.to_vec(), ..Source::text("fuzz.xmi", "") }];
    let options = ReadOptions { lenient: bytes.len().is_multiple_of(2), limits: limits() };
    if let Ok(store) = Store::read(Arc::clone(&RAILWAY), &sources, &options, &mut Vec::new()) {
        for object in store.instances(Metamodel::EOBJECT) {
            assert_eq!(store.find(&store.key(object)), Some(object), "{}", store.key(object));
        }
    }
    if let Ok(metamodel) = Metamodel::read(&sources, &options, &mut Vec::new()) {
        drop(Store::read(Arc::new(metamodel), &[Source::text("model.xmi", MODEL)], &options, &mut Vec::new()));
    }
}

/// A changes file.
pub fn changes(bytes: &[u8]) {
    let mut reader = ChangeReader::new("fuzz.jsonl", bytes, limits());
    let Some(Ok(first)) = reader.next() else { return };
    compare_engines(&mut railway(PATTERNS).expect("the example loads"), |engine| {
        let mut next = Some(first);
        while let Some(transaction) = next {
            if let Err(Error::Rejected(rejection)) = engine.apply(&transaction) {
                assert!(reader.explain(&rejection).place.is_some());
            }
            next = reader.next().and_then(Result::ok);
        }
    });
}
