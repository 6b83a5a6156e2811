//! `watch`: all matches, and then their changes.

use std::{future, io, slice, thread};

use retemesh_client::{Client, Update};
use retemesh_engine::Delta;
use rustix::event::{PollFd, PollFlags, poll};
use tokio::sync::oneshot;

use super::arguments::Watch;
use crate::arguments::{EngineKind, Format, Report};
use crate::failure::{Failure, show};
use crate::progress::Progress;
use crate::report::{Cause, Entry, Labels, Results, Rows};
use crate::selection;

pub async fn watch(client: &Client, arguments: Watch) -> Result<(), Failure> {
    tokio::select! {
        outcome = follow(client, &arguments) => outcome,
        () = reader_gone() => Ok(()),
    }
}

async fn follow(client: &Client, arguments: &Watch) -> Result<(), Failure> {
    selection::refuse_repeats(&arguments.results.bindings)?;
    let query = selection::query(&arguments.pattern, &arguments.results, Report::Deltas, EngineKind::Rete);
    let progress = Progress::start(format!("asking for {}", arguments.pattern));
    let mut watch = match arguments.from {
        Some(version) => client.watch_from(query, version).await?,
        None => client.watch(query).await?,
    };
    drop(progress);
    let results_for = |pattern: &_| Results::new(slice::from_ref(pattern), &arguments.results, Report::Deltas);
    let mut update = watch.next().await?;
    let mut results = results_for(&update.pattern);
    let mut last_count = None;
    loop {
        show(update.warnings.drain(..));
        let (version, count, pattern) = (update.version, update.count, update.pattern.clone());
        let is_first = last_count.is_none();
        let rows =
            if arguments.results.count { Rows::LeftOut } else { rows(update, is_first && arguments.from.is_none()) };
        let is_same_count = last_count.replace(count) == Some(count);
        let unchanged = match &rows {
            Rows::LeftOut => is_same_count,
            Rows::Changed(delta) => delta.is_empty() && !is_first,
            Rows::All(_) | Rows::Reset(_) => false,
        };
        if !(unchanged && matches!(arguments.results.format, Format::Table)) {
            let labels =
                if results.show_labels() { Labels::from_cluster(client, &rows).await } else { Labels::default() };
            results.begin_version(version, Cause::Unknown)?;
            results.entry(&Entry { version, pattern: &pattern, count, rows, labels, unchanged })?;
            results.flush()?;
        }
        if results.is_unheard() {
            return Ok(());
        }
        update = watch.next().await?;
        // The pattern was replaced, and CSV needs another header.
        if update.pattern.parameters != pattern.parameters && !arguments.results.count {
            results = results_for(&update.pattern);
        }
    }
}

fn rows(update: Update, starts_from_nothing: bool) -> Rows {
    match update.is_full {
        true if starts_from_nothing => Rows::All(update.added),
        true => Rows::Reset(update.added),
        false => {
            let mut delta = Delta::default();
            (delta.added, delta.removed) = (update.added, update.removed);
            Rows::Changed(delta)
        }
    }
}

/// Ends when standard output is a pipe that its reader has closed. A write would tell too, but there may never be one.
async fn reader_gone() {
    let (closed, notice) = oneshot::channel();
    _ = thread::Builder::new().spawn(move || {
        let output = io::stdout();
        // Errors and hang-ups are reported unasked.
        let mut polled = [PollFd::new(&output, PollFlags::empty())];
        let waited = rustix::io::retry_on_intr(|| poll(&mut polled, None));
        if waited.is_ok() && polled[0].revents().intersects(PollFlags::ERR | PollFlags::HUP) {
            _ = closed.send(());
        }
    });
    if notice.await.is_err() {
        future::pending().await
    }
}
