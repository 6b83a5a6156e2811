//! The probes and metrics of another process, on this one's port.

use std::error::Error;
use std::net::SocketAddr;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::response::Response;
use axum::routing::get;
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::timeout;

use crate::fault::{Fault, Kind};

const PATIENCE: Duration = Duration::from_secs(5);

/// `address` is where that process listens, while it does.
pub fn probes_of(address: watch::Receiver<Option<SocketAddr>>) -> Router {
    ["/metrics", "/healthz", "/readyz"].into_iter().fold(Router::new(), |routes, path| {
        let address = address.clone();
        let forward = move || async move {
            let address = *address.borrow();
            let response = async { timeout(PATIENCE, fetch(address?, path)).await.ok()?.ok() };
            response.await.ok_or_else(|| Fault::new(Kind::Unavailable, "the first coordinator does not answer"))
        };
        routes.route(path, get(forward))
    })
}

async fn fetch(address: SocketAddr, path: &str) -> Result<Response, Box<dyn Error + Send + Sync>> {
    let stream = TokioIo::new(TcpStream::connect(address).await?);
    let (mut sender, connection) = hyper::client::conn::http1::handshake(stream).await?;
    tokio::spawn(connection);
    Ok(sender.send_request(Request::get(path).body(Body::empty())?).await?.map(Body::new))
}
