//! Workers that take turns on the head's thread, so that every run sends the same messages.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use retemesh_engine::cluster::{Cluster, Mailbox, Network, Station};
use retemesh_types::message::{Envelope, Layout, Packet};

#[derive(Default)]
pub struct Switchboard {
    wire: Arc<Wire>,
    workers: Mutex<Vec<Station>>,
}

#[derive(Default)]
struct Wire {
    in_flight: Mutex<VecDeque<Envelope>>,
    sent: Mutex<u64>,
}

impl Switchboard {
    pub fn cluster(self: &Arc<Self>, workers: u32) -> Cluster {
        let board = Arc::clone(self);
        let connect = move |layout: Layout, limits, _| {
            let stations = layout.all().skip(1).map(|id| Station::new(id, layout, limits, board.wire.clone()));
            board.workers.lock().unwrap().extend(stations);
            Ok(board as Arc<dyn Network>)
        };
        Cluster { workers, head_holds_shard: false, connect: Box::new(connect) }
    }

    /// Acknowledgements and reports among them.
    pub fn messages(&self) -> u64 {
        *self.wire.sent.lock().unwrap()
    }

    pub fn rows_touched(&self) -> u64 {
        self.workers.lock().unwrap().iter().map(Station::rows_touched).sum()
    }
}

impl Network for Wire {
    fn send(&self, envelope: Envelope) {
        *self.sent.lock().unwrap() += 1;
        self.in_flight.lock().unwrap().push_back(envelope);
    }
}

impl Network for Switchboard {
    fn send(&self, envelope: Envelope) {
        self.wire.send(envelope);
    }

    fn wait(&self, head: &Mailbox) {
        let mut workers = self.workers.lock().unwrap();
        while !head.has_mail() {
            let next = self.wire.in_flight.lock().unwrap().pop_front();
            let Envelope { from, to, packet } = next.expect("the head waits only for what is under way");
            let worker = to.index().checked_sub(1).map(|position| &mut workers[position]);
            if let Some(clock) = worker.as_ref().map_or(head, |worker| worker.mailbox()).deliver(from, packet) {
                self.wire.send(Envelope { from: to, to: from, packet: Packet::Acknowledgement { count: 1, clock } });
            }
            if let Some(worker) = worker {
                while worker.step().unwrap() {}
            }
        }
    }
}
