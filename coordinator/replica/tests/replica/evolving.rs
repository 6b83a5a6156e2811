//! Newer versions of a metamodel.

use retemesh_types::write::File;
use retemesh_types::{Transaction, Value};

use crate::support::*;

const INT: &str = "ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EInt";
const CLASSES: &str = r##"<eClassifiers xsi:type="ecore:EClass" name="Place"/>
<eClassifiers xsi:type="ecore:EClass" name="Stop" eSuperTypes="#//Place">
  <eStructuralFeatures xsi:type="ecore:EAttribute" name="size" eType="INT" defaultValueLiteral="3"/>
  <eStructuralFeatures xsi:type="ecore:EAttribute" name="mode" eType="#//Mode"/>
  <eStructuralFeatures xsi:type="ecore:EReference" name="to" eType="#//Stop" upperBound="-1"/>
  <eStructuralFeatures xsi:type="ecore:EReference" name="bays" eType="#//Stop" containment="true" upperBound="-1"/>
  <!--feature-->
</eClassifiers>
<eClassifiers xsi:type="ecore:EEnum" name="Mode"><eLiterals name="BUS"/>
  <eLiterals name="TRAM" value="1"/></eClassifiers>
<!--class-->"##;

fn version(edits: &[(&str, &str)]) -> File {
    let edited = edits.iter().fold(CLASSES.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    });
    package("transit.ecore", "transit", &edited.replace("INT", INT))
}

