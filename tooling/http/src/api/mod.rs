//! The routes under `/v1`. `openapi.json` describes each.

mod labels;
mod matches;
mod overview;
mod questions;
mod transactions;
mod uploads;
mod watch;

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::Method;
use axum::response::Response;
use axum::routing::{get, on};
use futures_util::future::BoxFuture;
use retemesh_transport::Role;

use crate::fault::Result;
use crate::fields::JSON;
use crate::gateway::{Call, Gateway};

/// It tells nothing of a cluster, and so needs no token.
pub const DOCUMENT_PATH: &str = "/v1/openapi.json";

pub struct Operation {
    pub method: Method,
    pub path: &'static str,
    /// All that its URL's query may have.
    pub parameters: &'static [&'static str],
    /// It takes a writer's token.
    pub writes: bool,
    pub(crate) perform: fn(Call) -> BoxFuture<'static, Result<Response>>,
}

macro_rules! operations {
    ($($method:ident $path:literal [$($parameter:ident)*] $role:ident $perform:path;)*) => {
        /// Every route that needs a token.
        pub static OPERATIONS: &[Operation] = &[$(Operation {
            method: Method::$method,
            path: $path,
            parameters: &[$(stringify!($parameter)),*],
            writes: matches!(Role::$role, Role::Writer),
            perform: |call| Box::pin($perform(call)),
        }),*];
    };
}

operations! {
    GET    "/v1/session"           []                                                  Reader overview::session;
    GET    "/v1/status"            [timeout]                                           Reader overview::status;
    GET    "/v1/patterns"          [timeout]                                           Reader overview::patterns;
    GET    "/v1/query/{pattern}"   [bind count engine offset limit labels timeout]     Reader matches::query;
    POST   "/v1/query/{pattern}"   [bind count engine offset limit labels timeout]     Reader matches::query;
    GET    "/v1/watch/{pattern}"   [bind count from limit labels timeout access_token] Reader watch::watch;
    GET    "/v1/why/{pattern}"     [bind labels timeout]                               Reader questions::why;
    POST   "/v1/why/{pattern}"     [bind labels timeout]                               Reader questions::why;
    GET    "/v1/explain"           [timeout]                                           Reader overview::network;
    GET    "/v1/explain/{pattern}" [bind count engine timeout]                         Reader questions::explain;
    POST   "/v1/explain/{pattern}" [bind count engine timeout]                         Reader questions::explain;
    POST   "/v1/check"             [timeout]                                           Reader questions::check;
    GET    "/v1/objects"           [key labels timeout]                                Reader questions::object;
    POST   "/v1/transactions"      [if_version timeout]                                Writer transactions::apply;
    GET    "/v1/files"             [timeout]                                           Reader overview::files;
    POST   "/v1/files"             [replace lenient timeout]                           Writer uploads::load;
    DELETE "/v1/files"             [name timeout]                                      Writer uploads::unload;
}

pub fn routes(gateway: Gateway) -> Router {
    let gateway = Arc::new(gateway);
    let document = Router::new().route(DOCUMENT_PATH, get((JSON, include_str!("openapi.json"))));
    OPERATIONS.iter().fold(document, |routes, operation| {
        let gateway = Arc::clone(&gateway);
        let method = operation.method.clone().try_into().expect("the method is a usual one");
        routes.route(operation.path, on(method, move |request: Request| gateway.serve(operation, request)))
    })
}
