//! A coordinator's list of workers: those with a link, and those that it lost a short while ago.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use retemesh_types::message::WorkerId;
use retemesh_types::service::{Member, MemberRole};

use crate::roster::Peer;

const REMEMBERED: Duration = Duration::from_secs(60);

/// A worker's successor can be here this long before its loss is noticed.
const UNNOTICED: Duration = Duration::from_secs(3);

/// `L` is a link to a worker.
pub struct Register<L> {
    linked: BTreeMap<WorkerId, Entry<L>>,
    lost: Vec<(Instant, Member)>,
    enrolled: u64,
}

struct Entry<L> {
    peer: Peer,
    pid: u32,
    link: L,
    joined: Instant,
    drains: bool,
}

impl<L> Default for Register<L> {
    fn default() -> Self {
        Register { linked: BTreeMap::new(), lost: Vec::new(), enrolled: 0 }
    }
}

impl<L: Clone> Register<L> {
    /// This takes the place of an earlier link of the same process, which that has given up first.
    pub fn enrol(&mut self, peer: Peer, pid: u32, link: L, now: Instant) -> WorkerId {
        self.linked.retain(|_, entry| entry.peer.token != peer.token);
        self.lost.retain(|(_, member)| member.name != peer.name);
        self.enrolled += 1;
        let id = WorkerId(self.enrolled);
        self.linked.insert(id, Entry { peer, pid, link, joined: now, drains: false });
        id
    }

    pub fn drain(&mut self, id: WorkerId) {
        self.linked.entry(id).and_modify(|entry| entry.drains = true);
    }

    pub fn remove(&mut self, id: WorkerId, now: Instant) {
        let Some(entry) = self.linked.remove(&id) else { return };
        let succeeds = |later: &Entry<L>| later.peer.name == entry.peer.name && now - later.joined < UNNOTICED;
        self.lost.retain(|(since, _)| now - *since < REMEMBERED);
        if !entry.drains && !self.linked.range(id..).any(|(_, later)| succeeds(later)) {
            self.lost.push((now, entry.member(false)));
        }
    }

    pub fn find(&self, id: WorkerId) -> Option<(Peer, L)> {
        self.linked.get(&id).map(|entry| (entry.peer.clone(), entry.link.clone()))
    }

    pub fn present(&self) -> BTreeSet<WorkerId> {
        self.linked.iter().filter(|(_, entry)| !entry.drains).map(|(id, _)| *id).collect()
    }

    pub fn members(&self, now: Instant) -> Vec<(Option<WorkerId>, Member)> {
        let linked = self.linked.iter().map(|(id, entry)| (Some(*id), entry.member(true)));
        let lost = self.lost.iter().filter(|(since, _)| now - *since < REMEMBERED);
        let mut members: Vec<_> = linked.chain(lost.map(|(_, member)| (None, member.clone()))).collect();
        members.sort_by(|(_, one), (_, other)| one.name.cmp(&other.name));
        members
    }
}

impl<L> Entry<L> {
    fn member(&self, up: bool) -> Member {
        let mut member = Member::default();
        (member.name, member.address) = (self.peer.name.clone(), self.peer.address.clone());
        (member.role, member.up, member.pid) = (MemberRole::Worker, up, Some(self.pid));
        member
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::Token;

    fn peer(name: &str) -> Peer {
        Peer { token: Token::random(), name: name.to_owned(), address: String::new() }
    }

    fn ups(register: &Register<()>, now: Instant) -> Vec<bool> {
        register.members(now).iter().map(|(_, member)| member.up).collect()
    }

    #[test]
    fn a_lost_worker_is_listed_for_a_minute_or_until_its_name_returns() {
        let (mut register, now) = (Register::default(), Instant::now());
        for name in ["a", "b"] {
            let id = register.enrol(peer(name), 1, (), now);
            register.remove(id, now);
        }
        assert_eq!(ups(&register, now), [false, false]);
        register.enrol(peer("b"), 2, (), now);
        assert_eq!(ups(&register, now), [false, true]);
        assert_eq!(ups(&register, now + REMEMBERED), [true]);
    }

    #[test]
    fn a_successor_hides_a_loss_and_a_namesake_of_long_standing_does_not() {
        let (mut register, now) = (Register::default(), Instant::now());
        let [first, second, _] = [1, 2, 3].map(|pid| register.enrol(peer("a"), pid, (), now));
        register.remove(first, now);
        assert_eq!(ups(&register, now), [true, true]);
        register.remove(second, now + UNNOTICED);
        assert_eq!(ups(&register, now + UNNOTICED), [true, false]);
    }

    #[test]
    fn a_worker_that_returns_before_it_was_missed_counts_once() {
        let (mut register, now, peer) = (Register::default(), Instant::now(), peer("a"));
        let [old, new] = [(); 2].map(|()| register.enrol(peer.clone(), 1, (), now));
        assert_eq!(register.present(), [new].into());
        register.remove(old, now + UNNOTICED);
        assert_eq!(ups(&register, now + UNNOTICED), [true]);
    }
}
