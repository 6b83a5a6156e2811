//! The one connection to the leader, and the one search for it, that all calls of a client share.

mod search;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use retemesh_transport::{Connection, Service, Socket};
use retemesh_types::service::Leader;
use tokio::runtime::Handle;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout_at};

use crate::error::{Error, Result};

/// How long a search outlasts the calls that waited for it. If it ended with them, calls with short timeouts would each
/// begin new handshakes and finish none, and so crush coordinators that are slow already.
const SEARCH_LINGERS: Duration = Duration::from_secs(1);

/// A connection to a coordinator that said it leads.
pub struct Session {
    pub connection: Connection,
    pub cluster: u128,
    position: AtomicU64,
    is_suspect: AtomicBool,
}

impl Session {
    /// A position that the cluster is known to have reached.
    pub fn position(&self) -> u64 {
        self.position.load(Relaxed)
    }

    pub fn reached(&self, position: u64) {
        self.position.fetch_max(position, Relaxed);
    }

    /// Makes the next call look for the leader again. If it is still this one, the connection is kept.
    pub fn suspect(&self) {
        self.is_suspect.store(true, Relaxed);
    }

    pub async fn is_served(&self) -> bool {
        search::locate(&self.connection).await.is_ok_and(|location| location.leader == Leader::Here)
    }
}

pub struct Finder {
    socket: Socket,
    /// What calls to the leader are opened as.
    pub service: Service,
    runtime: Handle,
    /// The addresses that the user gave.
    pub given: Vec<String>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    session: Option<Arc<Session>>,
    /// The coordinators, as last heard.
    learned: Vec<String>,
    /// A search is a task of its own, so that it depends on no single call being polled.
    search: Option<watch::Sender<Progress>>,
    /// A call has turned to the search since that last looked.
    is_search_wanted: bool,
}

#[derive(Clone)]
enum Progress {
    /// With the reason that there is no leader so far.
    Searching(String),
    Found(Arc<Session>),
    Denied(String),
}

impl Finder {
    pub fn new(socket: Socket, service: Service, runtime: Handle, given: Vec<String>) -> Self {
        Self { socket, service, runtime, given, state: Mutex::default() }
    }

    /// The leader. At the deadline, the error is `Unavailable`, with what the coordinators have said.
    pub async fn session(self: &Arc<Self>, deadline: Instant) -> Result<Arc<Session>> {
        let mut progress = {
            let mut state = self.state.lock();
            let is_good =
                |session: &&Arc<Session>| !session.is_suspect.load(Relaxed) && !session.connection.is_closed();
            if let Some(session) = state.session.as_ref().filter(is_good) {
                return Ok(Arc::clone(session));
            }
            state.is_search_wanted = true;
            state.search.as_ref().map(watch::Sender::subscribe).unwrap_or_else(|| self.start_search(&mut state))
        };
        // Only the end of a search is announced.
        let _ = timeout_at(deadline, progress.changed()).await;
        match progress.borrow().clone() {
            Progress::Found(session) => Ok(session),
            Progress::Denied(reason) => Err(Error::Denied(reason)),
            Progress::Searching(reason) => Err(Error::Unavailable(reason)),
        }
    }

    fn start_search(self: &Arc<Self>, state: &mut State) -> watch::Receiver<Progress> {
        let (announcer, progress) = watch::channel(Progress::Searching(search::silence(&self.given)));
        state.search = Some(announcer.clone());
        let finder = Arc::clone(self);
        let last = state.session.as_ref().map(|session| session.connection.clone());
        self.runtime.spawn(async move {
            let explain = |reason| {
                announcer.send_if_modified(|progress| {
                    *progress = Progress::Searching(reason);
                    false
                });
            };
            let found = tokio::select! {
                found = search::run(&finder, last, explain) => found,
                () = finder.withdraw_unwanted_search(&announcer) => return,
            };
            let found = found.map(|(connection, location)| {
                let (position, is_suspect) = (location.position.into(), false.into());
                Arc::new(Session { connection, cluster: location.cluster, position, is_suspect })
            });
            let mut state = finder.state.lock();
            (state.session, state.search) = (found.as_ref().ok().cloned(), None);
            announcer.send_replace(found.map_or_else(Progress::Denied, Progress::Found));
        });
        progress
    }

    async fn withdraw_unwanted_search(&self, announcer: &watch::Sender<Progress>) {
        loop {
            sleep(SEARCH_LINGERS).await;
            let mut state = self.state.lock();
            if !std::mem::take(&mut state.is_search_wanted) && announcer.is_closed() {
                state.search = None;
                return;
            }
        }
    }
}
