//! Three members of etcd on loopback, with its default settings, on the disk that retemesh gets.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::process::Command;

use super::{CLIENTS, LOAD_TIME, Site};
use crate::child::Child;
use crate::sample::{Failure, Sample};

const MEMBERS: usize = 3;

pub fn puts(site: &Site, etcd: &Path) -> Result<Sample, Failure> {
    let addresses = free_addresses(2 * MEMBERS)?;
    let (for_clients, for_peers) = addresses.split_at(MEMBERS);
    let cluster: Vec<_> = (0..MEMBERS).map(|member| format!("m{member}=http://{}", for_peers[member])).collect();
    let start = |member: usize| {
        let (name, mut command) = (format!("m{member}"), Command::new(etcd));
        let [client, peer] = [for_clients, for_peers].map(|addresses| format!("http://{}", addresses[member]));
        command.args(["--name", &name, "--initial-cluster", &cluster.join(",")]);
        command.args(["--listen-client-urls", &client, "--advertise-client-urls", &client]);
        command.args(["--listen-peer-urls", &peer, "--initial-advertise-peer-urls", &peer]);
        site.start(&name, command.arg("--data-dir").arg(site.scratch.join(&name)))
    };
    let mut members: Vec<Child> = match (0..MEMBERS).map(start).collect() {
        Err::<_, io::Error>(error) if error.kind() == ErrorKind::NotFound => {
            return Err(Failure::NotRun(format!("there is no `{}`; --etcd names one", etcd.display())));
        }
        members => members?,
    };
    let load = [CLIENTS.to_string(), LOAD_TIME.as_millis().to_string()];
    let sample = site.yardstick("etcd-puts", load.into_iter().chain(for_clients.iter().map(SocketAddr::to_string)));
    members.iter_mut().try_for_each(Child::check)?;
    members.into_iter().for_each(Child::kill);
    sample
}

fn free_addresses(count: usize) -> io::Result<Vec<SocketAddr>> {
    let listeners: Vec<_> =
        (0..count).map(|_| TcpListener::bind((Ipv4Addr::LOCALHOST, 0))).collect::<Result<_, _>>()?;
    listeners.iter().map(TcpListener::local_addr).collect()
}
