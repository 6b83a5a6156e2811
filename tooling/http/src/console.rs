//! The console's files, which are part of the binary.

use axum::Router;

/// Needs no token: the page has nothing of the model.
pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    Router::new()
}
