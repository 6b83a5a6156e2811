//! Where a worker stands with the coordinators: which it knows of, which it has a link to, and which deny it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use tokio::sync::watch;

use crate::protocol::Token;

#[derive(Clone)]
pub struct Standing(watch::Sender<State>);

#[derive(Default)]
struct State {
    /// The addresses from the settings, each with the denial that its last attempt met.
    given: BTreeMap<String, Option<String>>,
    /// With what each has announced.
    linked: HashMap<Token, Vec<String>>,
    /// This outlasts its link, so that a worker that has lost all links still knows the cluster.
    last_announced: Vec<String>,
    /// The addresses that a task attends to.
    attended: BTreeSet<String>,
    drains: bool,
}

impl State {
    fn wanted(&self) -> impl Iterator<Item = &String> {
        self.given.keys().chain(&self.last_announced).chain(self.linked.values().flatten()).filter(|_| !self.drains)
    }

    fn denial(&self) -> Option<String> {
        let describe = |(address, denial): (_, &Option<String>)| Some(format!("{address}: {}", denial.as_ref()?));
        let denials: Vec<String> = self.given.iter().map(describe).collect::<Option<_>>()?;
        self.linked.is_empty().then(|| format!("cannot join the cluster at {}", denials.join("; nor at ")))
    }
}

impl Standing {
    pub fn new(given: Vec<String>) -> Standing {
        let given = given.into_iter().map(|address| (address, None)).collect();
        Standing(watch::Sender::new(State { given, ..State::default() }))
    }

    /// The addresses that nobody attends to. The caller does from now on.
    pub fn take_unattended(&self) -> Vec<String> {
        self.change(|state| {
            let wanted: Vec<String> = state.wanted().cloned().collect();
            wanted.into_iter().filter(|address| state.attended.insert(address.clone())).collect()
        })
    }

    /// If not, the caller no longer attends to it.
    pub fn still_wants(&self, address: &str) -> bool {
        self.change(|state| {
            let is_wanted = state.wanted().any(|wanted| wanted == address);
            if !is_wanted {
                state.attended.remove(address);
            }
            is_wanted
        })
    }

    pub fn note_attempt(&self, address: &str, denial: Option<String>) {
        self.change(|state| state.given.get_mut(address).map(|last| *last = denial));
    }

    /// `false` if there is a link to this coordinator already.
    pub fn link(&self, coordinator: Token) -> bool {
        self.change(|state| {
            let is_new = !state.linked.contains_key(&coordinator);
            state.linked.entry(coordinator).or_default();
            is_new
        })
    }

    pub fn note_announcement(&self, coordinator: Token, addresses: Vec<String>) {
        self.change(|state| {
            if !addresses.is_empty() {
                state.last_announced.clone_from(&addresses);
            }
            state.linked.insert(coordinator, addresses);
        });
    }

    pub fn unlink(&self, coordinator: Token) {
        self.change(|state| state.linked.remove(&coordinator));
    }

    pub fn drain(&self) {
        self.change(|state| state.drains = true);
    }

    pub fn is_ready(&self) -> bool {
        let state = self.0.borrow();
        !state.drains && !state.linked.is_empty()
    }

    pub async fn draining(&self) {
        self.until(|state| state.drains.then_some(())).await;
    }

    pub async fn unlinked(&self) {
        self.until(|state| state.linked.is_empty().then_some(())).await;
    }

    pub async fn unlinked_from(&self, coordinator: Token) {
        self.until(|state| (!state.linked.contains_key(&coordinator)).then_some(())).await;
    }

    /// Waits until it is denied by all that it was given, and has no link to another.
    pub async fn denial(&self) -> String {
        self.until(State::denial).await
    }

    async fn until<T>(&self, outcome: impl Fn(&State) -> Option<T>) -> T {
        let mut states = self.0.subscribe();
        loop {
            if let Some(outcome) = outcome(&states.borrow_and_update()) {
                return outcome;
            }
            states.changed().await.expect("this has a sender");
        }
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut outcome = None;
        self.0.send_modify(|state| outcome = Some(change(state)));
        outcome.expect("the closure has run")
    }
}
