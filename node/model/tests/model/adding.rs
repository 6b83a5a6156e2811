//! Files that are read into a model which has objects already.

use retemesh_model::{ReadOptions, Store};
use retemesh_types::{Transaction, Value};

use crate::support::*;

fn try_add(store: &Store, files: &[(&str, &str)]) -> Outcome<Store> {
    let mut warnings = Vec::new();
    let store = store.clone().with_files(&sources(files), &ReadOptions::default(), &mut warnings);
    Ok((store.map_err(|errors| show(&errors))?, show(&warnings)))
}

/// Adds files to a store and to a copy that went through an image, which must come to the same.
fn add(store: &Store, files: &[(&str, &str)]) -> (Store, String) {
    let mut image = Vec::new();
    store.write_image(&mut image).unwrap();
    let restored = Store::read_image(store.metamodel().clone(), &mut image.as_slice()).unwrap();
    let [(store, warnings), (restored, again)] = [store, &restored].map(|store| try_add(store, files).unwrap());
    assert_eq!((dump(&store), &warnings), (dump(&restored), &again));
    assert_eq!(store.export().unwrap(), restored.export().unwrap());
    (store, warnings)
}

#[test]
fn files_that_come_one_by_one_make_the_model_that_they_make_together() {
    let (north, south, other) = (("north.xmi", NORTH), ("south.xmi", SOUTH), ("other.xmi", &*depot_file("")));
    for [first, second] in [[north, south], [south, north]] {
        let together = read(&DEPOT, &[other, first, second]);
        let (stepwise, _) = add(&read(&DEPOT, &[other, first]), &[second]);
        assert_eq!(dump(&stepwise), dump(&together));
        assert_eq!(stepwise.export().unwrap(), together.export().unwrap());
    }
}

