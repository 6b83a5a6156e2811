//! How the processes of a run find each other.
//!
//! 1. A worker reads its [`Invitation`] from standard input, and calls the head.
//! 2. Once all have called, the head tells each where the others listen. Each calls those with lower numbers.
//! 3. Once it has read its files, the head sends each its [`Assignment`]. From then on links carry envelopes.

use std::net::SocketAddr;
use std::sync::Arc;

use retemesh_transport::{Credentials, Endpoint, Error, Link, Member, patiently};
use retemesh_types::Limits;
use retemesh_types::message::{ContainerId, Layout};
use serde::{Deserialize, Serialize};

use crate::alarm::Alarm;
use crate::mesh::broken;

#[derive(Serialize, Deserialize)]
pub struct Invitation {
    pub credentials: Credentials,
    pub head: SocketAddr,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Assignment {
    pub container: ContainerId,
    pub layout: Layout,
    pub limits: Limits,
    pub placement: Placement,
}

/// Which process hosts which container: the head's has the first few, and then each worker has one.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Placement {
    pub at_head: u32,
    pub workers: u32,
}

impl Placement {
    /// The container's process, and its position among the containers there.
    pub fn host(self, container: ContainerId) -> Option<(Member, usize)> {
        match container.0.checked_sub(self.at_head) {
            None => Some((Member::Head, container.0 as usize)),
            Some(earlier) => (earlier < self.workers).then(|| (Member::Worker(earlier + 1), 0)),
        }
    }
}

/// The head's part in steps 1 and 2. From its call on, a worker that falls silent raises the alarm.
pub async fn gather(mut endpoint: Endpoint, workers: u32, alarm: &Arc<Alarm>) -> Result<Vec<Link>, String> {
    let mut absent: Vec<Member> = (1..=workers).map(Member::Worker).collect();
    let mut links = Vec::new();
    while let Some(&first) = absent.first() {
        let link = patiently(admit(&mut endpoint, &mut absent)).await;
        let link = link.map_err(|error| format!("{first} did not start: {error}"))?;
        let (peer, silence, alarm) = (link.peer, link.silence(), alarm.clone());
        tokio::spawn(async move { alarm.raise(broken(peer, &silence.await)) });
        links.push(link);
    }
    links.sort_by_key(|link| link.peer);
    let roster: Vec<(Member, SocketAddr)> = links.iter().map(|link| (link.peer, link.address())).collect();
    for link in &mut links {
        link.sender.send([&roster]).await.map_err(|error| broken(link.peer, &error))?;
    }
    Ok(links)
}

/// The head's part in step 3, on the links from [`gather`].
pub async fn assign(links: &mut [Link], placement: Placement, layout: Layout, limits: Limits) -> Result<(), String> {
    for (link, container) in links.iter_mut().zip((placement.at_head..).map(ContainerId)) {
        let assignment = Assignment { container, layout, limits, placement };
        link.sender.send([assignment]).await.map_err(|error| broken(link.peer, &error))?;
    }
    Ok(())
}

/// A worker's part. It needs no timeout: the head notices whoever is stuck, and ends the run.
pub async fn join(invitation: &Invitation) -> Result<(Vec<Link>, Assignment), Error> {
    let member = invitation.credentials.member();
    let mut endpoint = Endpoint::bind(&invitation.credentials)?;
    let mut head = endpoint.dial(Member::Head, invitation.head).await?;
    let roster: Vec<(Member, SocketAddr)> = head.receiver.receive().await?;

    let mut links = Vec::new();
    for &(peer, address) in roster.iter().filter(|(peer, _)| *peer < member) {
        links.push(endpoint.dial(peer, address).await?);
    }
    let mut absent: Vec<Member> = roster.iter().map(|(peer, _)| *peer).filter(|peer| *peer > member).collect();
    while !absent.is_empty() {
        links.push(admit(&mut endpoint, &mut absent).await?);
    }
    let assignment = head.receiver.receive().await?;
    links.push(head);
    Ok((links, assignment))
}

/// Waits for one of the `absent`. Any program may send to a port of loopback, so a refused caller is no failure.
async fn admit(endpoint: &mut Endpoint, absent: &mut Vec<Member>) -> Result<Link, Error> {
    loop {
        match endpoint.accept().await {
            Ok(link) if absent.contains(&link.peer) => {
                absent.retain(|member| *member != link.peer);
                return Ok(link);
            }
            Err(error @ Error::Deaf) => return Err(error),
            _ => {}
        }
    }
}
