//! From a request to a call of the cluster: who asks, whether they may, and what they send.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::response::Response;
use futures_util::StreamExt;
use retemesh_client::{Client, Limits};
use retemesh_transport::Role;
use retemesh_types::byte_size;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use crate::api::Operation;
use crate::fault::{Fault, Kind, Result};
use crate::parameters::{Parameters, decode};
use crate::{Api, Tokens};

/// Between two pieces of a body.
const BODY_PAUSE: Duration = Duration::from_secs(30);

pub struct Gateway {
    client: Client,
    tokens: Tokens,
    body_bytes: u64,
    pub limits: Limits,
    pub watches: Arc<Semaphore>,
}

/// A request that its token allows, with only parameters that its operation knows.
pub struct Call {
    pub gateway: Arc<Gateway>,
    pub client: Client,
    pub role: Role,
    pub parameters: Parameters,
    pub head: Parts,
    body: Body,
}

impl Gateway {
    pub fn new(Api { tokens, limits, body_bytes, .. }: Api, client: Client, watches: usize) -> Self {
        Self { client, tokens, body_bytes, limits, watches: Arc::new(Semaphore::new(watches)) }
    }

    pub async fn serve(self: Arc<Self>, operation: &Operation, request: Request) -> Result<Response> {
        let (head, body) = request.into_parts();
        let parameters = Parameters::of(&head.uri);
        let in_url = parameters.as_ref().ok().filter(|_| operation.parameters.contains(&"access_token"));
        let role = self.authenticate(&head, in_url.and_then(|parameters| parameters.text("access_token")))?;
        if operation.writes && role != Role::Writer {
            return Err(Fault::new(Kind::Forbidden, "a reader may not write: that takes a writer's token"));
        }
        let parameters = parameters?;
        parameters.check(operation.parameters)?;
        let client = parameters.time("timeout")?.map_or_else(|| self.client.clone(), |it| self.client.with_timeout(it));
        (operation.perform)(Call { gateway: self, client, role, parameters, head, body }).await
    }

    fn authenticate(&self, head: &Parts, in_url: Option<&str>) -> Result<Role> {
        let in_header = head.headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        let in_header = in_header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let problem = match in_header.map(|(_, token)| token.trim()).or(in_url).map(|it| self.tokens.role_of(it)) {
            Some(Some(role)) => return Ok(role),
            Some(None) => "this server does not know the token",
            None => "the header `Authorization: Bearer TOKEN` is missing",
        };
        let help = "`retemesh token` prints that of `retemesh dev`, and a coordinator's are in its --http-tokens";
        Err(Fault::new(Kind::Unauthorized, problem).with_help(help))
    }
}

impl Call {
    /// The last segment of the path.
    pub fn pattern(&self) -> Result<String> {
        decode(self.head.uri.path().rsplit('/').next().unwrap_or_default())
    }

    /// Whatever its content type. One that is announced as too long is refused unread.
    pub async fn body(&mut self) -> Result<Vec<u8>> {
        let limit = self.gateway.body_bytes;
        let check = |length: u64| {
            let message = || format!("the body passes the limit of {limit} bytes ({})", byte_size(limit));
            let help = "the server's --http-max-body raises it";
            if length <= limit { Ok(()) } else { Err(Fault::new(Kind::TooLarge, message()).with_help(help)) }
        };
        check(self.body.size_hint().lower())?;
        let (mut pieces, mut bytes) = (std::mem::take(&mut self.body).into_data_stream(), Vec::new());
        let stalled = |_| Fault::new(Kind::Timeout, format!("nothing of the body came for {BODY_PAUSE:?}"));
        while let Some(piece) = timeout(BODY_PAUSE, pieces.next()).await.map_err(stalled)? {
            let piece = piece.map_err(|error| Fault::new(Kind::Input, format!("the body broke off: {error}")))?;
            check((bytes.len() + piece.len()) as u64)?;
            bytes.extend_from_slice(&piece);
        }
        Ok(bytes)
    }
}
