//! The HTTP port of `dev`. It is served here and not by a member, so that it stays whichever of them is killed.

use std::net::SocketAddr;
use std::path::{self, Path, PathBuf};

use retemesh_client::Builder;
use retemesh_transport::Role;
use retemesh_types::Diagnostic;
use tokio::sync::watch;

use super::files::failed;
use crate::failure::{Failure, show};
use crate::serve::arguments::Dev;
use crate::serve::certs;
use crate::serve::front::{Front, NEEDS_TLS};
use crate::serve::process::reachable;

const NO_API: &str = "only probes and metrics are served here: off loopback the API needs --http-cert and --http-key";

#[derive(Default)]
pub struct Console {
    pub address: Option<SocketAddr>,
    /// The file of the tokens, and a link that carries one, if the API is served.
    pub tokens: Option<PathBuf>,
    pub link: Option<String>,
}

impl Console {
    /// `first` is where the first coordinator serves its probes and metrics.
    pub fn open(
        arguments: &Dev,
        identities: &Path,
        client: Builder,
        first: watch::Receiver<Option<SocketAddr>>,
    ) -> Result<Console, Failure> {
        let Some(front) = arguments.http.map(Front::bind).transpose()? else { return Ok(Console::default()) };
        let (address, probes) = (front.address, retemesh_http::probes_of(first));
        if arguments.api.would_expose(address) {
            let message = format!("{address} serves only probes and metrics, since the API needs TLS off loopback");
            show([Diagnostic::warning(message).with_help(NEEDS_TLS.to_owned())]);
            front.open_probes(probes, NO_API)?;
            return Ok(Console { address: Some(address), ..Console::default() });
        }
        let tokens = match &arguments.api.http_tokens {
            Some(given) => path::absolute(given).map_err(failed("find", given))?,
            None => certs::provide_tokens(identities)?.path,
        };
        let api = arguments.api.read(&tokens, arguments.limits.to_limits())?;
        let scheme = if api.tls.is_some() { "https" } else { "http" };
        let token = api.tokens.of(Role::Writer).or(api.tokens.of(Role::Reader)).unwrap_or_default();
        // The fragment is read as a query is, where a plus stands for a space.
        let link = format!("{scheme}://{}/#token={}", reachable(address), token.replace('+', "%2B"));
        front.open_api(probes, api, client)?;
        Ok(Console { address: Some(address), tokens: Some(tokens), link: Some(link) })
    }
}
