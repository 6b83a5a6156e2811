//! The files beside this one hold lines of `expression ⇒ outcome`, over the variables of the [`rig`].

mod rig;

use std::sync::Arc;

use retemesh_types::expression::Evaluator;
use retemesh_types::{Limits, Type};

use super::{JavaImport, constant};
use rig::{Rig, read};

fn assert_cases(mut rig: Rig, cases: &str) {
    let cases = cases.lines().filter(|line| !line.is_empty() && !line.starts_with("//"));
    let failures = cases.filter_map(|case| {
        let (source, expected) = case.split_once(" ⇒ ").expect("a case has an arrow");
        let outcome = rig.outcome(source.trim());
        (outcome != expected).then(|| format!("{case}\n    but: {outcome}\n"))
    });
    let failures: String = failures.collect();
    assert!(failures.is_empty(), "\n{failures}");
}

#[test]
fn numbers_are_those_of_java() {
    assert_cases(Rig::default(), include_str!("numbers.txt"));
}

#[test]
fn strings_are_those_of_java() {
    assert_cases(Rig::default(), include_str!("strings.txt"));
}

#[test]
fn the_language_is_xbase() {
    assert_cases(Rig::default(), include_str!("language.txt"));
}

#[test]
fn a_mistake_is_told_from_what_needs_java() {
    assert_cases(Rig::default(), include_str!("refusals.txt"));
}

#[test]
fn what_would_never_end_passes_a_limit() {
    let mut limits = Limits::default();
    (limits.work, limits.token_bytes) = (20_000_000, 100_000);
    assert_cases(Rig { limits, ..Rig::default() }, include_str!("limits.txt"));
}

#[test]
fn functions_are_found_through_imports() {
    let tools = || "org.example.Tools".to_owned();
    let cases = [
        (JavaImport::Class(tools()), "Tools.half(n + 1) + Tools::LIMIT ⇒ 44L"),
        (JavaImport::Class("org.other.Tools".into()), "Tools.LIMIT ⇒ refused: `Tools.LIMIT` needs Java"),
        (JavaImport::Class("org.other.Math".into()), "Math.abs(n) ⇒ refused: `Math.abs` needs Java"),
        (JavaImport::Wildcard("org.example".into()), "Tools.isLoud(smile) ⇒ true"),
        (JavaImport::Static(tools()), "half(LIMIT) ⇒ 20L"),
        (JavaImport::Static(tools()), "third(n) ⇒ refused: `third` needs Java"),
        (JavaImport::Static(tools()), "smile.loud ⇒ invalid: String has no member `loud`"),
        (JavaImport::Static("java.lang.Math".into()), "max(n, floor(PI)) ⇒ 7.0"),
        (JavaImport::Static("paint.Colour".into()), "colour < BLUE ⇒ true"),
        (JavaImport::StaticExtension(tools()), "smile.loud && colour.opposite == Colour.RED ⇒ true"),
        (JavaImport::StaticExtension(tools()), "n.third ⇒ refused: `Integer.third` needs Java"),
        (JavaImport::StaticExtension("java.lang.Math".into()), "(-n).abs ⇒ 7"),
    ];
    for (import, case) in cases {
        assert_cases(Rig { imports: vec![import], ..Rig::default() }, case);
    }
}

#[test]
fn constants_are_read() {
    let cases = [
        ("Integer", "MAX_VALUE", "2147483647"),
        ("java.lang.Double", "MIN_VALUE", "5e-324"),
        ("org.example.Tools", "LIMIT", "40"),
        ("Colour", "BLUE", "BLUE"),
        ("Long", "MAX_VALEU", "invalid: Long has no member `MAX_VALEU`; did you mean `MAX_VALUE`?"),
        ("Limits", "MOST", "refused: `Limits.MOST` needs Java"),
    ];
    let mut rig = Rig::default();
    for (class, field, expected) in cases {
        let compiled = rig.with_scope(&[], |scope| constant(class, field, 0..0, scope));
        assert_eq!(rig.run(compiled.map(|program| (program, Vec::new()))), expected);
    }
}

