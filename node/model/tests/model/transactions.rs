//! What the five operations do, and what they refuse.

use retemesh_model::Store;
use retemesh_types::{Transaction, Value};

use crate::support::*;

fn edit() -> Transaction {
    Transaction::new()
}

fn to(key: &str) -> Value {
    Value::object(key)
}

fn fleet() -> Store {
    depot(
        r#"<vans xmi:id="v" driver="ada" crew="ada bob"><parts xsi:type="depot:Bay" xmi:id="box"/></vans>
           <vans xmi:id="w" driver="bob" best="box" route="box v box"/>
           <people badge="ada"/><people badge="bob"/>"#,
    )
}

#[test]
fn a_store_can_be_shared_between_threads() {
    let store = fleet();
    assert_eq!(std::thread::scope(|scope| scope.spawn(|| store.object_count()).join().unwrap()), 6);
}

#[test]
fn a_new_object_shows_its_defaults() {
    let changes = apply(&mut fleet(), edit().create_in("x", "Van", "/", "vans"));
    assert_eq!(changes, ["+/.vans=x", "+x", "+x.colour=WHITE", "+x.fuel=diesel", "+x.seats=0"]);
}

#[test]
fn null_resets_to_the_default() {
    let mut store = fleet();
    assert_eq!(apply(&mut store, edit().set("v", "fuel", "gas")), ["+v.fuel=gas", "-v.fuel=diesel"]);
    assert_eq!(apply(&mut store, edit().unset("v", "fuel")), ["+v.fuel=diesel", "-v.fuel=gas"]);
    assert_eq!(apply(&mut store, edit().set("v", "fuel", "diesel").unset("v", "name")), NONE);
}

#[test]
fn a_one_to_one_link_takes_both_partners_from_others() {
    let changes = apply(&mut fleet(), edit().set("v", "driver", to("bob")));
    let removed = ["-ada.drives=v", "-bob.drives=w", "-v.driver=ada", "-w.driver=bob"];
    assert_eq!(changes, [&["+bob.drives=v", "+v.driver=bob"][..], &removed].concat());
}

#[test]
fn a_feature_may_be_its_own_opposite() {
    let mut store = fleet();
    assert_eq!(apply(&mut store, edit().set("ada", "spouse", to("bob"))), ["+ada.spouse=bob", "+bob.spouse=ada"]);
    let changes = apply(&mut store, edit().set("ada", "spouse", to("ada")));
    assert_eq!(changes, ["+ada.spouse=ada", "-ada.spouse=bob", "-bob.spouse=ada"]);
    assert_eq!(apply(&mut store, edit().add("bob", "friends", to("bob"))), ["+bob.friends=bob"]);
    assert_eq!(apply(&mut store, edit().remove("bob", "friends", to("bob"))), ["-bob.friends=bob"]);
}

#[test]
fn repeats_are_no_rows() {
    let mut store = fleet();
    assert_eq!(apply(&mut store, edit().add("v", "sizes", 4).add("v", "sizes", 4)), ["+v.sizes=4"]);
    assert_eq!(apply(&mut store, edit().remove("v", "sizes", 4).remove("v", "sizes", 5)), NONE);
    assert_eq!(apply(&mut store, edit().remove("v", "sizes", 4)), ["-v.sizes=4"]);
    assert_eq!(apply(&mut store, edit().add("v", "crew", to("ada")).remove("w", "route", to("box"))), NONE);
    assert_eq!(values(&store, "w", "route"), ["v", "box"]);
}

#[test]
fn an_index_places_a_value() {
    let mut store = fleet();
    apply(&mut store, edit().add("v", "tags", "c").insert("v", "tags", 0, "a").insert("v", "tags", 1, "b"));
    assert_eq!(values(&store, "v", "tags"), ["a", "b", "c"]);
}

#[test]
fn either_end_of_a_containment_moves_an_object() {
    let moved = ["+box.whole=w", "+w.parts=box", "-box.whole=v", "-v.parts=box"];
    assert_eq!(apply(&mut fleet(), edit().add("w", "parts", to("box"))), moved);
    assert_eq!(apply(&mut fleet(), edit().set("box", "whole", to("w"))), moved);
    assert_eq!(apply(&mut fleet(), edit().remove("v", "parts", to("box")).add("w", "parts", to("box"))), moved);
}

