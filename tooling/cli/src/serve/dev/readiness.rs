//! From processes that have started to a cluster that serves the files.

use std::path::Path;
use std::time::{Duration, Instant};

use retemesh_client::{Builder, Client, Error, Identity};
use retemesh_transport::Role;
use retemesh_types::service::{Member, MemberRole, Status};

use super::reload::Reloader;
use super::{LOADING_TIME, POLL};
use crate::failure::Failure;
use crate::progress::{EVALUATING, Progress};
use crate::serve::arguments::Dev;

/// For the members to find each other, and to replay their logs.
const GATHERING_TIME: Duration = Duration::from_secs(120);

pub fn writer(cluster: &[String], identities: &Path) -> Result<Builder, Failure> {
    let builder = Client::builder().identity(Identity::load(identities.join(Role::Writer.as_str()))?);
    Ok(cluster.iter().fold(builder, |builder, address| builder.address(address)))
}

pub async fn prepare(
    arguments: &Dev,
    coordinators: usize,
    writer: Builder,
    reloader: &mut Reloader<'_>,
) -> Result<Client, Failure> {
    let (client, workers) = (writer.build()?, usize::from(arguments.workers));
    let is_worker = |member: &Member| member.role == MemberRole::Worker;
    wait(&client, GATHERING_TIME, |status| {
        let (voters, helpers) = (count(status, |member| member.votes), count(status, is_worker));
        let is_whole = voters >= coordinators && helpers >= workers;
        (!is_whole)
            .then(|| format!("{voters} of {coordinators} coordinators and {helpers} of {workers} workers are up"))
    })
    .await?;

    reloader.load_first(&client).await?;
    let _progress = Progress::start(EVALUATING);
    wait(&client, LOADING_TIME, |status| {
        let is_built = status.generation.is_some() && status.published == status.version;
        let is_shared = count(status, |member| is_worker(member) && member.container.is_some()) >= workers;
        (!(is_built && is_shared)).then(|| "the Rete network is not built".to_owned())
    })
    .await?;
    Ok(client)
}

fn count(status: &Status, is_meant: impl Fn(&Member) -> bool) -> usize {
    status.members.iter().filter(|member| member.up && is_meant(member)).count()
}

/// Asks until nothing is `lacking`.
async fn wait(client: &Client, patience: Duration, lacking: impl Fn(&Status) -> Option<String>) -> Result<(), Failure> {
    let start = Instant::now();
    loop {
        let lack = match client.status().await {
            Ok(status) => lacking(&status),
            Err(Error::Unavailable(reason)) => Some(reason),
            Err(error) => return Err(error.into()),
        };
        match lack {
            None => return Ok(()),
            Some(lack) if start.elapsed() > patience => {
                return Err(Failure::system(format!("the cluster is not ready after {patience:?}: {lack}")));
            }
            Some(_) => tokio::time::sleep(POLL).await,
        }
    }
}
