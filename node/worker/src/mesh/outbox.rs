//! What waits to go out on one link. It has no bound, because a container must never block on sending.

use std::mem;

use parking_lot::Mutex;
use retemesh_types::message::{Clock, ContainerId, Envelope, Packet};
use tokio::sync::Notify;

#[derive(Default)]
pub struct Outbox {
    contents: Mutex<Contents>,
    released: Notify,
}

#[derive(Default)]
struct Contents {
    /// At most one for each pair of containers.
    acknowledgements: Vec<Envelope>,
    envelopes: Vec<Envelope>,
}

impl Outbox {
    pub fn post(&self, envelope: Envelope) {
        self.contents.lock().envelopes.push(envelope);
        self.released.notify_one();
    }

    /// Notes that `from` accepted a message of `to` at `clock`. This leaves with the next envelope or release.
    pub fn acknowledge(&self, from: ContainerId, to: ContainerId, clock: Clock) {
        let acknowledgements = &mut self.contents.lock().acknowledgements;
        match acknowledgements.iter_mut().find(|earlier| (earlier.from, earlier.to) == (from, to)) {
            Some(Envelope { packet: Packet::Acknowledgement { count, clock: last }, .. }) => {
                (*count, *last) = (*count + 1, clock);
            }
            _ => acknowledgements.push(Envelope { from, to, packet: Packet::Acknowledgement { count: 1, clock } }),
        }
    }

    pub fn release_acknowledgements(&self) {
        if !self.contents.lock().acknowledgements.is_empty() {
            self.released.notify_one();
        }
    }

    /// Waits until something may leave, and takes all that there is.
    pub async fn collect(&self) -> impl Iterator<Item = Envelope> + use<> {
        self.released.notified().await;
        let Contents { acknowledgements, envelopes } = mem::take(&mut *self.contents.lock());
        acknowledgements.into_iter().chain(envelopes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn acknowledgements_add_up_for_each_pair_and_carry_the_last_clock() {
        let [head, beside_head, worker] = [0, 1, 2].map(ContainerId);
        let acknowledgement =
            |to, count, clock| Envelope { from: worker, to, packet: Packet::Acknowledgement { count, clock } };
        let outbox = Outbox::default();
        for (to, clock) in [(head, 4), (beside_head, 4), (head, 5), (head, 7)] {
            outbox.acknowledge(worker, to, clock);
        }
        outbox.release_acknowledgements();
        assert_eq!(
            Vec::from_iter(outbox.collect().await),
            [acknowledgement(head, 3, 7), acknowledgement(beside_head, 1, 4)]
        );

        outbox.acknowledge(worker, head, 8);
        outbox.release_acknowledgements();
        assert_eq!(Vec::from_iter(outbox.collect().await), [acknowledgement(head, 1, 8)]);
    }
}
