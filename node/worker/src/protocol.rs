//! What coordinators and workers say to each other, apart from envelopes.
//!
//! A worker dials each coordinator and opens a `Fleet` stream. The coordinator sends its [`Token`], the worker its
//! [`Hello`], and from then on the coordinator announces lists of all coordinators' addresses. A worker that drains
//! finishes its side, and the coordinator confirms by finishing the other.
//!
//! A generation has `Rows` streams of its own, and ends by resetting them. Each begins with an [`Opening`].
//!
//! 1. The head opens a *lease* with each worker, whose first [`Reply`] says that it has taken the generation on.
//! 2. Once all have, the head opens a *link* to each, and sends [`Proceed`] on its lease. The worker opens links to the
//!    workers after it, and replies again. So no link is ever opened to a process that does not expect it.
//! 3. Links carry envelopes. A lease stays silent, unless the worker has a failure to report.

use std::hash::{BuildHasher, RandomState};

use retemesh_transport::{Connection, Error, Receiver, Sender, Service};
use retemesh_types::Limits;
use retemesh_types::message::{ContainerId, Generation};
use serde::{Deserialize, Serialize};

use crate::alarm::Failure;
use crate::roster::Roster;

/// The longest frame that is no envelope.
pub const CONTROL_BYTES: usize = 1 << 20;

/// Tells one life of one process from all others, which neither its name nor its address does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Token(u64);

impl Token {
    pub fn random() -> Token {
        Token(RandomState::new().hash_one(()))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Hello {
    pub token: Token,
    pub name: String,
    pub pid: u32,
    pub advertise: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Opening {
    pub generation: Generation,
    /// The container at the end that did not open the stream.
    pub to: ContainerId,
    pub purpose: Purpose,
}

#[derive(Serialize, Deserialize)]
pub enum Purpose {
    Lease { roster: Roster, limits: Limits },
    Link { from: ContainerId },
}

/// From a worker, on a lease. A failure is the last.
pub type Reply = Result<(), Failure>;

#[derive(Serialize, Deserialize)]
pub struct Proceed;

/// The first frame in return on a link. A link that is not expected is reset instead.
#[derive(Serialize, Deserialize)]
pub struct Accepted;

impl Opening {
    pub async fn open(self, connection: &Connection) -> Result<(Sender, Receiver), Error> {
        let (mut sender, receiver) = connection.open(Service::Rows).await?;
        sender.send([self]).await?;
        Ok((sender, receiver))
    }
}

/// Waits for the end of a stream on which nothing more may be said. [`Error::Ended`] is the clean one.
pub async fn end_of(receiver: &mut Receiver) -> Error {
    #[derive(Deserialize)]
    enum Nothing {}

    let Err(ending) = receiver.receive_within::<Nothing>(0).await;
    ending
}
