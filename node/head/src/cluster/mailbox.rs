//! A container's incoming queue, shared between threads.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use retemesh_fixpoint::Inbox;
use retemesh_types::message::{Clock, ContainerId, Packet};

/// One lock covers the queue and the clock, which makes accepting and settling the atomic steps that they must be.
#[derive(Debug, Default)]
pub struct Mailbox {
    state: Mutex<State>,
    arrival: Condvar,
}

type Mail = (ContainerId, Packet);

#[derive(Debug, Default)]
struct State {
    messages: Inbox<Mail>,
    /// Acknowledgements and reports. They are no work, so they do not touch the clock.
    notices: Vec<Mail>,
    closed: Option<String>,
    /// The container has work left that another thread began.
    roused: bool,
    /// Waking costs a system call, so it is done only for a thread that sleeps.
    sleeping: bool,
}

impl State {
    fn has_mail(&self) -> bool {
        !self.messages.is_empty() || !self.notices.is_empty() || self.closed.is_some() || self.roused
    }

    fn accept(&mut self, from: ContainerId, packet: Packet) -> Option<Clock> {
        if matches!(packet, Packet::Message(_)) {
            return Some(self.messages.accept((from, packet)));
        }
        self.notices.push((from, packet));
        None
    }
}

impl Mailbox {
    /// For a message, returns the clock at which it was accepted. Its sender must learn that.
    pub fn deliver(&self, from: ContainerId, packet: Packet) -> Option<Clock> {
        self.change(|state| state.accept(from, packet))
    }

    /// Delivers and wakes nobody. The caller must do the container's work itself, or [rouse](Self::rouse) it.
    pub(super) fn deposit(&self, from: ContainerId, packet: Packet) -> Option<Clock> {
        self.lock().accept(from, packet)
    }

    pub(super) fn rouse(&self) {
        self.change(|state| state.roused = true);
    }

    /// Ends the container. The first reason given stands.
    pub fn close(&self, reason: String) {
        self.change(|state| state.closed = state.closed.take().or(Some(reason)));
    }

    /// Whether there is mail, or the mailbox is closed.
    pub fn has_mail(&self) -> bool {
        self.lock().has_mail()
    }

    pub fn wait(&self) {
        let mut state = self.lock();
        while !state.has_mail() {
            state.sleeping = true;
            state = self.arrival.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }

    /// The clock for work that the container's own thread has given it.
    pub(crate) fn accept_directly(&self) -> Clock {
        self.lock().messages.accept_directly()
    }

    /// Takes all mail. If the container is `quiet` and that is a local fixpoint, returns the clock to report.
    pub(super) fn collect(&self, mail: &mut Vec<Mail>, quiet: bool) -> Result<Option<Clock>, String> {
        let mut state = self.lock();
        if let Some(reason) = &state.closed {
            return Err(reason.clone());
        }
        state.roused = false;
        let settled = if quiet { state.messages.settle() } else { None };
        mail.append(&mut state.notices);
        mail.extend(std::iter::from_fn(|| state.messages.take()));
        Ok(settled)
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.lock();
        let outcome = change(&mut state);
        if std::mem::take(&mut state.sleeping) {
            drop(state);
            self.arrival.notify_all();
        }
        outcome
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
