//! Starting and stopping a coordinator, and leading each stream to what serves it.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use prometheus_client::registry::Registry;
use retemesh_consensus::Consensus;
use retemesh_transport::{Connection, Error, Identity, Role, Service, Socket};
use retemesh_types::Limits;
use retemesh_types::write::Outcome;
use retemesh_worker::Fleet;
use tokio::sync::watch;
use tokio::task::JoinSet;

use crate::clients;
use crate::metrics::Metrics;
use crate::searches::Searches;
use crate::state::State;
use crate::tenure::{Office, Tenure};

pub struct Settings {
    pub name: String,
    pub identity: Identity,
    pub listen: SocketAddr,
    /// Where the others find it, if not at the address that it is bound to.
    pub advertise: Option<String>,
    pub data: PathBuf,
    /// The coordinators with which it forms a cluster, or of the cluster that it joins.
    pub peers: Vec<String>,
    /// Of log between two snapshots.
    pub snapshot_bytes: u64,
    pub limits: Limits,
}

#[derive(Clone)]
pub struct Coordinator {
    parts: Arc<Parts>,
    socket: Socket,
    address: SocketAddr,
    tasks: Arc<Mutex<JoinSet<()>>>,
}

pub(crate) struct Parts {
    pub consensus: Consensus<Outcome>,
    pub state: State,
    pub fleet: Fleet,
    pub searches: Searches,
    pub tenure: watch::Receiver<Option<Tenure>>,
    pub metrics: Metrics,
    /// Why the socket can no longer be listened to.
    deaf: watch::Sender<Option<String>>,
}

impl Coordinator {
    /// Returns once its data is open. It forms or joins its cluster in the background.
    pub async fn start(settings: Settings, registry: &mut Registry) -> Result<Self, String> {
        let Settings { name, identity, listen, advertise, data, peers, snapshot_bytes, limits } = settings;
        if identity.role() != Role::Coordinator {
            return Err(format!("a coordinator needs a coordinator's identity, and this is a {}'s", identity.role()));
        }
        let socket = Socket::listen(&identity, listen).map_err(|error| error.to_string())?;
        let address = socket.address().map_err(|error| error.to_string())?;
        let advertise = advertise.unwrap_or_else(|| address.to_string());

        let metrics = Metrics::new(registry);
        let (state, fleet) = (State::new(metrics.clone()), Fleet::new());
        let settings = retemesh_consensus::Settings { name, data, advertise, peers, snapshot_bytes };
        let consensus =
            Consensus::start(settings, socket.clone(), state.clone(), registry).await.map_err(|it| it.to_string())?;
        let (present, tenure) = watch::channel(None);
        let searches = Searches::new(state.clone(), limits, metrics.clone());
        let office = Office { state: state.clone(), fleet: fleet.clone(), limits, metrics: metrics.clone(), present };
        let parts = Arc::new(Parts { consensus, state, fleet, searches, tenure, metrics, deaf: Default::default() });

        let mut tasks = JoinSet::new();
        tasks.spawn(office.keep(parts.consensus.tenure()));
        tasks.spawn(Arc::clone(&parts).announce());
        tasks.spawn(Arc::clone(&parts).listen(socket.clone()));
        Ok(Self { parts, socket, address, tasks: Arc::new(Mutex::new(tasks)) })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Whether it is a member that has caught up and knows a leader.
    pub fn is_ready(&self) -> bool {
        self.parts.consensus.view().borrow().is_ready
    }

    /// Waits until it cannot go on, and tells why.
    pub async fn stopped(&self) -> String {
        let mut deaf = self.parts.deaf.subscribe();
        tokio::select! {
            error = self.parts.consensus.stopped() => error.to_string(),
            Ok(reason) = deaf.wait_for(Option::is_some) => reason.clone().unwrap_or_default(),
        }
    }

    /// A leader first has another elected. Peers learn of the end at once, rather than by its silence.
    pub async fn shut_down(&self) {
        self.parts.consensus.shut_down().await;
        self.socket.close().await;
        let mut tasks = std::mem::take(&mut *self.tasks.lock());
        tasks.shutdown().await;
    }
}

impl Parts {
    /// A worker keeps a link to every coordinator, so that a new leader has it at once.
    async fn announce(self: Arc<Self>) {
        let mut view = self.consensus.view();
        let mut announced = Vec::new();
        while let Ok(coordinators) =
            view.wait_for(|view| view.coordinators != announced).await.map(|view| view.coordinators.clone())
        {
            self.fleet.announce(coordinators.clone());
            announced = coordinators;
        }
    }

    async fn listen(self: Arc<Self>, socket: Socket) {
        loop {
            match socket.accept().await {
                Ok(connection) => _ = tokio::spawn(Arc::clone(&self).converse(connection)),
                Err(error @ Error::Deaf) => return drop(self.deaf.send_replace(Some(error.to_string()))),
                Err(error) if error.is_denial() => tracing::warn!(%error, "a caller was turned away"),
                // A client dials every coordinator, and hangs up on all but one.
                Err(error) => tracing::debug!(%error, "a caller left"),
            }
        }
    }

    async fn converse(self: Arc<Self>, connection: Connection) {
        while let Ok(stream) = connection.accept().await {
            let (parts, connection) = (Arc::clone(&self), connection.clone());
            tokio::spawn(async move {
                match stream.open().await {
                    Ok((Service::Client, sender, receiver)) => {
                        clients::serve(&parts, connection.role(), sender, receiver).await;
                    }
                    // The coordinator that relays has checked what its caller's token allows.
                    Ok((Service::Relay, sender, receiver)) => {
                        clients::serve(&parts, Role::Writer, sender, receiver).await;
                    }
                    Ok((Service::Consensus, sender, receiver)) => {
                        parts.consensus.serve(&connection, sender, receiver).await;
                    }
                    Ok((Service::Fleet, sender, receiver)) => parts.fleet.serve(connection, sender, receiver).await,
                    Ok((Service::Rows, ..)) => connection.close("a coordinator opens its own streams of rows"),
                    Err(error) if error.is_denial() => {
                        tracing::warn!(%error, peer = %connection.address(), "a stream was refused");
                    }
                    Err(_) => {}
                }
            });
        }
    }
}