#[test]
fn an_object_that_ends_up_outside_every_containment_is_deleted() {
    let gone = ["-box", "-box.floor=0", "-box.whole=v", "-v.parts=box", "-w.best=box", "-w.route=box"];
    assert_eq!(apply(&mut fleet(), edit().delete("box")), gone);
    assert_eq!(apply(&mut fleet(), edit().remove("v", "parts", to("box"))), gone);
    assert_eq!(apply(&mut fleet(), edit().unset("box", "whole")), gone);

    let mut store = fleet();
    apply(&mut store, edit().create("root", "Van").create("other", "Van").set("w", "spare", to("root")));
    apply(&mut store, edit().create_in("new", "Van", "w", "spare"));
    assert_eq!(keys(&store), ["/", "ada", "bob", "box", "new", "other", "v", "w"]);
}

#[test]
fn deletion_takes_the_contents_and_all_links_along() {
    let mut store = fleet();
    apply(&mut store, edit().delete("v"));
    assert_eq!(keys(&store), ["/", "ada", "bob", "w"]);
    for (key, feature) in [("w", "route"), ("w", "best"), ("ada", "drives"), ("bob", "rides")] {
        assert_eq!(values(&store, key, feature), NONE);
    }
}

#[test]
fn a_rejection_names_its_cause_and_leaves_no_trace() {
    let cases = [
        (edit().delete("bux"), "on", "did you mean `box`?"),
        (edit().delete("//@vans.1"), "on", "did you mean `w`?"),
        (edit().delete("//@vasn.1"), "on", "did you mean `w`?"),
        (edit().set("v", "seets", 1), "feature", "did you mean `seats`?"),
        (edit().set("v", "age", 1), "feature", "derived"),
        (edit().set("v", "tags", "a"), "feature", "many-valued"),
        (edit().add("v", "seats", 1), "feature", "single-valued"),
        (edit().set("v", "seats", 1_i64 << 40), "value", "out of the range"),
        (edit().set("v", "colour", "REF"), "value", "did you mean `RED`?"),
        (edit().set("v", "driver", "ada"), "value", "is no object"),
        (edit().set("v", "driver", to("w")), "value", "takes a `Person`, but `w` is a `Van`"),
        (edit().add("box", "parts", to("v")), "value", "inside itself"),
        (edit().set("box", "whole", to("box")), "value", "inside itself"),
        (edit().insert("v", "tags", 1, "a"), "index", "past the end"),
        (edit().create("g", "Gauge").set("g", "date", Value::Date(i64::MAX)), "value", "9999"),
        (edit().create("v", "Van"), "key", "in use"),
        (edit().create("/", "Van"), "key", "in use"),
        (edit().create("x", "Thing"), "type", "abstract"),
        (edit().create("x", "Vann"), "type", "did you mean `Van`?"),
        (edit().create("x", "Bay"), "type", "http://example.org/depot/heavy#Bay"),
        (edit().create_in("x", "Person", "/", "vans"), "type", "takes a `Van`"),
        (edit().create_in("x", "Van", "/", "likes"), "feature", "no containment"),
        (edit().create_in("x", "Van", "nowhere", "vans"), "in", "no object"),
    ];
    let mut store = fleet();
    let before = dump(&store);
    for (last, field, cause) in cases {
        let first = edit().delete("ada").create("y", "http://example.org/depot#Bay");
        let (mut changes, position) = (Vec::new(), format!("operation {}:", 2 + last.operations.len()));
        let rejection =
            store.apply(&first.operations.into_iter().chain(last.operations).collect(), &mut changes).unwrap_err();
        assert_mentions(&rejection.to_string(), &[&position, cause]);
        assert_eq!((&*rejection.field, changes, dump(&store)), (field, Vec::new(), before.clone()));
    }
}