fn rig() -> Rig {
    let model = stop("m.xmi", r#"<bays mode="TRAM"/>"#);
    Rig::with(&[version(&[]), model, patterns("p.vql", "q", "pattern p(s) { Stop(s); }")])
}

fn supertype(lower_bound: u8) -> File {
    let feature = format!(r#"xsi:type="ecore:EAttribute" name="age" eType="INT" lowerBound="{lower_bound}""#);
    let class =
        format!(r#"<eClassifiers xsi:type="ecore:EClass" name="Aged"><eStructuralFeatures {feature}/></eClassifiers>"#);
    version(&[("<!--class-->", &class), ("#//Place", "#//Place #//Aged")])
}

#[test]
fn what_only_adds_is_taken_and_keeps_the_edits() {
    let mut rig = rig();
    rig.write(apply([Transaction::new().set("/", "size", 7)]));
    rig.replace(&[version(&[("<!--feature-->", r#"<eAnnotations source="doc"/>"#)])]).unwrap();
    assert_eq!(rig.replica.version(), 1);
    rig.replace(&[supertype(0)]).unwrap();
    assert_eq!((rig.replica.version(), values(&rig, "/", "age")), (2, vec![Value::Int(0)]));
    assert_eq!(values(&rig, "/", "size"), [Value::Int(7)]);
}

#[test]
fn a_metamodel_comes_with_the_model_and_the_patterns_that_need_it() {
    let ferry = ("\"BUS\"/>", r#""BUS"/><eLiterals name="FERRY" value="2"/>"#);
    let newer = version(&[ferry, ("<!--class-->", &class("Port", "#//Stop"))]);
    let draft = File { name: "draft.ecore".into(), path: "/project/draft.ecore".into(), ..version(&[ferry]) };
    let model = stop("m.xmi", r#"<bays mode="TRAM"/><bays xsi:type="t:Port" mode="FERRY"/>"#);
    let (mut rig, files) = (rig(), [draft, newer, model, patterns("p.vql", "q", "pattern p(s) { Port(s); }")]);
    assert_mentions(
        &rig.replace(&files.map(in_folder)).unwrap(),
        &["skipped draft.ecore", "1 object added, 0 removed"],
    );
    let modes = ["//@bays.0", "//@bays.1"].map(|key| values(&rig, key, "mode")[0].to_string());
    assert_eq!((rig.replica.version(), modes), (1, ["TRAM", "FERRY"].map(String::from)));
}

#[test]
fn each_thing_in_the_way_is_named_with_its_place() {
    let back =
        r##"<eStructuralFeatures xsi:type="ecore:EReference" name="from" eType="#//Stop" eOpposite="#//Stop/to"/>"##;
    let size = r#""Place"><eStructuralFeatures xsi:type="ecore:EAttribute" name="x" eType="INT"/></eClassifiers>"#;
    let cases: [(&[_], &str, &str); _] = [
        (&[("\"Place\"", "\"Site\""), ("#//Place", "#//Site")], "1", "the class `Place` is removed or renamed"),
        (&[("\"Place\"/>", size), (" eSuperTypes=\"#//Place\"", "")], "3", "`Stop` no longer inherits from `Place`"),
        (&[("\"Stop\"", "\"Stop\" abstract=\"true\"")], "3", "the class `Stop` has become abstract"),
        (&[("\"size\"", "\"extent\"")], "3", "the feature `Stop.size` is removed or renamed"),
        (&[("INT", &INT.replace("EInt", "ELong"))], "4", "the type of `Stop.size` has changed from `EInt` to `ELong`"),
        (&[("\"3\"", "\"4\"")], "4", "the default of `Stop.size` has changed from `3` to `4`"),
        (&[("\"size\"", "\"size\" iD=\"true\"")], "4", "the use as an ID of `Stop.size` has changed"),
        (
            &[("<eLiterals", "<eLiterals name=\"CAB\"/><eLiterals")],
            "5",
            "the default of `Stop.mode` has changed from `BUS`",
        ),
        (&[("\"-1\"", "\"1\"")], "6", "the multiplicity of `Stop.to` has changed from 0..* to 0..1"),
        (&[("<!--feature-->", back)], "6", "the opposite of `Stop.to` has changed from none to `Stop.from`"),
        (&[("\"true\"", "\"false\"")], "7", "the containment of `Stop.bays` has changed from true to false"),
        (&[("TRAM", "RAIL")], "10", "the literal `Mode::TRAM` is removed or renamed"),
        (&[("\"1\"/></", "\"5\"/></")], "11", "the value of `Mode::TRAM` has changed from 1 to 5"),
    ];
    let mut rig = rig();
    for (edits, line, obstacle) in cases {
        let refusal = rig.replace(&[version(edits)]).unwrap_err();
        let told = refusal.lines().find(|told| told.contains(obstacle));
        assert!(told.is_some_and(|told| told.starts_with(&format!("transit.ecore:{line}:"))), "{refusal}");
        assert_mentions(&refusal, &["transit.ecore is in use by m.xmi"]);
    }
    let refusal = rig.replace(&[version(&[("TRAM", "RAIL"), ("\"size\"", "\"extent\"")])]).unwrap_err();
    assert_mentions(&refusal, &["`Mode::TRAM`", "`Stop.size`"]);
    assert_mentions(&rig.replace(&[supertype(1)]).unwrap_err(), &["`Stop` now inherits `Aged.age`, which is required"]);
    assert_mentions(
        &rig.replace(&[package("transit.ecore", "other", "")]).unwrap_err(),
        &["the package `urn:transit`"],
    );
}

#[test]
fn a_metamodel_that_no_object_uses_may_change_in_any_way() {
    let mut rig = rig();
    rig.load(&[package("sea.ecore", "sea", &class("Port", ""))]).unwrap();
    rig.replace(&[package("sea.ecore", "sea", &class("Dock", ""))]).unwrap();
    rig.unload(&["m.xmi"]).unwrap();
    rig.replace(&[version(&[("TRAM", "RAIL")]), stop("m.xmi", r#"<bays mode="RAIL"/>"#)]).unwrap();
    rig.unload(&["m.xmi"]).unwrap();
    let refusal = rig.replace(&[package("transit.ecore", "transit", "")]).unwrap_err();
    assert_mentions(&refusal, &["would break the loaded patterns of /project/p.vql"]);
}
