//! The spellings that are taken, and what is said of the others.

use retemesh_engine::{Diagnostic, Limits, Query};
use retemesh_rules::validation::{Level, Validator};

use super::{EVERY_VAN, builder, check, engine, messages, yard};

const VAN: &str = r#"<vans plate="a" load="7"/>"#;

fn annotated(arguments: &str) -> String {
    format!("@Constraint({arguments})\npattern loaded(v : Van, n : java Integer) {{ Van.load(v, n); }}")
}

/// The offending text, the message and the help.
fn brief(diagnostic: &Diagnostic) -> String {
    let help = diagnostic.help.as_deref().unwrap_or_default();
    format!("{} | {} | {help}", diagnostic.place.as_ref().unwrap().text, diagnostic.message)
}

#[test]
fn old_and_new_spellings_mean_the_same() {
    let keys = ["key = {v}", r#"key = {"v"}"#, "key = v", "location = v", r#"location = "v""#, "key = {v, v}"];
    for (key, severity) in keys.into_iter().zip([r#""warning""#, "'Warning'", "warning"].into_iter().cycle()) {
        let arguments = format!(
            r#"targetEditorId = "x", message = "$v$: $n$", targetEditorId = "y", {key}, severity = {severity}"#
        );
        let report = check(&mut engine(&annotated(&arguments), VAN));
        assert_eq!(
            (&*report.constraints[0].key, report.constraints[0].severity),
            (&["v".to_owned()][..], Level::Warning)
        );
        assert_eq!((&*report.violations[0].message, report.warnings.len()), ("a: 7", 0), "{arguments}");
        assert!(report.passes(Level::Error) && !report.passes(Level::Warning));
    }
}

#[test]
fn a_mistake_fails_its_constraint_and_leaves_its_pattern_running() {
    let with_message = |message: &str| format!(r#"key = {{v}}, severity = "info", message = {message}"#);
    let cases = [
        (
            r#"key = {w}, severity = "info", message = "m""#.into(),
            "w | this pattern has no parameter `w` | did you mean",
        ),
        (r#"key = {1}, severity = "info", message = "m""#.into(), "1 | expected the name of a parameter"),
        (r#"severity = "info", message = "m""#.into(), "Constraint | this constraint has no `key` | add `key = {v}`"),
        (r#"key = v, message = "m""#.into(), "Constraint | this constraint has no `severity`"),
        (r#"key = v, severity = "info""#.into(), "Constraint | this constraint has no `message`"),
        (
            r#"key = v, severity = "eror", message = "m""#.into(),
            r#""eror" | there is no severity `eror` | did you mean `error`?"#,
        ),
        (with_message(r#""m", message = "n""#), r#""n" | `message` takes one value"#),
        (with_message(r#""m", symmetric = {v, n}"#), "symmetric | symmetric parameters must all be in the key"),
        (with_message("3"), "3 | expected a message in quotes"),
        (with_message(r#""\t$v$ costs 3$""#), "$ | this `$` has no partner"),
        (with_message(r#""a $$ b""#), "$$ | this quotes nothing"),
        (with_message(r#""é\n$v$ $van$""#), "$van$ | this pattern has no parameter `van`"),
        (with_message(r#""$v.laod$""#), "$v.laod$ | `Van` has no feature `laod` | did you mean `load`?"),
        (with_message(r#""$n.load$""#), "$n.load$ | `n` is no object, so it has no features | write `$n$`"),
        (with_message(r#""$v.tows.load$""#), "$v.tows.load$ | a message can quote one feature, and no path"),
    ];
    for (arguments, expected) in cases {
        let mut engine = engine(&annotated(&arguments), VAN);
        let query = engine.install(Query::new("loaded")).unwrap();
        assert_eq!((engine.count(query).unwrap(), engine.take_warnings()), (1, Vec::new()));
        let report = check(&mut engine);
        let failures: Vec<_> = report.failures().map(brief).collect();
        assert!(failures.len() == 1 && failures[0].starts_with(expected), "{arguments}: {failures:?}");
        assert!(!report.passes(Level::Error) && report.violations.is_empty());
    }
}

#[test]
fn what_is_only_suspect_is_a_warning() {
    for (more, message, warning) in [
        (r#"message = "m", symetric = {v, n}"#, "m", "symetric | the unknown argument `symetric` is ignored | did you"),
        ("message = java Texts::HEAVY", "Texts::HEAVY", "java Texts::HEAVY | a Java constant cannot be read"),
        (r#"message = "$v.towed$""#, "null", "$v.towed$ | `towed` is derived, and no pattern that runs defines it"),
    ] {
        let mut engine = engine(&annotated(&format!(r#"key = v, severity = "info", {more}"#)), VAN);
        assert_eq!(messages(&mut engine), [message]);
        let warnings: Vec<_> = check(&mut engine).warnings.iter().map(brief).collect();
        assert!(warnings.len() == 1 && warnings[0].starts_with(warning), "{warnings:?}");
    }
}

#[test]
fn a_pattern_that_is_disabled_or_fails_is_no_pass() {
    let head = r#"@Constraint(key = {v}, severity = "info", message = "m") pattern"#;
    let patterns = format!(
        "{EVERY_VAN}
        {head} foreign(v : Van) {{ Van.load(v, n); check(com.example.Scales.isHeavy(n)); }}
        {head} huge(v : Van, a : Van, b : Van) {{ v != a; a != b; }}"
    );
    let mut limits = Limits::default();
    limits.rows = 500;
    let mut engine = builder(&patterns).text("yard.xmi", yard(&"<vans/>".repeat(50))).limits(limits).build().unwrap();
    for _ in 0..2 {
        let report = check(&mut engine);
        let failures: Vec<_> = report.failures().map(|failure| &failure.message).collect();
        assert!(
            failures[0].contains("`yard.foreign` is disabled") && failures[1].contains("--max-rows"),
            "{failures:?}"
        );
        assert_eq!(report.summary(), "50 errors; 2 of 3 constraints could not be checked");
    }
    let rest = Validator::new().skip("van").skip("yard.foreign");
    assert!(!rest.check(&mut engine).unwrap().passes(Level::Error));
    assert!(rest.skip("huge").check(&mut engine).unwrap().passes(Level::Info));
    let unknown = Validator::new().skip("hugs").check(&mut engine).unwrap_err();
    assert_eq!(unknown.to_string(), "error: there is no constraint `hugs`\n  = did you mean `huge`?");
}

#[test]
fn a_file_that_is_left_out_is_no_pass() {
    let folder = tempfile::tempdir().unwrap();
    let patterns = EVERY_VAN.replace("Van", "Ship");
    std::fs::write(folder.path().join("sea.vql"), format!("import \"urn:sea\"\n{patterns}")).unwrap();
    let report = check(&mut builder("").path(folder.path()).build().unwrap());
    assert_eq!(report.failures().next().unwrap().message, "`van` is left out, because its metamodel is absent");
}
