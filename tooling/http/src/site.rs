//! Puts the routes together, with what all of them have in common.

use axum::Router;
use axum::extract::Request;
use axum::http::header::{CACHE_CONTROL, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderValue, Method, Uri};
use axum::middleware::{Next, from_fn, map_request};
use axum::response::Response;
use retemesh_types::suggest;

use crate::api::{self, DOCUMENT_PATH, OPERATIONS};
use crate::fault::{Fault, Kind};
use crate::gateway::Gateway;
use crate::{console, origin};

/// Probes are open to all: they tell nothing of the model, and their callers use any name for this server.
pub fn whole(probes: Router, gateway: Gateway, is_encrypted: bool) -> Router {
    let guard =
        map_request(move |request: Request| async move { origin::check(&request, is_encrypted).map(|()| request) });
    finish(probes.merge(api::routes(gateway).merge(console::routes()).fallback(no_route).layer(guard)))
}

/// `reason` is the answer to all else.
pub fn probes_only(probes: Router, reason: &'static str) -> Router {
    finish(probes.fallback(move || async move { Fault::new(Kind::NotFound, reason) }))
}

fn finish(routes: Router) -> Router {
    routes.method_not_allowed_fallback(no_method).layer(from_fn(stamp))
}

async fn no_route(uri: Uri) -> Fault {
    // The help for `/v1/qeury/p` keeps the `p`, and so does that for `/query/p`.
    let (path, last) = (uri.path(), uri.path().rsplit('/').next().unwrap_or_default());
    let with_pattern = format!("{}/{{pattern}}", path.trim_end_matches('/'));
    let known = OPERATIONS.iter().map(|operation| operation.path.replace("{pattern}", last));
    let help = match path.strip_prefix("/v1/objects/") {
        Some(key) => format!("did you mean `/v1/objects?key={key}`?"),
        None if OPERATIONS.iter().any(|operation| operation.path == with_pattern) => {
            format!("name a pattern: `{}`", with_pattern.replace("{pattern}", "PATTERN"))
        }
        None => suggest(path, known).unwrap_or_else(|| format!("{DOCUMENT_PATH} lists the routes")),
    };
    Fault::new(Kind::NotFound, format!("there is no route `{path}`")).with_help(help)
}

async fn no_method(method: Method, uri: Uri) -> Fault {
    let fault = Fault::new(Kind::MethodNotAllowed, format!("`{}` does not take {method}", uri.path()));
    fault.with_help("the header `Allow` lists what it takes")
}

async fn stamp(request: Request, next: Next) -> Response {
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let mut response = next.run(request).await;
    // The query may hold a token.
    tracing::debug!(%method, path = uri.path(), status = response.status().as_u16(), "answered over HTTP");
    let headers = response.headers_mut();
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    response
}
