//! `find p+` and `find p*`.

use super::*;

const PATHS: &str = "pattern path(a, b) { find edge+(a, b); }
    pattern star(a, b) { find edge*(a, b); }
    pattern cyclic(a) { find edge+(a, a); }
    pattern below(a : Node, n) { n == count find path(a, _); }
    pattern above(a : Node, n) { n == count find path(_, a); }
    pattern belowOrAt(a : Node, n) { n == count find star(a, _); }
    pattern mirrored(a, b) { Node.number(a, n); Node.number(b, eval(n * 7 % 100)); find edge+(a, b); }
    pattern back(a, b) { Node.next(b, a); find edge+(a, b); }
    pattern round(a) { Node.number(a, n); check(n % 10 == 0); }
    pattern toRound(a) { find edge+(a, b); find round(b); }
    pattern fromRound(b) { find round(a); find edge+(a, b); }
    pattern cutOff(a : Node) { neg find toRound(a); }";

/// Who reaches whom in one or more steps, by Warshall's algorithm.
fn reachability(nodes: usize, edges: &[(usize, usize)]) -> Vec<Vec<bool>> {
    let mut reaches = vec![vec![false; nodes]; nodes];
    edges.iter().for_each(|&(from, to)| reaches[from][to] = true);
    for via in 0..nodes {
        let onward = reaches[via].clone();
        for row in reaches.iter_mut().filter(|row| row[via]) {
            row.iter_mut().zip(&onward).for_each(|(own, onward)| *own |= onward);
        }
    }
    reaches
}

#[test]
fn closures_agree_with_warshall() {
    const NODES: usize = 150;
    let mut random = fastrand::Rng::with_seed(1);
    for edge_count in [0, 60, 140, 170, 200, 260, 400] {
        let edges: Vec<_> = (0..edge_count).map(|_| (random.usize(..NODES), random.usize(..NODES))).collect();
        let (reaches, mut rig) = (reachability(NODES, &edges), Rig::new(&graph(NODES, &edges), PATHS));
        let mut expect = |name, bindings: &[_], mut rows: Vec<String>| {
            rows.sort();
            assert_eq!(rig.rows(name, bindings), rows, "`{name}` with {edge_count} edges");
        };
        let count = |test: &dyn Fn(usize) -> bool| (0..NODES).filter(|&node| test(node)).count();
        let nodes = |test: &dyn Fn(usize) -> bool| (0..NODES).filter(|&a| test(a)).map(|a| a.to_string()).collect();
        let each = |value: &dyn Fn(usize) -> usize| (0..NODES).map(|a| format!("{a} {}", value(a))).collect();
        let pairs = |test: &dyn Fn(usize, usize) -> bool| {
            let all = (0..NODES).flat_map(|a| (0..NODES).map(move |b| (a, b)));
            all.filter(|&(a, b)| test(a, b)).map(|(a, b)| format!("{a} {b}")).collect()
        };
        let to_round = |a: usize| (0..NODES).step_by(10).any(|b| reaches[a][b]);

        expect("path", &[], pairs(&|a, b| reaches[a][b]));
        expect("path", &[key(0, "5")], pairs(&|a, b| a == 5 && reaches[a][b]));
        expect("path", &[key(1, "5")], pairs(&|a, b| b == 5 && reaches[a][b]));
        expect("star", &[], pairs(&|a, b| a == b || reaches[a][b]));
        expect("star", &[key(1, "5")], pairs(&|a, b| b == 5 && (a == b || reaches[a][b])));
        expect("mirrored", &[], pairs(&|a, b| b == a * 7 % 100 && reaches[a][b]));
        expect("back", &[], pairs(&|a, b| edges.contains(&(b, a)) && reaches[a][b]));
        expect("cyclic", &[], nodes(&|a| reaches[a][a]));
        expect("toRound", &[], nodes(&to_round));
        expect("cutOff", &[], nodes(&|a| !to_round(a)));
        expect("fromRound", &[], nodes(&|b| (0..NODES).step_by(10).any(|a| reaches[a][b])));
        expect("below", &[], each(&|a| count(&|b| reaches[a][b])));
        expect("above", &[], each(&|b| count(&|a| reaches[a][b])));
        expect("belowOrAt", &[], each(&|a| count(&|b| a == b || reaches[a][b])));
    }
}

#[test]
fn a_large_component_is_not_searched_from_every_vertex() {
    let whole = "pattern whole(a) { find below(a, 100000); }";
    let mut rig = Rig::limited(&ring(100_000), &format!("{PATHS} {whole}"), work_limit(10_000_000));
    assert_eq!(rig.count("path"), 10_000_000_000);
    for name in ["whole", "cyclic", "back", "toRound", "fromRound"] {
        assert_eq!(rig.count(name), 100_000, "`{name}`");
    }
    assert_eq!(rig.count("cutOff"), 0);
}

#[test]
fn nor_is_a_long_chain() {
    let mut rig = Rig::limited(&chain(20_001), PATHS, work_limit(2_000_000));
    let counts = ["path", "star", "cyclic", "toRound", "cutOff"].map(|name| rig.count(name));
    assert_eq!(counts, [200_010_000, 200_030_001, 0, 20_000, 1]);
}
