//! Asks every known coordinator who leads, until one says that it does.
//!
//! Each name is resolved, and each address is asked, in a loop of its own. So one that is dead or slow delays nobody.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::time::Duration;

use retemesh_transport::{Connection, Role, Service, Socket, resolve};
use retemesh_types::printable;
use retemesh_types::service::{Call, Leader, Location, Refusal, Request};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::Finder;
use crate::Error;
use crate::backoff::Backoff;
use crate::caller::Setback;

/// A coordinator that is restarted may come back under its name at another address.
const RESOLVE_EVERY: Duration = Duration::from_millis(500);
/// How long the last leader is asked alone. After most failed calls it still leads, and the others are spared handshakes.
const HEAD_START: Duration = Duration::from_millis(500);

enum Report {
    Resolved(String, Result<Vec<SocketAddr>, String>),
    Asked(SocketAddr, Result<(Connection, Location), Setback>),
}

/// The leader, or why the client is denied. `explain` is kept told why there is none yet.
pub async fn run(
    finder: &Finder,
    mut last: Option<Connection>,
    explain: impl Fn(String),
) -> Result<(Connection, Location), String> {
    if let Some(connection) = &last
        && let Ok(Ok(location)) = timeout(HEAD_START, locate(connection)).await
        && location.leader == Leader::Here
    {
        learn(finder, &location);
        return Ok((connection.clone(), location));
    }
    let (reporter, mut reports) = mpsc::channel(1);
    let (mut tasks, mut names, mut addresses) = (JoinSet::new(), BTreeSet::new(), BTreeSet::new());
    let (mut given, mut findings) = (BTreeSet::<SocketAddr>::new(), Findings::default());
    let mut heard_of = [&finder.given[..], &finder.state.lock().learned].concat();
    loop {
        for name in heard_of.drain(..).filter(|name| names.insert(name.clone())) {
            findings.silent.entry(name.clone()).or_default();
            tasks.spawn(keep_resolving(name, reporter.clone()));
        }
        explain(findings.summary());
        match reports.recv().await.expect("this function holds a reporter") {
            Report::Resolved(name, Err(error)) => findings.failed(name, error),
            Report::Resolved(name, Ok(resolved)) => {
                if finder.given.contains(&name) {
                    given.extend(&resolved);
                }
                if name.parse().is_ok_and(|address| addresses.contains(&address)) {
                    continue;
                }
                findings.silent.remove(&name);
                for address in resolved.into_iter().filter(|address| addresses.insert(*address)) {
                    findings.silent.insert(address.to_string(), None);
                    let connection = last.take_if(|connection| connection.address() == address);
                    tasks.spawn(keep_asking(finder.socket.clone(), address, connection, reporter.clone()));
                }
            }
            // An address that was only learned may since have gone to a stranger, whose denial means nothing.
            Report::Asked(address, Err(Setback::Final(Error::Denied(reason)))) if given.contains(&address) => {
                return Err(format!("{address}: {reason}"));
            }
            Report::Asked(address, Err(Setback::Declined(reason))) => findings.answered(address, reason),
            Report::Asked(address, Err(setback)) => findings.failed(address.to_string(), setback.to_string()),
            Report::Asked(address, Ok((connection, location))) => {
                learn(finder, &location);
                match location.leader {
                    Leader::Here => return Ok((connection, location)),
                    Leader::At(leader) => {
                        findings.answered(address, format!("the leader is at {leader}"));
                        heard_of.push(leader);
                    }
                    Leader::Unknown(reason) => findings.answered(address, reason),
                }
                heard_of.extend(location.coordinators);
            }
        }
    }
}

fn learn(finder: &Finder, location: &Location) {
    if !location.coordinators.is_empty() {
        finder.state.lock().learned.clone_from(&location.coordinators);
    }
}

async fn keep_resolving(name: String, reporter: mpsc::Sender<Report>) {
    loop {
        let resolved = resolve(&name).await.map_err(|error| error.to_string());
        let _ = reporter.send(Report::Resolved(name.clone(), resolved)).await;
        sleep(RESOLVE_EVERY).await;
    }
}

async fn keep_asking(
    socket: Socket,
    address: SocketAddr,
    mut kept: Option<Connection>,
    reporter: mpsc::Sender<Report>,
) {
    let mut backoff = Backoff::new();
    loop {
        let ask = async {
            let connection = match kept.take().filter(|connection| !connection.is_closed()) {
                Some(connection) => connection,
                None => socket.dial(&address.to_string(), Role::Coordinator).await?,
            };
            let location = locate(kept.insert(connection.clone())).await?;
            Ok((connection, location))
        };
        let _ = reporter.send(Report::Asked(address, ask.await)).await;
        sleep(backoff.pause()).await;
    }
}

pub async fn locate(connection: &Connection) -> Result<Location, Setback> {
    let (mut sender, mut receiver) = connection.open(Service::Client).await?;
    // If the stream was refused, its answer says why.
    let _ = sender.send([Call { trace: None, request: Request::Locate }]).await;
    sender.finish();
    Ok(receiver.receive::<Result<Location, Refusal>>().await??)
}

/// The latest word from each name or address.
#[derive(Default)]
struct Findings {
    answers: BTreeMap<String, String>,
    /// With the error, unless the first attempt is still under way.
    silent: BTreeMap<String, Option<String>>,
}

impl Findings {
    fn answered(&mut self, address: SocketAddr, answer: String) {
        self.silent.remove(&address.to_string());
        self.answers.insert(address.to_string(), answer);
    }

    fn failed(&mut self, address: String, error: String) {
        self.answers.remove(&address);
        self.silent.insert(address, Some(error));
    }

    fn summary(&self) -> String {
        let silent = self.silent.iter().filter(|(address, _)| !self.answers.contains_key(*address));
        let silent: Vec<_> = silent
            .map(|(address, error)| error.as_ref().map_or_else(|| address.clone(), |why| format!("{address} ({why})")))
            .collect();
        let answers = self.answers.iter().map(|(address, answer)| printable(&format!("{address} says: {answer}")));
        answers.chain((!silent.is_empty()).then(|| silence(&silent))).collect::<Vec<_>>().join("; ")
    }
}

pub fn silence(addresses: &[String]) -> String {
    printable(&format!("no coordinator answered at {}", addresses.join(", ")))
}
