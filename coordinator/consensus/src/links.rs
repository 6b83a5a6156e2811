//! Connections to the other coordinators, and calls over them.

use std::collections::HashMap;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use parking_lot::Mutex;
use retemesh_transport::{Connection, Error, Receiver, Role, Sender, Service, Socket};
use retemesh_types::printable;
use serde::de::DeserializeOwned;
use tokio::time::timeout;

use crate::message::{ANSWER_BYTES, Call};
use crate::timing::CALL;

type Dial = Shared<BoxFuture<'static, Result<Connection, String>>>;

pub struct Links {
    socket: Socket,
    dials: Mutex<HashMap<String, Dial>>,
}

impl Links {
    pub fn new(socket: Socket) -> Self {
        Self { socket, dials: Mutex::default() }
    }

    /// For a call that needs no disk.
    pub async fn ask<T: DeserializeOwned>(&self, address: &str, call: &Call) -> Result<T, String> {
        timeout(CALL, self.call(address, call)).await.unwrap_or_else(|_| Err(Error::Unanswered.to_string()))
    }

    /// Waits for the answer as long as the connection lasts. Cancelling it harms no other call.
    pub async fn call<T: DeserializeOwned>(&self, address: &str, call: &Call) -> Result<T, String> {
        let (mut sender, mut receiver) = self.begin(address, call).await?;
        sender.finish();
        answer(&mut receiver).await
    }

    pub async fn begin(&self, address: &str, call: &Call) -> Result<(Sender, Receiver), String> {
        let connection = self.dial(address).await?;
        let (mut sender, receiver) = connection.open(Service::Consensus).await.map_err(|error| error.to_string())?;
        sender.send([call]).await.map_err(|error| error.to_string())?;
        Ok((sender, receiver))
    }

    /// A dial has a task of its own, because a handshake may outlast every call that waits for it.
    fn dial(&self, address: &str) -> Dial {
        let mut dials = self.dials.lock();
        dials.retain(|_, dial| dial.peek().is_none_or(|dialled| dialled.as_ref().is_ok_and(|it| !it.is_closed())));
        let start = || {
            let (socket, address) = (self.socket.clone(), address.to_owned());
            let dial = async move { socket.dial(&address, Role::Coordinator).await.map_err(|error| error.to_string()) };
            let dial = dial.boxed().shared();
            tokio::spawn(dial.clone());
            dial
        };
        dials.entry(address.to_owned()).or_insert_with(start).clone()
    }
}

pub async fn answer<T: DeserializeOwned>(receiver: &mut Receiver) -> Result<T, String> {
    let answer: Result<T, String> = receiver.receive_within(ANSWER_BYTES).await.map_err(|error| error.to_string())?;
    answer.map_err(|refusal| printable(&refusal))
}