#[test]
fn a_type_may_be_spelt_as_emf_does() {
    let [ours, emfs] = ["#Bay", "#//Bay"]
        .map(|name| apply(&mut fleet(), edit().create("y", &format!("http://example.org/depot{name}"))));
    assert!(!ours.is_empty() && ours == emfs, "{ours:?} against {emfs:?}");
}

#[test]
fn a_part_of_a_metamodel_can_be_referred_to_but_not_changed() {
    let (mut store, key) = (fleet(), format!("{ECORE}#//EInt"));
    assert_eq!(apply(&mut store, edit().add("/", "anything", to(&key))), [format!("+/.anything={key}")]);
    assert_eq!((store.class_of(object(&store, &key)), store.object_count()), (None, 6));
    assert!(store.apply(&edit().delete(&key), &mut Vec::new()).is_err());
}

#[test]
fn using_a_savepoint_ends_the_later_ones() {
    let mut store = fleet();
    let before = dump(&store);
    let outer = store.savepoint();
    apply(&mut store, edit().delete("v"));
    let inner = store.savepoint();
    store.release(inner);
    let later = store.savepoint();
    store.reclaim();
    assert_eq!([outer, inner, later].map(|savepoint| store.is_open(&savepoint)), [true, false, true]);
    store.roll_back(outer, &mut Vec::new());
    assert_eq!((store.is_open(&later), dump(&store)), (false, before));
}

#[test]
fn churn_reuses_ids_and_text() {
    let mut store = fleet();
    let entries = store.dictionary().len();
    for round in 0..100 {
        let key = format!("x{round}");
        let create = edit().create_in(&key, "Van", "/", "vans").set(&key, "name", &*key).add(&key, "tags", "t");
        apply(&mut store, create.clone());
        assert_eq!(object(&store, &key).0, 6);
        apply(&mut store, edit().set(&key, "name", "other").delete(&key));
        store.reclaim();
        assert!(store.apply(&create.delete("nothing"), &mut Vec::new()).is_err());
    }
    store.reclaim();
    assert_eq!(store.dictionary().len(), entries);
}

#[test]
fn long_lists_and_deep_trees_are_read_and_deleted() {
    const SIZE: usize = 50_000;
    let wide = format!(r#"<people badge="hub"/>{}"#, r#"<vans crew="hub" best="hub"/>"#.repeat(SIZE));
    let deep = r#"<parts xsi:type="depot:Van">"#.repeat(SIZE) + &"</parts>".repeat(SIZE);
    let mut store = depot(&(wide + &deep));
    assert_eq!(values(&store, "hub", "rides").len(), SIZE);
    let savepoint = store.savepoint();
    store.apply(&edit().delete("hub").delete("/"), &mut Vec::new()).unwrap();
    assert_eq!(store.object_count(), 0);
    store.roll_back(savepoint, &mut Vec::new());
    assert_eq!(store.object_count(), 2 * SIZE + 2);
    assert_eq!(values(&store, "hub", "rides")[SIZE - 1], format!("//@vans.{}", SIZE - 1));
}

#[test]
fn a_long_containment_knows_its_children() {
    let mut store = depot(&format!("<parts xsi:type=\"depot:Van\"/>{}", "<vans/>".repeat(2000)));
    let root = object(&store, "/");
    let vans = store.metamodel().feature(store.class_of(root).unwrap(), "vans").unwrap();
    let [first, moved, part] = ["//@vans.0", "//@vans.700", "//@parts.0"].map(|key| object(&store, key).0.into());
    let held = |store: &Store| [first, moved, part, first | 1 << 32, 1 << 20].map(|van| store.holds(root, vans, van));
    assert_eq!(held(&store), [true, true, false, false, false]);

    let (before, savepoint) = (values(&store, "/", "vans"), store.savepoint());
    apply(&mut store, edit().add("/", "parts", to("//@vans.700")).insert("/", "vans", 5, to("//@parts.0")));
    assert_eq!(held(&store), [true, false, true, false, false]);
    store.roll_back(savepoint, &mut Vec::new());
    assert_eq!(values(&store, "/", "vans"), before);
}
