//! One call's attempts to be answered by the leader, and its patience with them.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use retemesh_transport::{Receiver, Sender, trace};
use retemesh_types::service::{Call, Refusal, Request};
use retemesh_types::{Trace, printable};
use serde::de::DeserializeOwned;
use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};
use tracing::Span;

use crate::backoff::Backoff;
use crate::error::{Error, Result};
use crate::leader::{Finder, Session};

/// Stands for any timeout that is longer, and would overflow the clock.
const FOREVER: Duration = Duration::from_secs(30 * 365 * 24 * 3600);
/// The least and the most time between two inquiries whether a leader that takes its time still serves.
const INQUIRY_EVERY: (Duration, Duration) = (Duration::from_millis(10), Duration::from_secs(1));

/// Why an attempt failed.
#[derive(Debug, thiserror::Error)]
pub enum Setback {
    /// The coordinator did nothing, and another attempt may succeed.
    #[error("{0}")]
    Declined(String),
    /// There is no telling what the coordinator did, and another attempt may succeed.
    #[error("{0}")]
    Broken(String),
    #[error(transparent)]
    Final(#[from] Error),
}

impl Setback {
    pub fn unexpected(what: &str) -> Self {
        Setback::Broken(format!("the leader sent {what}"))
    }
}

impl From<Refusal> for Setback {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Unavailable(reason) => Setback::Declined(printable(&reason)),
            Refusal::Uncertain(reason) => Setback::Broken(printable(&reason)),
            Refusal::Forbidden(reason) => Error::Denied(printable(&reason)).into(),
            Refusal::DiskFull(reason) => Error::DiskFull(printable(&reason)).into(),
            Refusal::Input(diagnostics) => Error::Input(diagnostics).into(),
            Refusal::Failed(diagnostic) => Error::Failed(diagnostic).into(),
        }
    }
}

impl From<retemesh_transport::Error> for Setback {
    fn from(error: retemesh_transport::Error) -> Self {
        let reason = printable(&error.to_string());
        if error.is_denial() { Error::Denied(reason).into() } else { Setback::Broken(reason) }
    }
}

/// The answer to one attempt, as it arrives.
pub struct Reply {
    pub session: Arc<Session>,
    receiver: Receiver,
    frames: u64,
}

impl Reply {
    /// The next frame, however long that takes while the connection lives.
    pub async fn next<T: DeserializeOwned>(&mut self) -> Result<T, Setback> {
        let frame = self.receiver.receive::<Result<T, Refusal>>().await??;
        self.frames += 1;
        Ok(frame)
    }
}

/// Its user loops: it makes an attempt, and hands any setback to [`Caller::recover`].
pub struct Caller {
    finder: Arc<Finder>,
    timeout: Duration,
    deadline: Instant,
    backoff: Backoff,
    span: Span,
    /// The leader of the present attempt, and whether that may have got the request.
    attempt: Option<(Arc<Session>, bool)>,
    /// The most frames that an attempt has received. To get further is progress, and to start over is not.
    furthest: u64,
    last_setback: Option<String>,
    /// An attempt may have been carried out.
    pub in_doubt: bool,
}

impl Caller {
    pub fn new(finder: Arc<Finder>, timeout: Duration, span: Span) -> Self {
        let timeout = timeout.min(FOREVER);
        let (deadline, backoff) = (Instant::now() + timeout, Backoff::new());
        Self {
            finder,
            timeout,
            deadline,
            backoff,
            span,
            attempt: None,
            furthest: 0,
            last_setback: None,
            in_doubt: false,
        }
    }

    pub fn trace(&self) -> Option<Trace> {
        trace::of(&self.span)
    }

    /// Gives the cluster the whole timeout again.
    pub fn renew(&mut self) {
        (self.deadline, self.backoff, self.last_setback) = (Instant::now() + self.timeout, Backoff::new(), None);
    }

    /// Makes a request that one frame answers.
    pub async fn ask<T: DeserializeOwned>(&mut self, request: &Request) -> Result<T> {
        loop {
            let attempt = async {
                let session = self.leader().await?;
                let mut reply = self.send(session, request.clone(), None).await?;
                self.receive(&mut reply).await
            };
            match attempt.await {
                Ok(answer) => return Ok(answer),
                Err(setback) => self.recover(setback).await?,
            }
        }
    }

