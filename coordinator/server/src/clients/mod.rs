//! Serves one call of a client.

mod answers;
mod check;
mod explanation;
mod files;
mod overview;
mod validation;
mod why;
mod writes;

use std::time::Duration;

use retemesh_replica::Replica;
use retemesh_transport::{Error, Receiver, Role, Sender, trace};
use retemesh_types::service::{CALL_BYTES, Call, Leader, Location, Refusal, Request};
use serde::Serialize;
use tokio::time::timeout;
use tracing::{Instrument, Span};

use crate::coordinator::Parts;
use crate::tenure::{Desk, Tenure};
use crate::threads::aside;

/// How long a call waits for a new leader's head to copy the model. After that the client asks again.
const WAIT_FOR_HEAD: Duration = Duration::from_secs(2);

/// Why a call ends early.
enum End {
    Refused(Refusal),
    /// The client is gone, or speaks no sense.
    Cut(Error),
}

impl From<Refusal> for End {
    fn from(refusal: Refusal) -> Self {
        End::Refused(refusal)
    }
}

impl From<Error> for End {
    fn from(error: Error) -> Self {
        End::Cut(error)
    }
}

struct Exchange<'a> {
    parts: &'a Parts,
    sender: Sender,
    receiver: Receiver,
}

pub async fn serve(parts: &Parts, role: Role, sender: Sender, receiver: Receiver) {
    let mut exchange = Exchange { parts, sender, receiver };
    let (name, outcome) = match exchange.receiver.receive_within::<Call>(CALL_BYTES).await {
        Ok(Call { trace, request }) => {
            let name = name_of(&request);
            let span = if trace.is_some() { tracing::info_span!("serve", request = name) } else { Span::none() };
            trace::adopt(&span, trace);
            (name, exchange.perform(role, request).instrument(span).await)
        }
        Err(error) => ("unknown", Err(error.into())),
    };
    let (label, refusal) = match outcome {
        Ok(()) => ("answered", None),
        Err(End::Refused(refusal)) => ("refused", Some(refusal)),
        Err(End::Cut(error @ (Error::Oversized { .. } | Error::Malformed(_)))) => {
            ("refused", Some(Refusal::input(format!("the request cannot be read: {error}"))))
        }
        Err(End::Cut(_)) => ("cut", None),
    };
    parts.metrics.requests.get_or_create(&[("request", name), ("outcome", label)]).inc();
    if label != "cut" && exchange.sender.send(refusal.map(Err::<(), _>)).await.is_ok() {
        exchange.sender.finish();
    }
}

fn name_of(request: &Request) -> &'static str {
    match request {
        Request::Locate => "locate",
        Request::Write => "write",
        Request::Query { .. } => "query",
        Request::Watch { .. } => "watch",
        Request::Object { .. } => "object",
        Request::Patterns => "patterns",
        Request::Status => "status",
        Request::RemoveMember { .. } => "remove_member",
        Request::Backup => "backup",
        Request::Export => "export",
        Request::Image => "image",
        Request::Since { .. } => "since",
        Request::Validate { .. } => "validate",
        Request::Why { .. } => "why",
        Request::Explain { .. } => "explain",
        Request::Labels { .. } => "labels",
        Request::Files => "files",
        Request::Check { .. } => "check",
    }
}

fn authorise(role: Role, request: &Request) -> Result<(), Refusal> {
    let (allowed, deed): (&[Role], _) = match request {
        Request::Locate | Request::Status => (&[Role::Reader, Role::Writer, Role::Coordinator], "see the cluster"),
        Request::Write => (&[Role::Writer], "write"),
        Request::RemoveMember { .. } => (&[Role::Coordinator], "remove a member"),
        Request::Query { .. }
        | Request::Watch { .. }
        | Request::Object { .. }
        | Request::Patterns
        | Request::Validate { .. }
        | Request::Why { .. }
        | Request::Explain { .. }
        | Request::Labels { .. }
        | Request::Files
        | Request::Check { .. }
        | Request::Image
        | Request::Since { .. }
        | Request::Backup
        | Request::Export => (&[Role::Reader, Role::Writer], "read the model"),
    };
    if allowed.contains(&role) {
        return Ok(());
    }
    Err(Refusal::Forbidden(format!("a {role} may not {deed}: that takes the identity of a {}", allowed[0])))
}

