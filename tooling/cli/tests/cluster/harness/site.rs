//! A scratch folder in which commands run, apart from the user's own clusters.

use std::fs;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket};
use std::path::{Path, PathBuf};
use std::process::Command;

use parking_lot::{Condvar, Mutex};
use retemesh_bench::railway::{Scenario, generate, generate_edits};
use tempfile::TempDir;

use super::Process;
use crate::common::{BINARY, EXAMPLE, Outcome, isolated};

/// More clusters at once would starve each other's heartbeats on a small machine.
static VACANCIES: Mutex<usize> = Mutex::new(2);
static VACATED: Condvar = Condvar::new();

/// It starts with a copy of the example in `railway/`, and identities in `certs/`.
pub struct Site(TempDir);

impl Site {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let mut vacancies = VACANCIES.lock();
        VACATED.wait_while(&mut vacancies, |vacancies| *vacancies == 0);
        *vacancies -= 1;
        drop(vacancies);

        let site = Self(folder);
        fs::create_dir(site.path("railway")).unwrap();
        for file in fs::read_dir(EXAMPLE).unwrap().flatten() {
            fs::copy(file.path(), site.path("railway").join(file.file_name())).unwrap();
        }
        site.run("certs certs").ends_with(0, &[]);
        site
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Writes a pattern file over the railway metamodel, whose patterns start on line 3.
    pub fn write_patterns(&self, package: &str, patterns: &str) {
        let import = r#"import "http://www.semanticweb.org/ontologies/2015/trainbenchmark""#;
        self.write(&format!("{package}.vql"), format!("package {package}\n{import}\n{patterns}"));
    }

    /// Replaces the model in `railway/` by one of 1,600 objects for each unit of `size`, and its changes by 200 edits
    /// that leave it as it was.
    pub fn generate(&self, size: u32) {
        let (mut model, mut edits) = (Vec::new(), Vec::new());
        generate(size, Scenario::Repair, 1, &mut model).unwrap();
        generate_edits(size, Scenario::Repair, 1, 100, &mut edits).unwrap();
        self.write("railway/model.xmi", model);
        self.write("railway/changes.jsonl", edits);
    }

    /// `retemesh` with arguments that spaces separate.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = isolated(BINARY);
        command.current_dir(self.0.path()).env("XDG_STATE_HOME", self.path("state")).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    pub fn spawn(&self, arguments: &str) -> Process {
        Process::spawn(&mut self.command(arguments))
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        *VACANCIES.lock() += 1;
        VACATED.notify_one();
    }
}

/// A UDP port on loopback that stays free while its member is down.
///
/// It lies below those that the system hands out. Other tests leave it alone, because the TCP port of its number is held.
pub struct Port(TcpListener);

impl Port {
    pub fn reserve() -> Self {
        let reserve = || {
            let address = (Ipv4Addr::LOCALHOST, fastrand::u16(10_000..32_000));
            let claim = TcpListener::bind(address).ok()?;
            UdpSocket::bind(address).is_ok().then_some(Self(claim))
        };
        super::eventually("a port is free", reserve)
    }

    pub fn address(&self) -> SocketAddr {
        self.0.local_addr().unwrap()
    }
}
