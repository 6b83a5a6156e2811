//! Reading one object with all its features.

use crate::support::*;

#[test]
fn an_object_is_described_with_defaults_and_repeats() {
    let store = read(&DEPOT, &[("north.xmi", NORTH), ("south.xmi", SOUTH)]);
    let lorry = store.describe("north.xmi#v2").unwrap();
    assert_eq!((&*lorry.key, &*lorry.class), ("north.xmi#v2", "Lorry"));
    assert_eq!(lorry.package, "http://example.org/depot/heavy");
    assert_eq!(lorry.container, Some(("north.xmi#/".into(), "vans".into())));
    let features = lorry.features.iter().map(|feature| {
        let values: Vec<_> = feature.values.iter().map(|value| value.to_string().replace("north.xmi", "")).collect();
        format!("{}{} {}", feature.name, if feature.many { "*" } else { "" }, values.join(" "))
    });
    assert_eq!(
        features.collect::<Vec<_>>().join("|"),
        "name |tags* |likes* #//@vans.0 south.xmi#/0|route* #//@vans.0 #//@vans.0 #/|best |parts* |whole |\
         spare #//@vans.1/@spare|seats 0|fuel diesel|colour WHITE|sizes* |driver south.xmi#bob|crew* |owner "
    );
    assert_eq!(store.describe("north.xmi#/").unwrap().container, None);
    assert_eq!([store.describe("north.xmi#v3"), store.describe(&format!("{ECORE}#//EString"))], [None, None]);
}
