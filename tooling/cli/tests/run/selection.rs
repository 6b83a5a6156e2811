//! `--pattern` and `--bind`.

use crate::project::Project;

fn rows(flags: &str) -> Vec<String> {
    Project::new().run(&format!("--format csv {flags}")).results().lines().skip(1).map(String::from).collect()
}

#[test]
fn named_patterns_come_once_each_in_the_order_given() {
    let counts = rows("--count --pattern named --pattern depot.heavy --pattern depot.named");
    assert_eq!(counts, ["0,depot.named,2", "0,depot.heavy,2"]);
}

#[test]
fn a_binding_is_read_by_its_type_and_leaves_other_patterns_out() {
    assert_eq!(rows("--bind van=v10"), ["0,depot.heavy,v10,40,", "0,depot.towing,v10,,v9"]);
    assert_eq!(rows("--bind load=20"), ["0,depot.heavy,v9,20"]);
    assert_eq!(rows("--bind load=20 --bind van=v10 --count"), ["0,depot.heavy,0"]);
    assert_eq!(rows("--bind name=Bo --pattern named"), ["0,depot.named,Bo,v9"]);
    assert_eq!(rows("--bind name=a=b --pattern named --count"), ["0,depot.named,0"]);
}

#[test]
fn a_binding_follows_the_changes() {
    let deltas = rows("--bind van=v1 --pattern heavy --changes changes.jsonl --report deltas");
    assert_eq!(deltas, ["1,depot.heavy,added,v1,11"]);
}

#[test]
fn a_wrong_name_or_binding_is_refused() {
    let project = Project::new();
    project.run("--pattern haevy").refuses(&["`haevy`", "did you mean", "heavy`"]);
    project.run("--bind laod=1").refuses(&["no public pattern has a parameter `laod`", "did you mean `load`?"]);
    project.run("--bind load=1 --pattern towing").refuses(&["`depot.towing` has no parameter `load`", "(van, towed)"]);
    project.run("--bind load=1 --bind towed=v9").refuses(&["no public pattern has all of `load`, `towed`"]);
    project.run("--bind load=1 --bind load=2").refuses(&["`load` is bound twice"]);
    project.run("--bind load=much").refuses(&["much", "load"]);
    project.run("--bind load").refuses(&["expected a parameter, `=` and a value"]);
}

#[test]
fn a_pattern_that_calls_java_is_left_out_unless_it_is_named() {
    let project =
        Project::new().with_patterns("pattern odd(v : Van) { Van.load(v, n); check(org.example.Loads.isOdd(n)); }");
    let counts = project.run("more.vql --count").ends_with(0, &["warning", "org.example.Loads"]);
    assert_eq!(counts, "depot.heavy: 2 matches\ndepot.towing: 1 match\n");
    project.run("more.vql --pattern odd").refuses(&["error", "more.odd"]);
}
