//! Questions about one pattern or one object.

use axum::http::Method;
use axum::response::{IntoResponse, Response};
use retemesh_client::{Client, Error, Listed, Load, Query};
use retemesh_types::json::Json;
use retemesh_types::write::{File, FileKind};

use super::labels::Labeller;
use super::overview::signature;
use crate::fault::{Fault, Kind, Result};
use crate::fields::Fields;
use crate::gateway::Call;

/// What diagnostics call the body of a request. It would hide a loaded file of its name, and none has this one.
pub const BODY: &str = "<body>";

/// The query in a URL, and a client that also knows the patterns in the body.
pub struct Question {
    pub client: Client,
    query: Query,
    has_patterns: bool,
}

impl Question {
    pub async fn of(call: &mut Call) -> Result<Self> {
        let query = call.parameters.query(&call.pattern()?)?;
        let text = if call.head.method == Method::POST { call.body().await? } else { Vec::new() };
        Ok(Self { has_patterns: !text.is_empty(), client: with_patterns(&call.client, text)?, query })
    }

    /// Tells a pattern that is not there, for which HTTP has a status, from other mistakes.
    pub async fn ask<T, F: Future<Output = Result<T, Error>>>(&self, ask: impl FnOnce(Query) -> F) -> Result<T> {
        let mut fault = match ask(self.query.clone()).await {
            Ok(answer) => return Ok(answer),
            Err(error) => Fault::from(error),
        };
        let is_meant = |listed: &Listed| {
            let name = listed.pattern.name.as_str();
            name == self.query.pattern || name.rsplit('.').next() == Some(&self.query.pattern)
        };
        if fault.kind == Kind::Input
            && !self.has_patterns
            && self.client.patterns().await.is_ok_and(|catalog| !catalog.patterns.iter().any(is_meant))
        {
            fault.kind = Kind::NotFound;
        }
        Err(fault)
    }
}

fn with_patterns(client: &Client, bytes: Vec<u8>) -> Result<Client> {
    if bytes.is_empty() {
        return Ok(client.clone());
    }
    let file = File { name: BODY.into(), path: BODY.into(), kind: FileKind::Patterns, in_folder: false, bytes };
    Ok(client.with_patterns(&Load::new().upload(file))?)
}

pub async fn why(mut call: Call) -> Result<Response> {
    let (mut labeller, question) = (Labeller::new(&call)?, Question::of(&mut call).await?);
    let why = question.ask(|query| question.client.why(query)).await?;
    labeller.note_keys(why.keys());
    Ok(Fields::of(Json(&why)).with_some("labels", labeller.labels().await?).into_response())
}

pub async fn explain(mut call: Call) -> Result<Response> {
    let question = Question::of(&mut call).await?;
    let explanation = question.ask(|query| question.client.explain(query)).await?;
    Ok(Fields::of(Json(&explanation)).into_response())
}

pub async fn check(mut call: Call) -> Result<Response> {
    let text = call.body().await?;
    let checked = with_patterns(&call.client, text)?.check().await?;
    let patterns = Vec::from_iter(checked.patterns.iter().map(signature));
    Ok(Fields::new().with("patterns", patterns).with("diagnostics", Json(&checked.diagnostics[..])).into_response())
}

pub async fn object(call: Call) -> Result<Response> {
    let (key, mut labeller) = (call.parameters.required("key")?, Labeller::new(&call)?);
    let object = call.client.object(key).await?;
    let object = object.ok_or_else(|| Fault::new(Kind::NotFound, format!("no object has the key `{key}`")))?;
    labeller.note_keys([key].into_iter().chain(object.container.as_ref().map(|(owner, _)| owner.as_str())));
    labeller.note(object.features.iter().flat_map(|feature| &feature.values));
    Ok(Fields::of(Json(&object)).with_some("labels", labeller.labels().await?).into_response())
}
