//! Calls to members by their ids.

use std::sync::OnceLock;
use std::time::Instant;

use parking_lot::Mutex;
use retemesh_transport::Socket;
use serde::de::DeserializeOwned;

use crate::links::Links;
use crate::message::{Call, Contact, Request};
use crate::roster::Roster;
use crate::types::{Node, NodeId};

pub struct Peers {
    /// Unset until this member has founded a cluster or been admitted to one.
    pub cluster: OnceLock<u128>,
    pub links: Links,
    pub roster: Mutex<Roster>,
}

impl Peers {
    pub fn new(me: NodeId, cluster: Option<u128>, socket: Socket) -> Self {
        let cluster = cluster.map_or_else(OnceLock::new, OnceLock::from);
        Self { cluster, links: Links::new(socket), roster: Mutex::new(Roster::new(me, Instant::now())) }
    }

    pub fn cluster(&self) -> Option<u128> {
        self.cluster.get().copied()
    }

    pub fn hear_of(&self, id: NodeId, node: &Node) {
        self.roster.lock().hear_of(&Contact { id, address: node.address.clone() }, Instant::now());
    }

    /// Where the member is now, and the call that only it will answer.
    pub fn address(&self, member: NodeId, request: Request) -> Result<(String, Call), String> {
        let cluster = self.cluster().ok_or("this coordinator belongs to no cluster")?;
        let address = self.roster.lock().address(member).ok_or("it is not a member")?.to_owned();
        Ok((address, Call::To { cluster, member, request }))
    }

    /// See [`Links::call`].
    pub async fn call<T: DeserializeOwned>(&self, member: NodeId, request: Request) -> Result<T, String> {
        let (address, call) = self.address(member, request)?;
        self.links.call(&address, &call).await
    }

    /// See [`Links::ask`].
    pub async fn ask<T: DeserializeOwned>(&self, member: NodeId, request: Request) -> Result<T, String> {
        let (address, call) = self.address(member, request)?;
        self.links.ask(&address, &call).await
    }
}
