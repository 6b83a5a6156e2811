//! A worker's side: the whole life of a process that hosts one container.

use std::convert::Infallible;
use std::sync::Arc;
use std::{io, process, thread};

use retemesh_engine::cluster::{Network, Station};
use retemesh_transport::{Error, frame};

use crate::alarm::Alarm;
use crate::mesh::Mesh;
use crate::reactor::Reactor;
use crate::startup::{self, Assignment, Invitation};

/// Serves the [`LocalWorkers`](crate::LocalWorkers) that started this process.
///
/// When the parent is gone this ends the process, quietly and whatever it is doing.
pub fn serve_parent() -> Result<(), String> {
    let invitation: Invitation = match frame::read_only_frame(io::stdin().lock()) {
        Ok(invitation) => invitation,
        Err(Error::Ended) => return Ok(()),
        Err(error) => return Err(format!("a worker is started by `retemesh run --workers`, not by hand: {error}")),
    };
    let Err(reason) = end_with_parent().map_err(|error| error.to_string()).and_then(|()| serve(&invitation));
    Err(format!("{}: {reason}", invitation.credentials.member()))
}

fn end_with_parent() -> io::Result<()> {
    thread::Builder::new().name("lifeline".to_owned()).spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(0)
    })?;
    Ok(())
}

fn serve(invitation: &Invitation) -> Result<Infallible, String> {
    let reactor = Reactor::start().map_err(|error| error.to_string())?;
    let (links, Assignment { container, layout, limits, placement }) =
        reactor.run(startup::join(invitation)).map_err(|error| format!("cannot join the run: {error}"))?;
    let mesh = Arc::new(Mesh::new(reactor, invitation.credentials.member(), placement, Arc::new(Alarm::new())));
    let mut station = Station::new(container, layout, limits, mesh.clone());
    mesh.open(links, vec![station.mailbox().clone()]);
    loop {
        while station.step()? {}
        mesh.wait(station.mailbox());
    }
}
