//! Why a row matches, or why none does.

use retemesh_engine::{Engine, Error, Limits, Query, Transaction, Value, Why};

use crate::{at, builder, graph, stop};

/// `s0`, `s1` and `s2` are a ring, from which `s1` and `s2` lead to `s3`. Nothing leads to `s4`.
fn network() -> Transaction {
    graph(5, [(0, 1), (1, 2), (2, 0), (2, 3), (1, 3)]).set("s0", "depot", true).set("s1", "seats", 4)
}

fn engine(patterns: &str, model: &Transaction) -> Engine {
    let mut engine = builder(patterns).containers(1).build().unwrap();
    engine.apply(model).unwrap();
    engine
}

/// The pattern `p`, with bindings such as `a=s0 b=s1`.
fn query(bindings: &str) -> Query {
    let pairs = bindings.split_whitespace().filter_map(|binding| binding.split_once('='));
    pairs.fold(Query::new("p"), |query, (parameter, value)| query.bind_text(parameter, value))
}

/// A line for each reason, such as `+ Stop.to(a, b) a=s0 b=s1 | note`.
fn lines(why: &Why) -> Vec<String> {
    let lines = why.reasons.iter().map(|reason| {
        let values: String = reason.values.iter().map(|(name, value)| format!(" {name}={value}")).collect();
        let note = reason.note.as_ref().map(|note| format!(" | {note}")).unwrap_or_default();
        format!("{}{} {}{values}{note}", "  ".repeat(reason.depth), if reason.holds { '+' } else { '-' }, reason.text)
    });
    lines.collect()
}

/// Asserts the reasons on the [`network`], and that the verdict is the Rete network's.
#[track_caller]
fn expect(patterns: &str, bindings: &str, expected: &[&str]) {
    let mut engine = engine(patterns, &network());
    let (why, id) = (engine.why(query(bindings)).unwrap(), engine.install(query(bindings)).unwrap());
    assert_eq!(lines(&why), expected);
    let matches = engine.matches(id).unwrap();
    assert_eq!((why.count, why.row.as_ref()), (matches.len() as u64, matches.first()));
}

#[test]
fn a_derivation_has_the_written_constraints_with_calls_expanded() {
    let patterns = "pattern p(a : Stop) { Stop.depot(a, false); Stop.bays(a, _); }
        or { check(n > 3); find leg(a, b); Stop.to.seats(a, n); neg Stop.depot(b, true); }";
    expect(
        patterns,
        "",
        &[
            "+ p(a) a=s0 | body 2 of 2",
            "  + check(n > 3) n=4",
            "  + find leg(a, b) a=s0 b=s1",
            "    + Stop.to(a, b) a=s0 b=s1",
            "  + Stop.to.seats(a, n) a=s0 .to=s1 n=4",
            "  + neg Stop.depot(b, true) b=s1",
        ],
    );
}

#[test]
fn a_constraint_is_quoted_on_one_line_with_its_place() {
    let why = engine("pattern p(a) {\n  Stop.to(a,\n      a); }", &network()).why(query("")).unwrap();
    let (reason, place) = (&why.reasons[1], why.reasons[1].place.as_ref().unwrap());
    assert_eq!((&*reason.text, &*place.file, place.line, place.column), ("Stop.to(a, a)", "transit.vql", 4, 3));
}

#[test]
fn a_closure_shows_a_shortest_path_or_where_paths_lead() {
    let patterns = "pattern p(a, b) { find leg+(a, b); }";
    expect(
        patterns,
        "a=s0 b=s3",
        &[
            "+ p(a, b) a=s0 b=s3",
            "  + find leg+(a, b) a=s0 b=s3 | in 2 steps",
            "    + step 1 a=s0 b=s1",
            "      + Stop.to(a, b) a=s0 b=s1",
            "    + step 2 a=s1 b=s3",
            "      + Stop.to(a, b) a=s1 b=s3",
        ],
    );
    expect(
        patterns,
        "a=s1 b=s4",
        &[
            "- p(a, b) a=s1 b=s4",
            "  - find leg+(a, b) a=s1 b=s4 | there is no such path: those from `a` have 4 other ends",
            "    + in one step b=s2 b=s3",
        ],
    );
    let reflexive = ["+ p(a, b) a=s4 b=s4", "  + Stop.to*(a, b) a=s4 b=s4 | in no steps"];
    expect("pattern p(a, b) { Stop.to*(a, b); }", "b=s4", &reflexive);
}

