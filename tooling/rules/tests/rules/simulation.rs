//! Simulation: known answers, and one result for one seed.

use retemesh_engine::{Engine, Transaction};
use retemesh_rules::simulation::{Estimate, Moment, Observer, Simulation, Summary};
use retemesh_rules::{Agenda, Error, Rule};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples");

fn example(name: &str) -> Agenda {
    Agenda::new(Engine::builder().path(format!("{EXAMPLES}/{name}")).build().unwrap())
}

/// A queue of so many jobs, with rules that begin on line 2 of `a.rules`.
fn jobs(count: usize, rules: &str) -> Agenda {
    let model = format!(r#"<q:Queue xmlns:q="urn:retemesh:queue">{}</q:Queue>"#, "<jobs/>".repeat(count));
    let head = r#"import "urn:retemesh:queue" pattern job(j : Job) { Job(j); } pattern queue(q : Queue) { Queue(q); }"#;
    let builder = Engine::builder().path(format!("{EXAMPLES}/queue/queue.ecore")).text("a.xmi", model);
    Agenda::new(builder.text("a.rules", format!("{head}\n{rules}")).build().unwrap())
}

const DECAY: &str = "@Rate(value = 0.5) rule decay for job(j) { print j; delete j; }";

#[derive(Debug, PartialEq)]
struct Seen {
    time: f64,
    rule: Option<String>,
    counts: Vec<u64>,
    printed: Vec<String>,
}

#[derive(Debug, Default, PartialEq)]
struct History(Vec<Seen>);

impl Observer for History {
    type Error = Error;

    fn observe(&mut self, Moment { time, rule, counts, printed, .. }: Moment<'_>) -> Result<(), Error> {
        self.0.push(Seen { time, rule: rule.map(String::from), counts: counts.into(), printed: printed.into() });
        Ok(())
    }
}

fn follow(simulation: Simulation, agenda: &Agenda) -> (Result<Summary, Error>, Vec<History>) {
    let mut runs = Vec::new();
    let keep = |run| {
        runs.push(run);
        Ok(())
    };
    (simulation.run_with(agenda, |_| History::default(), keep), runs)
}

/// The interval must also be narrow enough to mean something.
#[track_caller]
fn assert_covers(estimate: &Estimate, expected: f64) {
    let ci95 = estimate.ci95.unwrap();
    assert!((estimate.mean - expected).abs() < ci95 && ci95 < expected / 15.0, "{estimate:?}, not {expected}");
}

#[test]
fn a_bounded_queue_has_the_mean_length_of_its_formula() {
    let (load, capacity) = (2.0_f64 / 3.0, 5);
    let full = load.powi(capacity + 1);
    let summary = Simulation::new().time(500.0).runs(16).probe("length").probe("busy").run(&example("queue")).unwrap();
    assert_covers(&summary.estimates[0], load / (1.0 - load) - f64::from(capacity + 1) * full / (1.0 - full));
    assert_covers(&summary.estimates[1], 1.0 - (1.0 - load) / (1.0 - full));
    assert_eq!((&*summary.estimates[0].probe, summary.deadlocks, summary.warnings), ("queue.length", 0, vec![]));
}

#[test]
fn each_match_has_its_own_rate_and_a_dead_end_counts_until_the_time_is_up() {
    let delete = || Rule::new("decay", "job", |job| Ok(job.apply(&Transaction::new().delete(&job["j"].to_string()))?));
    let simulation = Simulation::new().rule(0.5, delete).time(50.0).runs(40).probe("job").probe("queue");
    let summary = simulation.run(&jobs(100, "")).unwrap();
    // Each job lives for 2 of the 50 units of time.
    assert_covers(&summary.estimates[0], 100.0 * 2.0 / 50.0);
    assert_eq!((summary.estimates[1].mean, summary.estimates[1].ci95), (1.0, Some(0.0)));
    assert_eq!((summary.steps, summary.deadlocks), (4_000, 40));
}

#[test]
fn the_mean_weighs_each_count_by_the_time_that_it_held() {
    let ends = [(Simulation::new().steps(7), 8), (Simulation::new().steps(99), 11), (Simulation::new().time(99.0), 12)];
    for (simulation, moments) in ends {
        let (summary, runs) = follow(simulation.probe("job"), &jobs(10, DECAY));
        let (estimate, History(run)) = (&summary.unwrap().estimates[0], &runs[0]);
        let area: f64 = run.windows(2).map(|pair| pair[0].counts[0] as f64 * (pair[1].time - pair[0].time)).sum();
        assert_eq!((run.len(), estimate.ci95), (moments, None));
        assert!((estimate.mean - area / run[moments - 1].time).abs() < 1e-12, "{estimate:?} for {run:?}");
    }
    let unmoved = Simulation::new().steps(0).probe("job").run(&jobs(10, DECAY)).unwrap();
    assert_eq!((unmoved.estimates[0].mean, unmoved.steps), (10.0, 0));
}

#[test]
fn one_seed_gives_one_result_on_any_threads_and_containers() {
    let run = |seed, runs, threads, containers| {
        let simulation = Simulation::new().steps(600).runs(runs).threads(threads).containers(containers);
        let (summary, runs) = follow(simulation.probe("node").probe("reach"), &example("overlay").seed(seed));
        (summary.unwrap(), runs)
    };
    let first = run(1, 3, 1, 1);
    assert!(first == run(1, 3, 4, 1) && first == run(1, 3, 1, 4) && first == run(1, 3, 2, 4));
    assert!(first.1[0] != first.1[1] && first.1[..1] == run(1, 1, 1, 1).1);
    assert!(!first.1.contains(&run(2, 1, 1, 1).1[0]));
}

#[test]
fn the_overlays_closure_counts_what_a_recursive_pattern_finds_at_every_step() {
    let more = r#"package more import "urn:retemesh:overlay"
        pattern link(a, b) { Supernode.links(a, b); }
        pattern found(a, b) { find link(a, b); } or { find found(a, c); find link(c, b); }
        @Rate(value = 0.5) rule cut for link(a, b) { remove b from a.links; }"#;
    let builder = Engine::builder().path(format!("{EXAMPLES}/overlay")).text("more.rules", more);
    let agenda = Agenda::new(builder.build().unwrap());

    let (summary, runs) = follow(Simulation::new().steps(1_000).probe("reach").probe("found"), &agenda);
    let History(run) = &runs[0];
    assert_eq!(summary.unwrap().steps, 1_000);
    assert_eq!(run.iter().find(|seen| seen.counts[0] != seen.counts[1]), None);
    assert!(run.windows(2).filter(|pair| pair[1].counts[0] < pair[0].counts[0]).count() > 20);
}

#[test]
fn the_first_run_that_fails_ends_all_and_tells_where_and_when() {
    let rules = "@Rate(value = 1.0) rule r for queue(q) { print q.capacity;
        set q.capacity = q.capacity + 1 + 0 / (q.capacity - 2); }";
    let (outcome, runs) = follow(Simulation::new().steps(9).runs(50).threads(3), &jobs(0, rules));
    let Err(Error::Job(failure)) = outcome else { panic!("{outcome:?}") };
    assert!(["a.rules:3:9", "(run 1, step 3)"].iter().all(|part| failure.to_string().contains(part)), "{failure}");
    let printed = runs.iter().flat_map(|History(run)| run).flat_map(|seen| &seen.printed);
    assert_eq!(printed.collect::<Vec<_>>(), ["0", "1", "2"]);
}

