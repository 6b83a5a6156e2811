//! Models with all that an image must keep, and random transactions on any of them.

use fastrand::Rng;
use retemesh_model::{Classifier, Metamodel, ReadOptions, Source, Store};
use retemesh_types::{ClassId, Transaction, Type, Value};

use crate::ecore::schema_born;
use crate::support::*;

/// A class with every kind of value, once single and once in a list with repeats, and namesakes of all sorts.
pub fn kinds_ecore() -> String {
    let types = "Boolean Char Byte Short Int Long Float Double Date String BigInteger BigDecimal";
    let types = types.split(' ').map(|name| (name, format!("{ECORE}#//E{name}"))).chain([("Mood", "#//Mood".into())]);
    let attribute = |name: &str, ty: &str, more: &str| {
        format!(r#"<eStructuralFeatures xsi:type="ecore:EAttribute" name="{name}" eType="{ty}" {more}/>"#)
    };
    let list = r#"upperBound="-1" unique="false""#;
    let attributes: String = types
        .map(|(name, ty)| attribute(&format!("a{name}"), &ty, "") + &attribute(&format!("all{name}"), &ty, list))
        .collect();
    let twins = ["EInt", "EString"].map(|ty| attribute("twin", &format!("{ECORE}#//{ty}"), "")).concat();
    let body = format!(
        r#"<eClassifiers xsi:type="ecore:EClass" name="Box">{attributes}{twins}</eClassifiers>
        <eClassifiers xsi:type="ecore:EEnum" name="Mood">
          <eLiterals name="CALM"/><eLiterals name="WILD" literal="one"/><eLiterals name="WILD" literal="other"/>
        </eClassifiers>
        <eSubpackages name="nameless"><eClassifiers xsi:type="ecore:EClass" name="Crate"/></eSubpackages>"#
    );
    package("kinds", &body)
}

const KINDS: &str = r#"<kinds:Box xmlns:kinds="urn:kinds" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    aBoolean="true" aChar="55296" aByte="-128" aShort="-32768" aInt="-2147483648" aLong="9223372036854775807"
    aFloat="NaN" aDouble="-0.0" aDate="1969-07-20T20:17:40.000+0000" aString="12" aBigInteger="12" aBigDecimal="1.50E+7"
    aMood="other" allMood="one other one CALM" allFloat="0.1 0.1" twin="text">
  <allString>a</allString><allString xsi:nil="true"/><allString>a</allString>
</kinds:Box>"#;

/// IDs that repeat, that hide each other and that look like paths, a child that is replaced, and links to nothing.
fn awkward() -> String {
    depot_file(
        r#"<people xmi:id="p" badge="q"/><people xmi:id="p" badge="r"/><people badge="s"/><people xmi:id="s"/>
        <vans xmi:id="//@vans.1" crew="q r"/><vans xmi:type="depot:Van"><best href="absent.xmi#/"/></vans>
        <spare xsi:type="depot:Van"><spare xsi:type="depot:Van"/></spare><spare xsi:type="depot:Bay"/>
        <parts href="absent.xmi#/1"/><parts xsi:type="depot:Van"/>
        <anything href="depot.ecore#//Van"/><anything href="anonymous.ecore#//Thing"/>"#,
    )
}

const ANONYMOUS: &str = r#"<ecore:EPackage xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore" name="anonymous"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><eClassifiers xsi:type="ecore:EClass" name="Thing"/>
</ecore:EPackage>"#;

/// The files lie in a folder that does not depend on where the tests run.
pub fn placed(files: &[(&str, &str)]) -> Vec<Source> {
    let place =
        |&(name, text): &(&str, &str)| Source { path: format!("/a b/{name}").into(), ..Source::text(name, text) };
    files.iter().map(place).collect()
}

fn load(metamodels: &[(&str, &str)], files: &[(&str, &str)]) -> Store {
    let metamodel = Metamodel::read(&placed(metamodels), &ReadOptions::default(), &mut Vec::new()).unwrap();
    try_read(&metamodel.into(), &placed(files), &ReadOptions::default()).unwrap().0
}

pub fn cases() -> Vec<Store> {
    let depot = [("depot.ecore", DEPOT_ECORE), ("anonymous.ecore", ANONYMOUS)];
    let shelf = r#"<s:book-shelf xmlns:s="urn:s"><book is-lent="1">Emma</book><book/></s:book-shelf>"#;
    vec![
        load(&depot, &[("north.xmi", NORTH), ("south.xmi", SOUTH)]),
        load(&depot, &[("awkward.xmi", &awkward())]),
        load(&depot, &[("one.xmi", &depot_file(r#"<vans xmi:id="only"/>"#))]),
        load(&depot, &[]),
        load(&[("kinds.ecore", &kinds_ecore())], &[("kinds.xmi", KINDS)]),
        load(&[], &[("generic.ecore", &GENERIC_ECORE.replace('\n', "\r\n")), ("anonymous.ecore", ANONYMOUS)]),
        load(&[("s.ecore", &schema_born())], &[("shelf.xml", shelf)]),
    ]
}

/// The model of `format-1.image`, which has every kind of record. What it is made of must not change.
pub fn fixture() -> Store {
    let mut store = load(
        &[("depot.ecore", DEPOT_ECORE), ("anonymous.ecore", ANONYMOUS), ("kinds.ecore", &kinds_ecore())],
        &[
            ("north.xmi", NORTH),
            ("south.xmi", SOUTH),
            ("more/awkward.xmi", &awkward()),
            ("kinds.xmi", KINDS),
            ("generic.ecore", GENERIC_ECORE),
        ],
    );
    let edits = Transaction::new()
        .add("south.xmi#/0", "parts", Value::object("north.xmi#//@vans.1/@spare"))
        .delete("north.xmi#v2")
        .delete("awkward.xmi#p")
        .create("crate", "Crate")
        .create_in("van", "Van", "north.xmi#/", "vans");
    apply(&mut store, edits);
    store
}

/// Keys of parts of metamodels, of objects that may come or have gone, and of nothing.
pub fn other_key(random: &mut Rng) -> String {
    let fixed = [
        "http://www.eclipse.org/emf/2002/Ecore#//EInt",
        "http://www.eclipse.org/emf/2002/Ecore#//EString",
        "http://www.eclipse.org/emf/2002/Ecore#//EIn",
        "http://example.org/depot#//Bay",
        "north.xmi#//@vans.0",
        "north.xmi#//@vans.1",
        "//@people.0",
        "only",
        "q",
    ];
    if random.bool() { random.choice(fixed).unwrap().into() } else { format!("k{}", random.u8(..30)) }
}

/// Operations that mostly fit the metamodel.
pub fn random_transaction(store: &Store, random: &mut Rng) -> Transaction {
    let (metamodel, keys) = (store.metamodel(), keys(store));
    let class_name = |random: &mut Rng, ancestor: ClassId| {
        let concrete = metamodel[ancestor].descendants.iter().filter(|&&class| !metamodel[class].is_abstract);
        let class = &metamodel[**random.choice(&concrete.collect::<Vec<_>>()).unwrap_or(&&ancestor)];
        format!("{}#{}", metamodel[class.package].ns_uri, class.name)
    };
    let mut transaction = Transaction::new();
    for _ in 0..random.usize(1..3) {
        let class = random.choice(&keys).map(|on| (on, store.class_of(object(store, on)).unwrap()));
        let subject = class.and_then(|(on, class)| Some((on, class, *random.choice(&metamodel[class].features)?)));
        let Some((on, class, feature)) = subject else {
            return transaction.create(&other_key(random), &class_name(random, Metamodel::EOBJECT));
        };
        let (name, many) = (&*metamodel[feature].name, metamodel[feature].many);
        let value = random_value(store, random, metamodel[feature].target, &keys);
        transaction = match (random.u8(..40), metamodel[feature].target) {
            (0, _) => transaction.delete(on),
            (1, _) => transaction.delete(on).create(on, &class_name(random, class)),
            (2, _) => transaction.delete(&other_key(random)),
            (3..5, _) => transaction.create(&other_key(random), &class_name(random, class)),
            (5..26, Classifier::Class(target)) if metamodel[feature].containment => {
                transaction.create_in(&other_key(random), &class_name(random, target), on, name)
            }
            (32.., _) if many => transaction.remove(on, name, value),
            (32.., _) => transaction.unset(on, name),
            (26..32, _) if many => transaction.insert(on, name, random.usize(..2), value),
            _ if many => transaction.add(on, name, value),
            _ => transaction.set(on, name, value),
        };
    }
    transaction
}

fn random_value(store: &Store, random: &mut Rng, target: Classifier, keys: &[String]) -> Value {
    let metamodel = store.metamodel();
    match (metamodel.type_of(target), target) {
        (_, Classifier::Class(class)) => {
            let fits = |key: &&String| metamodel.inherits(store.class_of(object(store, key)).unwrap(), class);
            let fitting = random.choice(keys.iter().filter(fits).collect::<Vec<_>>()).filter(|_| random.u8(..5) > 0);
            Value::object(fitting.cloned().unwrap_or_else(|| other_key(random)))
        }
        (Type::Boolean, _) => random.bool().into(),
        (Type::Char, _) => random.choice(['a', 'é', '\u{ffff}']).unwrap().into(),
        (Type::String, _) => random.choice(["", "1", "diesel", "é\n<", "q"]).unwrap().into(),
        (Type::Date, _) => Value::Date(random.i64(-2..3) << 40),
        (Type::Enum(id), _) => Value::Enum(random.choice(&metamodel[id].literals).unwrap().name.clone()),
        (Type::Float | Type::Double, _) => random.choice([0.0, -0.0, 1.5, f32::NAN, f32::MIN]).unwrap().into(),
        (Type::Long | Type::BigInteger, _) => Value::Long(random.i64(-2..2) << 62),
        (Type::BigDecimal, _) => Value::BigDecimal(random.choice(["1", "1.0", "-1E+30"]).unwrap().into()),
        _ => Value::Int(random.i32(-1..8)),
    }
}