/// The least predecessor of `s1` is `s0`, and that of `s0` is `s1` again.
#[test]
fn a_derivation_on_a_ring_ends_at_its_start() {
    let patterns = "pattern p(b : Stop) { Stop.to(a, b); find p(a); } or { Stop.depot(b, true); }";
    let model = graph(3, [(0, 1), (1, 0), (2, 1)]).set("s2", "depot", true);
    assert_eq!(
        lines(&engine(patterns, &model).why(query("b=s0")).unwrap()),
        [
            "+ p(b) b=s0 | body 1 of 2",
            "  + Stop.to(a, b) a=s1 b=s0",
            "  + find p(a) a=s1 | derived below",
            "+ p(b) b=s1 | body 1 of 2",
            "  + Stop.to(a, b) a=s2 b=s1",
            "  + find p(a) a=s2 | derived below",
            "+ p(b) b=s2 | body 2 of 2",
            "  + Stop.depot(b, true) b=s2",
        ]
    );
}

#[test]
fn a_long_chain_takes_few_lines_and_linear_work() {
    const STEPS: usize = 100_000;
    let patterns = "pattern p(b : Stop) { Stop.depot(b, true); } or { find p(a); Stop.to(a, b); }
        pattern closed(a, b) { Stop.to+(a, b); }";
    let mut limits = Limits::default();
    limits.work = 50 * STEPS as u64;
    let mut engine = builder(patterns).containers(1).limits(limits).build().unwrap();
    engine.apply(&graph(STEPS + 1, (0..STEPS).map(|from| (from, from + 1))).set("s0", "depot", true)).unwrap();

    let recursion = lines(&engine.why(query(&format!("b={}", stop(STEPS)))).unwrap());
    assert_eq!(recursion[15], "+ 99993 more, each of which rests on later ones");
    assert_eq!(recursion[22..], ["+ p(b) b=s0 | body 1 of 2", "  + Stop.depot(b, true) b=s0"]);
    let closure = lines(&engine.why(Query::new("closed").bind("a", at(0)).bind("b", at(STEPS))).unwrap());
    assert_eq!((closure.len(), &*closure[7]), (11, "    + 99992 more steps"));
    assert_eq!(closure[10], "    + step 100000 Stop=s99999 .to=s100000");
}

#[test]
fn an_aggregate_shows_what_it_ranges_over_and_its_real_result() {
    expect(
        "pattern p(a : Stop) { count find leg(a, _) == 3; }",
        "a=s1",
        &[
            "- p(a) a=s1",
            "  - count find leg(a, _) == 3 a=s1 | over 2 matches",
            "    + found result=2",
            "    + match 1 a=s1 b=s2",
            "    + match 2 a=s1 b=s3",
        ],
    );
    let empty = ["- p(a, n) a=s3", "  - n == min Stop.to.seats(a, #) a=s3 | it has no value; over no match"];
    expect("pattern p(a : Stop, n) { n == min Stop.to.seats(a, #); }", "a=s3", &empty);
    let many = engine("pattern p(n) { n == count Stop(_); }", &graph(12, [])).why(query("")).unwrap();
    assert_eq!(lines(&many)[6..], ["    + match 5 Stop=s4", "    + 7 more"]);
}

#[test]
fn the_first_failing_constraint_is_blamed_and_waits_for_its_variables() {
    expect(
        "pattern p(a : Stop) { check(n > 9); Stop.to(a, b); Stop.seats(b, n); Stop.bays(a, _); }",
        "",
        &[
            "- p(a)",
            "  + Stop.to(a, b) a=s1 b=s2",
            "  + Stop.seats(b, n) b=s2 n=0",
            "  - check(n > 9) n=0 | it is false; one of 2 values of `n` that get this far",
        ],
    );
    expect(
        "pattern p(a : Stop, b : Stop) { Stop.to(a, b); a == b; }",
        "a=s0",
        &["- p(a, b) a=s0", "  + Stop.to(a, b) a=s0 b=s1", "  - a == b a=s0 b=s1 | they differ"],
    );
}

