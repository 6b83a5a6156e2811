//! Metamodels, and `.ecore` files as models.

use retemesh_model::metamodel::{Feature, Origin};
use retemesh_model::{Classifier, Metamodel};
use retemesh_types::{ClassId, Scalar};

use crate::consistency::check;
use crate::support::*;

fn class(metamodel: &Metamodel, name: &str) -> ClassId {
    metamodel.classes().find(|&class| metamodel[class].name == name).unwrap()
}

fn feature<'a>(metamodel: &'a Metamodel, owner: &str, name: &str) -> &'a Feature {
    &metamodel[metamodel.feature(class(metamodel, owner), name).unwrap()]
}

fn eclass(name: &str, supertypes: &str, body: &str) -> String {
    format!(r#"<eClassifiers xsi:type="ecore:EClass" name="{name}" eSuperTypes="{supertypes}">{body}</eClassifiers>"#)
}

fn member(kind: &str, name: &str, attributes: &str, body: &str) -> String {
    format!(r#"<eStructuralFeatures xsi:type="ecore:E{kind}" name="{name}" {attributes}>{body}</eStructuralFeatures>"#)
}

fn annotation(source: &str, details: &[(&str, &str)]) -> String {
    let details: String =
        details.iter().map(|(key, value)| format!(r#"<details key="{key}" value="{value}"/>"#)).collect();
    format!(r#"<eAnnotations source="{source}">{details}</eAnnotations>"#)
}

#[test]
fn ecore_is_built_in() {
    let ecore = metamodel(&[]);
    assert_eq!(ecore.classifier(ecore.package(ECORE).unwrap(), "EObject"), Some(Classifier::Class(Metamodel::EOBJECT)));
    assert_eq!(feature(&ecore, "EReference", "eType").origin, Origin::Stored);
    assert_eq!(feature(&ecore, "EClass", "eAllSuperTypes").origin, Origin::Java);
}

#[test]
fn a_diamond_across_files_inherits_a_feature_once() {
    let count =
        member("Attribute", "count", r#"eType="ecore:EDataType platform:/plugin/x/model/Ecore.ecore#//EInt""#, "");
    let base = package("base", &eclass("Top", "", &count));
    let left = eclass("Left", "../base/base.ecore#//Top", &member("Attribute", "left", "", ""));
    let body = [eclass("Bottom", "#//Left //Right", ""), left, eclass("Right", "urn:base#//Top", "")].concat();
    let copy = base.replace('\n', "\r\n");
    let metamodel =
        metamodel(&[("a/a.ecore", &package("a", &body)), ("bin/copy.ecore", &copy), ("base/base.ecore", &base)]);
    let bottom = &metamodel[class(&metamodel, "Bottom")];
    assert_eq!(bottom.features.iter().map(|&feature| &*metamodel[feature].name).collect::<Vec<_>>(), ["count", "left"]);
    assert_eq!(bottom.ancestors.len(), 5);
    assert_eq!(feature(&metamodel, "Bottom", "count").default, Some(Scalar::Bits(0)));
}

#[test]
fn generics_are_erased_and_missing_types_are_general() {
    let metamodel = metamodel(&[("generic.ecore", GENERIC_ECORE)]);
    let expected = [
        ("free", "EObject"),
        ("plain", "EJavaObject"),
        ("bounded", "Crate"),
        ("lost", "EObject"),
        ("untyped", "EJavaObject"),
    ];
    for (name, ty) in expected {
        assert_eq!(metamodel.name_of(feature(&metamodel, "Crate", name).target), ty);
    }
}

#[test]
fn a_derived_feature_knows_its_pattern_and_is_nobodys_opposite() {
    let pattern = annotation("org.eclipse.viatra.query.querybasedfeature", &[("patternFQN", "p.q")]);
    let reference = |name, opposite, flags, body| {
        member("Reference", name, &format!(r#"eType="//A" eOpposite="//A/{opposite}" {flags}"#), body)
    };
    let features = [
        reference("found", "kept", "derived='true'", &pattern),
        reference("kept", "found", "", ""),
        reference("parent", "child", "volatile='true'", ""),
        reference("child", "parent", "containment='true'", ""),
    ];
    let metamodel = metamodel(&[("a.ecore", &package("a", &eclass("A", "", &features.concat())))]);
    assert_eq!(feature(&metamodel, "A", "found").origin, Origin::Pattern("p.q".into()));
    assert_eq!(feature(&metamodel, "A", "kept").opposite, None);
    assert_eq!(feature(&metamodel, "A", "parent").origin, Origin::Stored);
}

#[test]
fn a_broken_metamodel_is_refused_or_mended() {
    let cycle = package("a", &[eclass("A", "//B", ""), eclass("B", "//A", "")].concat());
    assert_mentions(&try_metamodel(&[("a.ecore", &cycle)]).unwrap_err(), &["a.ecore:2:2", "itself: A -> B -> A"]);

    let (one, other) = (package("a", ""), package("a", &eclass("A", "", "")));
    assert_mentions(
        &try_metamodel(&[("1.ecore", &one), ("2.ecore", &other)]).unwrap_err(),
        &["2.ecore:1", "`urn:a`", "`1.ecore`"],
    );

    let stray = eclass("A", "", &member("Reference", "b", r#"eType="//A" eOpposite="//B/a""#, ""));
    let body = [stray, eclass("B", "", &member("Reference", "a", r#"eType="//A""#, ""))].concat();
    let (metamodel, warnings) = try_metamodel(&[("a.ecore", &package("a", &body))]).unwrap();
    assert_eq!(feature(&metamodel, "A", "b").opposite, None);
    assert_mentions(&warnings, &["`b` is read without its opposite `a`"]);
}

#[test]
fn an_ecore_file_as_a_model_has_named_keys_and_hidden_generic_types() {
    let store = read(&metamodel(&[]), &[("generic.ecore", GENERIC_ECORE)]);
    check(&store);
    let rows = [
        ("//%http:%2F%2Fexample.org%2Fa%20b%.1", "references", &["//Box/put.1", "//%25%2Fé"][..]),
        ("//%http:%2F%2Fexample.org%2Fa%20b%/@details.0", "key", &["note"]),
        ("//Box/put/item/@eGenericType", "eRawType", &["//Crate"]),
        ("//Box/put", "eExceptions", &["//Names"]),
        ("//Box/bounded", "eType", &["//Crate"]),
        ("//Box/bounded", "eContainingClass", &["//Box"]),
        ("//Box/lost", "eType", &[]),
        ("//Crate", "eSuperTypes", &["//Box"]),
        ("//%25%2Fé/@eGenericSuperTypes.2", "eClassifier", &["//Crate"]),
        ("//Names", "instanceClassName", &["java.util.List"]),
    ];
    for (key, feature, expected) in rows {
        assert_eq!(values(&store, key, feature), expected, "{key} {feature}");
    }
    assert_eq!(store.class_of(object(&store, &format!("{ECORE}#//EJavaObject"))), None);
}

#[test]
fn references_to_ecore_lead_into_a_loaded_copy_of_it() {
    let ecore =
        package("ecore", r#"<eClassifiers xsi:type="ecore:EDataType" name="EInt"/>"#).replace("urn:ecore", ECORE);
    let user = package("a", &eclass("A", "", &member("Attribute", "n", &format!(r#"eType="{ECORE}#//EInt""#), "")));
    let files = [("Ecore.ecore", &*ecore), ("a.ecore", &*user)];
    assert_eq!(values(&read(&metamodel(&files), &files), "a.ecore#//A/n", "eType"), ["Ecore.ecore#//EInt"]);
}

#[test]
fn a_feature_may_be_named_href() {
    let holder = eclass("Page", "", &member("Reference", "items", r#"eType="//Page" containment="true""#, ""));
    let metamodel = metamodel(&[(
        "a.ecore",
        &package("a", &(holder + &eclass("Link", "//Page", &member("Attribute", "href", "", "")))),
    )]);
    let store = read(&metamodel, &[("m", r#"<a:Page xmlns:a="urn:a"><items xsi:type="a:Link" href="x#y"/></a:Page>"#)]);
    assert_eq!(values(&store, "//@items", "href"), ["x#y"]);
}

pub fn schema_born() -> String {
    let xml = |details: &[(&str, &str)]| annotation("http:///org/eclipse/emf/ecore/util/ExtendedMetaData", details);
    let typed = |name| format!(r#"eType="http://www.eclipse.org/emf/2003/XMLType#//{name}""#);
    let mapped = r#"containment="true" derived="true" volatile="true" transient="true""#;
    let map = member("Attribute", "group", &format!(r#"upperBound="-1" eType="{ECORE}#//EFeatureMapEntry""#), "");
    let shelf_form = xml(&[("kind", "element"), ("name", "book-shelf"), ("namespace", "##targetNamespace")]);
    let shelf = member("Reference", "shelf", &format!(r#"eType="//Shelf" upperBound="-2" {mapped}"#), &shelf_form);
    let book_form = xml(&[("kind", "element"), ("name", "book"), ("group", "#group:0")]);
    let books = member("Reference", "books", &format!(r#"eType="//Book" upperBound="-1" {mapped}"#), &book_form);
    let title = member("Attribute", "title", &typed("String"), &xml(&[("kind", "simple"), ("name", ":0")]));
    let lent = member("Attribute", "lent", &typed("Boolean"), &xml(&[("kind", "attribute"), ("name", "is-lent")]));
    let root = eclass("DocumentRoot", "", &(xml(&[("name", ""), ("kind", "mixed")]) + &shelf));
    package("s", &[root, eclass("Shelf", "", &(map + &books)), eclass("Book", "", &(title + &lent))].concat())
}

#[test]
fn a_model_from_xml_schema_has_a_document_root_and_its_own_names() {
    let file = r#"<s:book-shelf xmlns:s="urn:s"><book is-lent="1">Emma</book><book/></s:book-shelf>"#;
    let store = read(&metamodel(&[("s.ecore", &schema_born())]), &[("m.xml", file)]);
    assert_eq!(keys(&store), ["/", "//@shelf", "//@shelf/@books.0", "//@shelf/@books.1"]);
    assert_eq!(values(&store, "//@shelf/@books.0", "title"), ["Emma"]);
    assert_eq!(values(&store, "//@shelf/@books.0", "lent"), ["true"]);
}
