//! `retemesh simulate` on files.

use std::fs;

use retemesh_bench::Kind;
use serde_json::Value as Json;
use tempfile::TempDir;

use crate::transform::{examples, retemesh, ring};

fn read(folder: &TempDir, file: &str) -> String {
    fs::read_to_string(folder.path().join(file)).unwrap()
}

#[test]
fn the_queue_example_meets_its_formula_in_each_format() {
    let run = |flags| retemesh(examples(), &format!("simulate queue --probe length {flags}")).results();
    let line: Json = serde_json::from_str(&run("--time 500 --runs 8 --format jsonl")).unwrap();
    let [mean, ci95] = ["mean", "ci95"].map(|field| line[field].as_f64().unwrap());
    assert!(line["probe"] == "queue.length" && (mean - 946.0 / 665.0).abs() < ci95 && ci95 < 0.15, "{line}");

    assert_eq!(run("--steps 1 --format jsonl"), "{\"probe\":\"queue.length\",\"mean\":0.0,\"ci95\":null}\n");
    assert_eq!(run("--steps 1 --format csv").lines().collect::<Vec<_>>(), ["probe,mean,ci95", "queue.length,0.0,"]);
    let table = run("--steps 1 --runs 2");
    assert_eq!(table.split_whitespace().collect::<Vec<_>>(), ["probe", "mean", "ci95", "queue.length", "0", "0"]);
}

#[test]
fn the_overlay_example_is_ten_generated_islands_which_grow_together() {
    let folder = TempDir::new().unwrap();
    Kind::Overlay.at(10).write(1, folder.path()).unwrap();
    assert_eq!(read(&folder, "model.xmi"), fs::read_to_string(examples().join("overlay/islands.xmi")).unwrap());

    retemesh(folder.path(), "simulate . --time 5 --trace t.csv --timings t.json").results();
    let trace = read(&folder, "t.csv");
    let rows: Vec<Vec<_>> = trace.lines().map(|line| line.split(',').collect()).collect();
    let start = &serde_json::from_str::<Json>(&read(&folder, "answers.json")).unwrap()["counts"]["start"];
    assert_eq!(rows[0], ["run", "step", "time", "rule", "overlay.node", "overlay.reach"]);
    assert_eq!(rows[1], ["1", "0", "0.0", "", &start["node"].to_string(), &start["reach"].to_string()]);

    let firings = |rule| rows.iter().filter(|row| row[3].strip_prefix("overlay.") == Some(rule)).count();
    assert!(["connect", "disconnect", "promote", "demote", "link"].map(firings).iter().all(|&count| count > 5));
    let (end, steps) = (&rows[rows.len() - 1], rows.len() - 3);
    let nodes = 1_000 + firings("createClient") - firings("deleteClient");
    assert_eq!(end[..5], ["1", &steps.to_string(), "5.0", "", &nodes.to_string()]);
    assert!(end[5].parse::<u64>().unwrap() > 5_000, "{end:?}");
    assert_eq!(serde_json::from_str::<Json>(&read(&folder, "t.json")).unwrap()["transactions"], steps);
}

#[test]
fn one_seed_gives_the_same_bytes_on_any_threads_and_containers() {
    let folder = TempDir::new().unwrap();
    Kind::Overlay.at(3).write(1, folder.path()).unwrap();
    let run = |flags| {
        let command = format!("simulate . --steps 500 --runs 3 --format csv --trace t.csv --plot p.svg {flags}");
        [retemesh(folder.path(), &command).results(), read(&folder, "t.csv"), read(&folder, "p.svg")]
    };
    let first @ [_, trace, plot] = &run("--seed 5 --threads 1 --containers 1");
    assert!(*first == run("--seed 5 --threads 4 --containers 1") && *first == run("--seed 5 --containers 4"));
    assert!(first.iter().zip(run("--seed 6")).all(|(one, other)| *one != other));

    let places = trace.lines().skip(1).map(|line| line.split(',').take(2).collect::<Vec<_>>().join(" "));
    assert!(places.eq((1..=3).flat_map(|run| (0..=500).map(move |step| format!("{run} {step}")))));
    assert!(["overlay.node: mean ", "overlay.reach: mean ", "3 runs"].iter().all(|text| plot.contains(text)));
    assert!(plot.starts_with("<svg") && plot.matches("<polygon").count() == 2);
}

#[test]
fn runs_print_in_their_order_and_a_dead_end_is_told() {
    let folder = ring("@Rate(value = 1.0) rule r for turns(p, 0) { print p; set p.turns = 1; }");
    let run = |threads| retemesh(folder.path(), &format!("simulate . --steps 9 --runs 20 --threads {threads}"));
    let outcome = run(4);
    assert_eq!(outcome.stderr, run(1).stderr);
    assert_eq!(outcome.stderr.lines().filter(|line| line.starts_with("//@processes.")).count(), 40);
    outcome.ends_with(0, &["20 of 20 runs came to a state where no rule can fire"]);
}

#[test]
fn a_run_that_takes_no_time_or_an_extreme_one_has_a_plot() {
    for (rate, end) in [("1.0", "--steps 0"), ("1e300", "--steps 3"), ("1e-300", "--steps 3"), ("1.0", "--time 1e-320")]
    {
        let folder = ring(&format!("@Rate(value = {rate}) rule r for turns(p, _) {{}}"));
        retemesh(folder.path(), &format!("simulate . --plot p.svg {end}")).results();
        let plot = read(&folder, "p.svg");
        assert!(plot.contains("turns: mean 2.0000") && !plot.contains("NaN"), "{rate} {end}: {plot}");
    }
}

#[test]
fn a_failure_leaves_the_files_as_they_were() {
    let folder = ring("@Rate(value = 1.0) rule r for turns(p, n) {\nset p.turns = 1 / n; }");
    fs::write(folder.path().join("t.csv"), "earlier").unwrap();
    let run = |flags| retemesh(folder.path(), &format!("simulate . {flags}"));
    run("--steps 5 --trace t.csv --plot p.svg").refuses(&["a.rules:3:1", "division by zero", "(run 1, step 1)"]);
    run("--runs 2").refuses(&["--steps", "--time"]);
    run("--time -1").refuses(&["the time must be finite and above zero"]);
    run("--steps 5 --probe turn").refuses(&["did you mean `turns`?"]);
    run("--steps 5 --trace p.svg --plot ./p.svg").refuses(&["--trace and --plot name the same file"]);
    run("--steps 5 --trace t.csv --plot absent/p.svg").ends_with(3, &["cannot write absent/p.svg"]);
    assert_eq!((&*read(&folder, "t.csv"), fs::read_dir(folder.path()).unwrap().count()), ("earlier", 4));
}
