//! `apply`: sends transactions as they arrive, and prints their versions.

use std::io::Write;
use std::ops::Range;

use retemesh_client::{Client, Error};
use retemesh_model::changes::Passage;
use retemesh_types::{Diagnostic, Severity, Transaction};

use super::arguments::Apply;
use super::backlog::Backlog;
use crate::changes::Changes;
use crate::failure::Failure;
use crate::progress::Progress;
use crate::report::print;

pub async fn apply(client: &Client, arguments: Apply) -> Result<(), Failure> {
    let changes = Changes::open(&arguments.file, arguments.limit.to_limits())?;
    let backlog = Backlog::of(changes).map_err(Failure::no_thread)?;
    let mut sender = Sender { client, applied: 0, expected: arguments.if_version };
    loop {
        let batch = backlog.take();
        sender.send(batch.transactions, &batch.passages).await?;
        if let Some(end) = batch.end {
            return Ok(end?);
        }
    }
}

struct Sender<'a> {
    client: &'a Client,
    /// How many transactions are durable.
    applied: u64,
    /// The version that the cluster must be at for the next transaction.
    expected: Option<u64>,
}

impl Sender<'_> {
    async fn send(&mut self, transactions: Vec<Transaction>, passages: &[Passage]) -> Result<(), Failure> {
        if transactions.is_empty() {
            return Ok(());
        }
        let progress = Progress::start(format!("applying transaction {}", self.applied + 1));
        let applied = match self.expected {
            Some(version) => self.client.apply_all_if(version, transactions).await,
            None => self.client.apply_all(transactions).await,
        };
        drop(progress);
        let applied = applied.map_err(|error| self.explain(error, passages))?;
        let count = applied.versions.end - applied.versions.start;
        self.applied += count;
        self.expected = self.expected.map(|version| version + count);
        announce(applied.versions)?;
        match applied.rejection.zip(passages.get(count as usize)) {
            Some((rejection, passage)) => Err(passage.explain(&rejection).into()),
            None => Ok(()),
        }
    }

    /// Adds what became of the transactions that were on their way, so that the user knows where to go on.
    fn explain(&self, error: Error, passages: &[Passage]) -> Failure {
        let (first, last) = (self.applied + 1, self.applied + passages.len() as u64);
        let start = passages[0].start();
        let fate = match &passages[1..] {
            _ if !error.may_have_applied() => format!("nothing was applied from transaction {first} ({start}) on"),
            [] => format!("transaction {first} ({start}) is in doubt: it may or may not be applied"),
            [.., end] => {
                let end = end.start();
                format!(
                    "transactions {first} to {last} ({start} to {end}) are in doubt: they may or may not be applied"
                )
            }
        };
        match Failure::from(error) {
            Failure::System(diagnostic) => Failure::System(diagnostic.with_help(fate)),
            Failure::Input(mut diagnostics) => {
                diagnostics.push(Diagnostic::error(fate).with_severity(Severity::Note));
                Failure::Input(diagnostics)
            }
            other => other,
        }
    }
}

/// A reader that has gone is no reason to leave the rest unapplied.
fn announce(mut versions: Range<u64>) -> Result<(), Failure> {
    print(|target| versions.try_for_each(|version| writeln!(target, "{version}")))
}
