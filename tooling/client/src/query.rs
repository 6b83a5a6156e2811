//! Queries, whose answers show one version.

use retemesh_types::query::Detail;
use retemesh_types::service::{Part, Request};
use serde::Deserialize;
use tracing::info_span;

use crate::caller::{Caller, Reply, Setback};
use crate::error::{Error, Result};
use crate::{Client, Diagnostic, PatternInfo, Query, Row, Rows, decode};

/// How many matches a query has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Count {
    /// The version that was queried.
    pub version: u64,
    /// The number of matches.
    pub count: u64,
    /// The pattern that the query's name stands for.
    pub pattern: PatternInfo,
    /// What is suspect about the query's own pattern files, and expressions that failed.
    pub warnings: Vec<Diagnostic>,
}

/// All matches of a query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The version that was queried.
    pub version: u64,
    /// The number of matches.
    pub count: u64,
    /// The pattern, whose parameters name the columns.
    pub pattern: PatternInfo,
    /// What is suspect about the query's own pattern files, and expressions that failed.
    pub warnings: Vec<Diagnostic>,
    /// The matches, sorted. There are none if the query was [`count_only`](Query::count_only).
    pub rows: Vec<Row>,
}

impl Answer {
    /// The rows as values of the user's type.
    ///
    /// A struct or a map takes columns by the names of the parameters, and need not take all. A tuple or a `Vec` takes
    /// them in order. The only column of a pattern can also be taken bare.
    ///
    /// | value | becomes |
    /// | --- | --- |
    /// | object | its key, as a string |
    /// | enum literal, string | a string, or the variant of a Rust enum that has this name |
    /// | integer, big integer | any integer or float that holds it exactly |
    /// | float, double | any float that holds it exactly |
    /// | big integer, big decimal | a string of all its digits, or a float that is written with the same digits |
    /// | date | a `SystemTime`, milliseconds since 1970, or a string in ISO 8601, which date crates read |
    /// | any | a [`Value`](crate::Value), or an `Option` or a newtype of the above |
    pub fn deserialize<'a, T: Deserialize<'a>>(&'a self) -> Result<Vec<T>> {
        decode::rows(&self.pattern, &self.rows)
    }
}

impl Client {
    /// Counts the matches of a query, without listing them.
    pub async fn count(&self, query: Query) -> Result<Count> {
        let Answer { version, count, pattern, warnings, .. } = self.query(query.count_only()).await?;
        Ok(Count { version, count, pattern, warnings })
    }

    /// All matches of a query.
    pub async fn query(&self, query: Query) -> Result<Answer> {
        let mut question = Question::new(self, query);
        loop {
            let attempt = async {
                let (Count { version, count, pattern, warnings }, mut pages) = question.ask().await?;
                let mut rows = Vec::new();
                while let Some(page) = pages.next(&mut question.caller).await? {
                    rows.extend(page);
                }
                Ok(Answer { version, count, pattern, warnings, rows })
            };
            match attempt.await {
                Ok(answer) => return Ok(answer),
                Err(setback) => question.caller.recover(setback).await?,
            }
        }
    }

    /// The matches of a query one by one, for an answer that is too large to hold.
    pub async fn stream(&self, query: Query) -> Result<Rows> {
        Rows::begin(Question::new(self, query)).await
    }
}

/// A query that can be asked again.
pub struct Question {
    pub caller: Caller,
    client: Client,
    query: Query,
}

impl Question {
    fn new(client: &Client, query: Query) -> Self {
        let caller = client.caller(info_span!("client.query", pattern = query.pattern));
        Self { caller, client: client.clone(), query }
    }

    /// Begins an attempt.
    pub async fn ask(&mut self) -> Result<(Count, Pages), Setback> {
        let ad_hoc = &self.client.ad_hoc;
        let request = Request::Query { query: self.query.clone(), files: ad_hoc.files.clone() };
        let session = self.caller.leader().await?;
        let mut reply = self.caller.send(session, request, None).await?;
        match self.caller.receive(&mut reply).await {
            Ok(Part::Full { version, count, pattern, warnings }) => {
                let listed = self.query.window.within(count);
                let due = if self.query.detail == Detail::Count { 0 } else { listed.end - listed.start };
                let warnings = [&ad_hoc.warnings[..], &warnings].concat();
                Ok((Count { version, count, pattern, warnings }, Pages { reply, due }))
            }
            Ok(_) => Err(Setback::unexpected("an answer without its beginning")),
            Err(Setback::Final(Error::Input(diagnostics))) => {
                Err(Error::Input([&ad_hoc.warnings[..], &diagnostics].concat()).into())
            }
            Err(setback) => Err(setback),
        }
    }
}

/// The rows of one attempt.
pub struct Pages {
    pub reply: Reply,
    /// How many are still to come.
    pub due: u64,
}

impl Pages {
    pub async fn next(&mut self, caller: &mut Caller) -> Result<Option<Vec<Row>>, Setback> {
        match caller.receive(&mut self.reply).await? {
            Part::Added(rows) if rows.len() as u64 <= self.due => {
                self.due -= rows.len() as u64;
                Ok(Some(rows))
            }
            Part::End if self.due == 0 => Ok(None),
            _ => Err(Setback::unexpected("other rows than it had announced")),
        }
    }
}
