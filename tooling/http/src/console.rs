//! The console's files, which are part of the binary.

use axum::Router;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::routing::{MethodRouter, get};

/// The page runs its own scripts and talks to its own server, and no string can become markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

macro_rules! assets {
    ($($name:literal,)*) => { [$((concat!("/console/", $name), include_str!(concat!("../console/", $name)))),*] };
}

const ASSETS: &[(&str, &str)] = &assets![
    "core/api.js",
    "core/cluster.js",
    "core/dom.js",
    "core/follow.js",
    "core/layout.js",
    "core/lifetime.js",
    "core/live-page.js",
    "core/route.js",
    "core/text.js",
    "core/token.js",
    "core/turnover.js",
    "core/watch.js",
    "icon.svg",
    "main.js",
    "parts/bindings.js",
    "parts/code-area.js",
    "parts/graph.js",
    "parts/highlight.js",
    "parts/icons.js",
    "parts/journal.js",
    "parts/notices.js",
    "parts/pattern-list.js",
    "parts/results.js",
    "parts/values.js",
    "parts/viewport.js",
    "parts/why.js",
    "style/base.css",
    "style/cluster.css",
    "style/editor.css",
    "style/matches.css",
    "style/shell.css",
    "views/editor.js",
    "views/matches.js",
    "views/members.js",
    "views/network.js",
    "views/objects.js",
    "views/shell.js",
    "views/sign-in.js",
];

/// Needs no token: the page has nothing of the model.
pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let page = Router::new().route("/", file("text/html; charset=utf-8", include_str!("../console/index.html")));
    ASSETS.iter().fold(page, |router, &(path, content)| router.route(path, file(media_type(path), content)))
}

fn file<S: Clone + Send + Sync + 'static>(media_type: &'static str, content: &'static str) -> MethodRouter<S> {
    get(([(CONTENT_TYPE, media_type), (CONTENT_SECURITY_POLICY, POLICY)], content))
}

fn media_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    }
}