#[test]
fn nothing_is_said_to_hold_that_was_not_tried() {
    let implied = "import \"http://www.eclipse.org/emf/2002/Ecore\" pattern p(n) { EInt(n); Stop.seats(_, n); }";
    expect(implied, "n=77", &["- p(n) n=77", "  - Stop.seats(_, n) n=77 | no object has such a value of `seats`"]);
    let mut engine = engine("pattern p(a, b) { Port(a); Port(b); a == b; }", &network().create("p0", "Port"));
    let why = engine.why(query("a=p0 b=s0")).unwrap();
    assert_eq!(lines(&why)[1..], ["  + Port(a) a=p0", "  - Port(b) b=s0 | its class is `Stop`"]);
}

#[test]
fn a_failure_shows_what_there_is_instead() {
    let last = |patterns: &str, bindings: &str| {
        let why = engine(patterns, &network()).why(query(bindings)).unwrap();
        assert!(!why.holds());
        lines(&why).pop().unwrap().trim_start().to_owned()
    };
    assert_eq!(last("pattern p(a) { Stop.seats(a, 7); }", "a=s1"), "+ found a.seats=4");
    assert_eq!(last("pattern p(a) { find leg(a, _); }", "a=s3"), "- Stop.to(a, b) a=s3 | `a` has no `to`");
    assert_eq!(last("pattern p(a : Port) { Stop.to(a, _); }", "a=s0"), "- a : Port a=s0 | its class is `Stop`");
    assert_eq!(last("pattern p(a : Port) { Stop.to(a, _); }", ""), "- a : Port | the model has no `Port`");
    assert_eq!(last("pattern p(a, m) { Stop.seats(a, n); m == eval(n + 1); }", "a=s1 m=2"), "+ found result=5");
    assert_eq!(
        last("pattern p(a) { Stop.seats(a, n); check(8 / n > 1); }", "a=s0"),
        "- check(8 / n > 1) n=0 | it fails: division by zero"
    );
    assert_eq!(
        last("pattern p(a : Stop) { Stop(a); }", "a=s11"),
        "- a | no object has the key `s11`: did you mean `s1`?"
    );
}

#[test]
fn a_negation_shows_the_match_that_it_found() {
    expect(
        "pattern p(a : Stop) { neg find leg(a, _); } or { neg Stop.to.to(a, _); }",
        "a=s1",
        &[
            "- p(a) a=s1 | body 1 of 2",
            "  - neg find leg(a, _) a=s1 | it finds 2 matches",
            "    + match 1 a=s1 b=s2",
            "      + Stop.to(a, b) a=s1 b=s2",
            "- p(a) a=s1 | body 2 of 2",
            "  - neg Stop.to.to(a, _) a=s1 | it finds 2 matches",
            "    + match 1 Stop=s1 .to=s2 .to=s0",
        ],
    );
}

#[test]
fn columns_of_several_types_show_no_boxes() {
    let mixed = "pattern mixed(a, v) { Stop.seats(a, v); } or { Stop.fare(a, v); }";
    expect(
        &format!("{mixed} pattern p(a : Stop) {{ Stop.seats(a, n); neg find mixed(_, n); }}"),
        "a=s1",
        &[
            "- p(a) a=s1",
            "  + Stop.seats(a, n) a=s1 n=4",
            "  - neg find mixed(_, n) n=4 | it finds 1 match",
            "    + match 1 a=s1 v=4",
            "      + mixed(a, v) a=s1 v=4 | body 1 of 2",
            "        + Stop.seats(a, v) a=s1 v=4",
        ],
    );
    let patterns = mixed.replace("mixed", "p");
    expect(&patterns, "v=4", &["+ p(a, v) a=s1 v=4 | body 1 of 2", "  + Stop.seats(a, v) a=s1 v=4"]);
    expect(
        &patterns,
        "a=s1 v=9",
        &[
            "- p(a, v) a=s1 v=9 | body 1 of 2",
            "  - v v=9 | this body matches only with other values",
            "    + found v=4",
            "- p(a, v) a=s1 v=9 | body 2 of 2",
            "  - v v=9 | this body matches only with other values",
            "    + found v=0.0",
        ],
    );
}

