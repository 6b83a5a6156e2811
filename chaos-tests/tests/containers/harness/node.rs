//! One container, and what can befall it.

use std::cell::Cell;
use std::fs;
use std::net::Ipv4Addr;
use std::path::PathBuf;

use rustix::process::{Pid, Signal, kill_process};
use testcontainers::{ContainerAsync, GenericImage};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::site::NETWORK;
use super::{PATIENCE, docker, until};

/// The exit code of a container that got SIGKILL.
const KILLED: i64 = 128 + 9;

pub struct Node {
    pub name: String,
    container: ContainerAsync<GenericImage>,
    address: Cell<Ipv4Addr>,
    pid: Cell<i32>,
}

impl Node {
    pub(super) async fn of(name: String, container: ContainerAsync<GenericImage>) -> Self {
        let node = Self { name, container, address: Ipv4Addr::UNSPECIFIED.into(), pid: 0.into() };
        node.locate().await;
        node
    }

    async fn locate(&self) {
        let found = self.inspect("{{.State.Pid}} {{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}").await;
        let (pid, address) = found.split_once(' ').unwrap_or_else(|| panic!("{} has ended at once", self.name));
        self.pid.set(pid.parse().unwrap());
        self.address.set(address.parse().unwrap());
    }

    async fn inspect(&self, format: &str) -> String {
        docker(&["inspect", "--format", format, self.container.id()]).await
    }

    pub fn address(&self) -> Ipv4Addr {
        self.address.get()
    }

    /// Its process on this machine. The number would be a stranger's if it had ended, or if Docker ran elsewhere.
    pub(super) fn pid(&self) -> i32 {
        let groups = fs::read_to_string(format!("/proc/{}/cgroup", self.pid.get())).unwrap_or_default();
        assert!(groups.contains(self.container.id()), "{} does not run on this machine", self.name);
        self.pid.get()
    }

    /// How this machine reaches an absolute path of the running container.
    pub fn file(&self, path: &str) -> PathBuf {
        format!("/proc/{}/root{path}", self.pid()).into()
    }

    /// Not through Docker, which takes so long that several would not die at the same moment.
    pub fn kill(&self) {
        kill_process(Pid::from_raw(self.pid()).unwrap(), Signal::KILL).unwrap();
    }

    /// Waits until Docker has seen it die of [`Node::kill`].
    pub async fn killed(&self) {
        assert_eq!(self.exit_code().await, KILLED, "{} has ended otherwise", self.name);
    }

    /// Sends SIGTERM, upon which it must end well.
    pub async fn stop(&self) {
        self.container.stop_with_timeout(Some(PATIENCE.as_secs() as i32)).await.unwrap();
        assert_eq!(self.exit_code().await, 0, "{} has not ended well", self.name);
    }

    async fn exit_code(&self) -> i64 {
        let code = async || self.container.exit_code().await.unwrap().ok_or_else(|| "it runs".into());
        until(&format!("{} has ended", self.name), code).await
    }

    pub async fn pause(&self) {
        self.container.pause().await.unwrap();
    }

    pub async fn resume(&self) {
        self.container.unpause().await.unwrap();
    }

    /// Starts it again where it was. Left to itself, Docker would give it the first address that is free.
    pub async fn start(&self) {
        self.start_at(self.address()).await;
    }

    pub async fn start_at(&self, address: Ipv4Addr) {
        self.connect(address, &[]).await;
        self.container.start().await.unwrap();
        self.locate().await;
        assert_eq!(self.address(), address);
    }

    /// Plugs it in anew, with more names, which several may share. They last until it is started again.
    pub async fn connect(&self, address: Ipv4Addr, aliases: &[&str]) {
        let (id, address) = (self.container.id(), address.to_string());
        docker(&["network", "disconnect", NETWORK, id]).await;
        let mut connect = vec!["network", "connect", "--ip", &address, NETWORK, id];
        connect.extend(aliases.iter().flat_map(|alias| ["--alias", alias]));
        docker(&connect).await;
    }

    /// Of all its lives.
    pub async fn logs(&self) -> String {
        String::from_utf8_lossy(&self.container.stderr_to_vec().await.unwrap()).into_owned()
    }

    pub async fn probe(&self, port: u16, path: &str) -> Result<(), String> {
        probe(self.address(), port, path).await.map_err(|fault| format!("{}: {fault}", self.name))
    }
}

/// Succeeds if a GET is answered with 200.
pub async fn probe(address: Ipv4Addr, port: u16, path: &str) -> Result<(), String> {
    let get = async {
        let (mut stream, mut answer) = (TcpStream::connect((address, port)).await?, String::new());
        stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await?;
        stream.read_to_string(&mut answer).await.map(|_| answer)
    };
    let answer = get.await.map_err(|error| format!("{path} is not answered: {error}"))?;
    match answer.split(' ').nth(1) {
        Some("200") => Ok(()),
        status => Err(format!("{path} is answered with {}", status.unwrap_or("nothing"))),
    }
}
