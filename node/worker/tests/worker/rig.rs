//! Coordinators that are a fleet and nothing more, and their workers, all in this process.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::sync::LazyLock;
use std::thread;
use std::time::{Duration, Instant};

use prometheus_client::registry::Registry;
use retemesh_engine::cluster::Cluster;
use retemesh_engine::{Builder, Engine, Limits, Query, QueryId};
use retemesh_transport::{Authority, Error, Identity, Role, Service, Socket};
use retemesh_types::message::{Generation, WorkerId};
use retemesh_worker::{Breach, Fleet, Formation, Settings, Worker};
use tokio::runtime::Runtime;

const RAILWAY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/railway");
const DEADLINE: Duration = Duration::from_secs(60);

pub fn identity(role: Role) -> Identity {
    static AUTHORITY: LazyLock<Authority> = LazyLock::new(|| Authority::new().unwrap());
    AUTHORITY.identity(role, "test").unwrap()
}

pub fn any_port() -> SocketAddr {
    ([127, 0, 0, 1], 0).into()
}

#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < DEADLINE, "the condition never held");
        thread::sleep(Duration::from_millis(5));
    }
}

pub struct Coordinator {
    pub fleet: Fleet,
    pub address: SocketAddr,
    socket: Socket,
    runtime: Runtime,
}

impl Coordinator {
    pub fn start() -> Coordinator {
        Coordinator::at(any_port()).unwrap()
    }

    pub fn at(address: SocketAddr) -> Result<Coordinator, Error> {
        let (runtime, fleet) = (Runtime::new().unwrap(), Fleet::new());
        let socket = runtime.block_on(async { Socket::listen(&identity(Role::Coordinator), address) })?;
        runtime.spawn(serve(socket.clone(), fleet.clone()));
        Ok(Coordinator { fleet, address: socket.address()?, socket, runtime })
    }

    pub fn settings(&self, name: &str) -> Settings {
        Settings {
            name: name.to_owned(),
            identity: identity(Role::Worker),
            listen: any_port(),
            advertise: None,
            coordinators: vec![self.address.to_string()],
            memory_limit: None,
        }
    }

    pub fn hire(&self, name: &str) -> Hired {
        self.hire_with(self.settings(name))
    }

    pub fn hire_with(&self, settings: Settings) -> Hired {
        let (mut registry, before) = (Registry::default(), self.present());
        let worker = Worker::start(settings, &mut registry).unwrap();
        Hired { id: self.newcomer(&before), worker, registry }
    }

    pub fn present(&self) -> BTreeSet<WorkerId> {
        self.fleet.present().borrow().clone()
    }

    pub fn newcomer(&self, before: &BTreeSet<WorkerId>) -> WorkerId {
        let mut present = self.fleet.present();
        let present = self.finish(present.wait_for(|present| !present.is_subset(before))).unwrap();
        *present.difference(before).next().unwrap()
    }

    pub fn form(&self, tenure: u64, number: u64, workers: &[WorkerId]) -> Result<(Formation, Cluster), Breach> {
        self.finish(self.fleet.form(Generation { tenure, number }, workers, Limits::default()))
    }

    pub fn finish<T>(&self, work: impl Future<Output = T>) -> T {
        self.runtime.block_on(async { tokio::time::timeout(DEADLINE, work).await }).expect("it never finished")
    }
}

impl Drop for Coordinator {
    fn drop(&mut self) {
        self.runtime.block_on(self.socket.close());
    }
}

async fn serve(socket: Socket, fleet: Fleet) {
    loop {
        let connection = match socket.accept().await {
            Ok(connection) => connection,
            Err(Error::Deaf) => return,
            Err(_) => continue,
        };
        let fleet = fleet.clone();
        tokio::spawn(async move {
            while let Ok(stream) = connection.accept().await {
                if let Ok((Service::Fleet, sender, receiver)) = stream.open().await {
                    fleet.serve(connection.clone(), sender, receiver).await;
                }
            }
        });
    }
}

pub struct Hired {
    pub id: WorkerId,
    pub worker: Worker,
    registry: Registry,
}

impl Hired {
    pub fn metric(&self, name: &str) -> u64 {
        let (mut text, name) = (String::new(), format!("retemesh_worker_{name} "));
        prometheus_client::encoding::text::encode(&mut text, &self.registry).unwrap();
        text.lines().find_map(|line| line.strip_prefix(&name)).unwrap().parse().unwrap()
    }
}

pub fn railway() -> Builder {
    Engine::builder().path(RAILWAY).containers(1)
}

pub fn install(engine: &mut Engine) -> Result<Vec<QueryId>, retemesh_engine::Error> {
    let public = engine.patterns().into_iter().filter(|pattern| pattern.public);
    engine.install_all(public.map(|pattern| Query::new(&pattern.name)))
}