#[test]
fn a_derived_feature_shows_the_pattern_that_defines_it() {
    let patterns = "@Surrogate(feature = \"bays\") pattern bay(a : Stop, b : Stop) { Stop.to(a, b); Stop.seats(b, 4); }
        pattern p(a) { Stop.bays(a, _); }";
    expect(
        patterns,
        "",
        &[
            "+ p(a) a=s0",
            "  + Stop.bays(a, _) a=s0 _=s1",
            "    + bay(a, b) a=s0 b=s1",
            "      + Stop.to(a, b) a=s0 b=s1",
            "      + Stop.seats(b, 4) b=s1",
        ],
    );
}

#[test]
fn a_body_that_can_never_hold_is_counted_and_says_so() {
    let patterns = "import \"http://www.eclipse.org/emf/2002/Ecore\"
        pattern p(c) { EClass.name(c, _); EClass.eAllGenericSuperTypes(c, _); } or { EEnum(c); }";
    expect(
        patterns,
        "",
        &[
            "- p(c) | body 1 of 2",
            "  - EClass.eAllGenericSuperTypes(c, _) | it never holds: \
             `EClass.eAllGenericSuperTypes` is computed by Java, so it has no values here",
            "- p(c) | body 2 of 2",
            "  - EEnum(c) | the model has no `EEnum`",
        ],
    );
}

#[test]
fn deep_calls_end_in_the_pattern_to_ask_next() {
    let calls: String = (0..40).map(|at| format!("pattern q{at}(a) {{ find q{}(a); }}", at + 1)).collect();
    let patterns = format!("pattern p(a) {{ find q0(a); }} {calls} pattern q40(a) {{ Stop.depot(a, true); }}");
    let mut engine = engine(&patterns, &network());
    let mut last = |bindings| lines(&engine.why(query(bindings)).unwrap()).pop().unwrap().trim_start().to_owned();
    assert_eq!(last("a=s0"), "+ find q15(a) a=s0 | ask why of `q15` for more");
    assert_eq!(last("a=s1"), "- find q4(a) a=s1 | ask why of `q4` for more");
}

#[test]
fn a_reference_into_a_metamodel_passes_the_types_that_it_implies() {
    let patterns = "import \"http://www.eclipse.org/emf/2002/Ecore\"
        pattern p(t : EClassifier, n) { EAttribute.eType(a, t); EAttribute.name(a, n); }";
    let model = Transaction::new().create("a", "EAttribute").set("a", "name", "size");
    let model = model.set("a", "eType", Value::object("http://www.eclipse.org/emf/2002/Ecore#//EInt"));
    let mut engine = Engine::builder().text("types.vql", patterns).build().unwrap();
    engine.apply(&model).unwrap();
    assert!(engine.why(query("n=size")).unwrap().holds());
    assert_eq!(lines(&engine.why(query("n=weight")).unwrap()).pop().unwrap(), "    + found a.name=size");
}

#[test]
fn unrelated_constraints_are_not_multiplied_and_work_is_limited() {
    let patterns = "pattern p(a : Stop, b : Stop, c : Stop) { a != b; b != c; Stop.to(a, b); Stop.to(b, c); }";
    let why = |work| {
        let mut limits = Limits::default();
        limits.work = work;
        let mut engine = builder(patterns).containers(1).limits(limits).build().unwrap();
        engine.apply(&graph(3000, [(0, 1)])).unwrap();
        engine.why(query(""))
    };
    assert!(lines(&why(200_000).unwrap()).pop().unwrap().starts_with("  - Stop.to(b, c) b=s1"));
    assert!(matches!(why(100), Err(Error::Failed(error)) if error.message.contains("--max-work")));
}
