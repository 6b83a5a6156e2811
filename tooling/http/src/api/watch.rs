//! A watch as server-sent events.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::response::sse::{Event, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt, TryFutureExt, TryStreamExt, future};
use retemesh_client::{Row, Update, Watch};
use retemesh_types::json::{Json, Line};
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::timeout;

use super::labels::Labeller;
use super::questions::Question;
use crate::fault::{Fault, Kind, Result};
use crate::fields::Fields;
use crate::gateway::Call;

/// How soon a browser is to connect again. An election takes about as long.
const RETRY: Duration = Duration::from_secs(1);
/// A comment keeps proxies from closing a quiet stream, and finds out a reader that has vanished.
const KEEP_ALIVE: Duration = Duration::from_secs(10);

pub async fn watch(mut call: Call) -> Result<Response> {
    let limit = call.parameters.number("limit")?.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX);
    let (from, lists_rows) = (call.parameters.number("from")?, !call.parameters.flag("count")?);
    let (labeller, question) = (Labeller::new(&call)?, Question::of(&mut call).await?);
    let seat = Arc::clone(&call.gateway.watches).try_acquire_owned().map_err(|_| {
        let help = "its --http-max-connections raises the number";
        Fault::new(Kind::Unavailable, "this server has all the watches that it can take").with_help(help)
    })?;
    // A browser that connects again sends the URL that it began with, so the header overrules `from`.
    let last_id = call.head.headers.get("last-event-id").filter(|id| !id.is_empty());
    let has_matches = last_id.is_some() || from.is_some();
    let (from, cluster) = last_id.map_or((from, None), |id| id.to_str().ok().and_then(parse_id).unzip());
    let opening = async move { question.ask(|query| question.client.relay_watch(query, from, cluster)).await };
    let mut opening = opening.boxed();
    // A mistake gets a status of its own. But a proxy would give up on a watch that is silent through a long round.
    if let Ok(watch) = timeout(KEEP_ALIVE, &mut opening).await {
        opening = future::ok(watch?).boxed();
    }
    let updates = opening.map_ok(Watch::err_into).try_flatten_stream().boxed();
    let teller = Teller { updates, labeller, limit, lists_rows, has_matches, _seat: seat };
    let events = stream::unfold(Some(teller), |teller| async {
        let mut teller = teller?;
        Some(match teller.next().await {
            Ok(event) => (event, Some(teller)),
            Err(fault) => (Event::default().event("failure").data(fault.fields().close()), None),
        })
    });
    let events = stream::iter([Event::default().retry(RETRY)]).chain(events).map(Ok::<_, Infallible>);
    let events = Sse::new(events).keep_alive(KeepAlive::new().interval(KEEP_ALIVE));
    // Or nginx would hold the events back.
    Ok(([("x-accel-buffering", "no")], events).into_response())
}

/// A version means nothing without its cluster, which is another after a restore.
fn id_of(update: &Update) -> String {
    format!("{}-{:032x}", update.version, update.cluster)
}

fn parse_id(id: &str) -> Option<(u64, u128)> {
    let (version, cluster) = id.split_once('-')?;
    Some((version.parse().ok()?, u128::from_str_radix(cluster, 16).ok()?))
}

/// It is polled only while the connection takes more. Until then the leader merges the changes.
struct Teller {
    updates: BoxStream<'static, Result<Update>>,
    labeller: Labeller,
    limit: usize,
    lists_rows: bool,
    /// The reader has matches from before, which a full update takes the place of.
    has_matches: bool,
    _seat: OwnedSemaphorePermit,
}

impl Teller {
    async fn next(&mut self) -> Result<Event> {
        let mut update = self.updates.next().await.expect("a watch ends only after an error")?;
        let is_truncated = update.added.len().max(update.removed.len()) > self.limit;
        for rows in [&mut update.added, &mut update.removed] {
            rows.truncate(self.limit);
            self.labeller.note(rows.iter().flat_map(Row::as_slice));
        }
        let line = Line::new(update.version, &update.pattern, update.count);
        let line = match (update.is_full, std::mem::replace(&mut self.has_matches, true)) {
            _ if !self.lists_rows => line,
            (true, false) => line.with_matches(&update.added),
            (true, true) => line.with_reset(&update.added),
            (false, _) => line.with_change(&update.added, &update.removed),
        };
        let fields = Fields::of(line)
            .with_some("truncated", is_truncated.then_some(true))
            .with_some("warnings", (!update.warnings.is_empty()).then_some(Json(&update.warnings[..])))
            .with_some("labels", self.labeller.labels().await?);
        Ok(Event::default().id(id_of(&update)).data(fields.close()))
    }
}