impl Exchange<'_> {
    async fn perform(&mut self, role: Role, request: Request) -> Result<(), End> {
        authorise(role, &request)?;
        match request {
            Request::Locate => self.reply(self.location()?).await,
            Request::Write => self.write().await,
            Request::RemoveMember { name } => self.reply(self.parts.consensus.remove_member(&name).await?).await,
            Request::Query { query, files } => self.query(query, files).await,
            Request::Watch { query, from } => self.watch(query, from).await,
            Request::Object { key } => self.object(key).await,
            Request::Patterns => self.patterns().await,
            Request::Status => self.status().await,
            Request::Backup => self.backup().await,
            Request::Export => self.export().await,
            Request::Image => self.image().await,
            Request::Since { version } => {
                self.confirm().await?;
                self.reply(self.parts.state.since(version)).await
            }
            Request::Validate { skipped, known } => self.validate(skipped, known).await,
            Request::Why { query, files } => self.why(query, files).await,
            Request::Explain { query, files } => self.explain(query, files).await,
            Request::Labels { keys } => {
                self.read(move |replica| Vec::from_iter(keys.iter().map(|key| replica.store().label(key)))).await
            }
            Request::Files => self.read(Replica::files).await,
            Request::Check { files } => self.check(files).await,
        }
    }

    async fn reply(&mut self, value: impl Serialize) -> Result<(), End> {
        Ok(self.sender.send([Ok::<_, Refusal>(value)]).await?)
    }

    /// Replies with what the replica has, once that is sure to be fresh.
    async fn read<T: Serialize + Send + 'static>(
        &mut self,
        read: impl FnOnce(&Replica) -> T + Send + 'static,
    ) -> Result<(), End> {
        self.confirm().await?;
        let state = self.parts.state.clone();
        self.reply(aside("reader", move || state.with_replica(|replica| read(replica))).await?).await
    }

    fn location(&self) -> Result<Location, Refusal> {
        let view = self.parts.consensus.view().borrow().clone();
        let position = self.parts.state.summary().position;
        match (view.cluster, view.leader) {
            (Some(cluster), leader) => Ok(Location { cluster, leader, coordinators: view.coordinators, position }),
            (None, Leader::Unknown(reason)) => Err(Refusal::Unavailable(reason)),
            (None, _) => Err(Refusal::Unavailable("the coordinator has not joined a cluster yet".into())),
        }
    }

    /// **Invariant: every read begins here.** Once a quorum has confirmed that this coordinator leads, its replica has
    /// every acknowledged write, and its desk has been told of them.
    async fn confirm(&self) -> Result<Desk, Refusal> {
        let index = self.parts.consensus.confirm().await?;
        let mut tenure = self.parts.tenure.clone();
        let is_confirmed = |tenure: &Option<Tenure>| tenure.as_ref().is_some_and(|tenure| tenure.index == index);
        let desk = match timeout(WAIT_FOR_HEAD, tenure.wait_for(is_confirmed)).await {
            Ok(Ok(tenure)) => tenure.as_ref().map(|tenure| tenure.desk.clone()),
            _ => None,
        };
        desk.filter(|desk| !desk.is_closed()).ok_or_else(|| Refusal::Unavailable("the leader is still starting".into()))
    }

    /// Awaits `work`, unless the client goes or the tenure ends first.
    async fn attend<T>(&mut self, desk: &Desk, work: impl Future<Output = Result<T, Refusal>>) -> Result<T, End> {
        tokio::select! {
            biased;
            outcome = work => Ok(outcome?),
            refusal = desk.closed() => Err(refusal.into()),
            _ = self.sender.stopped() => Err(Error::Ended.into()),
        }
    }
}
