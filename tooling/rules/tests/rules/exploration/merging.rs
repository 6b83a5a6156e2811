//! States are merged if they differ only in the names of created objects, and never otherwise.

use retemesh_engine::{Transaction, Value};
use retemesh_rules::Rule;
use retemesh_rules::exploration::{Ending, Exploration};

use super::{agreed, lengths, net, seed, vertices};

const JOIN: &str = "rule join for apart(a, b) { add b to a.edges; add a to b.edges; }";

fn states(rules: &str, model: &Transaction) -> u64 {
    let outcome = Exploration::new().states(5_000).run(&net(rules, model)).unwrap();
    assert_eq!(outcome.ending, Ending::Exhausted);
    outcome.states
}

fn sow(count: usize) -> String {
    format!("rule sow for seed(s) {{ delete s; repeat ({count}) {{ create v : Vertex; }} }}")
}

/// The sequences A000088, A000273 and A000081 of the OEIS, after the state that has the seed.
#[test]
fn graphs_digraphs_and_trees_are_counted_up_to_isomorphism() {
    assert_eq!([4, 5, 6].map(|order| states(&(sow(order) + JOIN), &seed()) - 1), [11, 34, 156]);
    let point = "rule point for apart(a, b) { add b to a.edges; }";
    assert_eq!([3, 4].map(|order| states(&(sow(order) + point), &seed()) - 1), [16, 218]);

    let trees = net(&(sow(1) + "rule grow for vertex(v) { create part : Vertex in v.parts; }"), &seed());
    assert_eq!(Exploration::new().depth(8).run(&trees).unwrap().states - 1, 1 + 1 + 2 + 4 + 9 + 20 + 48 + 115);
}

#[test]
fn the_objects_of_the_first_state_keep_their_names() {
    assert_eq!(states(JOIN, &vertices(&["a", "b", "c", "d"])), 1 << 6);
}

/// In both, every vertex has two neighbours, so colours tell none apart.
#[test]
fn two_triangles_are_no_hexagon() {
    let rules = "
        procedure join(a, b) { add b to a.edges; add a to b.edges; }
        procedure extend(first, last, more) {
            if (more == 0) { call join(last, first); }
            else { create next : Vertex; call join(last, next); call extend(first, next, more - 1); }
        }
        procedure ring(order) { create first : Vertex; call extend(first, first, order - 1); }
        rule triangles for seed(s) { delete s; call ring(3); call ring(3); }
        rule hexagon for seed(s) { delete s; call ring(6); }
        rule fourAndFive for seed(s) { delete s; call ring(4); call ring(5); }
        rule fiveAndFour for seed(s) { delete s; call ring(5); call ring(4); }
        rule threeAndSix for seed(s) { delete s; call ring(3); call ring(6); }
        pattern reaches(a : Vertex, b : Vertex) { find edge+(a, b); }
        pattern hexagonal(a : Vertex) { 6 == count Vertex(_); 6 == count find reaches(a, _); }";
    assert_eq!(states(rules, &seed()), 1 + 4);
    let outcome = Exploration::new().goal("hexagonal").run(&net(rules, &seed())).unwrap();
    assert_eq!(outcome.solutions[0].steps[0].rule, "net.hexagon");
}

#[test]
fn what_is_created_and_deleted_again_leaves_no_trace() {
    let rules = "
        pattern few(n : java Integer) { n == count Vertex(_); check(n < 3); }
        rule make for few(_) { create v : Vertex; set v.size = 4; set v.label = \"new\"; add 1 to v.marks; add 1 to v.marks; }
        rule drop for vertex(v) { delete v; }";
    assert_eq!(states(rules, &seed()), 4);
    // With the original there are up to two more, and without it up to three.
    assert_eq!(states(rules, &vertices(&["a"])), 3 + 4);
}

#[test]
fn texts_count_by_their_content() {
    let rules = r#"
        pattern short(v : Vertex) { Vertex.label(v, text); check(text.length < 4); }
        rule a for short(v) { set v.label = v.label + "a"; }
        rule b for short(v) { set v.label = v.label + "b"; }
        pattern shout(v : Vertex, loud) { Vertex.label(v, text); loud == eval(text.toUpperCase); }
        rule clear for shout(v, loud) { set v.label = loud.substring(0, 0); }"#;
    let agenda = net(rules, &vertices(&["v", "w"]).set("v", "label", "").set("w", "label", "bb"));
    assert_eq!(agreed(&Exploration::new(), &agenda).states, 31 * 31);
}

#[test]
fn a_repeat_in_a_list_makes_another_state() {
    let rules = "
        pattern fresh(v : Vertex) { Vertex.size(v, 0); }
        rule once for fresh(v) { set v.size = 1; add 7 to v.marks; }
        rule twice for fresh(v) { set v.size = 1; add 7 to v.marks; add 7 to v.marks; }
        rule take for size(v, 1) { set v.size = 2; remove 7 from v.marks; }
        pattern kept(v : Vertex) { Vertex.size(v, 2); Vertex.marks(v, 7); }";
    let outcome = Exploration::new().goal("kept").run(&net(rules, &vertices(&["v"]))).unwrap();
    assert_eq!((lengths(&outcome), outcome.states), (vec![2], 5));
}

#[test]
fn closures_are_explored_as_written_rules_are() {
    let join = || {
        Rule::new("join", "apart", |firing| {
            let (a, b) = (firing["a"].clone(), firing["b"].clone());
            let edges = Transaction::new().add(&a.to_string(), "edges", b.clone()).add(&b.to_string(), "edges", a);
            Ok(firing.apply(&edges)?)
        })
    };
    let agenda = net(&sow(5), &seed());
    assert_eq!(agreed(&Exploration::new().rule(join), &agenda).states, 1 + 34);

    let mark = || {
        Rule::new("mark", "vertex", |firing| {
            Ok(firing.apply(&Transaction::new().add(&firing["v"].to_string(), "marks", Value::Int(1)))?)
        })
    };
    let refusal = Exploration::new().rule(mark).run(&agenda).unwrap_err().to_string();
    assert!(refusal.contains("`marks`, which allows repeats"), "{refusal}");
}

#[test]
fn a_forall_that_depends_on_the_keys_of_created_objects_proves_nothing() {
    let explore = |body: &str| {
        let rules = format!(
            "pattern lacksOne(s : Seed) {{ neg Vertex.size(_, 1); Seed(s); }}
            pattern lacksTwo(s : Seed) {{ neg Vertex.size(_, 2); Seed(s); }}
            pattern small(v : Vertex, n) {{ Vertex.size(v, n); check(n > 0 && n < 3); }}
            pattern ready(v : Vertex) {{ Vertex.size(v, 0); Vertex.size(_, 1); Vertex.size(_, 2); }}
            pattern done(v : Vertex) {{ Vertex.size(v, n); check(n > 10); }}
            rule one for lacksOne(s) {{ create v : Vertex; set v.size = 1; }}
            rule two for lacksTwo(s) {{ create v : Vertex; set v.size = 2; }}
            rule last for ready(v) {{ forall small(w, n) {{ {body} }} }}"
        );
        let outcome = agreed(&Exploration::new().goal("done"), &net(&rules, &seed().create("total", "Vertex")));
        (lengths(&outcome), outcome.depends_on_keys, outcome.is_optimal)
    };
    assert_eq!(explore("set v.size = 10 + n;"), (vec![3], true, false));
    assert_eq!(explore("set v.size = v.size + 10 + n;"), (vec![3], false, true));
    assert_eq!(explore("create x : Vertex; set x.size = 10 + n; add x to w.edges;"), (vec![3], false, true));
}
