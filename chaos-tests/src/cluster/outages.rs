//! Who cannot reach whom, and from when that is missed.

use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    Coordinator(usize),
    Worker(usize),
}

/// Packets wait while it lasts. If it ends before it is noticed, it was only a delay.
#[derive(Clone, Copy, Debug)]
pub struct Outage {
    pub party: Party,
    /// `None` is everybody.
    pub from: Option<Party>,
    pub noticed: Duration,
    /// `None` is death.
    pub until: Option<Duration>,
}

#[derive(Default)]
pub struct Outages(Vec<Outage>);

impl Outages {
    pub fn add(&mut self, outage: Outage) {
        self.0.push(outage);
    }

    pub fn is_cut(&self, one: Party, other: Party, now: Duration) -> bool {
        self.between(one, other, now).next().is_some()
    }

    pub fn is_noticed(&self, one: Party, other: Party, now: Duration) -> bool {
        self.between(one, other, now).any(|outage| outage.noticed <= now)
    }

    pub fn is_dead(&self, party: Party) -> bool {
        self.0.iter().any(|outage| outage.party == party && outage.until.is_none())
    }

    /// The times at which something is noticed or heals.
    pub fn times(&self) -> impl Iterator<Item = Duration> {
        self.0.iter().flat_map(|outage| [Some(outage.noticed), outage.until]).flatten()
    }

    fn between(&self, one: Party, other: Party, now: Duration) -> impl Iterator<Item = &Outage> {
        self.0.iter().filter(move |outage| {
            let parts = |one, other| outage.party == one && outage.from.is_none_or(|from| from == other);
            one != other && outage.until.is_none_or(|until| now < until) && (parts(one, other) || parts(other, one))
        })
    }
}
