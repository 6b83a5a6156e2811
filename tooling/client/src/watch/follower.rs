//! Keeps a watch's stream open, at whichever coordinator leads.

use retemesh_types::service::{Part, Request};
use tracing::{Span, info_span};

use super::fold::{Fold, Message};
use crate::caller::{Caller, Reply, Setback};
use crate::error::Result;
use crate::{Client, Query, Update};

pub struct Follower {
    client: Client,
    query: Query,
    fold: Fold,
    reply: Option<Reply>,
}

impl Follower {
    pub fn new(client: Client, query: Query, fold: Fold) -> Self {
        Self { client, query, fold, reply: None }
    }

    pub async fn next(&mut self) -> Result<Update> {
        loop {
            if let Some(update) = self.step().await? {
                return Ok(update);
            }
        }
    }

    /// Takes in one message from the leader, which may hold no news.
    pub async fn step(&mut self) -> Result<Option<Update>> {
        if let Some(mut reply) = self.reply.take() {
            let session = reply.session.clone();
            let attempt = async { self.take_in(read(&mut reply).await?, reply) };
            match attempt.await {
                Ok(update) => return Ok(update),
                Err(Setback::Final(error)) => return Err(error),
                Err(setback) => {
                    session.suspect();
                    self.client.caller(Span::none()).recover(setback).await?;
                }
            }
        }
        let mut caller = self.client.caller(info_span!("client.watch", pattern = self.query.pattern));
        loop {
            match self.open(&mut caller).await {
                Ok(update) => return Ok(update),
                Err(setback) => caller.recover(setback).await?,
            }
        }
    }

    async fn open(&mut self, caller: &mut Caller) -> Result<Option<Update>, Setback> {
        let session = caller.leader().await?;
        let request = Request::Watch { query: self.query.clone(), from: self.fold.resume_in(session.cluster) };
        let mut reply = caller.send(session.clone(), request, None).await?;
        let message = caller.while_served(&session, read(&mut reply)).await??;
        self.take_in(message, reply)
    }

    fn take_in(&mut self, message: Message, reply: Reply) -> Result<Option<Update>, Setback> {
        let update = self.fold.take_in(reply.session.cluster, message).map_err(Setback::unexpected)?;
        self.reply = Some(reply);
        Ok(update)
    }
}

/// A whole message. One that breaks off is dropped, so that no half of it is ever folded.
async fn read(reply: &mut Reply) -> Result<Message, Setback> {
    let (version, count, pattern, is_full, warnings) = match reply.next().await? {
        Part::Full { version, count, pattern, warnings } => (version, count, Some(pattern), true, warnings),
        Part::Change { version, count, pattern } => (version, count, pattern, false, Vec::new()),
        _ => return Err(Setback::unexpected("an update without its beginning")),
    };
    let (mut added, mut removed) = (Vec::new(), Vec::new());
    loop {
        match reply.next().await? {
            Part::Added(rows) => added.extend(rows),
            Part::Removed(rows) if !is_full => removed.extend(rows),
            Part::End => return Ok(Message { version, count, pattern, is_full, added, removed, warnings }),
            _ => return Err(Setback::unexpected("an update without its end")),
        }
    }
}
