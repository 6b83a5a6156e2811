//! Questions about one pattern or one object.

use axum::http::Method;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use retemesh_client::{Client, Diagnostic, Error, Load, PatternInfo, Query, Severity};
use retemesh_types::json::Json;
use retemesh_types::service::Checked;
use retemesh_types::suggest;
use retemesh_types::write::{File, FileKind};

use super::labels::Labeller;
use super::overview::signature;
use crate::fault::{Fault, Kind, Result};
use crate::fields::Fields;
use crate::gateway::Call;

/// What diagnostics call the body of a request. It would hide a loaded file of its name, and none has this one.
pub const BODY: &str = "<body>";
const KEEP_LINES: &str =
    "send a file by `curl --data-binary @FILE`: `-d` drops line ends, so that no `//` comment ends";

/// The query in a URL, and a client that also knows the patterns in the body.
pub struct Question {
    pub client: Client,
    query: Query,
}

impl Question {
    pub async fn of(call: &mut Call) -> Result<Self> {
        let query = call.parameters.query(&call.pattern()?)?;
        if call.head.method != Method::POST {
            return Ok(Self { client: call.client.clone(), query });
        }
        let client = with_body(call).await?;
        let Checked { patterns, diagnostics } = client.check().await?;
        if diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error) {
            return Err(Fault::of(Kind::Input, diagnostics));
        }
        // Or a loaded pattern of that name would answer for one that a lost line end has made a comment of.
        if !patterns.iter().any(|pattern| is_meant(pattern, &query)) {
            let names = Vec::from_iter(patterns.iter().map(|pattern| pattern.name.as_str()));
            let help = match names[..] {
                [] => KEEP_LINES.into(),
                _ => suggest(&query.pattern, names.iter().filter_map(|name| name.rsplit('.').next()))
                    .unwrap_or_else(|| format!("it has `{}`", names.join("`, `"))),
            };
            return Err(Fault::new(Kind::Input, format!("the body has no pattern `{}`", query.pattern)).with_help(help));
        }
        Ok(Self { client, query })
    }

    /// Tells a pattern that is not there, for which HTTP has a status, from other mistakes.
    pub async fn ask<T, F: Future<Output = Result<T, Error>>>(&self, ask: impl FnOnce(Query) -> F) -> Result<T> {
        ask(self.query.clone()).await.map_err(|error| match error {
            Error::Input(causes) if causes.iter().any(|cause| cause.is_unknown_pattern(&self.query.pattern)) => {
                Fault::of(Kind::NotFound, causes)
            }
            other => other.into(),
        })
    }
}

fn is_meant(pattern: &PatternInfo, query: &Query) -> bool {
    pattern.name == query.pattern || pattern.name.rsplit('.').next() == Some(&query.pattern)
}

async fn with_body(call: &mut Call) -> Result<Client> {
    let bytes = call.body().await?;
    let file = File { name: BODY.into(), path: BODY.into(), kind: FileKind::Patterns, in_folder: false, bytes };
    Ok(call.client.with_patterns(&Load::new().upload(file))?)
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
    let Checked { patterns, mut diagnostics } = with_body(&mut call).await?.check().await?;
    let is_from_curl = call.head.headers.get(CONTENT_TYPE).is_some_and(|it| it == "application/x-www-form-urlencoded");
    if patterns.is_empty() && diagnostics.is_empty() && is_from_curl {
        diagnostics.push(Diagnostic::warning("the body has no pattern").with_help(KEEP_LINES.to_owned()));
    }
    let patterns = Vec::from_iter(patterns.iter().map(signature));
    Ok(Fields::new().with("patterns", patterns).with("diagnostics", Json(&diagnostics[..])).into_response())
}

pub async fn object(call: Call) -> Result<Response> {
    let (key, mut labeller) = (call.parameters.required("key")?, Labeller::new(&call)?);
    let object = call.client.object(key).await?;
    let object = object.ok_or_else(|| Fault::new(Kind::NotFound, format!("no object has the key `{key}`")))?;
    labeller.note_keys([key].into_iter().chain(object.container.as_ref().map(|(owner, _)| owner.as_str())));
    labeller.note(object.features.iter().flat_map(|feature| &feature.values));
    Ok(Fields::of(Json(&object)).with_some("labels", labeller.labels().await?).into_response())
}
