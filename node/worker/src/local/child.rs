//! A child's side: a worker that is told through its standard input who it is, and where its parent listens.

use std::net::{Ipv4Addr, SocketAddr};
use std::{io, process, thread};

use retemesh_transport::{Error, Identity, Socket, frame};
use serde::{Deserialize, Serialize};

use crate::telemetry::Metrics;
use crate::worker::{Settings, Worker};

#[derive(Serialize, Deserialize)]
pub struct Invitation {
    pub name: String,
    pub identity: Identity,
    pub head: SocketAddr,
}

/// Serves the [`LocalWorkers`](crate::LocalWorkers) that started this process.
///
/// When the parent is gone this ends the process, quietly and whatever it is doing.
pub fn serve_parent() -> Result<(), String> {
    let Invitation { name, identity, head } = match frame::read_only_frame(io::stdin().lock()) {
        Ok(invitation) => invitation,
        Err(Error::Ended) => return Ok(()),
        Err(error) => return Err(format!("a worker is started by `retemesh run --workers`, not by hand: {error}")),
    };
    let settings = Settings {
        name: name.clone(),
        identity,
        listen: (Ipv4Addr::LOCALHOST, 0).into(),
        advertise: None,
        coordinators: vec![head.to_string()],
        memory_limit: None,
    };
    let serve = |()| Worker::start_with(settings, Metrics::default(), |identity, _| Socket::local(identity))?.wait();
    end_with_parent().map_err(|error| error.to_string()).and_then(serve).map_err(|why| format!("worker {name}: {why}"))
}

fn end_with_parent() -> io::Result<()> {
    thread::Builder::new().name("lifeline".to_owned()).spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(0)
    })?;
    Ok(())
}
