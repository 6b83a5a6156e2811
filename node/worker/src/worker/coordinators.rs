//! A worker's links to the coordinators: a task for each address, which dials again and again.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use retemesh_transport::{Error, Receiver, Role, Sender, Service, patiently};
use retemesh_types::printable;

use super::host::Host;
use super::standing::Standing;
use crate::protocol::{CONTROL_BYTES, Hello, Token};

const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

pub struct Coordinators {
    host: Arc<Host>,
    hello: Hello,
    standing: Standing,
}

impl Coordinators {
    /// Goes on in the background.
    pub fn find(host: Arc<Host>, hello: Hello, standing: Standing) {
        Arc::new(Coordinators { host, hello, standing }).attend_to_all();
    }

    fn attend_to_all(self: &Arc<Self>) {
        for address in self.standing.take_unattended() {
            tokio::spawn(self.clone().attend(address));
        }
    }

    async fn attend(self: Arc<Self>, address: String) {
        let (mut pause, mut logged) = (FIRST_PAUSE, None);
        while self.standing.still_wants(&address) {
            match self.visit(&address).await {
                Ok(()) => (pause, logged) = (FIRST_PAUSE, None),
                Err(error) => {
                    let reason = printable(&error.to_string());
                    self.standing.note_attempt(&address, error.is_denial().then(|| reason.clone()));
                    if logged.as_ref() != Some(&reason) {
                        tracing::warn!(address = printable(&address), reason, "cannot reach a coordinator");
                    }
                    (pause, logged) = (LONGEST_PAUSE.min(2 * pause), Some(reason));
                }
            }
            tokio::time::sleep(pause).await;
        }
    }

    /// Lasts as long as there is a link to the coordinator at this address. Fails if none could be made.
    async fn visit(self: &Arc<Self>, address: &str) -> Result<(), Error> {
        let connection = self.host.socket.dial(address, Role::Coordinator).await?;
        let (mut sender, mut receiver) = patiently(connection.open(Service::Fleet)).await?;
        let coordinator: Token = patiently(receiver.receive_within(CONTROL_BYTES)).await?;
        self.standing.note_attempt(address, None);
        if !self.standing.link(coordinator) {
            connection.close("the worker has a link already");
            self.standing.unlinked_from(coordinator).await;
            return Ok(());
        }
        let address = printable(address);
        tracing::info!(address, "linked to a coordinator");
        self.host.metrics.coordinators.inc();
        tokio::spawn(self.host.clone().answer(connection.clone()));

        let Err(ending) = tokio::select! {
            ending = self.speak(&mut sender) => ending,
            ending = self.listen(coordinator, &mut receiver) => ending,
        };
        // After a clean end the connection stays, for the generation that may still be on it.
        if !matches!(ending, Error::Ended) {
            tracing::warn!(address, reason = printable(&ending.to_string()), "a coordinator is lost");
            connection.close("the worker has given the link up");
        }
        self.host.metrics.coordinators.dec();
        self.standing.unlink(coordinator);
        Ok(())
    }

    async fn speak(&self, sender: &mut Sender) -> Result<Infallible, Error> {
        sender.send([&self.hello]).await?;
        self.standing.draining().await;
        sender.finish();
        std::future::pending().await
    }

    async fn listen(self: &Arc<Self>, coordinator: Token, receiver: &mut Receiver) -> Result<Infallible, Error> {
        loop {
            self.standing.note_announcement(coordinator, receiver.receive_within(CONTROL_BYTES).await?);
            self.attend_to_all();
        }
    }
}
