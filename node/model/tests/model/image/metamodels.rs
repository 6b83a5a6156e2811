//! Reading an image under another metamodel than the writer's.

use retemesh_model::Store;
use retemesh_types::{Transaction, Value};

use super::cases::kinds_ecore;
use super::{appearance, image};
use crate::consistency::check;
use crate::support::*;

fn original() -> Store {
    let linked = depot_file(r#"<anything href="depot.ecore#//Ticks"/>"#);
    read(&DEPOT, &[("north.xmi", NORTH), ("south.xmi", SOUTH), ("linked.xmi", &linked)])
}

fn edited(edits: &[(&str, &str)]) -> String {
    edits.iter().fold(DEPOT_ECORE.into(), |text, (old, new)| {
        assert_mentions(&text, &[old]);
        text.replace(old, new)
    })
}

#[test]
fn other_ids_make_no_difference() {
    let store = original();
    let grown = metamodel(&[("kinds.ecore", &kinds_ecore()), ("depot.ecore", DEPOT_ECORE)]);
    let mut again = Store::read_image(grown, &mut &*image(&store)).unwrap();
    check(&again);
    assert_eq!(appearance(&again), appearance(&store));
    assert_eq!(image(&again), image(&store));
    apply(&mut again, Transaction::new().create("box", "Box").add("north.xmi#/", "anything", Value::object("box")));
}

#[test]
fn a_package_may_gain_and_lose_what_the_model_does_not_use() {
    let van = r##"<eClassifiers xsi:type="ecore:EClass" name="Van" eSuperTypes="#//Thing">"##;
    let gained = format!(
        r#"<eClassifiers xsi:type="ecore:EClass" name="Shed"/>{van}
        <eStructuralFeatures xsi:type="ecore:EAttribute" name="wheels" eType="{ECORE}#//EInt" defaultValueLiteral="4"/>"#
    );
    let ecore = edited(&[
        (van, &gained),
        (r#"<eLiterals name="WHITE" value="3"/>"#, r#"<eLiterals name="BLUE"/><eLiterals name="GREEN"/>"#),
        (r##"<eClassifiers xsi:type="ecore:EClass" name="Bay" eSuperTypes="#//Bay"/>"##, ""),
    ]);
    let store = original();
    let again = Store::read_image(metamodel(&[("moved/depot.ecore", &ecore)]), &mut &*image(&store)).unwrap();
    check(&again);
    assert_eq!(values(&again, "north.xmi#//@vans.0", "colour"), ["RED"]);
    assert_eq!(values(&again, "north.xmi#//@vans.0", "wheels"), ["4"]);
    assert_eq!(again.export().unwrap(), store.export().unwrap());
}

#[test]
fn what_is_missing_is_named() {
    let cases = [
        ("example.org/depot/heavy", "example.org/light", "there is no package `http://example.org/depot/heavy`"),
        (r#"name="Lorry""#, r#"name="Truck""#, "package `heavy` has no class `Lorry`"),
        (r#"name="price""#, r#"name="cost""#, "class `Gauge` declares no feature `price`"),
        (r#"name="RED""#, r#"name="PINK""#, "enum `Colour` has no literal `RED`"),
        ("#//EByte", "#//EInt", "`Gauge.tiny` was a single-valued Byte, and is now a single-valued Int"),
        (r#"name="tags" upperBound="-1""#, r#"name="tags""#, "was a many-valued String, and is now a single-valued"),
        (r#"name="on""#, r#"name="on" derived="true""#, "`Gauge.on` was stored, and is now derived"),
        (
            r#"name="sizes" unique="false""#,
            r#"name="sizes""#,
            "`sizes` is unique, and `north.xmi#//@vans.0` has repeats",
        ),
        (r#"name="route" unique="false""#, r#"name="route" containment="true""#, "is now a many-valued containment"),
        (r##"name="best" eType="#//Thing""##, r##"name="best" eType="#//Bay""##, "`best` takes a `Bay`"),
        (r##"name="Lorry" eSuperTypes="#//Van""##, r#"name="Lorry""#, "`north.xmi#v2` is a `Lorry`"),
        (r#"name="seats""#, r#"name="chairs""#, "there is no EAttribute `http://example.org/depot#//Van/seats`"),
    ];
    let bytes = image(&original());
    for (old, new, expected) in cases {
        let error = Store::read_image(metamodel(&[("depot.ecore", &edited(&[(old, new)]))]), &mut &*bytes).unwrap_err();
        assert_mentions(&error, &["the model does not fit the metamodel", expected]);
    }
}
