//! Addresses as users write them: `HOST[:PORT]`.

use std::net::{Ipv6Addr, SocketAddr};

use crate::Error;

pub const DEFAULT_PORT: u16 = 7400;

/// The host, without the brackets of IPv6, and the port.
pub fn split_address(address: &str) -> Result<(&str, u16), Error> {
    let wrong = || Error::Address(format!("{address:?} is no address: write HOST, HOST:PORT or [IPV6]:PORT"));
    if address.parse::<Ipv6Addr>().is_ok() {
        return Ok((address, DEFAULT_PORT));
    }
    let (host, port) = match address.rsplit_once(':') {
        Some((host, port)) if !address.ends_with(']') => (host, port.parse().map_err(|_| wrong())?),
        _ => (address, DEFAULT_PORT),
    };
    let is_in_name = |character: char| character.is_ascii_alphanumeric() || "-._".contains(character);
    match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        _ if port == 0 => Err(wrong()),
        Some(inner) if format!("{host}:{port}").parse::<SocketAddr>().is_ok() => Ok((inner, port)),
        None if !host.is_empty() && host.chars().all(is_in_name) => Ok((host, port)),
        _ => Err(wrong()),
    }
}

/// All that `address` stands for at present: at least one, and each once.
pub async fn resolve(address: &str) -> Result<Vec<SocketAddr>, Error> {
    let (host, port) = split_address(address)?;
    let unknown = |cause: String| Error::Address(format!("cannot resolve {host}: {cause}"));
    let found = tokio::net::lookup_host((host, port)).await.map_err(|error| unknown(error.to_string()))?;
    let mut found: Vec<SocketAddr> = found.map(canonical).collect();
    found.sort_unstable();
    found.dedup();
    if found.is_empty() { Err(unknown("it has no address".to_owned())) } else { Ok(found) }
}

/// A socket for both families shows an IPv4 peer as `::ffff:a.b.c.d`, which an IPv4 socket cannot dial.
pub(crate) fn canonical(mut address: SocketAddr) -> SocketAddr {
    address.set_ip(address.ip().to_canonical());
    address
}
