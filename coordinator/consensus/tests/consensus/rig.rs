//! Members with a toy machine, on a network that can be cut and slowed.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead};
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use parking_lot::Mutex;
use prometheus_client::registry::Registry;
use retemesh_consensus::{Consensus, Error, Machine, Settings, View};
use retemesh_transport::{Authority, Identity, Role, Socket, Stream};
use retemesh_types::service::Refusal;
use tempfile::TempDir;
use tokio::time::{sleep, timeout};

const DEADLINE: Duration = Duration::from_secs(90);

pub async fn soon<T>(what: &str, work: impl Future<Output = T>) -> T {
    timeout(DEADLINE, work).await.unwrap_or_else(|_| panic!("waited in vain for {what}"))
}

pub async fn until(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let poll = async {
        while !holds().await {
            sleep(Duration::from_millis(10)).await;
        }
    };
    soon(what, poll).await;
}

pub fn digest(command: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    command.hash(&mut hasher);
    hasher.finish()
}

/// Keeps a digest of each command. An outcome is the command's place and digest. A repeated command counts once.
#[derive(Clone, Default)]
pub struct Ledger {
    digests: Arc<Mutex<Vec<u64>>>,
    restores: Arc<AtomicUsize>,
}

pub type Outcome = (usize, u64);

impl Machine for Ledger {
    type Outcome = Outcome;

    fn apply(&mut self, command: &[u8]) -> Outcome {
        let (digest, mut digests) = (digest(command), self.digests.lock());
        let place = digests.iter().position(|&known| known == digest).unwrap_or_else(|| {
            digests.push(digest);
            digests.len() - 1
        });
        (place, digest)
    }

    fn image(&mut self) -> Box<dyn FnOnce(&mut dyn io::Write) -> io::Result<()> + Send> {
        let digests = self.digests.lock().clone();
        Box::new(move |output| digests.iter().try_for_each(|digest| output.write_all(&digest.to_le_bytes())))
    }

    fn restore(&mut self, image: &mut dyn BufRead) -> Result<(), String> {
        let mut bytes = Vec::new();
        image.read_to_end(&mut bytes).map_err(|error| error.to_string())?;
        *self.digests.lock() = bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect();
        self.restores.fetch_add(1, Relaxed);
        Ok(())
    }
}

#[derive(Default)]
struct Weather {
    cut_off: HashSet<SocketAddr>,
    delay: Duration,
}

/// A port stays bound until the test ends, whether or not a member is behind it.
#[derive(Clone)]
struct Port {
    socket: Socket,
    member: Arc<Mutex<Option<Consensus<Outcome>>>>,
}

impl Port {
    fn open(identity: &Identity, weather: Arc<Mutex<Weather>>) -> Self {
        let socket = Socket::listen(identity, ([127, 0, 0, 1], 0).into()).unwrap();
        let port = Self { socket, member: Arc::default() };
        tokio::spawn(port.clone().accept(weather));
        port
    }

    fn address(&self) -> SocketAddr {
        self.socket.address().unwrap()
    }

    async fn accept(self, weather: Arc<Mutex<Weather>>) {
        loop {
            let Ok(connection) = self.socket.accept().await else { continue };
            let (port, weather) = (self.clone(), weather.clone());
            tokio::spawn(async move {
                while let Ok(stream) = connection.accept().await {
                    tokio::spawn(port.clone().serve(connection.clone(), stream, weather.clone()));
                }
            });
        }
    }

    /// Calls across a cut are held back, and arrive when it is healed.
    async fn serve(self, connection: retemesh_transport::Connection, stream: Stream, weather: Arc<Mutex<Weather>>) {
        let delay = weather.lock().delay;
        if !delay.is_zero() {
            sleep(delay).await;
        }
        while [self.address(), connection.address()].iter().any(|end| weather.lock().cut_off.contains(end)) {
            sleep(Duration::from_millis(50)).await;
        }
        let member = self.member.lock().clone();
        if let (Some(member), Ok((_, sender, receiver))) = (member, stream.open().await) {
            member.serve(&connection, sender, receiver).await;
        }
    }
}

pub struct Host {
    pub name: String,
    pub disk: TempDir,
    port: Port,
    ledger: Ledger,
    registry: Registry,
}

impl Host {
    pub fn address(&self) -> String {
        self.port.address().to_string()
    }

    pub fn member(&self) -> Consensus<Outcome> {
        self.port.member.lock().clone().expect("a running member")
    }

    pub fn view(&self) -> View {
        self.member().view().borrow().clone()
    }

    pub fn tenure(&self) -> Option<u64> {
        *self.port.member.lock().as_ref()?.tenure().borrow()
    }

    pub fn digests(&self) -> Vec<u64> {
        self.ledger.digests.lock().clone()
    }

    pub fn restores(&self) -> usize {
        self.ledger.restores.load(Relaxed)
    }

    pub fn metric(&self, name: &str) -> u64 {
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry).unwrap();
        let prefix = format!("retemesh_raft_{name} ");
        text.lines().find_map(|line| line.strip_prefix(&prefix)?.parse().ok()).expect(name)
    }

    pub fn wipe(&mut self) {
        self.disk = TempDir::new().unwrap();
    }

    /// Stops it with no word to the others.
    pub fn kill(&self) {
        self.port.member.lock().take();
    }

    pub async fn shut_down(&self) {
        soon("a member to shut down", self.member().shut_down()).await;
        self.kill();
    }

    pub async fn stopped(&self) -> Error {
        soon("a member to stop", self.member().stopped()).await
    }
}

