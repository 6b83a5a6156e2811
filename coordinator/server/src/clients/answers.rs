//! Queries and watches.

use std::pin::pin;
use std::time::Duration;

use prometheus_client::metrics::gauge::Gauge;
use retemesh_leader::{Rows, Update, net, stands};
use retemesh_types::query::{PatternInfo, Query, Row, Strategy};
use retemesh_types::service::{Part, Refusal, pages};
use retemesh_types::write::File;

use super::{End, Exchange};
use crate::coordinator::Parts;
use crate::tenure::{Cursor, Desk};

/// A head that takes longer than this may be waiting for a worker that will turn out to be dead.
const WAIT_FOR_ROUND: Duration = Duration::from_millis(200);

impl Exchange<'_> {
    pub(super) async fn query(&mut self, query: Query, files: Vec<File>) -> Result<(), End> {
        let desk = self.confirm().await?;
        let answer = self.attend(&desk, answer(self.parts, &desk, query, files)).await?;
        self.send_update(answer, true).await
    }

    /// The watcher is asked for nothing: QUIC's flow control stops this loop while it does not read.
    pub(super) async fn watch(&mut self, query: Query, from: Option<u64>) -> Result<(), End> {
        let desk = self.confirm().await?;
        let mut cursor = Cursor { version: from, count: None, detail: query.detail };
        let watch = self.attend(&desk, desk.watch(query)).await?;
        let _counted = Counted::among(self.parts.metrics.watches.clone());
        loop {
            let update = self.attend(&desk, watch.after(cursor)).await?;
            let is_first = cursor.count.is_none();
            (cursor.version, cursor.count) = (Some(update.version), Some(update.count));
            self.send_update(update, is_first).await?;
        }
    }

    pub(super) async fn object(&mut self, key: String) -> Result<(), End> {
        self.read(move |replica| (replica.version(), replica.store().describe(&key))).await
    }

    async fn send_update(&mut self, update: Update, is_first: bool) -> Result<(), End> {
        let Update { version, count, pattern, rows, warnings } = update;
        let pattern = || PatternInfo::clone(&pattern);
        let delta;
        let (start, removed, added): (_, &[Row], &[Row]) = match &rows {
            Rows::All(rows) => (Part::Full { version, count, pattern: pattern(), warnings }, &[], rows),
            Rows::Changes(changes) => {
                delta = net(changes);
                (Part::Change { version, count, pattern: is_first.then(pattern) }, &delta.removed, &delta.added)
            }
        };
        let mut parts = vec![Ok::<_, Refusal>(start)];
        for (rows, part) in [(removed, Part::Removed as fn(_) -> _), (added, Part::Added)] {
            for page in pages(rows) {
                // A small update leaves in one piece, and of a large one few pages are copied at a time.
                if parts.len() > 2 {
                    self.sender.send(std::mem::take(&mut parts)).await?;
                }
                parts.push(Ok(part(page.to_vec())));
            }
        }
        parts.push(Ok(Part::End));
        Ok(self.sender.send(parts).await?)
    }
}

/// From the network if it keeps the pattern. While that is slow or being rebuilt, by a search if that is brief.
async fn answer(parts: &Parts, desk: &Desk, query: Query, files: Vec<File>) -> Result<Update, Refusal> {
    if is_kept(parts, &query, &files) {
        let asked = query.clone();
        let from_network = pin!(desk.ask(move |head| head.answer(&asked)));
        let by_search = async {
            if desk.has_network() {
                tokio::time::sleep(WAIT_FOR_ROUND).await;
            }
            parts.searches.try_briefly(&query).await
        };
        tokio::select! {
            biased;
            kept = from_network => if let Some(answer) = kept? { return Ok(answer) },
            Some(answer) = by_search => return answer,
        }
    }
    parts.searches.answer(query, files).await
}

/// Whether a query is for the network to answer, and not for a search.
pub(super) fn is_kept(parts: &Parts, query: &Query, files: &[File]) -> bool {
    let catalog = parts.state.summary().catalog;
    files.is_empty()
        && query.strategy == Strategy::Rete
        && catalog.find(&query.pattern).is_ok_and(|pattern| stands(&catalog[pattern]))
}

struct Counted(Gauge);

impl Counted {
    fn among(gauge: Gauge) -> Self {
        gauge.inc();
        Self(gauge)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.dec();
    }
}
