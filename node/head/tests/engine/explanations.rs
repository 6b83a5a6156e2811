//! `Engine::explain`: the figures are those of the model, and asking changes nothing.

use retemesh_engine::{Engine, Explanation, Limits, Query, Severity, Strategy, Transaction};
use retemesh_types::explanation::Node;

use crate::{at, builder, cut, graph, link, stop};

const TWO_LEGS: &str = "pattern p(a : Stop, c : Stop) { Stop.to(a, via); Stop.to(via, c); neg find leg(a, c); }";

/// Every operator, and wide values.
const VARIETY: &str = r#"
    pattern reach(a, b) { find leg(a, b); } or { find reach(a, via); find leg(via, b); }
    pattern path(a : Stop, b : Stop) { find leg+(a, b); }
    pattern ring(a : Stop) { find leg+(a, a); }
    pattern served(b : Stop) { Stop.depot(a, true); find leg*(a, b); }
    pattern fanOut(a : Stop, n) { n == count find path(a, _); }
    pattern fare(a : Stop, b : Stop, f) { Stop.to(a, b); Stop.fare(b, f); f != 1.5; }
    pattern dearest(a : Stop, f) { f == max find fare(a, _, #); }
    pattern free(a : Port, f) { Stop.fare(a, f); f == 0.0; neg Stop.to(a, _); }
    pattern doubled(a : Stop, text) { Stop.seats(a, n); long == eval(2L * n); text == eval("" + long); }
    pattern any() { Stop(_); }
    pattern none(a : Stop, n) { Stop.seats(a, n); n == 1; n == 2; }
    @SafeRecursion pattern bare(a : Stop) { neg find clad(a); }
    pattern clad(a : Stop) { Stop.bays(a, b); find bare(b); }"#;

/// A ring of stops, with a short cut past every fifth.
fn engine(patterns: &str, containers: usize, stops: usize) -> Engine {
    let mut engine = builder(patterns).containers(containers).build().unwrap();
    let ring = (0..stops).map(|from| (from, (from + 1) % stops));
    engine.apply(&graph(stops, ring.chain((0..stops).step_by(5).map(|from| (from, (from + 2) % stops))))).unwrap();
    engine
}

#[track_caller]
fn node<'a>(explanation: &'a Explanation, kind: &str) -> &'a Node {
    explanation.nodes.iter().find(|node| node.kind == kind).unwrap_or_else(|| panic!("no {kind} in {explanation:#?}"))
}

fn outline(explanation: &Explanation) -> Vec<String> {
    let rows = |node: &Node| node.rows.map_or("?".into(), |rows| rows.to_string());
    explanation.nodes.iter().map(|node| format!("{} {}: {}", node.kind, node.label, rows(node))).collect()
}

#[test]
fn each_node_has_the_rows_of_the_present_version_however_it_is_divided() {
    for containers in [1, 3] {
        let mut engine = engine(TWO_LEGS, containers, 1000);
        engine.install(Query::new("p")).unwrap();
        let rows = |engine: &mut Engine| {
            let explanation = engine.explain(Query::new("p")).unwrap();
            for node in &explanation.nodes {
                assert_eq!(node.shards.iter().map(|shard| shard.rows).sum::<i64>(), node.rows.unwrap() as i64);
                assert_eq!(node.shards.iter().map(|shard| shard.bytes).sum::<u64>(), node.bytes);
            }
            let adjacency = node(&explanation, "adjacency");
            assert_eq!(adjacency.shards.iter().filter(|shard| shard.rows > 200).count(), containers);
            assert_eq!(node(&explanation, "production").shards.len(), 1);
            ["input", "adjacency", "multijoin", "production"].map(|kind| node(&explanation, kind).rows.unwrap())
        };
        // Each short cut begins one pair of legs, ends one, and rules one out.
        assert_eq!(rows(&mut engine), [1200, 1200, 1400, 1200]);
        engine.apply(&cut(0, 2)).unwrap();
        assert_eq!(rows(&mut engine), [1199, 1199, 1398, 1199]);
    }
}

#[test]
fn labels_are_in_the_terms_of_the_pattern_and_estimates_are_the_planners() {
    let mut engine =
        engine("pattern p(a : Stop, b : Stop) { Stop.to(a, b); Stop.seats(b, n); check(n < 1); }", 1, 1000);
    engine.apply(&Transaction::new().set(&stop(2), "seats", 40)).unwrap();
    engine.install(Query::new("p")).unwrap();
    let explanation = engine.explain(Query::new("p")).unwrap();
    let mut lines = outline(&explanation);
    lines.sort();
    assert_eq!(
        lines,
        [
            "adjacency #3(b) by b: 999",
            "adjacency Stop.to(a, b) by b: 1200",
            "expression check(n < 1) at transit.vql:3: 999",
            "input Stop.seats(b, n): 1000",
            "input Stop.to(a, b): 1200",
            "multijoin #3(b); Stop.to(a, b): 1198",
            "production p(a, b): 1198",
            "project (b): 999",
        ]
    );
    let estimate = node(&explanation, "production").estimated_rows.unwrap();
    assert!((500..700).contains(&estimate), "a check is taken to pass half of its rows, not {estimate}");
    assert!(node(&explanation, "multijoin").time_us.unwrap() > 0);
}