pub struct Rig {
    pub hosts: Vec<Host>,
    pub peers: Vec<String>,
    pub snapshot_bytes: u64,
    /// The digests of all that was acknowledged, in order.
    pub written: Vec<u64>,
    identity: Identity,
    weather: Arc<Mutex<Weather>>,
}

impl Rig {
    /// With so many hosts, which are each other's peers and are not started.
    pub fn new(hosts: usize) -> Self {
        let identity = Authority::new().unwrap().identity(Role::Coordinator, "coordinator").unwrap();
        let (written, weather) = (Vec::new(), Arc::default());
        let mut rig =
            Self { hosts: Vec::new(), peers: Vec::new(), snapshot_bytes: 64 << 20, written, identity, weather };
        (0..hosts).for_each(|_| _ = rig.add());
        rig.list_peers();
        rig
    }

    pub async fn formed(hosts: usize) -> Self {
        let mut rig = Self::new(hosts);
        rig.start_all().await;
        rig.write(3).await;
        rig
    }

    pub fn add(&mut self) -> usize {
        let (name, port) = (format!("c{}", self.hosts.len()), Port::open(&self.identity, self.weather.clone()));
        let (ledger, registry) = Default::default();
        self.hosts.push(Host { name, disk: TempDir::new().unwrap(), port, ledger, registry });
        self.hosts.len() - 1
    }

    pub fn list_peers(&mut self) {
        self.peers = self.hosts.iter().map(Host::address).collect();
    }

    pub fn relocate(&mut self, host: usize) {
        self.hosts[host].port = Port::open(&self.identity, self.weather.clone());
    }

    pub fn cut_off(&self, host: usize) {
        self.weather.lock().cut_off.insert(self.hosts[host].port.address());
    }

    pub fn delay_calls(&self, delay: Duration) {
        self.weather.lock().delay = delay;
    }

    pub fn heal(&self) {
        *self.weather.lock() = Weather::default();
    }

    pub async fn start(&mut self, host: usize) {
        let host = &mut self.hosts[host];
        let settings = Settings {
            name: host.name.clone(),
            data: host.disk.path().into(),
            advertise: host.address(),
            peers: self.peers.clone(),
            snapshot_bytes: self.snapshot_bytes,
        };
        until("a killed member to release its directory", async || {
            (host.ledger, host.registry) = Default::default();
            let (socket, ledger) = (host.port.socket.clone(), host.ledger.clone());
            match Consensus::start(settings.clone(), socket, ledger, &mut host.registry).await {
                Ok(member) => host.port.member.lock().replace(member).is_none(),
                Err(Error::Storage(error)) if matches!(*error, retemesh_storage::Error::InUse { .. }) => false,
                Err(error) => panic!("{error}"),
            }
        })
        .await;
    }

    pub async fn start_all(&mut self) {
        for host in 0..self.hosts.len() {
            self.start(host).await;
        }
        self.agree().await;
    }

    /// The running hosts that are not cut off.
    fn present(&self) -> Vec<usize> {
        let is_present =
            |port: &Port| port.member.lock().is_some() && !self.weather.lock().cut_off.contains(&port.address());
        (0..self.hosts.len()).filter(|&host| is_present(&self.hosts[host].port)).collect()
    }

    pub async fn leader(&self) -> usize {
        let mut leader = None;
        until("a leader", async || {
            for host in self.present() {
                leader = self.hosts[host].member().confirm().await.ok().map(|_| host).or(leader);
            }
            leader.is_some()
        })
        .await;
        leader.unwrap()
    }

    /// The leader of three, and the two others.
    pub async fn roles(&self) -> [usize; 3] {
        let leader = self.leader().await;
        [leader, (leader + 1) % 3, (leader + 2) % 3]
    }

    /// Tries again as a client does: on a busy machine leaders change of themselves.
    pub async fn at_leader<T>(
        &self,
        call: impl AsyncFn(Consensus<Outcome>) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let attempts = async {
            loop {
                match call(self.hosts[self.leader().await].member()).await {
                    Err(Refusal::Unavailable(_) | Refusal::Uncertain(_)) => sleep(Duration::from_millis(10)).await,
                    answer => return answer,
                }
            }
        };
        soon("a leader's answer", attempts).await
    }

    pub async fn propose(&self, command: &[u8]) -> Outcome {
        self.at_leader(async |leader| leader.propose(command.to_vec()).await).await.unwrap()
    }

    pub async fn write(&mut self, commands: usize) {
        for _ in 0..commands {
            let command = format!("{:1000}", self.written.len()).into_bytes();
            assert_eq!(self.propose(&command).await, (self.written.len(), digest(&command)));
            self.written.push(digest(&command));
        }
    }

    /// Waits until all that are present are ready, and have applied exactly what was acknowledged.
    pub async fn agree(&self) {
        let agrees = |host: &Host| host.view().is_ready && host.digests() == self.written;
        until("all to agree", async || self.present().into_iter().all(|host| agrees(&self.hosts[host]))).await;
    }

    /// Waits until the leader lists exactly these hosts, as voters that are up.
    pub async fn consists_of(&self, hosts: &[usize]) {
        let mut wanted: Vec<_> =
            hosts.iter().map(|&at| (self.hosts[at].name.clone(), self.hosts[at].address(), true)).collect();
        wanted.sort();
        until("the membership", async || {
            let members = self.hosts[self.leader().await].member().members().await;
            members.into_iter().map(|it| (it.name, it.address, it.up && it.votes)).eq(wanted.iter().cloned())
        })
        .await;
    }
}