#[test]
fn earlier_keys_stay_and_later_ones_name_their_file() {
    let body = depot_file(r#"<vans/><people badge="ada"/>"#);
    let (store, _) = add(&read(&DEPOT, &[("a/m.xmi", &body)]), &[("n.xmi", &body)]);
    let (store, _) = add(&store, &[("b/m.xmi", &body)]);
    let expected = ["", "b/m.xmi#", "n.xmi#"].map(|prefix| ["/", "//@vans.0", "ada"].map(|it| format!("{prefix}{it}")));
    let mut expected = expected.concat();
    expected.sort();
    assert_eq!(keys(&store), expected);
    assert!(expected.iter().all(|key| store.key(object(&store, key)) == *key));
}

#[test]
fn created_objects_are_a_model() {
    let mut store = read(&DEPOT, &[]);
    assert_eq!(keys(&add(&store, &[("m.xmi", &depot_file(""))]).0), ["/"]);
    apply(&mut store, Transaction::new().create("van", "Van"));
    assert_eq!(keys(&add(&store, &[("m.xmi", &depot_file(""))]).0), ["m.xmi#/", "van"]);
}

#[test]
fn a_key_in_use_is_an_error_until_its_holder_is_deleted() {
    let files = [("n.xmi", &*depot_file("<vans/>\n<people badge=\"ada\"/>"))];
    for (key, line) in [("n.xmi#//@vans.0", "n.xmi:2:"), ("n.xmi#ada", "n.xmi:3:")] {
        let mut store = depot("");
        apply(&mut store, Transaction::new().create(key, "Gauge"));
        assert_mentions(&try_add(&store, &files).unwrap_err(), &[line, &format!("the key `{key}` is in use")]);
        apply(&mut store, Transaction::new().delete(key));
        assert_eq!(values(&add(&store, &files).0, key, "name"), NONE);
    }
}

#[test]
fn a_link_means_the_object_as_loaded_and_never_the_heir_of_its_id() {
    let mut store = depot(r#"<vans/><vans/><vans xmi:id="v"/><people xmi:id="p" badge="ada"/>"#);
    apply(&mut store, Transaction::new().delete("//@vans.0").delete("v").delete("p"));
    store.reclaim();
    apply(&mut store, Transaction::new().create("x", "Van").create("y", "Van").create("v", "Van"));
    let links = ["//@vans.0", "//@vans.1", "v", "ada"].map(|it| format!(r#"<likes href="m.xmi#{it}"/>"#));
    let (store, warnings) = add(&store, &[("n.xmi", &depot_file(&links.concat()))]);
    assert_eq!(values(&store, "n.xmi#/", "likes"), ["//@vans.1"]);
    assert_eq!(warnings.matches("which does not exist").count(), 3, "{warnings}");
    assert_eq!(store.object_count(), 6);
}

#[test]
fn waiting_links_take_their_places_in_a_list() {
    let targets = ["n.xmi#//@vans.1", "#//@vans.0", "later.xmi#/", "n.xmi#//@vans.0", "#/", "n.xmi#//@vans.1"];
    let store = depot(&(targets.map(|it| format!(r#"<route href="{it}"/>"#)).concat() + "<vans/>"));
    let (store, _) = add(&store, &[("n.xmi", &depot_file("<vans/><vans/>"))]);
    let (store, _) = add(&store, &[("later.xmi", &depot_file(""))]);
    let route = store.describe("/").unwrap().features.into_iter().find(|it| it.name == "route").unwrap();
    assert_eq!(route.values, targets.map(|it| Value::object(it.trim_start_matches('#'))));
}

#[test]
fn a_waiting_link_gives_way_to_a_transaction() {
    let mut store = depot(&r#"<vans><best href="n.xmi#/"/></vans>"#.repeat(4));
    let edits = Transaction::new().set("//@vans.0", "best", Value::object("/")).unset("//@vans.1", "best");
    apply(&mut store, edits.delete("//@vans.2"));
    store.reclaim();
    apply(&mut store, Transaction::new().create("heir", "Van"));
    let (store, _) = add(&store, &[("n.xmi", &depot_file(""))]);
    let best = ["//@vans.0", "//@vans.1", "heir", "//@vans.3"].map(|key| values(&store, key, "best").concat());
    assert_eq!(best, ["/", "", "", "n.xmi#/"]);
}

#[test]
fn a_waiting_link_that_does_not_fit_is_told() {
    let store = depot(r#"<vans><driver href="n.xmi#/"/><best href="n.xmi#nobody"/></vans>"#);
    let (store, warnings) = add(&store, &[("n.xmi", &depot_file(""))]);
    assert_mentions(&warnings, &["`driver` of `//@vans.0` in m.xmi", "takes a `Person`", "`n.xmi#nobody` is left out"]);
    assert_eq!(values(&store, "//@vans.0", "driver"), NONE);
}

#[test]
fn an_opposite_that_is_taken_stays() {
    let store = depot(r#"<vans driver="ada"/><people badge="ada"/><people badge="bob"/>"#);
    let vans = r#"<vans><driver href="m.xmi#ada"/></vans><vans><driver href="m.xmi#bob"/></vans>"#;
    let (store, warnings) = add(&store, &[("n.xmi", &depot_file(vans))]);
    assert_eq!(["ada", "bob"].map(|key| values(&store, key, "drives").concat()), ["//@vans.0", "n.xmi#//@vans.1"]);
    assert_mentions(&warnings, &["n.xmi:2:", "the link `driver` to `ada` is left out"]);
}

#[test]
fn an_ecore_model_gains_the_supertype_that_it_waited_for_and_not_one_that_was_removed() {
    let class = |name, supertype| format!(r#"<eClassifiers xsi:type="ecore:EClass" name="{name}" {supertype}/>"#);
    let classes = [class("A", r#"eSuperTypes="b.ecore#//B""#), class("C", r##"eSuperTypes="#//A""##)];
    let mut store = read(&metamodel(&[]), &[("a.ecore", &package("a", &classes.concat()))]);
    apply(&mut store, Transaction::new().remove("//C", "eSuperTypes", Value::object("//A")));
    let (store, _) = add(&store, &[("b.ecore", &package("b", &class("B", "")))]);
    assert_eq!(["//A", "//C"].map(|key| values(&store, key, "eSuperTypes").concat()), ["b.ecore#//B", ""]);
}
