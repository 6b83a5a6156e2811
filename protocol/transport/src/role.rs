//! What a process may be, and what each kind may ask for.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// What a certificate says that its holder is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    Coordinator,
    Worker,
    /// A client that may change the model and the patterns.
    Writer,
    /// A client that may not.
    Reader,
}

impl Role {
    pub const ALL: [Role; 4] = [Role::Coordinator, Role::Worker, Role::Writer, Role::Reader];

    pub fn as_str(self) -> &'static str {
        match self {
            Role::Coordinator => "coordinator",
            Role::Worker => "worker",
            Role::Writer => "writer",
            Role::Reader => "reader",
        }
    }

    /// How a certificate states it. The name is never resolved.
    pub(crate) fn dns_name(self) -> String {
        format!("{self}.retemesh.invalid")
    }

    pub(crate) fn may_use(self, service: Service) -> bool {
        match service {
            Service::Client => self != Role::Worker,
            Service::Consensus | Service::Relay => self == Role::Coordinator,
            Service::Fleet => self == Role::Worker,
            Service::Rows => matches!(self, Role::Coordinator | Role::Worker),
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

impl FromStr for Role {
    type Err = String;

    fn from_str(text: &str) -> Result<Role, String> {
        let role = Role::ALL.into_iter().find(|role| role.as_str() == text);
        role.ok_or_else(|| format!("{text:?} is no role: use coordinator, worker, writer or reader"))
    }
}

/// What a stream is for. It is the stream's first frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Service {
    /// One call of a client.
    Client,
    /// Raft, between coordinators.
    Consensus,
    /// A worker's standing link to a coordinator.
    Fleet,
    /// The messages between two containers.
    Rows,
    /// One call that a coordinator makes for an HTTP client, whose token it has checked.
    Relay,
}

impl Service {
    pub(crate) const ALL: [Service; 5] =
        [Service::Client, Service::Consensus, Service::Fleet, Service::Rows, Service::Relay];

    pub(crate) fn purpose(self) -> &'static str {
        match self {
            Service::Client => "act as a client",
            Service::Consensus => "join as a coordinator",
            Service::Fleet => "join as a worker",
            Service::Rows => "send rows to a container",
            Service::Relay => "relay the calls of others",
        }
    }
}