#[test]
fn the_nodes_of_the_network_have_all_the_memory_of_the_containers_and_the_matches_of_the_patterns() {
    for containers in [1, 3] {
        let mut engine = engine(VARIETY, containers, 30);
        let names: Vec<_> = engine.patterns().into_iter().map(|pattern| pattern.name).collect();
        let ids = engine.install_all(names.iter().map(Query::new)).unwrap();
        engine.install(Query::new("path").count_only()).unwrap();
        engine.apply(&cut(3, 4).set(&stop(7), "depot", true).create("port", "Port")).unwrap();

        let network = engine.explain_network().unwrap();
        assert_eq!(network.containers.iter().map(|container| container.bytes).collect::<Vec<_>>(), engine.memory());
        for container in &network.containers {
            let shards = network.nodes.iter().flat_map(|node| &node.shards).filter(|it| it.container == container.id);
            assert_eq!(shards.map(|shard| shard.bytes).sum::<u64>(), container.bytes);
        }
        for (name, id) in names.iter().zip(ids) {
            let own = network.nodes.iter().filter(|node| node.patterns.contains(name)).count();
            for strategy in [Strategy::Rete, Strategy::Search] {
                let Explanation { nodes, .. } = engine.explain(Query::new(name).strategy(strategy)).unwrap();
                assert_eq!(nodes.last().unwrap().rows, Some(engine.count(id).unwrap()), "{name} by {strategy:?}");
                assert!(strategy == Strategy::Search || name == "path" || nodes.len() == own, "{name}");
                let is_recursive = ["reach", "bare", "clad"].contains(&name.as_str());
                for (position, node) in nodes.iter().enumerate() {
                    let earlier = if is_recursive { &nodes[..] } else { &nodes[..position] };
                    assert!(node.parents.iter().all(|&parent| earlier.iter().any(|it| it.id == parent)), "{name}");
                }
            }
        }
    }
}

#[test]
fn both_engines_quote_an_eval_with_the_name_of_its_result() {
    let mut engine = engine("pattern p(a : Stop) { Stop.seats(a, n); half == eval(n / 2); half != 3; }", 1, 10);
    for (strategy, kind) in [(Strategy::Rete, "expression"), (Strategy::Search, "compute")] {
        let explanation = engine.explain(Query::new("p").strategy(strategy)).unwrap();
        assert_eq!(node(&explanation, kind).label, "half == eval(n / 2) at transit.vql:3");
    }
}

#[test]
fn a_node_names_the_patterns_that_share_it() {
    let mut engine = engine(TWO_LEGS, 1, 10);
    let leg = engine.install(Query::new("leg")).unwrap();
    let explanation = engine.explain(Query::new("p")).unwrap();
    assert_eq!(node(&explanation, "input").patterns, ["leg", "p"]);
    assert_eq!(node(&explanation, "multijoin").patterns, ["p"]);
    engine.uninstall(leg).unwrap();
    assert_eq!(node(&engine.explain(Query::new("p")).unwrap(), "input").patterns, ["p"]);
}

#[test]
fn asking_leaves_the_network_and_the_last_delta_as_they_were() {
    let mut engine = engine(TWO_LEGS, 3, 10);
    let leg = engine.install(Query::new("leg").with_deltas()).unwrap();
    engine.apply(&link(1, 7)).unwrap();
    let network = engine.explain_network().unwrap();
    let clocks = engine.clocks();
    assert_eq!(engine.explain_network().unwrap(), network);
    assert_eq!(engine.clocks(), clocks, "a network at rest is not asked again");
    engine.explain(Query::new("p").bind("a", at(1))).unwrap();
    assert_eq!(outline(&engine.explain_network().unwrap()), outline(&network));
    assert_eq!(engine.delta(leg).unwrap().added, [[at(1), at(7)]]);
}

#[test]
fn a_search_counts_the_rows_after_each_step() {
    let mut engine = engine(TWO_LEGS, 1, 1000);
    let query = Query::new("p").strategy(Strategy::Search);
    assert_eq!(
        outline(&engine.explain(query.clone().bind("a", at(0))).unwrap()),
        [
            "body given a: 1",
            "follow Stop.to(a, stop): 2",
            "follow Stop.to(stop, c): 2",
            "body given a, b: 2",
            "test Stop.to(a, b): 1",
            "subquery leg(a, b): ?",
            "test neg leg(a, c): 1",
            "result p(a == s0, c): 1",
        ]
    );
    let nobody = engine.explain(query.bind_text("a", "nobody")).unwrap();
    assert_eq!(node(&nobody, "result").rows, Some(0));
    assert_eq!(nobody.warnings[0].message, "no object has the key `nobody` yet");
}

#[test]
fn a_pattern_that_passes_a_limit_is_explained_with_a_warning() {
    let mut limits = Limits::default();
    limits.rows = 500;
    let mut engine = builder("pattern p(a : Stop, b : Stop) { a != b; }").limits(limits).build().unwrap();
    engine.apply(&graph(400, [])).unwrap();
    for strategy in [Strategy::Rete, Strategy::Search] {
        let explanation = engine.explain(Query::new("p").strategy(strategy)).unwrap();
        let [warning] = &explanation.warnings[..] else { panic!("{explanation:#?}") };
        assert!(warning.severity == Severity::Warning && warning.message.contains("500"), "{warning}");
        let result = explanation.nodes.last().unwrap();
        assert!(result.rows.is_none() && result.estimated_rows > Some(500), "{result:?}");
    }
    assert_eq!(engine.explain_network().unwrap().nodes, []);
    assert_eq!(engine.memory(), [0]);
}