    /// Begins an attempt.
    pub async fn leader(&mut self) -> Result<Arc<Session>> {
        let session = self.finder.session(self.deadline).await.map_err(|error| match (error, &self.last_setback) {
            (Error::Unavailable(reason), Some(setback)) => self.give_up(&format!("{reason}; before that, {setback}")),
            (Error::Unavailable(reason), None) => self.give_up(&reason),
            (error, _) => error,
        })?;
        self.attempt = Some((Arc::clone(&session), false));
        Ok(session)
    }

    pub async fn send(
        &mut self,
        session: Arc<Session>,
        request: Request,
        bytes: Option<&[u8]>,
    ) -> Result<Reply, Setback> {
        let opening = timeout_at(self.deadline, session.connection.open(self.finder.service));
        let (sender, receiver) = opening.await.map_err(|_| no_answer())??;
        self.attempt = Some((Arc::clone(&session), true));
        let call = Call { trace: self.trace(), request };
        // A leader that refuses a request need not read all of it. The reply tells that from a broken connection.
        let _ = self.while_served(&session, upload(sender, call, bytes)).await?;
        Ok(Reply { session, receiver, frames: 0 })
    }

    /// The next frame. The first must come by the deadline, and each other within the timeout of the one before.
    pub async fn receive<T: DeserializeOwned>(&mut self, reply: &mut Reply) -> Result<T, Setback> {
        let wait = if reply.frames == 0 { self.deadline - Instant::now() } else { self.timeout };
        let frame = timeout(wait, reply.next()).await.map_err(|_| no_answer())??;
        if reply.frames > self.furthest {
            self.furthest = reply.frames;
            self.renew();
        }
        Ok(frame)
    }

    /// Waits for what may rightly take long. The timeout runs only from when the leader last said that it serves.
    pub async fn while_served<T>(&mut self, session: &Session, work: impl Future<Output = T>) -> Result<T, Setback> {
        let mut work = pin!(work);
        let interval = (self.timeout / 4).clamp(INQUIRY_EVERY.0, INQUIRY_EVERY.1);
        loop {
            let inquiry = async {
                sleep(interval).await;
                session.is_served().await
            };
            tokio::select! {
                biased;
                done = &mut work => return Ok(done),
                is_served = inquiry => match is_served {
                    true => self.renew(),
                    false if Instant::now() >= self.deadline => return Err(Setback::Broken("it no longer leads".into())),
                    false => {}
                },
            }
        }
    }

    /// Pauses before the next attempt, or fails if there is to be none.
    pub async fn recover(&mut self, setback: Setback) -> Result<()> {
        let attempt = self.attempt.take();
        if let Setback::Final(error) = setback {
            return Err(error);
        }
        let mut reason = setback.to_string();
        if let Some((session, was_sent)) = attempt {
            self.in_doubt |= was_sent && matches!(setback, Setback::Broken(_));
            session.suspect();
            reason = format!("the leader at {} failed the call: {reason}", session.connection.address());
        }
        tracing::debug!(parent: &self.span, reason, "an attempt failed");
        let resumption = Instant::now() + self.backoff.pause();
        sleep_until(resumption.min(self.deadline)).await;
        if resumption >= self.deadline {
            return Err(self.give_up(&reason));
        }
        self.last_setback = Some(reason);
        Ok(())
    }

    /// What the failure of a write means, given all its attempts.
    pub fn write_error(&self, error: Error) -> Error {
        match error {
            Error::Unavailable(reason) | Error::Uncertain(reason) if self.in_doubt => Error::Uncertain(reason),
            error if self.in_doubt => Error::Uncertain(format!("an answer was lost, and the retry failed: {error}")),
            error => error,
        }
    }

    fn give_up(&self, reason: &str) -> Error {
        Error::Unavailable(format!("gave up after {:?}: {reason}", self.timeout))
    }
}

async fn upload(mut sender: Sender, call: Call, bytes: Option<&[u8]>) -> Result<(), retemesh_transport::Error> {
    sender.send([call]).await?;
    if let Some(bytes) = bytes {
        sender.send_bytes(bytes).await?;
    }
    sender.finish();
    Ok(())
}

fn no_answer() -> Setback {
    Setback::Broken("it did not answer in time".into())
}
