//! The packets in flight between the containers of one network.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Mutex, MutexGuard};

use retemesh_engine::cluster::{Mailbox, Network};
use retemesh_types::message::{ContainerId, Envelope, Packet};

use crate::dice::Dice;

#[derive(Default)]
pub struct Wires(Mutex<BTreeMap<Lane, VecDeque<Packet>>>);

/// Order holds within a lane only, so acknowledgements may lag behind the rest of their link or overtake it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lane {
    pub from: usize,
    pub to: usize,
    acknowledgements: bool,
}

impl Wires {
    /// Those that hold a packet.
    pub fn lanes(&self) -> Vec<Lane> {
        lock(&self.0).keys().copied().collect()
    }

    /// A global fixpoint leaves nothing in flight.
    pub fn check_empty(&self) -> Result<(), String> {
        let in_flight = |(lane, packets)| Err(format!("a round ended with packets in flight\n{lane:?}: {packets:?}"));
        lock(&self.0).first_key_value().map_or(Ok(()), in_flight)
    }

    /// Brings the lane's first packet to a mailbox, and sends its acknowledgement. Without one the packet is dropped.
    pub fn deliver(&self, lane: Lane, mailbox: Option<&Mailbox>, dice: &mut Dice) {
        let mut packet = self.take(lane).expect("an empty lane is no move");
        while let Packet::Acknowledgement { count: earlier, .. } = packet
            && dice.percent(50)
            && let Some(Packet::Acknowledgement { count, clock }) = self.take(lane)
        {
            packet = Packet::Acknowledgement { count: earlier + count, clock };
        }
        let (from, to) = (ContainerId::from_index(lane.from), ContainerId::from_index(lane.to));
        if let Some(clock) = mailbox.and_then(|mailbox| mailbox.deliver(from, packet)) {
            self.send(Envelope { from: to, to: from, packet: Packet::Acknowledgement { count: 1, clock } });
        }
    }

    fn take(&self, lane: Lane) -> Option<Packet> {
        let mut lanes = lock(&self.0);
        let packet = lanes.get_mut(&lane)?.pop_front();
        lanes.retain(|_, packets| !packets.is_empty());
        packet
    }
}

impl Network for Wires {
    fn send(&self, Envelope { from, to, packet }: Envelope) {
        let acknowledgements = matches!(packet, Packet::Acknowledgement { .. });
        let lane = Lane { from: from.index(), to: to.index(), acknowledgements };
        lock(&self.0).entry(lane).or_default().push_back(packet);
    }
}

/// A panic ends the trial, but an engine may still send as it is dropped.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}