#[test]
fn what_takes_no_part_gets_a_warning() {
    let rules = format!("{DECAY} disappeared {{ create k : Job; }} rule idle for queue(q) {{ delete q; }}");
    let (summary, _) = follow(Simulation::new().time(99.0).runs(2), &jobs(3, &rules));
    let Summary { steps, warnings, .. } = summary.unwrap();
    let messages: Vec<_> = warnings.iter().map(|warning| &warning.message).collect();
    assert_eq!(steps, 6);
    assert_eq!(
        messages,
        ["rule `idle` has no `@Rate`, so it never fires", "rule `decay` runs only its first job in a simulation"]
    );
}

#[test]
fn what_cannot_be_simulated_is_refused() {
    let (some, idle) = (|| Simulation::new().steps(5), || Rule::new("idle", "job", |_| Ok(())));
    let cases = [
        (Simulation::new(), DECAY, "needs a number of steps or a time"),
        (some().time(f64::NAN), DECAY, "the time must be finite and above zero"),
        (some().runs(0), DECAY, "at least one run"),
        (some().probe("jobs"), DECAY, "did you mean `job`?"),
        (some(), "rule r for job(j) {}", "no rule has a `@Rate`"),
        (some().rule(-1.0, idle), "", "rule `idle` needs a finite rate above zero"),
        (some().rule(f64::MAX, idle), "", "the sum of the rates is too large"),
        (some().rule(1e-320, idle), "", "the time is too large"),
    ];
    for (simulation, rules, phrase) in cases {
        let refusal = simulation.run(&jobs(2, rules)).unwrap_err().to_string();
        assert!(refusal.contains(phrase), "no {phrase:?} in {refusal}");
    }
}
