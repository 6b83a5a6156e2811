//! Connections: how many, how long they may dawdle, and their TLS.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;

/// For a handshake, and for the head of each request. A connection that idles for longer is closed.
const OPENING_TIME: Duration = Duration::from_secs(20);
const HEAD_BYTES: usize = 128 << 10;
/// How long the rest of a refused body is read, since closing on it would wipe out the answer.
const LINGERING_TIME: Duration = Duration::from_secs(5);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);
/// The first byte of a handshake, and of no request.
const TLS_RECORD: u8 = 0x16;

/// What one port serves, with and without TLS.
#[derive(Clone)]
pub struct Port {
    pub plain: Router,
    pub encrypted: Option<(TlsAcceptor, Router)>,
}

impl Port {
    /// Further callers wait in the system's queue.
    pub async fn listen(self, listener: TcpListener, connections: usize) {
        let seats = Arc::new(Semaphore::new(connections));
        while let Ok(seat) = Arc::clone(&seats).acquire_owned().await {
            match listener.accept().await {
                Ok((stream, peer)) => {
                    let port = self.clone();
                    tokio::spawn(async move {
                        if let Err(error) = port.attend(stream).await {
                            tracing::debug!(%error, %peer, "an HTTP connection broke");
                        }
                        drop(seat);
                    });
                }
                Err(error) => {
                    tracing::warn!(%error, "an HTTP connection could not be taken");
                    sleep(PAUSE_AFTER_ERROR).await;
                }
            }
        }
    }

    async fn attend(self, stream: TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        // Ends a connection whose reader has vanished, or has stopped reading, a minute later.
        #[cfg(target_os = "linux")]
        {
            _ = socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(Duration::from_secs(60)));
        }
        let Some((acceptor, routes)) = self.encrypted else { return converse(stream, self.plain).await };
        let mut first = [0];
        timeout(OPENING_TIME, stream.peek(&mut first)).await??;
        match first {
            [TLS_RECORD] => converse(timeout(OPENING_TIME, acceptor.accept(stream)).await??, routes).await,
            _ => converse(stream, self.plain).await,
        }
    }
}

async fn converse(mut stream: impl AsyncRead + AsyncWrite + Unpin, routes: Router) -> io::Result<()> {
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(OPENING_TIME).max_buf_size(HEAD_BYTES);
    let served = builder.serve_connection(TokioIo::new(&mut stream), TowerToHyperService::new(routes)).await;
    served.map_err(io::Error::other)?;
    timeout(LINGERING_TIME, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await?.map(drop)
}
