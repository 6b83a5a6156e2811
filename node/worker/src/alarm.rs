//! The first failure of a run, told once to all who listen. Later failures are only its consequences.

use std::mem;

use parking_lot::Mutex;

type Listener = Box<dyn FnOnce(String) + Send>;

pub struct Alarm(Mutex<State>);

enum State {
    Armed(Vec<Listener>),
    Raised(String),
    /// The run is over, and things are expected to go away.
    Disarmed,
}

impl Alarm {
    pub fn new() -> Alarm {
        Alarm(Mutex::new(State::Armed(Vec::new())))
    }

    /// Calls `listener` on the thread that raises the alarm, or right now if it is raised already.
    pub fn listen(&self, listener: impl FnOnce(String) + Send + 'static) {
        let reason = match &mut *self.0.lock() {
            State::Armed(listeners) => return listeners.push(Box::new(listener)),
            State::Raised(reason) => reason.clone(),
            State::Disarmed => return,
        };
        listener(reason);
    }

    pub fn raise(&self, reason: String) {
        let mut state = self.0.lock();
        let State::Armed(listeners) = &mut *state else { return };
        let listeners = mem::take(listeners);
        *state = State::Raised(reason.clone());
        drop(state);
        listeners.into_iter().for_each(|listener| listener(reason.clone()));
    }

    pub fn disarm(&self) {
        *self.0.lock() = State::Disarmed;
    }

    /// Awaits `work`, unless the alarm is raised first. If it fails, it raises the alarm.
    pub async fn guard<T>(&self, work: impl Future<Output = Result<T, String>>) -> Result<T, String> {
        let (sender, raised) = tokio::sync::oneshot::channel();
        self.listen(|reason| _ = sender.send(reason));
        tokio::select! {
            biased;
            reason = raised => Err(reason.unwrap_or_else(|_| "the workers were dismissed".to_owned())),
            result = work => result.inspect_err(|reason| self.raise(reason.clone())),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    fn listen(alarm: &Alarm) -> mpsc::Receiver<String> {
        let (sender, receiver) = mpsc::channel();
        alarm.listen(move |reason| sender.send(reason).unwrap());
        receiver
    }

    #[test]
    fn early_and_late_listeners_hear_the_first_reason() {
        let alarm = Alarm::new();
        let early = listen(&alarm);
        alarm.raise("cause".to_owned());
        alarm.raise("consequence".to_owned());
        for heard in [early, listen(&alarm)] {
            assert_eq!(Vec::from_iter(heard), ["cause"]);
        }
    }

    #[test]
    fn a_disarmed_alarm_stays_silent() {
        let alarm = Alarm::new();
        let heard = listen(&alarm);
        alarm.disarm();
        alarm.raise("expected".to_owned());
        assert_eq!(heard.iter().count(), 0);
    }
}
