//! Writes that apply exactly once.

use std::ops::Range;

use retemesh_types::service::{Request, WRITE_BYTES, Written};
use retemesh_types::write::{Command, Outcome, Write};
use tracing::{Span, info_span};

use crate::caller::{Caller, Setback};
use crate::error::{Error, Result};
use crate::tickets::{Held, Tickets};
use crate::{Client, Rejection, Transaction};

/// What came of [`Client::apply_all`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a transaction may have been rejected"]
pub struct Applied {
    /// The version of each transaction that was applied. They are the first so many.
    pub versions: Range<u64>,
    /// Why the next one was refused. Those after it were not tried.
    pub rejection: Option<Rejection>,
}

impl Client {
    /// Commits a transaction, and returns its version once it is durable.
    pub async fn apply(&self, transaction: &Transaction) -> Result<u64> {
        self.apply_one(transaction, None).await
    }

    /// As [`Client::apply`] if the cluster is at this version, and else [`Error::Conflict`].
    pub async fn apply_if(&self, version: u64, transaction: &Transaction) -> Result<u64> {
        self.apply_one(transaction, Some(version)).await
    }

    /// Commits transactions in order, up to the first that is rejected. Each takes a version, and nothing comes between
    /// them. They share one round trip and one entry of the log.
    pub async fn apply_all(&self, transactions: Vec<Transaction>) -> Result<Applied> {
        self.commit(transactions, None).await
    }

    /// As [`Client::apply_all`] if the cluster is at this version, and else [`Error::Conflict`].
    pub async fn apply_all_if(&self, version: u64, transactions: Vec<Transaction>) -> Result<Applied> {
        self.commit(transactions, Some(version)).await
    }

    async fn apply_one(&self, transaction: &Transaction, if_version: Option<u64>) -> Result<u64> {
        let Applied { versions, rejection } = self.commit(vec![transaction.clone()], if_version).await?;
        rejection.map_or(Ok(versions.start), |rejection| Err(rejection.into()))
    }

    async fn commit(&self, transactions: Vec<Transaction>, if_version: Option<u64>) -> Result<Applied> {
        let span = info_span!("client.apply", transactions = transactions.len());
        match self.write(span, Command::Apply { transactions, if_version }).await? {
            Outcome::Applied { version, count, rejection } => {
                let end = version.saturating_add(1);
                Ok(Applied { versions: end.saturating_sub(count)..end, rejection })
            }
            other => Err(failure(other)),
        }
    }

    pub(crate) async fn write(&self, span: Span, command: Command) -> Result<Outcome> {
        let mut caller = self.caller(span);
        let mut letter = Letter { tickets: &self.tickets, command, sealed: None };
        loop {
            match letter.deliver(&mut caller).await {
                Ok(outcome) => return Ok(outcome),
                Err(setback) => caller.recover(setback).await.map_err(|error| caller.write_error(error))?,
            }
        }
    }
}

/// The error that an outcome stands for, when it is not the success that its command can have.
pub fn failure(outcome: Outcome) -> Error {
    match outcome {
        Outcome::Conflict { version } => Error::Conflict { version },
        Outcome::Refused(diagnostics) => Error::Input(diagnostics),
        _ => Error::Uncertain("the leader answered with the outcome of another kind of write".into()),
    }
}

/// A command on its way.
struct Letter<'a> {
    tickets: &'a Tickets,
    command: Command,
    sealed: Option<Sealed<'a>>,
}

/// A command with its ticket, as it is sent each time. The ticket means something in one cluster only.
struct Sealed<'a> {
    cluster: u128,
    bytes: Vec<u8>,
    _ticket: Held<'a>,
}

impl Letter<'_> {
    async fn deliver(&mut self, caller: &mut Caller) -> Result<Outcome, Setback> {
        let may_take_long = !matches!(self.command, Command::Apply { .. } | Command::Fire(_));
        let session = caller.leader().await?;
        if self.sealed.take_if(|sealed| sealed.cluster != session.cluster).is_some() && caller.in_doubt {
            return Err(Error::Uncertain("its answer was lost, and the cluster was replaced by another".into()).into());
        }
        let sealed = self.sealed.get_or_insert_with(|| {
            let held = self.tickets.issue(session.position());
            // The command is only lent to the write, since a load may be large.
            let command = std::mem::replace(&mut self.command, Command::RemovePatterns(Vec::new()));
            let write = Write { ticket: held.ticket, trace: caller.trace(), command };
            let bytes = write.encode();
            self.command = write.command;
            Sealed { cluster: session.cluster, bytes, _ticket: held }
        });
        if sealed.bytes.len() > WRITE_BYTES {
            let message = format!("a write of {} bytes passes the limit of {WRITE_BYTES}", sealed.bytes.len());
            return Err(Error::input(message).into());
        }

        let mut reply = caller.send(session.clone(), Request::Write, Some(&sealed.bytes)).await?;
        let Written { outcome, position } = match may_take_long {
            true => caller.while_served(&session, reply.next()).await??,
            false => caller.receive(&mut reply).await?,
        };
        session.reached(position);
        match outcome {
            Outcome::Forgotten if caller.in_doubt => {
                Err(Error::Uncertain("its answer was lost, and the cluster no longer remembers it".into()).into())
            }
            Outcome::Forgotten => {
                // No attempt has been applied, so it can begin anew from the position that was just learned.
                self.sealed = None;
                Err(Setback::Declined("it has forgotten this client".into()))
            }
            outcome => Ok(outcome),
        }
    }
}
