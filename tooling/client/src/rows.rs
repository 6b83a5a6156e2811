//! An answer that is read as it arrives.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_util::stream::{self, BoxStream, Stream, StreamExt};
use serde::de::DeserializeOwned;

use crate::caller::Setback;
use crate::error::{Error, Result};
use crate::query::{Pages, Question};
use crate::{Count, Diagnostic, PatternInfo, Row, decode};

/// The matches of a query, sorted, which the cluster sends only as fast as they are read.
///
/// If the connection breaks, they go on where they stopped, provided that the cluster is still at their version.
/// Otherwise reading fails with [`Error::Unavailable`]. Rows of two versions are never mixed.
///
/// As a [`Stream`], it ends after an error other than [`Error::Decode`].
pub struct Rows<T = Row> {
    /// The version that was queried.
    pub version: u64,
    /// The number of all matches.
    pub count: u64,
    /// The pattern, whose parameters name the columns.
    pub pattern: PatternInfo,
    /// What is suspect about the query's own pattern files, and expressions that failed.
    pub warnings: Vec<Diagnostic>,
    page: std::vec::IntoIter<Row>,
    pages: BoxStream<'static, Result<Vec<Row>>>,
    convert: fn(&PatternInfo, Row) -> Result<T>,
    has_failed: bool,
}

impl Rows {
    /// Until its first rows are here, the query can be repeated at any version.
    pub(crate) async fn begin(mut question: Question) -> Result<Self> {
        let (header, pages, first) = loop {
            let attempt = async {
                let (header, mut pages) = question.ask().await?;
                let first = pages.next(&mut question.caller).await?;
                Ok((header, pages, first))
            };
            match attempt.await {
                Ok(beginning) => break beginning,
                Err(setback) => question.caller.recover(setback).await?,
            }
        };
        let Count { version, count, pattern, warnings } = header.clone();
        let (cluster, taken) = (pages.reply.session.cluster, first.as_ref().map(Vec::len));
        let rest = taken.map(|taken| Rest {
            question,
            header,
            cluster,
            taken,
            total: taken as u64 + pages.due,
            pages: Some((pages, 0)),
        });
        let pages = stream::unfold(rest, |rest| async {
            let mut rest = rest?;
            Some((rest.next().await.transpose()?, Some(rest)))
        });
        let (page, pages) = (first.unwrap_or_default().into_iter(), pages.fuse().boxed());
        Ok(Rows { version, count, pattern, warnings, page, pages, convert: |_, row| Ok(row), has_failed: false })
    }

    /// The remaining rows as values of the user's type, as by [`Answer::deserialize`](crate::Answer::deserialize).
    pub fn deserialize<T: DeserializeOwned>(self) -> Rows<T> {
        let Rows { version, count, pattern, warnings, page, pages, has_failed, .. } = self;
        let convert = |pattern: &PatternInfo, row: Row| decode::row(pattern, &row);
        Rows { version, count, pattern, warnings, page, pages, convert, has_failed }
    }
}

impl<T> Rows<T> {
    /// The next row, or `None` once all have been read. It is cancel-safe, and can be called again after an error.
    pub async fn next(&mut self) -> Result<Option<T>> {
        std::future::poll_fn(|context| self.poll_row(context)).await.transpose()
    }

    fn poll_row(&mut self, context: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        loop {
            if let Some(row) = self.page.next() {
                return Poll::Ready(Some((self.convert)(&self.pattern, row)));
            }
            let Some(page) = ready!(self.pages.poll_next_unpin(context)) else { return Poll::Ready(None) };
            self.has_failed = page.is_err();
            self.page = page?.into_iter();
        }
    }
}

impl<T> Stream for Rows<T> {
    type Item = Result<T>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        if self.has_failed { Poll::Ready(None) } else { self.poll_row(context) }
    }
}

impl<T> fmt::Debug for Rows<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows = formatter.debug_struct("Rows");
        rows.field("version", &self.version).field("count", &self.count).field("pattern", &self.pattern);
        rows.finish_non_exhaustive()
    }
}

/// What is left of an answer whose beginning has been handed out.
struct Rest {
    question: Question,
    header: Count,
    cluster: u128,
    /// The number of rows so far, and of all that are to come.
    taken: usize,
    total: u64,
    /// The present attempt, and how many of its rows an earlier one has given already.
    pages: Option<(Pages, usize)>,
}

impl Rest {
    async fn next(&mut self) -> Result<Option<Vec<Row>>> {
        // The time that the user took over the last page is not the cluster's.
        self.question.caller.renew();
        loop {
            match self.attempt().await {
                Ok(page) => return Ok(page),
                Err(setback) => self.question.caller.recover(setback).await?,
            }
        }
    }

    async fn attempt(&mut self) -> Result<Option<Vec<Row>>, Setback> {
        let (mut pages, mut known) = match self.pages.take() {
            Some(pages) => pages,
            None if self.taken as u64 == self.total => return Ok(None),
            None => (self.ask_again().await?, self.taken),
        };
        while let Some(mut page) = pages.next(&mut self.question.caller).await? {
            known -= page.drain(..known.min(page.len())).len();
            if !page.is_empty() {
                self.taken += page.len();
                self.pages = Some((pages, 0));
                return Ok(Some(page));
            }
        }
        Ok(None)
    }

    async fn ask_again(&mut self) -> Result<Pages, Setback> {
        let (now, pages) = self.question.ask().await?;
        let Count { version, count, pattern, .. } = &self.header;
        if (pages.reply.session.cluster, now.version, now.count, &now.pattern)
            == (self.cluster, *version, *count, pattern)
        {
            return Ok(pages);
        }
        let broke = format!("the answer broke off after {} of {count} rows", self.taken);
        Err(Error::Unavailable(format!("{broke}, and its version {version} is gone; query again")).into())
    }
}
