//! Watchers that have read everything, and wait for more. One that is still reading is not here, and costs nothing.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use retemesh_leader::{FeedId, Head, Rows, Update};
use retemesh_types::service::Refusal;
use tokio::sync::oneshot;

use super::Cursor;

/// How often a watcher is told that versions have passed without touching it.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

pub struct Waiter {
    pub cursor: Cursor,
    pub reply: oneshot::Sender<Result<Update, Refusal>>,
}

pub struct Waiters {
    by_feed: HashMap<FeedId, Vec<Waiter>>,
    /// The lowest version that any of them has seen, or lower.
    oldest: Option<u64>,
    next_progress: Instant,
}

impl Waiters {
    pub fn new() -> Self {
        Self { by_feed: HashMap::new(), oldest: None, next_progress: Instant::now() }
    }

    /// Answers a waiter if it has news, and else keeps it.
    pub fn offer(&mut self, head: &mut Head, feed: FeedId, waiter: Waiter) {
        self.serve(head, feed, waiter, false);
    }

    pub fn wake(&mut self, head: &mut Head) {
        for feed in head.take_changed() {
            self.by_feed.remove(&feed).into_iter().flatten().for_each(|waiter| self.offer(head, feed, waiter));
        }
        if self.progress_due(head).is_some_and(|due| due <= Instant::now()) {
            (self.oldest, self.next_progress) = (None, Instant::now() + PROGRESS_INTERVAL);
            for (feed, waiters) in std::mem::take(&mut self.by_feed) {
                waiters.into_iter().for_each(|waiter| self.serve(head, feed, waiter, true));
            }
        }
    }

    /// When [`Waiters::wake`] should be called, even if nothing happens.
    pub fn progress_due(&self, head: &Head) -> Option<Instant> {
        self.oldest.is_some_and(|oldest| oldest < head.version()).then_some(self.next_progress)
    }

    pub fn forget_gone(&mut self, feed: FeedId) {
        if let Some(mut waiters) = self.by_feed.remove(&feed) {
            waiters.retain(|waiter| !waiter.reply.is_closed());
            self.by_feed.extend((!waiters.is_empty()).then_some((feed, waiters)));
        }
    }

    fn serve(&mut self, head: &mut Head, feed: FeedId, waiter: Waiter, progress_is_news: bool) {
        let cursor = waiter.cursor;
        match head.update(feed, cursor.version, cursor.detail) {
            Ok(Update { version, count, rows: Rows::Changes(changes), .. })
                if changes.is_empty()
                    && cursor.count == Some(count)
                    && (!progress_is_news || cursor.version == Some(version)) =>
            {
                self.oldest = self.oldest.into_iter().chain(cursor.version).min();
                self.by_feed.entry(feed).or_default().push(waiter);
            }
            update => _ = waiter.reply.send(update),
        }
    }
}
