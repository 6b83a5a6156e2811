//! The matches of a query, which are fetched only as fast as they are sent on.

use axum::body::Body;
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use retemesh_client::{Query, Rows};
use retemesh_types::json::{Json, Line};
use retemesh_types::query::Window;

use super::labels::Labeller;
use super::questions::Question;
use crate::fault::Result;
use crate::fields::{Fields, JSON, text_of};
use crate::gateway::Call;

const PIECE_BYTES: usize = 64 << 10;

pub async fn query(mut call: Call) -> Result<Response> {
    let (offset, limit) = (call.parameters.number("offset")?, call.parameters.number("limit")?);
    let window = Window { offset: offset.unwrap_or(0), limit: limit.unwrap_or(u64::MAX) };
    let (mut labeller, question) = (Labeller::new(&call)?, Question::of(&mut call).await?);
    let stream = |mut query: Query| {
        query.window = window;
        question.client.stream(query)
    };
    let rows = question.ask(stream).await?;
    let head =
        Fields::of(Line::new(rows.version, &rows.pattern, rows.count)).with("warnings", Json(&rows.warnings[..]));
    if call.parameters.flag("count")? {
        return Ok(head.with_some("labels", labeller.labels().await?).into_response());
    }
    let listed = window.within(rows.count);
    let due = listed.end - listed.start;
    let start = head.up_to_value_of("matches") + "[";
    let body = match (Rest { rows, due, labeller }).write(start.into()).await? {
        (whole, None) => Body::from(whole),
        // The status has gone by the time of a later failure. That breaks the connection, so that it cannot be missed.
        (first, rest) => {
            let rest = stream::try_unfold(rest, |rest| async {
                let Some(rest) = rest else { return Ok(None) };
                rest.write(Vec::with_capacity(2 * PIECE_BYTES)).await.map(Some)
            });
            Body::from_stream(stream::iter([Ok(first)]).chain(rest))
        }
    };
    Ok((JSON, body).into_response())
}

/// What is left of an answer. Dropping it tells the leader to send no more.
struct Rest {
    rows: Rows,
    due: u64,
    labeller: Labeller,
}

impl Rest {
    /// Fills a piece, and gives what is left after that.
    async fn write(mut self, mut piece: Vec<u8>) -> Result<(Vec<u8>, Option<Self>)> {
        while self.due > 0
            && let Some(row) = self.rows.next().await?
        {
            serde_json::to_writer(&mut piece, &Json(&row[..])).expect("numbers are in decimal");
            self.labeller.note(&row);
            self.due -= 1;
            piece.extend((self.due > 0).then_some(b','));
            if piece.len() >= PIECE_BYTES {
                return Ok((piece, Some(self)));
            }
        }
        drop(self.rows);
        let labels = self.labeller.labels().await?.map(|labels| format!(r#","labels":{}"#, text_of(labels)));
        piece.extend(format!("]{}}}\n", labels.unwrap_or_default()).bytes());
        Ok((piece, None))
    }
}
