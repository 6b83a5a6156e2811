//! The first failure of a generation, told once to all who listen. Later failures are only its consequences.

use parking_lot::Mutex;
use retemesh_types::message::ContainerId;
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Failure {
    pub reason: String,
    /// The process that saw it.
    pub witness: ContainerId,
    pub suspect: Option<ContainerId>,
}

impl Failure {
    pub fn new(witness: ContainerId, reason: impl Into<String>) -> Failure {
        Failure { reason: reason.into(), witness, suspect: None }
    }

    pub fn at_head(reason: impl Into<String>) -> Failure {
        Failure::new(ContainerId::HEAD, reason)
    }

    pub fn blaming(self, suspect: ContainerId) -> Failure {
        Failure { suspect: Some(suspect), ..self }
    }
}

type Listener = Box<dyn FnOnce(&Failure) + Send>;

pub struct Alarm {
    state: Mutex<State>,
    changed: Notify,
}

enum State {
    Armed(Vec<Listener>),
    Raised(Failure),
    /// The run is over, and things are expected to go away.
    Disarmed,
}

impl Alarm {
    pub fn new() -> Alarm {
        Alarm { state: Mutex::new(State::Armed(Vec::new())), changed: Notify::new() }
    }

    /// Calls `listener` on the thread that raises the alarm, or right now if it is raised already. It runs under the
    /// alarm's lock, so whoever sees the alarm raised knows that it has run.
    pub fn listen(&self, listener: impl FnOnce(&Failure) + Send + 'static) {
        match &mut *self.state.lock() {
            State::Armed(listeners) => listeners.push(Box::new(listener)),
            State::Raised(failure) => listener(failure),
            State::Disarmed => {}
        }
    }

    pub fn raise(&self, failure: Failure) {
        let mut state = self.state.lock();
        let State::Armed(listeners) = &mut *state else { return };
        listeners.drain(..).for_each(|listener| listener(&failure));
        *state = State::Raised(failure);
        self.changed.notify_waiters();
    }

    pub fn disarm(&self) {
        *self.state.lock() = State::Disarmed;
        self.changed.notify_waiters();
    }

    pub async fn raised(&self) -> Failure {
        loop {
            let changed = self.changed.notified();
            match &*self.state.lock() {
                State::Armed(_) => {}
                State::Raised(failure) => return failure.clone(),
                State::Disarmed => return Failure::at_head("the workers were dismissed"),
            }
            changed.await;
        }
    }

    /// Awaits `work`, unless the alarm is raised first. If it fails, it raises the alarm.
    pub async fn guard<T>(&self, work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
        tokio::select! {
            biased;
            failure = self.raised() => return Err(failure),
            result = work => match result {
                Ok(output) => return Ok(output),
                Err(failure) => self.raise(failure),
            },
        }
        Err(self.raised().await)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    fn listen(alarm: &Alarm) -> mpsc::Receiver<String> {
        let (sender, receiver) = mpsc::channel();
        alarm.listen(move |failure| sender.send(failure.reason.clone()).unwrap());
        receiver
    }

    #[test]
    fn early_and_late_listeners_hear_the_first_reason() {
        let alarm = Alarm::new();
        let early = listen(&alarm);
        alarm.raise(Failure::at_head("cause"));
        alarm.raise(Failure::at_head("consequence"));
        for heard in [early, listen(&alarm)] {
            assert_eq!(Vec::from_iter(heard), ["cause"]);
        }
    }

    #[test]
    fn a_disarmed_alarm_stays_silent() {
        let alarm = Alarm::new();
        let heard = listen(&alarm);
        alarm.disarm();
        alarm.raise(Failure::at_head("expected"));
        assert_eq!(heard.iter().count(), 0);
    }
}
