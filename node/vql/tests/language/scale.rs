//! Very long and very deep inputs.

use retemesh_types::{Diagnostic, Type};
use retemesh_vql::pattern::{Catalog, PatternId};

const LENGTH: usize = 20_000;

fn compile(input: &str) -> Result<Catalog, Vec<Diagnostic>> {
    crate::compile(&crate::files(input), &mut Vec::new())
}

/// Patterns that each call the next, up to a `last` one.
fn chain(last: &str) -> String {
    let links = (0..LENGTH).map(|index| format!("pattern p{index}(x) {{ find p{}(x); }}\n", index + 1));
    links.chain([format!("pattern p{LENGTH}(x) {last}")]).collect()
}

#[test]
fn types_travel_around_a_long_cycle() {
    let catalog = compile(&chain("{ Van.range(_, x); } or { find p0(x); }")).unwrap();
    for pattern in &catalog.patterns {
        assert_eq!((pattern.parameters[0].ty, pattern.recursion.unwrap().group), (Type::Long, PatternId(0)));
    }
}

#[test]
fn a_long_chain_is_disabled_whole() {
    let catalog = compile(&chain("{ x == eval(Clock.now()); }")).unwrap();
    assert!(catalog.patterns.iter().all(|pattern| pattern.disabled.as_ref().unwrap().message.contains("Clock.now")));
}

#[test]
fn a_long_cycle_is_shown_in_part() {
    let errors = compile(&chain("{ Van(x); neg find p0(x); }")).unwrap_err();
    let cycle = "`p20000` -> `p0` -> `p1` -> `p2` -> `p3` -> `p4` -> `p5` -> `p6` -> ... -> `p20000`";
    assert_eq!(errors[0].message, format!("recursion passes through a negation: {cycle}"));
}

#[test]
fn errors_are_capped() {
    for line in ["pattern p() { find missing(); }\n", "pattern p( {\n", "pattern p() { 1; }\n"] {
        let errors = compile(&line.repeat(LENGTH)).unwrap_err();
        assert_eq!((errors.len(), errors[100].message.as_str()), (101, "there may be more errors"));
    }
}

#[test]
fn a_refusal_names_its_flag() {
    let cases = [
        ("Van(v);".repeat(LENGTH), "--max-pattern-size"),
        (format!("Van{}(v, _);", ".tows".repeat(LENGTH)), "--max-pattern-size"),
        (format!("Van{}(v, _);", ".tows".repeat(600)).repeat(2), "--max-pattern-size"),
        (format!("v == {}1{};", "count Parcel.count(_, ".repeat(LENGTH), ")".repeat(LENGTH)), "--max-expression-depth"),
    ];
    for (body, flag) in cases {
        let errors = compile(&format!("pattern p(v) {{ {body} }}")).unwrap_err();
        assert!(matches!(&errors[..], [only] if only.message.contains(flag)), "{errors:?}");
    }
}

#[test]
fn values_nest_up_to_the_limit() {
    let nested = format!("{}1{}", "count Parcel.count(_, ".repeat(200), ")".repeat(200));
    assert_eq!(
        compile(&format!("pattern p(n) {{ n == {nested}; }}")).unwrap().patterns[0].bodies[0].constraints.len(),
        201
    );
}
