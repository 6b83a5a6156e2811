//! Fixtures, and ways to look at a model through its keys.

use std::sync::{Arc, LazyLock};

use retemesh_model::{Change, Metamodel, ReadOptions, Source, Store};
use retemesh_types::{Bits, Diagnostic, FeatureId, ObjectId, Transaction};

pub const DEPOT_ECORE: &str = include_str!("files/depot.ecore");
pub const GENERIC_ECORE: &str = include_str!("files/generic.ecore");
pub const NORTH: &str = include_str!("files/north.xmi");
pub const SOUTH: &str = include_str!("files/south.xmi");

pub const XMI: &str =
    r#"xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;
pub const ECORE: &str = "http://www.eclipse.org/emf/2002/Ecore";

pub static DEPOT: LazyLock<Arc<Metamodel>> = LazyLock::new(|| metamodel(&[("depot.ecore", DEPOT_ECORE)]));

pub fn sources(files: &[(&str, &str)]) -> Vec<Source> {
    files.iter().map(|(name, text)| Source::text(name, text)).collect()
}

pub fn show(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|diagnostic| format!("{diagnostic}\n")).collect()
}

/// The result and the warnings, or the errors.
pub type Outcome<T> = Result<(T, String), String>;

pub fn try_metamodel(files: &[(&str, &str)]) -> Outcome<Arc<Metamodel>> {
    let mut warnings = Vec::new();
    let metamodel = Metamodel::read(&sources(files), &ReadOptions::default(), &mut warnings);
    Ok((Arc::new(metamodel.map_err(|errors| show(&errors))?), show(&warnings)))
}

pub fn metamodel(files: &[(&str, &str)]) -> Arc<Metamodel> {
    try_metamodel(files).unwrap().0
}

pub fn try_read(metamodel: &Arc<Metamodel>, sources: &[Source], options: &ReadOptions) -> Outcome<Store> {
    let mut warnings = Vec::new();
    let store = Store::read(metamodel.clone(), sources, options, &mut warnings).map_err(|errors| show(&errors))?;
    Ok((store, show(&warnings)))
}

pub fn read(metamodel: &Arc<Metamodel>, files: &[(&str, &str)]) -> Store {
    try_read(metamodel, &sources(files), &ReadOptions::default()).unwrap().0
}

/// A file whose root is a depot with these elements, which start in line 2.
pub fn depot_file(body: &str) -> String {
    format!("<depot:Depot {XMI} xmlns:depot=\"http://example.org/depot\">\n{body}\n</depot:Depot>")
}

pub fn depot(body: &str) -> Store {
    read(&DEPOT, &[("m.xmi", &depot_file(body))])
}

/// A metamodel's file, with the nsURI `urn:NAME`.
pub fn package(name: &str, body: &str) -> String {
    let names = format!(r#"name="{name}" nsURI="urn:{name}" nsPrefix="{name}""#);
    format!("<ecore:EPackage {XMI} xmlns:ecore=\"{ECORE}\" {names}>\n{body}\n</ecore:EPackage>")
}

pub fn text(store: &Store, feature: FeatureId, value: Bits) -> String {
    let metamodel = store.metamodel();
    store.value(metamodel.type_of(metamodel[feature].target), value).to_string()
}

pub fn object(store: &Store, key: &str) -> ObjectId {
    store.find(key).unwrap_or_else(|| panic!("no object has the key `{key}`"))
}

pub fn values(store: &Store, key: &str, feature: &str) -> Vec<String> {
    let object = object(store, key);
    let feature = store.metamodel().feature(store.class_of(object).unwrap(), feature).unwrap();
    store.values(object, feature).map(|value| text(store, feature, value)).collect()
}

pub fn keys(store: &Store) -> Vec<String> {
    let mut keys: Vec<_> = store.instances(Metamodel::EOBJECT).map(|object| store.key(object)).collect();
    keys.sort();
    keys
}

/// Every object with its class and the values of its features, in order.
pub fn dump(store: &Store) -> Vec<String> {
    let metamodel = store.metamodel();
    let line = |key: String| {
        let class = &metamodel[store.class_of(object(store, &key)).unwrap()];
        let features = class.features.iter().map(|&feature| &metamodel[feature].name);
        let features: Vec<_> = features.map(|name| (name, values(store, &key, name))).collect();
        format!("{key}: {} {features:?}", class.name)
    };
    keys(store).into_iter().map(line).collect()
}

/// Applies a transaction, and returns its changes as sorted text.
pub fn apply(store: &mut Store, transaction: Transaction) -> Vec<String> {
    let mut changes = Vec::new();
    store.apply(&transaction, &mut changes).unwrap();
    let sign = |added| if added { '+' } else { '-' };
    let describe = |change| match change {
        Change::Instance { object, added } => format!("{}{}", sign(added), store.key(object)),
        Change::Link { feature, source, target, added } => {
            let name = &store.metamodel()[feature].name;
            format!("{}{}.{name}={}", sign(added), store.key(source), text(store, feature, target))
        }
    };
    let mut described: Vec<_> = changes.into_iter().map(describe).collect();
    described.sort();
    described
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

pub const NONE: [&str; 0] = [];
