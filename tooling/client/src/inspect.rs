//! Questions about matches and the network, rather than for matches.

use retemesh_types::service::{Checked, LoadedFile, Request};
use serde::de::DeserializeOwned;
use tracing::{Span, info_span};

use crate::error::{Error, Result};
use crate::{Client, Explanation, Label, Query, Why};

/// Keys may be long, and a call is bounded.
const KEY_BYTES_AT_ONCE: usize = 1 << 20;

impl Client {
    /// One derivation of the first match of a query, or what is in the way of any.
    pub async fn why(&self, query: Query) -> Result<Why> {
        let request = Request::Why { query, files: self.ad_hoc.files.clone() };
        self.ask_with_patterns(info_span!("client.why"), &request).await
    }

    /// The Rete nodes or the search plan that answer a query, with their sizes.
    pub async fn explain(&self, query: Query) -> Result<Explanation> {
        let request = Request::Explain { query: Some(query), files: self.ad_hoc.files.clone() };
        self.ask_with_patterns(info_span!("client.explain"), &request).await
    }

    /// Every node of the Rete network.
    pub async fn explain_network(&self) -> Result<Explanation> {
        self.caller(Span::none()).ask(&Request::Explain { query: None, files: Vec::new() }).await
    }

    /// The class and name of the object that has each key now, if one has.
    pub async fn labels(&self, keys: impl IntoIterator<Item = impl Into<String>>) -> Result<Vec<Option<Label>>> {
        let keys: Vec<String> = keys.into_iter().map(Into::into).collect();
        let (mut labels, mut bytes) = (Vec::with_capacity(keys.len()), 0);
        let pages = keys.split_inclusive(|key| {
            bytes = if bytes >= KEY_BYTES_AT_ONCE { 0 } else { bytes } + size_of::<String>() + key.len();
            bytes >= KEY_BYTES_AT_ONCE
        });
        for page in pages.collect::<Vec<_>>() {
            let request = Request::Labels { keys: page.to_vec() };
            labels.extend(self.caller(Span::none()).ask::<Vec<Option<Label>>>(&request).await?);
        }
        Ok(labels)
    }

    #[doc(hidden)]
    pub async fn files(&self) -> Result<Vec<LoadedFile>> {
        self.caller(Span::none()).ask(&Request::Files).await
    }

    /// What the files of [`Client::with_patterns`] compile to.
    #[doc(hidden)]
    pub async fn check(&self) -> Result<Checked> {
        self.caller(Span::none()).ask(&Request::Check { files: self.ad_hoc.files.clone() }).await
    }

    /// The warnings from reading the query's own files may well explain a refusal.
    async fn ask_with_patterns<T: DeserializeOwned>(&self, span: Span, request: &Request) -> Result<T> {
        self.caller(span).ask(request).await.map_err(|error| match error {
            Error::Input(diagnostics) => Error::Input([&self.ad_hoc.warnings[..], &diagnostics].concat()),
            other => other,
        })
    }
}
