//! What a coordinator's process and a worker's have in common.

use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr};
use std::thread;

use retemesh_telemetry::{Guard, Logs};
use retemesh_transport::{Identity, Role};

use super::arguments::{LogFormat, Server};
use super::{bad_usage, credentials_failure};
use crate::failure::Failure;
use crate::report::print;

impl Server {
    pub(super) fn identity(&self, role: Role) -> Result<Identity, Failure> {
        let identity = Identity::load(&self.identity).map_err(credentials_failure)?;
        if identity.role() != role {
            let (place, found) = (self.identity.display(), identity.role());
            let help = format!("`retemesh certs DIR` makes one for a {role} in DIR/{role}");
            return Err(bad_usage(format!("{place} is the identity of a {found}, not of a {role}"), &help));
        }
        Ok(identity)
    }

    pub(super) fn telemetry(&self, role: Role) -> Guard {
        let logs = match self.log_format {
            LogFormat::Json => Logs::Json,
            LogFormat::Text => Logs::Text,
        };
        retemesh_telemetry::start(&format!("retemesh-{role}"), logs)
    }
}

/// Says where the member listens.
pub fn announce(address: SocketAddr, http: Option<SocketAddr>) -> Result<(), Failure> {
    print(|out| writeln!(out, "listening {address}{}", http_ending(http)))
}

pub fn http_ending(http: Option<SocketAddr>) -> String {
    http.map(|http| format!(" http {http}")).unwrap_or_default()
}

/// Where this machine reaches one that listens on `address`.
pub fn reachable(address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() { (Ipv4Addr::LOCALHOST, address.port()).into() } else { address }
}

/// At least two: even on one core, a long answer must not hold up the heartbeats.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(0, usize::from).max(2)
}

pub fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}
