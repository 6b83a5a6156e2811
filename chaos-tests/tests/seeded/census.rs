//! Floors on what the generators draw, so that the properties cannot pass for want of anything to test.

use std::collections::BTreeMap;

use retemesh_chaos_tests::generate::{self, Shape};
use retemesh_chaos_tests::plain::model::{Edit, Home, Model};
use retemesh_chaos_tests::plain::pattern::{Aggregator, Atom, Computation, Constraint, Pattern, Relation, Term};
use retemesh_chaos_tests::{Dice, Scenario, Step, graph};

const SEEDS: u64 = 60;

#[derive(Debug, Default)]
struct Census(BTreeMap<&'static str, usize>);

impl Census {
    fn note(&mut self, what: &'static str, is_so: bool) {
        *self.0.entry(what).or_default() += usize::from(is_so);
    }

    fn pattern(&mut self, patterns: &[Pattern], position: usize) {
        let pattern = &patterns[position];
        self.note("or", pattern.bodies.len() > 1);
        self.note("no parameters", pattern.parameters.is_empty());
        for body in &pattern.bodies {
            let callees = || body.constraints.iter().filter_map(|it| it.atom()?.relation.callee());
            let recursive_calls = callees().filter(|&callee| callee >= position).count();
            self.note("mutual recursion", callees().any(|callee| callee > position));
            self.note("non-linear recursion", recursive_calls > 1);
            for constraint in &body.constraints {
                self.constraint(constraint, recursive_calls > 0);
                let Some(atom) = constraint.atom() else { continue };
                self.atom(atom);
                let Some(callee) = atom.relation.callee().filter(|_| !matches!(constraint, Constraint::Holds(_)))
                else {
                    continue;
                };
                let inner = patterns[callee].bodies.iter().flat_map(|body| &body.constraints);
                self.note("negated or counted closure", inner.filter_map(Constraint::atom).any(is_closure));
                self.note("recursion through neg or an aggregate", callee >= position);
            }
        }
    }

    fn constraint(&mut self, constraint: &Constraint, is_recursive: bool) {
        let (kind, kind_in_recursion) = match constraint {
            Constraint::Holds(atom) if is_closure(atom) => ("closure", Some("closure in recursion")),
            Constraint::Holds(_) => ("join", None),
            Constraint::Not(_) => ("neg", Some("neg in recursion")),
            Constraint::Equal(..) => ("==", None),
            Constraint::Unequal(..) => ("!=", None),
            Constraint::Check(_) => ("check", None),
            Constraint::Nested(..) => ("nested value", None),
            Constraint::Compute(_, Computation::Eval(_)) => ("eval", Some("eval in recursion")),
            Constraint::Compute(_, Computation::Aggregate(aggregator, _)) => {
                let kind = match aggregator {
                    Aggregator::Count => "count",
                    Aggregator::Sum(_) => "sum",
                    Aggregator::Average => "avg",
                    Aggregator::Minimum => "min",
                    Aggregator::Maximum => "max",
                };
                (kind, Some("aggregate in recursion"))
            }
        };
        self.note(kind, true);
        kind_in_recursion.into_iter().for_each(|kind| self.note(kind, is_recursive));
    }

    fn atom(&mut self, Atom { relation, arguments }: &Atom) {
        self.note("*", matches!(relation, Relation::Star(..)));
        self.note("long path", matches!(relation, Relation::Path { features, .. } if features.len() > 1));
        self.note("literal argument", arguments.iter().any(|it| matches!(it, Term::Constant(_))));
        self.note(
            "repeated variable",
            matches!(&arguments[..], [first @ Term::Variable(_), second, ..] if first == second),
        );
    }

    fn history(&mut self, scenario: &Scenario) {
        let mut models = scenario.versions.windows(2).map(|pair| (&pair[0].model, &pair[1].model));
        for step in &scenario.steps {
            self.note("rejection midway", matches!(step, Step::Reject(_, 1..)));
            self.note("roll-back", matches!(step, Step::RollBack));
            let versions = matches!(step, Step::Apply(_) | Step::RollBack).then(|| models.next()).flatten();
            if let (Step::Apply(edits), Some((before, after))) = (step, versions) {
                self.transaction(edits, before, after);
            }
        }
    }

    fn transaction(&mut self, edits: &[Edit], before: &Model, after: &Model) {
        let is_reborn = |edit: &Edit| matches!(edit, Edit::Create { key, .. } if before.objects.contains_key(key));
        self.note("key deleted and created again", edits.iter().any(is_reborn));
        let homes = || before.objects.iter().map(|(key, old)| (old.home, after.objects.get(key).map(|new| new.home)));
        self.note("move", homes().any(|(old, new)| matches!(new, Some(Home::In(_))) && new != Some(old)));
        let deletes = edits.iter().any(|edit| matches!(edit, Edit::Delete(_)));
        self.note("orphan", !deletes && homes().any(|(_, new)| new.is_none()));
    }
}

fn is_closure(atom: &Atom) -> bool {
    matches!(atom.relation, Relation::Plus(_) | Relation::Star(..))
}

fn links(model: &Model) -> usize {
    model.objects.values().flat_map(|object| &object.values).map(Vec::len).sum()
}

#[test]
fn every_construct_occurs_in_patterns_whose_matches_change() {
    let mut census = Census::default();
    let (mut patterns, mut lively, mut versions, mut changes) = (0, 0, 0, 0);
    for seed in 0..SEEDS {
        let scenario = generate::scenario(&mut Dice::new(seed), Shape::SMALL);
        census.history(&scenario);
        for pattern in 0..scenario.patterns.len() {
            patterns += 1;
            versions += scenario.versions.len() - 1;
            changes += scenario.changes(pattern);
            if scenario.changes(pattern) >= 2 {
                lively += 1;
                census.pattern(&scenario.patterns, pattern);
            }
        }
    }
    println!("{lively} of {patterns} patterns change twice; {changes} of {versions} versions change one; {census:#?}");
    assert!(lively * 100 >= patterns * 90, "only {lively} of {patterns} patterns change twice");
    assert!(changes * 100 >= versions * 30, "only {changes} of {versions} versions change a pattern's matches");
    assert_eq!(census.0.len(), 32, "{census:#?}");
    assert!(census.0.values().all(|&count| count >= 5), "{census:#?}");
}

#[test]
fn the_large_scenarios_pass_the_engines_thresholds() {
    let growing = generate::scenario(&mut Dice::new(0), Shape::GROWING);
    let sizes: Vec<usize> = growing.versions.iter().map(|version| links(&version.model)).collect();
    assert!(sizes.windows(2).any(|pair| pair[1] > 8 * pair[0] && pair[1] - pair[0] > 4096), "{sizes:?}");

    let flood = graph::flood(&mut Dice::new(0));
    let next_links: usize = flood.versions[0].model.objects.values().map(|object| object.values[1].len()).sum();
    assert!(next_links > 65_536, "{next_links}");
}