#[test]
fn references_are_what_the_expression_does_not_declare() {
    let cases = [
        ("op.getName().length + op?.isAbstract + a.f(b).g", "op.name.length op.abstract a b"),
        ("{ val x = x + y  { val y = x }  y }", "x y y"),
        ("{ for (i : i) i  for (var j = 0; j < k; j++) j  j }", "i k j"),
        ("switch s : s { case s > t: s default: u }", "s t u"),
        ("all.exists[x | x > y] || all.exists(x | x > z)", "all y all z"),
        ("try f(a) catch (Exception e) e.message + b", "a b"),
    ];
    for (source, expected) in cases {
        let references = read(source).unwrap().references();
        let paths = references.into_iter().map(|found| [vec![found.name], found.members].concat().join("."));
        assert_eq!(paths.collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn only_text_and_functions_need_the_host() {
    let needs_host = |source| Rig::default().compile(source).unwrap().0.needs_host();
    for source in ["n < 1", "Math.sqrt(real) * wide", "early < late", "colour.literal.length", "unwind (1..n).toSet"] {
        assert!(!needs_host(source), "{source}");
    }
    for source in ["path.length", "n.toString", "price > 1", "anyLong == 1", "org.example.Tools.LIMIT"] {
        assert!(needs_host(source), "{source}");
    }
}

#[test]
fn only_the_result_is_interned() {
    let mut rig = Rig::default();
    let (program, values) = rig.compile("(path + n).toUpperCase.substring(12)").unwrap();
    assert_eq!((program.inputs(), program.output()), (&[Type::Int, Type::String][..], Type::String));
    let before = rig.head.0.len();
    Evaluator::new(Arc::new(program), &rig.limits).run(&values, Some(&mut rig.head)).unwrap();
    assert_eq!((rig.head.0.len(), rig.head.0.find("VAN7").is_some()), (before + 1, true));
}

#[test]
fn length_is_no_depth() {
    const LENGTH: usize = 20_000;
    let cases = [
        (format!("0{}", " + 1".repeat(LENGTH)), "20000"),
        (format!("{}true", "n == 1 || ".repeat(LENGTH)), "true"),
        (format!("path{}.length", ".trim".repeat(LENGTH)), "15"),
        (format!("n{}", " as int".repeat(LENGTH)), "7"),
        (format!("{} 2", "if (n < 0) 1 else ".repeat(LENGTH)), "2"),
        (format!("{{ var i = 0 {} i }}", "i++; ".repeat(LENGTH)), "20000"),
        (format!("a{}", ".b".repeat(LENGTH)), "invalid: there is no variable `a`"),
    ];
    for (source, expected) in cases {
        assert_eq!(Rig::default().outcome(&source), expected);
    }
}

#[test]
fn depth_is_bounded() {
    let nestings = [
        ("(", ")"),
        ("1 + (", ")"),
        ("-", ""),
        ("{", "}"),
        ("Math.abs(", ")"),
        ("if (yes) ", ""),
        ("switch n { case 7: ", "}"),
    ];
    let refusal =
        "invalid: this expression passes the limit of 200 levels of nesting, which --max-expression-depth raises";
    let nest = |opening: &str, closing: &str, depth| {
        format!("{}0{}", format!("{opening} ").repeat(depth), closing.repeat(depth))
    };
    for (opening, closing) in nestings {
        assert!(Rig::default().outcome(&nest(opening, closing, 198)).parse::<i32>().is_ok(), "{opening}");
        assert_eq!(Rig::default().outcome(&nest(opening, closing, 20_000)), refusal, "{opening}");
    }
    for opening in ["a || b && c == d < e .. f + g * (", "[", "#[", "x = ", "new A(", "return", "a.<A<", "x as A[][]+("]
    {
        assert_eq!(Rig::default().outcome(&nest(opening, "", 20_000)).get(..8), Some("invalid:"), "{opening}");
    }
}
