//! Which violations there are, in which order, and what they say.

use retemesh_engine::{Transaction, Value};
use retemesh_rules::validation::{Changes, Tracker, Violation};

use super::{EVERY_VAN, builder, check, engine, messages, yard};

const CONVOY: &str = r#"<vans plate="c" tows="a b" load="1"/> <vans plate="b" tows="c"/> <vans plate="a" tows="b"/>"#;

fn towing(arguments: &str) -> String {
    format!(
        r#"@Constraint(severity = "error", message = "$v$>$w$", {arguments}) pattern tows(v, w) {{ Van.tows(v, w); }}"#
    )
}

#[test]
fn a_key_has_one_violation_which_its_first_match_words() {
    for (arguments, expected) in [
        ("key = {v, w}", &["c>b", "c>a", "b>c", "a>b"][..]),
        ("key = {v}", &["c>b", "b>c", "a>b"]),
        ("key = {w}", &["b>c", "c>b", "c>a"]),
        ("key = {v, w}, symmetric = {v, w}", &["c>b", "c>a", "a>b"]),
    ] {
        assert_eq!(messages(&mut engine(&towing(arguments), CONVOY)), expected, "{arguments}");
    }
}

#[test]
fn a_key_may_be_a_value_or_nothing() {
    let patterns = r#"@Constraint(key = {n}, severity = "info", message = "$n$ kg")
        pattern load(v, n) { Van.load(v, n); }
        @Constraint(key = {}, severity = "info", message = "no camper") pattern none() { neg Camper(_); }"#;
    let violations = check(&mut engine(patterns, CONVOY)).violations;
    let brief: Vec<_> = violations.iter().map(|it| (&*it.message, &*it.key, it.line)).collect();
    assert_eq!(
        brief,
        [("0 kg", &[Value::Int(0)][..], None), ("1 kg", &[Value::Int(1)], None), ("no camper", &[], None)]
    );
}

#[test]
fn private_namesakes_and_repeated_annotations_are_all_checked() {
    let own = |tag: &str| {
        let annotation = |number| format!(r#"@Constraint(key = v, severity = "info", message = "{tag}{number}")"#);
        format!("{} {} private pattern own(v) {{ Van(v); }}", annotation(1), annotation(2))
    };
    let other = format!("package yard import \"urn:yard\" {}", own("y"));
    let mut engine = builder(&own("x")).text("other.vql", other).text("yard.xmi", yard("<vans/>")).build().unwrap();
    assert_eq!(messages(&mut engine), ["x1", "x2", "y1", "y2"]);
}

#[test]
fn a_message_shows_names_nulls_lists_and_derived_features() {
    let patterns = r#"
        @Constraint(key = v, severity = "info", message = "$v$|$v.name$|$v.load$|$v.tags$|$v.tows$|$v.towedBy$|$v.towed$")
        pattern van(v) { Van(v); }
        @Surrogate pattern towedBy(v : Van, by : Van) { Van.tows(by, v); }
        @QueryBasedFeature(kind = "counter") pattern towed(v : Van, w : Van) { Van.tows(v, w); }"#;
    let vans = r#"<vans tows="b c"><tags>x</tags><tags>x</tags></vans>
        <vans xsi:type="y:Camper" plate="b" name="Bea" load="3"/> <vans xsi:type="y:Camper" plate="c"/>"#;
    let expected =
        ["//@vans.0|null|0|[x, x]|[Bea, c]|null|2", "Bea|Bea|3|[]|[]|//@vans.0|0", "c|null|0|[]|[]|//@vans.0|0"];
    assert_eq!(messages(&mut engine(patterns, vans)), expected);
}

fn brief(changes: Changes) -> [Vec<String>; 2] {
    let messages = |violations: Vec<Violation>| violations.into_iter().map(|violation| violation.message).collect();
    [changes.removed, changes.added].map(messages)
}

#[test]
fn a_message_follows_what_it_quotes() {
    let (mut engine, mut tracker) = (engine(&EVERY_VAN.replace("$v$", "$v$ $v.load$"), CONVOY), Tracker::new());
    assert_eq!(brief(tracker.update(&check(&mut engine))), [vec![], vec!["c 1", "b 0", "a 0"]]);
    engine.apply(&Transaction::new().set("b", "load", 5).delete("a").create("new", "Van")).unwrap();
    let report = check(&mut engine);
    assert_eq!(brief(tracker.update(&report)), [["b 0", "a 0"], ["b 5", "new 0"]]);
    assert_eq!((&report.violations[2].file, report.violations[2].line), (&None, None));
    assert_eq!(tracker.update(&check(&mut engine)), Changes::default());
}

#[test]
fn violations_do_not_go_while_their_constraint_is_broken() {
    let mut tracker = Tracker::new();
    let mut update = |patterns: &str, vans| brief(tracker.update(&check(&mut engine(patterns, vans))));
    update(EVERY_VAN, CONVOY);
    assert_eq!(update(&EVERY_VAN.replace("$v$", "$v"), CONVOY), [[""; 0]; 2]);
    assert_eq!(update(EVERY_VAN, "\n<vans plate='b'/>"), [vec!["c", "a"], vec![]]);
}

#[test]
fn the_report_is_the_same_on_any_number_of_containers() {
    let random = &mut fastrand::Rng::with_seed(1);
    let mut van = |plate| format!("<vans plate='v{plate}' tows='v{} v{}'/>\n", random.u8(..100), random.u8(100..200));
    let model = yard(&(0..200).rev().map(&mut van).collect::<String>());
    let patterns = r#"@Constraint(key = {w}, severity = "error", message = "$u$ $v$ $w$")
        pattern chain(u, v, w) { Van.tows(u, v); Van.tows(v, w); }"#;
    let [one, four] = [1, 4].map(|containers| {
        let mut engine = builder(patterns).text("yard.xmi", &*model).containers(containers).build().unwrap();
        check(&mut engine);
        for key in ["n10", "n9"] {
            let creation = Transaction::new().create(key, "Van");
            engine
                .apply(&(0..20).fold(creation, |edit, by| edit.add(&format!("v{by}"), "tows", Value::object(key))))
                .unwrap();
        }
        check(&mut engine).violations
    });
    assert_eq!(one, four);
    let (loaded, created) = one.split_at(one.len() - 2);
    assert!(loaded.len() > 100 && loaded.is_sorted_by_key(|violation| violation.line));
    assert_eq!([&created[0].key, &created[1].key], [&[Value::object("n9")], &[Value::object("n10")]]);
}
