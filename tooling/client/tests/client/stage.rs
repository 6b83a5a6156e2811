//! A coordinator that answers `Locate` by itself, and hands every other call to the test.

use std::net::{Ipv4Addr, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use retemesh_client::{Builder, Client, Identity, PatternInfo, Row, Value};
use retemesh_transport::{Authority, Connection, Error, Receiver, Role, Sender, Socket};
use retemesh_types::service::{Call, Leader, Location, Part, Refusal, Request, WRITE_BYTES, Written};
use retemesh_types::write::{Outcome, Write};
use serde::Serialize;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

/// For what must succeed, however busy the machine is.
pub const LONG: Duration = Duration::from_secs(60);
/// For what must time out, and yet be heard by a coordinator first.
pub const SHORT: Duration = Duration::from_secs(2);

pub struct Coordinator {
    pub authority: Arc<Authority>,
    pub address: String,
    pub location: Arc<Mutex<Location>>,
    pub connections: Arc<Mutex<Vec<Connection>>>,
    calls: mpsc::UnboundedReceiver<Incoming>,
    _listener: JoinSet<()>,
}

pub struct Incoming {
    pub request: Request,
    sender: Sender,
    receiver: Receiver,
}

impl Coordinator {
    pub fn leader() -> Self {
        Self::start(Arc::new(Authority::new().unwrap()), Leader::Here)
    }

    pub fn start(authority: Arc<Authority>, leader: Leader) -> Self {
        let identity = authority.identity(Role::Coordinator, "coordinator").unwrap();
        let socket = Socket::listen(&identity, (Ipv4Addr::LOCALHOST, 0).into()).unwrap();
        let address = socket.address().unwrap().to_string();
        let location = Arc::new(Mutex::new(Location { cluster: 1, leader, coordinators: Vec::new(), position: 10 }));
        let (connections, (inbox, calls)) = (Arc::<Mutex<Vec<_>>>::default(), mpsc::unbounded_channel());
        let (mut listener, known, accepted) = (JoinSet::new(), location.clone(), connections.clone());
        listener.spawn(async move {
            let mut served = JoinSet::new();
            loop {
                let Ok(connection) = socket.accept().await else { continue };
                accepted.lock().push(connection.clone());
                served.spawn(serve(connection, known.clone(), inbox.clone()));
            }
        });
        Self { authority, address, location, connections, calls, _listener: listener }
    }

    pub fn identity(&self) -> Identity {
        let directory = tempfile::tempdir().unwrap();
        self.authority.identity(Role::Writer, "writer").unwrap().save(directory.path()).unwrap();
        Identity::load(directory.path()).unwrap()
    }

    pub fn builder(&self) -> Builder {
        Client::builder().identity(self.identity()).timeout(LONG)
    }

    pub fn client(&self) -> Client {
        self.builder().address(&self.address).build().unwrap()
    }

    pub async fn call(&mut self) -> Incoming {
        tokio::time::timeout(LONG, self.calls.recv()).await.expect("no call came").unwrap()
    }

    pub async fn write(&mut self) -> (Write, Incoming) {
        let mut call = self.call().await;
        assert_eq!(call.request, Request::Write);
        (Write::decode(&call.receiver.receive_bytes(WRITE_BYTES).await.unwrap()).unwrap(), call)
    }

    pub fn is_idle(&self) -> bool {
        self.calls.is_empty()
    }

    pub fn say(&self, leader: Leader) {
        self.location.lock().leader = leader;
    }

    pub fn hang_up(&self) {
        self.connections.lock().iter().for_each(|connection| connection.close("gone"));
    }
}

async fn serve(connection: Connection, location: Arc<Mutex<Location>>, inbox: mpsc::UnboundedSender<Incoming>) {
    while let Ok(stream) = connection.accept().await {
        let (location, inbox) = (location.clone(), inbox.clone());
        tokio::spawn(async move {
            let (_, mut sender, mut receiver) = stream.open().await?;
            match receiver.receive::<Call>().await?.request {
                Request::Locate => {
                    let location = location.lock().clone();
                    sender.send([Ok::<_, Refusal>(location)]).await?;
                    sender.finish();
                }
                request => _ = inbox.send(Incoming { request, sender, receiver }),
            }
            Ok::<_, Error>(())
        });
    }
}

/// Dropping a call that has not ended breaks its stream.
impl Incoming {
    pub async fn send<T: Serialize>(&mut self, frames: impl IntoIterator<Item = T>) {
        self.sender.send(frames.into_iter().map(Ok::<T, Refusal>)).await.unwrap();
    }

    /// Ends the stream in a way that lets all of `frames` arrive, whether they are a whole answer or not.
    pub async fn answer<T: Serialize>(mut self, frames: impl IntoIterator<Item = T>) {
        self.send(frames).await;
        self.sender.finish();
    }

    pub async fn outcome(self, outcome: Outcome) {
        self.answer([Written { outcome, position: 20 }]).await;
    }

    pub async fn refuse(mut self, refusal: Refusal) {
        self.sender.send([Err::<(), _>(refusal)]).await.unwrap();
        self.sender.finish();
    }

    pub async fn abandoned(&self) {
        tokio::time::timeout(LONG, self.sender.stopped()).await.expect("the client still listens");
    }
}

/// A port at which nobody answers, for as long as the socket is kept.
pub fn silent_port() -> (UdpSocket, String) {
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = socket.local_addr().unwrap().to_string();
    (socket, address)
}

pub fn applied(version: u64) -> Outcome {
    Outcome::Applied { version, count: 1, rejection: None }
}

pub fn pattern(parameter: &str) -> PatternInfo {
    PatternInfo::new("fleet.loaded".into(), vec![parameter.into()], true, false)
}

pub fn rows(numbers: &[i32]) -> Vec<Row> {
    numbers.iter().map(|number| vec![Value::Int(*number)]).collect()
}

pub fn header(version: u64, count: u64) -> Part {
    Part::Full { version, count, pattern: pattern("kilos"), warnings: Vec::new() }
}

pub fn full(version: u64, numbers: &[i32]) -> Vec<Part> {
    vec![header(version, numbers.len() as u64), Part::Added(rows(numbers)), Part::End]
}

pub fn change(version: u64, count: u64, removed: &[i32], added: &[i32]) -> Vec<Part> {
    let header = Part::Change { version, count, pattern: Some(pattern("kilos")) };
    vec![header, Part::Removed(rows(removed)), Part::Added(rows(added)), Part::End]
}
