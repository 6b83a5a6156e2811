//! Keeps the pages of other sites from using a visitor's browser to reach this server.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::Method;
use axum::http::uri::Authority;

use crate::fault::{Fault, Kind, Result};

pub fn check(request: &Request, is_encrypted: bool) -> Result<()> {
    let header = |name| request.headers().get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
    let refuse = |message: String| Err(Fault::new(Kind::Forbidden, message));
    let host = header("host");
    // Any site can have its name lead to loopback, and only a certificate would give that away.
    if let Some(host) = host.as_deref().filter(|host| !is_encrypted && !is_loopback(host)) {
        return refuse(format!("without TLS this server answers to localhost only, and not to `{host}`"));
    }
    // The browser's own idea of the port counts, which a tunnel makes another than ours.
    let own = format!("{}://{}", if is_encrypted { "https" } else { "http" }, host.unwrap_or_default());
    if let Some(origin) = header("origin").filter(|origin| !origin.eq_ignore_ascii_case(&own)) {
        return refuse(format!("requests from another origin are refused, and this one is from `{origin}`"));
    }
    let is_foreign = header("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
    let opens_console = request.method() == Method::GET
        && request.uri().path() == "/"
        && header("sec-fetch-dest").is_some_and(|destination| destination == "document");
    if is_foreign && !opens_console {
        return refuse("requests from another origin are refused".into());
    }
    Ok(())
}

fn is_loopback(host: &str) -> bool {
    let Ok(authority) = host.parse::<Authority>() else { return false };
    let name = authority.host().trim_matches(['[', ']']).trim_end_matches('.').to_ascii_lowercase();
    match name.parse::<IpAddr>() {
        Ok(address) => address.to_canonical().is_loopback(),
        Err(_) => name == "localhost" || name.ends_with(".localhost"),
    }
}
