//! The keys of objects: how they are spelt, and that they last.

use retemesh_types::{Transaction, Value};

use crate::support::*;

#[test]
fn a_key_is_the_xmi_id_or_else_the_id_attribute_or_else_the_path() {
    let store = depot(
        r#"<people xmi:id="p" badge="ada"/><people badge="bob"/><people badge="bob"/><people badge=""/><people/>
           <vans><spare xsi:type="depot:Van"/></vans><vans xmi:id="p"/><bays name="A/1" floor="2"/><bays/><bays/>"#,
    );
    let paths = ["//@people.2", "//@people.4", "//@vans.0", "//@vans.0/@spare", "//@vans.1"];
    let bays = ["//@bays.2", "//@bays[name='A%2F1',floor='2']", "//@bays[name=null,floor='0']"];
    assert_eq!(keys(&store), [&["", "/"][..], &bays, &paths, &["bob", "p"]].concat());
    for other_spelling in
        ["ada", "//@people.0", "/0", "//@vans.00", "//@vans", "//@vans.0/", "//@bays.0", "//@vans.0/@spare.0"]
    {
        assert_eq!(store.find(other_spelling), None, "{other_spelling}");
    }
}

#[test]
fn an_id_does_not_take_the_path_of_another_object() {
    let file = depot_file(r#"<vans xmi:id="//@vans.1"/><vans/>"#);
    assert_eq!(keys(&read(&DEPOT, &[("a", &file)])), ["/", "//@vans.0", "//@vans.1"]);
    assert_eq!(keys(&read(&DEPOT, &[("a", &file), ("b", &file)]))[..3], ["a#/", "a#//@vans.0", "a#//@vans.1"]);
}

#[test]
fn several_roots_are_numbered() {
    assert_eq!(keys(&read(&DEPOT, &[("south.xmi", SOUTH)])), ["/0", "/0/@vans.0", "/1", "bob"]);
}

#[test]
fn several_files_are_told_apart_by_the_shortest_ending() {
    let file = depot_file(r#"<vans xmi:id="v"/>"#);
    let store =
        read(&DEPOT, &[("x/a/m.xmi", &file), ("x/b/m.xmi", &file), ("x/b/n#1.xmi", &file), ("x/a/m.xmi", &file)]);
    assert_eq!(keys(&store), ["a/m.xmi#/", "a/m.xmi#v", "b/m.xmi#/", "b/m.xmi#v", "n#1.xmi#/", "n#1.xmi#v"]);
    assert!(keys(&store).iter().all(|key| store.find(key).is_some()));
}

#[test]
fn a_path_outlives_a_move_and_the_reuse_of_its_former_ancestor() {
    let mut store = depot(r#"<vans><parts xsi:type="depot:Van" name="kept"/></vans><vans/>"#);
    let (key, parent) = ("//@vans.0/@parts.0", object(&store, "//@vans.0"));
    apply(&mut store, Transaction::new().add("//@vans.1", "parts", Value::object(key)).delete("//@vans.0"));
    assert_eq!((store.key(parent), store.find("//@vans.0")), ("//@vans.0".into(), None));
    store.reclaim();
    apply(&mut store, Transaction::new().create("new", "Person").set("new", "badge", "b"));
    assert_eq!(object(&store, "new"), parent);
    assert_eq!(keys(&store), ["/", key, "//@vans.1", "new"]);
    assert_eq!((values(&store, key, "name"), store.find("//@vans.0")), (vec!["kept".into()], None));
}

#[test]
fn a_deleted_key_is_free_at_once() {
    for key in ["//@vans.0", "v"] {
        let mut store = depot(r#"<vans/><vans xmi:id="v"/>"#);
        let old = object(&store, key);
        apply(&mut store, Transaction::new().delete(key).create(key, "Person"));
        assert_eq!(store.key(old), key);
        store.reclaim();
        assert_ne!(object(&store, key), old);
    }
}
