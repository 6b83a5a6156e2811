//! The connections that a worker has dialled to others. They outlast generations, which saves the next its handshakes.

use std::collections::HashMap;

use parking_lot::Mutex;
use retemesh_transport::{Connection, Error, Role, Socket};

use crate::protocol::Token;
use crate::roster::{Peer, Roster};

pub struct Peers {
    socket: Socket,
    connections: Mutex<HashMap<Token, Connection>>,
}

impl Peers {
    pub fn new(socket: Socket) -> Peers {
        Peers { socket, connections: Mutex::default() }
    }

    pub fn keep_only(&self, roster: &Roster) {
        self.connections.lock().retain(|token, _| roster.workers.iter().any(|peer| peer.token == *token));
    }

    /// For a connection that a link could not be opened on: the address may have led to somebody else.
    pub fn forget(&self, peer: &Peer) {
        self.connections.lock().remove(&peer.token);
    }

    pub async fn reach(&self, peer: &Peer) -> Result<Connection, Error> {
        if let Some(connection) = self.connections.lock().get(&peer.token).filter(|known| !known.is_closed()) {
            return Ok(connection.clone());
        }
        let connection = self.socket.dial(&peer.address, Role::Worker).await?;
        self.connections.lock().insert(peer.token, connection.clone());
        Ok(connection)
    }
}
