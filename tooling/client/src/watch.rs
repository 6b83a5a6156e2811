//! The matches of a query as they change.

mod fold;
mod follower;

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use futures_util::stream::{self, BoxStream, Stream, StreamExt};
use serde::Deserialize;

use self::fold::Fold;
use self::follower::Follower;
use crate::error::{Error, Result};
use crate::{Client, Diagnostic, PatternInfo, Query, Row, decode};

/// The most matches that a relayed watch keeps. Its process serves many, and their callers choose the queries.
const RELAYED_MATCHES: usize = 1 << 14;

/// How the matches of a watched query have changed since the last update.
///
/// It may span several versions. It has no rows if those did not touch the query, and then only tells how far the
/// watch has come. Both lists are sorted, and share no row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Update<T = Row> {
    /// The version that it leads to. That is later than the last one, unless `is_full` is set.
    pub version: u64,
    /// The number of all matches at that version.
    pub count: u64,
    /// The pattern, whose parameters name the columns.
    pub pattern: Arc<PatternInfo>,
    /// `added` has all matches, and those from before are to be forgotten.
    ///
    /// So it is with the first update of [`Client::watch`], and where no change can be told: the pattern has other
    /// parameters now, the cluster was restored from a backup, or the watch began with [`Client::watch_from`] and the
    /// leader does not know the change.
    pub is_full: bool,
    /// The matches that appeared.
    pub added: Vec<T>,
    /// The matches that disappeared.
    pub removed: Vec<T>,
    /// What the cluster has newly found suspect about the query.
    pub warnings: Vec<Diagnostic>,
    /// The cluster whose version it is.
    #[doc(hidden)]
    pub cluster: u128,
}

impl Update {
    /// This update with rows of the user's type, as by [`Answer::deserialize`](crate::Answer::deserialize).
    pub fn deserialize<'a, T: Deserialize<'a>>(&'a self) -> Result<Update<T>> {
        let Update { version, count, is_full, cluster, .. } = *self;
        let (added, removed) = (decode::rows(&self.pattern, &self.added)?, decode::rows(&self.pattern, &self.removed)?);
        let (pattern, warnings) = (Arc::clone(&self.pattern), self.warnings.clone());
        Ok(Update { version, count, pattern, is_full, added, removed, warnings, cluster })
    }
}

/// The updates of a query, with no gap and no repeat through lost connections, elections and rebuilds.
///
/// To tell the change where a new leader cannot, it keeps the present matches in memory. A watch that is not read holds
/// up nobody: its updates merge. Dropping it ends it.
///
/// As a [`Stream`], it ends after an error other than [`Error::Unavailable`].
pub struct Watch {
    updates: BoxStream<'static, Result<Update>>,
    has_failed: bool,
}

impl Watch {
    /// Waits for the next update. It is cancel-safe.
    ///
    /// It fails once there has been no leader for the client's timeout, or if the pattern is removed or passes a limit.
    /// A later call tries again, and misses nothing.
    pub async fn next(&mut self) -> Result<Update> {
        std::future::poll_fn(|context| self.poll_update(context)).await
    }

    fn poll_update(&mut self, context: &mut Context<'_>) -> Poll<Result<Update>> {
        let update = ready!(self.updates.poll_next_unpin(context)).expect("the updates have no end");
        self.has_failed = !matches!(update, Ok(_) | Err(Error::Unavailable(_)));
        Poll::Ready(update)
    }
}

impl Stream for Watch {
    type Item = Result<Update>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        if self.has_failed { Poll::Ready(None) } else { self.poll_update(context).map(Some) }
    }
}

impl fmt::Debug for Watch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Watch").finish_non_exhaustive()
    }
}

impl Client {
    /// Watches a query. The first update has all its matches.
    pub async fn watch(&self, query: Query) -> Result<Watch> {
        self.begin_watch(Fold::new(&query, None), query).await
    }

    /// Watches a query whose matches at `version` the caller has already. The first update is the change since then if
    /// the leader still knows it, and else [full](Update::is_full).
    pub async fn watch_from(&self, query: Query, version: u64) -> Result<Watch> {
        self.begin_watch(Fold::new(&query, Some(version)), query).await
    }

    /// Watches for somebody else, whose version may be of another [cluster](Update::cluster).
    #[doc(hidden)]
    pub async fn relay_watch(&self, query: Query, from: Option<u64>, cluster: Option<u128>) -> Result<Watch> {
        self.begin_watch(Fold::new(&query, from).relayed(cluster, RELAYED_MATCHES), query).await
    }

    async fn begin_watch(&self, fold: Fold, query: Query) -> Result<Watch> {
        if !self.ad_hoc.files.is_empty() {
            return Err(Error::input("pattern files must be loaded to be watched"));
        }
        let mut follower = Follower::new(self.clone(), query, fold);
        let first = follower.step().await?;
        // The stream owns the step that is under way, so a `next` that is cancelled loses nothing.
        let rest = stream::unfold(follower, |mut follower| async { Some((follower.next().await, follower)) });
        Ok(Watch { updates: stream::iter(first.map(Ok)).chain(rest).boxed(), has_failed: false })
    }
}
