//! A changes file, applied as one write.

use std::io::Cursor;

use axum::body::Bytes;
use axum::response::{IntoResponse, Response};
use retemesh_client::{Applied, Error};
use retemesh_model::changes::ChangeReader;
use retemesh_types::json::Json;

use super::questions::BODY;
use crate::fault::{Fault, Kind, Progress, Result};
use crate::fields::Fields;
use crate::gateway::Call;

/// Every error tells how far it got, so that the caller knows where to go on.
pub async fn apply(call: Call) -> Result<Response> {
    commit(call).await.map_err(|mut fault| {
        let applied = (fault.kind != Kind::Uncertain).then_some(0);
        fault.progress.get_or_insert(Progress { version: None, applied });
        fault
    })
}

async fn commit(mut call: Call) -> Result<Response> {
    let (if_version, limits) = (call.parameters.number("if_version")?, call.gateway.limits);
    let body = Bytes::from(call.body().await?);
    if body.is_empty() {
        return Err(Fault::new(Kind::Input, "the body is empty").with_help("a transaction with no operation is `[]`"));
    }
    let reader = move || ChangeReader::new(BODY, Cursor::new(body.clone()), limits);

    let mut all = reader();
    let (transactions, warning) = aside(move || (all.by_ref().collect::<Result<_, _>>(), all.take_warning())).await?;
    let transactions = transactions?;
    let applied = match if_version {
        Some(version) => call.client.apply_all_if(version, transactions).await,
        None => call.client.apply_all(transactions).await,
    };
    let Applied { versions, rejection, .. } = applied.map_err(|error| match error {
        Error::Conflict { version } => after(error.into(), version, 0),
        other => other.into(),
    })?;
    let (version, applied) = (versions.end - 1, versions.end - versions.start);

    if let Some(rejection) = rejection {
        // Reading again is rare, and spares every other request the places of its transactions.
        let place = move || {
            let mut reader = reader();
            reader.nth(applied as usize);
            reader.explain(&rejection)
        };
        let diagnostics = warning.into_iter().chain([aside(place).await?]).collect();
        return Err(after(Fault::of(Kind::Rejected, diagnostics), version, applied));
    }
    let fields = Fields::new().with("version", version).with("applied", applied);
    Ok(fields.with_some("warnings", warning.as_ref().map(|warning| [Json(warning)])).into_response())
}

fn after(mut fault: Fault, version: u64, applied: u64) -> Fault {
    fault.progress = Some(Progress { version: Some(version), applied: Some(applied) });
    fault
}

/// The runtime's own threads have keep-alives to send.
async fn aside<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|error| Fault::new(Kind::Internal, error.to_string()))
}
