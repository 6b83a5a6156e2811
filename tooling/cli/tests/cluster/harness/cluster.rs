//! Coordinators `c1`, `c2`, … and workers `w1`, `w2`, …, each a process that a test may end and start again.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::process::Command;

use retemesh_client::{Client, Identity};
use rustix::process::Signal;
use serde_json::Value as Json;

use super::{PATIENCE, Port, Process, Site, eventually, json};
use crate::common::Outcome;

pub struct Cluster {
    running: BTreeMap<String, Member>,
    /// Kept for their logs.
    ended: Vec<Process>,
    ports: BTreeMap<String, Port>,
    variables: Vec<(String, String)>,
    site: Site,
}

pub struct Member {
    pub process: Process,
    pub http: String,
}

impl Cluster {
    /// A cluster that serves the example.
    pub fn railway(coordinators: usize, workers: usize) -> Self {
        Self::at(Site::new()).start(coordinators, workers).loaded()
    }

    /// A cluster that serves a generated model, and takes a snapshot every hundred transactions or so.
    pub fn generated(size: u32, coordinators: usize, workers: usize) -> Self {
        let site = Site::new();
        site.generate(size);
        Self::at(site).with("RETEMESH_SNAPSHOT_BYTES", "16K").start(coordinators, workers).loaded()
    }

    pub fn at(site: Site) -> Self {
        Self { running: BTreeMap::new(), ended: Vec::new(), ports: BTreeMap::new(), variables: Vec::new(), site }
    }

    /// Sets a variable for every member and client command.
    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    pub fn start(mut self, coordinators: usize, workers: usize) -> Self {
        let coordinators: Vec<_> = (1..=coordinators).map(|number| format!("c{number}")).collect();
        self.ports.extend(coordinators.iter().map(|name| (name.clone(), Port::reserve())));
        coordinators.iter().for_each(|name| self.launch(name));
        (1..=workers).for_each(|number| self.launch(&format!("w{number}")));
        self.settle();
        self
    }

    pub fn loaded(self) -> Self {
        assert!(self.run("load railway").results().starts_with("version 0: "));
        self.settle();
        self
    }

    /// The command line of a member, whose role is the first letter of its name. Its data is in a folder of that name.
    pub fn member_command(&mut self, name: &str) -> Command {
        let role = if name.starts_with('c') {
            let address = self.ports.entry(name.into()).or_insert_with(Port::reserve).address();
            let peers = if self.ports.len() > 1 { format!("--peers {}", self.addresses()) } else { String::new() };
            format!("coordinator --identity certs/coordinator --data {name} --listen {address} {peers}")
        } else {
            format!("worker --identity certs/worker --cluster {}", self.addresses())
        };
        let mut command = self.site.command(&format!("{role} --name {name} --http 127.0.0.1:0 --log-format json"));
        command.envs(self.variables.iter().cloned()).env("OTEL_SERVICE_NAME", name);
        command
    }

    /// Starts a new member, or an old one again.
    pub fn launch(&mut self, name: &str) {
        let process = Process::spawn(&mut self.member_command(name));
        let line = process.line();
        let ["listening", _, "http", http] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line:?}") };
        assert!(self.running.insert(name.into(), Member { process, http: http.into() }).is_none());
    }

    /// `kill -9`, to all at once.
    pub fn kill(&mut self, names: &[impl AsRef<str>]) {
        names.iter().for_each(|name| self.member(name.as_ref()).process.signal(Signal::KILL));
        names.iter().for_each(|name| drop(self.wait(name.as_ref())));
    }

    /// Sends SIGTERM, and expects a clean end.
    #[track_caller]
    pub fn terminate(&mut self, name: &str) {
        self.member(name).process.signal(Signal::TERM);
        self.wait(name).ends_with(0, &[]);
    }

    #[track_caller]
    pub fn wait(&mut self, name: &str) -> Outcome {
        let Member { mut process, .. } = self.running.remove(name).unwrap();
        let outcome = process.wait();
        self.ended.push(process);
        outcome
    }

    pub fn member(&self, name: &str) -> &Member {
        &self.running[name]
    }

    /// Of the members that run.
    pub fn names(&self) -> Vec<String> {
        self.running.keys().cloned().collect()
    }

    /// Of all coordinators, with commas between them.
    pub fn addresses(&self) -> String {
        self.ports.values().map(|port| port.address().to_string()).collect::<Vec<_>>().join(",")
    }

    /// A client command, by a writer.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.site.command(arguments);
        command.envs(self.variables.iter().cloned()).env("OTEL_SERVICE_NAME", "client");
        command.env("RETEMESH_CLUSTER", self.addresses()).env("RETEMESH_IDENTITY", "certs/writer");
        command.env("RETEMESH_TIMEOUT", PATIENCE.as_secs().to_string());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    pub fn spawn(&self, arguments: &str) -> Process {
        Process::spawn(&mut self.command(arguments))
    }

    /// Applies transactions, and gives the versions that were printed.
    #[track_caller]
    pub fn apply(&self, changes: &str) -> String {
        self.write("some.jsonl", changes);
        self.run("apply some.jsonl").results()
    }

    pub fn client(&self, role: &str) -> Client {
        let identity = Identity::load(self.path("certs").join(role)).unwrap();
        let builder = Client::builder().identity(identity).timeout(PATIENCE);
        self.addresses().split(',').fold(builder, |builder, address| builder.address(address)).build().unwrap()
    }

    /// The line of `retemesh status` for each name.
    #[track_caller]
    pub fn status(&self) -> BTreeMap<String, Json> {
        let lines = self.run("status --format jsonl").results();
        lines.lines().map(json).map(|member| (member["name"].as_str().unwrap().into(), member)).collect()
    }

    pub fn leader(&self) -> String {
        self.status().into_iter().find(|(_, member)| member["role"] == "leader").unwrap().0
    }

    /// Waits until the members that run, and no others, vote or hold a container, and the network is up to date.
    #[track_caller]
    pub fn settle(&self) -> BTreeMap<String, Json> {
        eventually("every member takes part", || {
            let status = self.status();
            let takes_part = |member: &Json| match member["role"].as_str() {
                Some("worker") => member["up"] == true && member["container"].is_u64(),
                _ => member["up"] == true && member["votes"] == true,
            };
            let is_current = |line: &Json| line["generation"].is_string() && line["published"] == line["version"];
            let present = status.iter().filter(|(_, member)| takes_part(member) && is_current(member));
            let present = present.map(|(name, member)| (name, member["pid"].as_u64()));
            let running = self.running.iter().map(|(name, member)| (name, Some(member.process.id().into())));
            present.eq(running).then_some(status)
        })
    }

    /// Checks that each pattern has the matches that `retemesh run` with these arguments prints.
    #[track_caller]
    pub fn agrees_with_run(&self, arguments: &str) {
        let expected = self.site.run(&format!("run {arguments} --format jsonl")).results();
        assert_ne!(expected, "");
        for line in expected.lines() {
            let query = format!("query {} --format jsonl", json(line)["pattern"].as_str().unwrap());
            assert_eq!(self.run(&query).results().trim_end(), line);
        }
    }
}

impl Deref for Cluster {
    type Target = Site;

    fn deref(&self) -> &Site {
        &self.site
    }
}
