//! Where the coordinators listen. Their logs hold their addresses, so a data directory keeps them for good.

use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::path::Path;
use std::{fs, iter};

use super::files::{failed, replace};
use crate::failure::Failure;
use crate::serve::arguments::Dev;
use crate::serve::bad_usage;
use crate::serve::process::reachable;

/// Those of the last start, and free ports for any further coordinators.
pub fn settle(data: &Path, arguments: &Dev) -> Result<Vec<SocketAddr>, Failure> {
    let path = data.join("addresses");
    let mut addresses = read(&path)?;
    let (kept, place) = (addresses.len(), data.display());
    let count = arguments.coordinators.map_or(kept.max(1), usize::from);
    if count < kept {
        let message = format!("the cluster in {place} has {kept} coordinators, and cannot start with {count}");
        return Err(bad_usage(message, "leave --coordinators out, or choose another --data"));
    }
    if let (Some(first), Some(asked)) = (addresses.first_mut(), arguments.listen) {
        let listen = SocketAddr::new(asked.ip(), if asked.port() == 0 { first.port() } else { asked.port() });
        if reachable(listen) != reachable(*first) {
            let message = format!("the cluster in {place} is at {}, and cannot move to {asked}", reachable(*first));
            return Err(bad_usage(message, "leave --listen out, or choose another --data"));
        }
        *first = listen;
    }

    let first = addresses.first().copied().or(arguments.listen).unwrap_or((Ipv4Addr::LOCALHOST, 0).into());
    let wanted = iter::once(first).chain(iter::repeat(any_port_beside(first))).take(count).skip(kept);
    // All are held until all are chosen, so that they differ.
    let mut held = Vec::new();
    for address in wanted {
        let failure = |error| Failure::system(format!("cannot listen on {address}: {error}"));
        let socket = UdpSocket::bind(address).map_err(failure)?;
        addresses.push(socket.local_addr().map_err(failure)?);
        held.push(socket);
    }
    // Listening on all interfaces is asked for each time.
    replace(&path, &addresses.iter().map(|&address| reachable(address).to_string()).collect::<Vec<_>>().join("\n"))?;
    Ok(addresses)
}

fn read(path: &Path) -> Result<Vec<SocketAddr>, Failure> {
    let text = match fs::read_to_string(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
        other => other.map_err(failed("read", path))?,
    };
    let damaged = |word| Failure::system(format!("{} is damaged: {word:?} is no address", path.display()));
    text.split_whitespace().map(|word| word.parse().map_err(|_| damaged(word))).collect()
}

/// On loopback, in the family that can reach `address`.
pub fn any_port_beside(address: SocketAddr) -> SocketAddr {
    let ip: IpAddr = if reachable(address).is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() };
    SocketAddr::new(ip, 0)
}
