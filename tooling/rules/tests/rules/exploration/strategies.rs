//! What each strategy finds and proves, where it stops, and how it fails.

use retemesh_rules::exploration::{Ending, Exploration, Outcome, Strategy};
use retemesh_rules::{Agenda, Error};

use super::{agreed, lengths, net, seed, vertices};

const STRATEGIES: [Strategy; 3] = [Strategy::BreadthFirst, Strategy::DepthFirst, Strategy::BestFirst];

/// A number that goes from 0 to at most 12. The leap comes first in the file, and last by priority.
fn counter() -> Agenda {
    let rules = "
        pattern room(v : Vertex, step : java Integer) { Vertex.size(v, n); step == 1; check(n < 12); }
            or { Vertex.size(v, n); step == 5; check(n < 8); }
        @Priority(value = 2) rule leap for room(v, 5) { set v.size = v.size + 5; }
        @Priority(value = 1) rule step for room(v, 1) { set v.size = v.size + 1; }
        pattern zero(v : Vertex) { Vertex.size(v, 0); }
        pattern five(v : Vertex) { Vertex.size(v, 5); }
        pattern eleven(v : Vertex) { Vertex.size(v, 11); }
        pattern large(v : Vertex) { Vertex.size(v, n); check(n > 4); }
        pattern odd(v : Vertex) { Vertex.size(v, n); check(n % 2 == 1); }
        pattern fault(v : Vertex) { Vertex.size(v, n); check(n != 9); } or { Vertex.label(v, _); }";
    net(rules, &vertices(&["v", "w"]).set("w", "size", 20).set("w", "label", "faulty"))
}

fn by(strategy: Strategy) -> Exploration {
    Exploration::new().strategy(strategy).cost("fault")
}

fn rules(outcome: &Outcome) -> Vec<&str> {
    outcome.solutions[0].steps.iter().map(|step| step.rule.trim_start_matches("net.")).collect()
}

#[test]
fn breadth_first_finds_a_shortest_way_round_what_is_forbidden() {
    let exploration = Exploration::new().goal("eleven");
    assert_eq!(rules(&exploration.run(&counter()).unwrap()), ["step", "leap", "leap"]);
    let none = exploration.goal("five").run(&counter()).unwrap();
    assert_eq!((none.solutions.len(), none.states, none.ending, none.is_optimal), (0, 13, Ending::Exhausted, false));
    let walled = Exploration::new().goal("eleven").forbid("odd").run(&counter()).unwrap();
    assert_eq!((walled.solutions.len(), walled.states), (0, 1));
    let round = Exploration::new().goal("odd").forbid("five").solutions(9).run(&counter()).unwrap();
    assert_eq!((lengths(&round), round.states, round.is_optimal), (vec![1, 3, 3, 3, 5], 12, true));
}

#[test]
fn depth_first_follows_priorities_and_tightens_its_limit() {
    let exploration = by(Strategy::DepthFirst).goal("eleven");
    let first = exploration.run(&counter()).unwrap();
    assert_eq!((rules(&first), first.is_optimal), (vec!["step"; 11], false));
    let all = exploration.clone().solutions(99).run(&counter()).unwrap();
    assert_eq!((lengths(&all), all.ending, all.is_optimal), (vec![11, 7, 3], Ending::Exhausted, true));
}

#[test]
fn a_depth_limit_hides_no_solution_within_it() {
    for strategy in STRATEGIES {
        let found = |depth| lengths(&by(strategy).goal("eleven").depth(depth).run(&counter()).unwrap());
        assert_eq!([2, 3, 6].map(found), [vec![], vec![3], vec![3]], "{strategy:?}");
    }
}

#[test]
fn best_first_keeps_the_cheapest_and_proves_it_only_at_the_end() {
    let outcome = by(Strategy::BestFirst).goal("odd").solutions(2).run(&counter()).unwrap();
    let costs: Vec<_> = outcome.solutions.iter().map(|solution| solution.cost).collect();
    assert_eq!((costs, lengths(&outcome), outcome.is_optimal), (vec![Some(1), Some(2)], vec![5, 1], true));
    let cut = by(Strategy::BestFirst).goal("odd").states(4).run(&counter()).unwrap();
    assert_eq!((cut.solutions[0].cost, cut.is_optimal), (Some(2), false));
}

#[test]
fn the_first_state_may_be_a_goal_or_forbidden() {
    for strategy in STRATEGIES {
        let solved = by(strategy).goal("zero").run(&counter()).unwrap();
        let barred = by(strategy).goal("zero").forbid("large").run(&counter()).unwrap();
        assert_eq!((lengths(&solved), lengths(&barred), barred.ending), (vec![0], vec![], Ending::Forbidden));
    }
}

#[test]
fn an_endless_space_meets_the_limit_on_states() {
    let agenda = net(
        "rule up for vertex(v) { set v.size = v.size + 1; } pattern fault(s) { Seed(s); } ",
        &vertices(&["v", "w"]),
    );
    for strategy in STRATEGIES {
        let outcome = agreed(&by(strategy).goal("seed").states(200), &agenda);
        assert_eq!((outcome.states, outcome.ending), (200, Ending::States));
    }
}

#[test]
fn the_seed_alone_decides_a_choose_and_then_nothing_is_proved() {
    let rules = "
        pattern low(v : Vertex) { Vertex.size(v, n); check(n < 2); }
        pattern high(v : Vertex) { Vertex.size(v, 2); }
        rule raise for low(v) { choose low(w) { set w.size = w.size + 1; add w to v.edges; } }
        rule lower for high(v) { choose edge(v, w) { set w.size = 0; } }
        pattern pair(a : Vertex, b : Vertex) { find high(a); find high(b); a != b; }";
    let exploration = Exploration::new().goal("pair").solutions(20);
    let [one, other] =
        [1, 2].map(|seed| agreed(&exploration, &net(rules, &vertices(&["a", "b", "c", "d"])).seed(seed)));
    assert_eq!((one.solutions.len(), one.has_drawn, one.is_optimal), (20, true, false));
    assert_ne!(one.solutions, other.solutions);
}

#[test]
fn a_failing_firing_names_its_line_and_the_way_to_it() {
    let rules = "rule up for vertex(v) { set v.size = v.size + 1; }\nrule odd for size(v, 2) { set v.size = 1 / (v.size - 2); }";
    let Err(Error::Job(failure)) = Exploration::new().run(&net(rules, &vertices(&["v"]))) else { panic!("no failure") };
    assert_eq!(failure.place.unwrap().line, 3);
    assert!(failure.help.unwrap().ends_with(": net.up(v), net.up(v), net.odd(v, 2)"));
}

#[test]
fn a_search_needs_rules_known_patterns_and_for_best_first_a_cost() {
    let refusal = |exploration: Exploration, agenda| exploration.run(&agenda).unwrap_err().to_string();
    assert!(refusal(Exploration::new(), net("", &seed())).contains("no rule"));
    assert!(refusal(Exploration::new().forbid("elevn"), counter()).contains("eleven"));
    assert!(refusal(Exploration::new().strategy(Strategy::BestFirst), counter()).contains("needs a cost"));
}
