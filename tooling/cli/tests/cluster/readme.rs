//! The README's commands, as it has them. The binary under test stands in for the one that `cargo` would build.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use rustix::process::Signal;
use serde_json::Value as Json;

use crate::common::{BINARY, Outcome, isolated};
use crate::harness::{Process, Site, eventually, json};

const README: &str = include_str!("../../../../README.md");
const ADDRESS: &str = "127.0.0.1:7480";

fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn blocks(text: &str, language: &str) -> impl Iterator<Item = String> {
    text.split("```").skip(1).step_by(2).filter_map(move |block| Some(block.strip_prefix(language)?[1..].to_owned()))
}

fn commands(text: &str) -> Vec<String> {
    blocks(text, "sh").collect::<String>().replace("\\\n", "").lines().map(String::from).collect()
}

fn shell(site: &Site, line: &str) -> Command {
    let (installed, inherited) = (Path::new(BINARY).parent().unwrap().to_owned(), env::var_os("PATH").unwrap());
    let mut shell = Command::new("bash");
    for (name, value) in site.command("").get_envs() {
        match value {
            Some(value) => shell.env(name, value),
            None => shell.env_remove(name),
        };
    }
    shell.env("PATH", env::join_paths([installed].into_iter().chain(env::split_paths(&inherited))).unwrap());
    shell.env("no_proxy", "127.0.0.1").current_dir(site.path("empty")).args(["-euo", "pipefail", "-c", line]);
    shell
}

#[test]
fn the_first_command_runs_the_example() {
    let arguments = commands(README)[0].strip_prefix("cargo run -- ").unwrap().to_owned();
    let outcome = Outcome::of(isolated(BINARY).current_dir(checkout()).args(arguments.split(' ')));
    assert_eq!(outcome.results(), include_str!("../run/example.txt"));
}

#[test]
fn the_tour_does_what_it_says() {
    let tour = README.split("\n## ").find(|section| section.starts_with("A tour")).unwrap();
    let [install, init, dev, edit, why, kill, status] = commands(tour).try_into().unwrap();
    let installed = checkout().join(install.strip_prefix("cargo install --locked --path ").unwrap());
    assert_eq!(installed.canonicalize().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")).canonicalize().unwrap());

    let site = Site::new();
    fs::create_dir(site.path("empty")).unwrap();
    Outcome::of(&mut shell(&site, &init)).results();
    let mut dev = Process::spawn(&mut shell(&site, &format!("exec {}", dev.replace(ADDRESS, "127.0.0.1:0"))));
    let link = std::iter::repeat_with(|| dev.line()).find_map(|line| Some(line.split_once("http://")?.1.to_owned()));
    let link = link.unwrap();
    let (address, token) = link.split_once("/#token=").unwrap();
    let run = |line: &str| Outcome::of(&mut shell(&site, &line.replace(ADDRESS, address))).ends_with(0, &[]);
    let count = |pattern: &str| {
        json(&run(&format!("curl -H 'Authorization: Bearer {token}' {address}/v1/query/{pattern}")))["count"].clone()
    };
    assert!(run(&format!("curl 'http://{link}'")).contains("<title>retemesh"));

    assert_eq!(count("switchSet"), 0);
    run(&edit);
    assert_eq!(count("switchSet"), 1);
    assert_eq!(Some(run(&why)), blocks(tour, "text").next());

    let worker = || -> Option<Json> {
        let mut members = run("retemesh status --format jsonl").lines().map(json).collect::<Vec<_>>().into_iter();
        members.find(|member| member["name"] == "worker-1" && !member["container"].is_null())
    };
    let killed = worker().unwrap();
    run(&kill);
    assert!(run(&status).contains("worker-2"));
    assert_eq!(count("switchSet"), 1);
    eventually("the worker has a share again", || worker().filter(|worker| worker["pid"] != killed["pid"]));

    assert_eq!(count("posLength"), 1);
    site.write("empty/station/model.xmi", site.read("empty/station/model.xmi").replace("-240", "240"));
    eventually("the save has arrived", || (count("posLength") == 0).then_some(()));

    dev.signal(Signal::INT);
    dev.wait().ends_with(0, &[]);
}
