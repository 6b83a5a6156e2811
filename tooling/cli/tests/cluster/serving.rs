//! Making identities, and starting and ending servers.

use std::fs;
use std::net::{TcpListener, UdpSocket};

use retemesh_transport::{Identity, Role};
use rustix::process::Signal;

use crate::harness::{Port, Process, Site, eventually, json};

fn dev(site: &Site, arguments: &str) -> (Process, String) {
    let dev = site.spawn(&format!("dev {arguments}"));
    let line = dev.line();
    assert!(line.starts_with("ready 127.0.0.1:"), "{line}");
    (dev, line)
}

#[test]
fn certs_adds_identities_and_overwrites_nothing() {
    let site = Site::new();
    let keys = || ["certs/authority/ca.key", "certs/reader/tls.key"].map(|name| site.read(name));
    let before = keys();
    assert_eq!(site.run("certs certs --role reader").results(), "kept certs/authority\nkept certs/reader\n");
    assert_eq!(
        site.run("certs certs --role reader --name wall --days 1").results(),
        "kept certs/authority\nmade certs/wall\n"
    );
    let identity = Identity::load(site.path("certs/wall")).unwrap();
    assert_eq!((identity.role(), identity.name()), (Role::Reader, "wall"));

    site.run("certs certs --role writer --name wall").refuses(&["certs/wall is the identity of a reader"]);
    site.run("certs certs --role writer --role reader --name two").refuses(&["exactly one --role"]);
    site.run("certs certs --role writer --name reader").refuses(&["reserved"]);
    site.run("certs certs --role writer --name ../outside").refuses(&["--name"]);
    assert_eq!(keys(), before);

    fs::remove_dir_all(site.path("certs/authority")).unwrap();
    site.run("certs certs --role reader --name late").refuses(&["certs/authority is not"]);
    site.run("certs other --role worker").results();
    fs::rename(site.path("other/authority"), site.path("certs/authority")).unwrap();
    site.run("certs certs").refuses(&["certs/coordinator is from another authority"]);
}

#[test]
fn a_server_that_cannot_start_says_why() {
    let site = Site::new();
    let coordinator = |arguments: &str| site.spawn(&format!("coordinator --data data {arguments}")).wait();
    coordinator("--identity nowhere").refuses(&["nowhere/ca.crt"]);
    coordinator("--identity certs/worker").refuses(&["of a worker, not of a coordinator"]);
    coordinator("--identity certs/coordinator --listen 0.0.0.0:0").refuses(&["--advertise"]);
    coordinator("--identity certs/coordinator --advertise 0.0.0.0:1").refuses(&["not called"]);
    coordinator("--identity certs/coordinator --peers http://host").refuses(&["is no address"]);

    let (udp, tcp) = (UdpSocket::bind("127.0.0.1:0").unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (udp, tcp) = (udp.local_addr().unwrap(), tcp.local_addr().unwrap());
    coordinator(&format!("--identity certs/coordinator --listen {udp}")).ends_with(3, &[&format!("listen on {udp}")]);
    coordinator(&format!("--identity certs/coordinator --listen 127.0.0.1:0 --http {tcp}"))
        .ends_with(3, &[&format!("HTTP on {tcp}")]);
    assert!(!site.path("data").exists());
    site.spawn(&format!("dev --http {tcp}")).wait().ends_with(3, &[&format!("HTTP on {tcp}")]);
    fs::create_dir(site.path("kept")).unwrap();
    site.write("kept/addresses", udp.to_string());
    site.spawn("dev --data kept").wait().ends_with(3, &["coordinator-1 cannot start", &format!("listen on {udp}")]);
}

#[test]
fn variables_stand_for_flags_and_either_signal_ends_a_server() {
    let (site, port) = (Site::new(), Port::reserve());
    let address = port.address().to_string();
    let start = |role: &str, variables: &[(&str, &str)]| {
        let mut command = site.command(role);
        command.env("RETEMESH_IDENTITY", format!("certs/{role}")).env("RETEMESH_HTTP", "");
        Process::spawn(command.envs(variables.iter().copied()))
    };
    for signal in [Signal::TERM, Signal::INT] {
        let mut coordinator = start("coordinator", &[("RETEMESH_DATA", "data"), ("RETEMESH_LISTEN", &address)]);
        assert_eq!(coordinator.line(), format!("listening {address}"));
        let mut worker = start("worker", &[("RETEMESH_CLUSTER", &address)]);
        let name = format!("-{}\"", worker.id());
        let status = || site.run(&format!("status --format jsonl --cluster {address} --identity certs/reader"));
        eventually("the worker has joined", || status().stdout.contains(&name).then_some(()));
        for server in [&mut worker, &mut coordinator] {
            server.signal(signal);
            assert_eq!(server.wait().status, Some(0));
        }
    }
}

#[test]
fn a_killed_dev_leaves_no_member_and_does_not_hinder_the_next() {
    let site = Site::new();
    let (mut first, _) = dev(&site, "--workers 1");
    site.spawn("dev").wait().refuses(&["running already", &first.id().to_string()]);
    let members = site.run("status --format jsonl").results();
    first.signal(Signal::KILL);
    first.wait();
    for member in members.lines().map(json) {
        eventually("its port is free", || UdpSocket::bind(member["address"].as_str().unwrap()).ok());
    }
    site.run("status").ends_with(3, &["no cluster"]);

    let (mut second, _) = dev(&site, "--workers 0");
    second.signal(Signal::INT);
    second.wait().ends_with(0, &[]);
    let left: Vec<_> = fs::read_dir(site.path("state/retemesh")).unwrap().map(|it| it.unwrap().file_name()).collect();
    assert_eq!(left, ["dev.lock"]);
}

#[test]
fn a_data_directory_keeps_the_addresses_of_dev() {
    let (site, port, other) = (Site::new(), Port::reserve(), Port::reserve());
    let (first, line) = dev(&site, &format!("--data kept --coordinators 2 --workers 0 --listen {}", port.address()));
    let mut elsewhere = site.command("dev --data kept");
    Process::spawn(elsewhere.env("XDG_STATE_HOME", site.path("other")))
        .wait()
        .refuses(&["another `retemesh dev` uses"]);
    drop(first);
    site.spawn("dev --data kept --coordinators 1").wait().refuses(&["has 2 coordinators"]);
    site.spawn(&format!("dev --data kept --listen {}", other.address())).wait().refuses(&["cannot move"]);
    let (mut second, again) = dev(&site, "--data kept --workers 0");
    assert_eq!(again, line);
    second.signal(Signal::TERM);
    second.wait().ends_with(0, &[]);
}
