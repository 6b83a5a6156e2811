//! Numbers a client's writes, and knows which of them may still be sent again.

use std::collections::BTreeSet;
use std::io;

use parking_lot::Mutex;
use retemesh_types::write::Ticket;

pub struct Tickets {
    client: u128,
    sequences: Mutex<Sequences>,
}

#[derive(Default)]
struct Sequences {
    next: u64,
    open: BTreeSet<u64>,
}

/// A ticket that is in use. Dropping it, as when a write ends or is abandoned, settles it.
pub struct Held<'a> {
    tickets: &'a Tickets,
    pub ticket: Ticket,
}

impl Tickets {
    pub fn new() -> io::Result<Self> {
        let mut client = [0; size_of::<u128>()];
        getrandom::fill(&mut client).map_err(|error| io::Error::other(format!("cannot draw a client id: {error}")))?;
        Ok(Self { client: u128::from_le_bytes(client), sequences: Mutex::default() })
    }

    pub fn issue(&self, since: u64) -> Held<'_> {
        let mut sequences = self.sequences.lock();
        let sequence = sequences.next;
        let settled = sequences.open.first().copied().unwrap_or(sequence);
        sequences.next += 1;
        sequences.open.insert(sequence);
        Held { tickets: self, ticket: Ticket { client: self.client, sequence, settled, since } }
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.tickets.sequences.lock().open.remove(&self.ticket.sequence);
    }
}
