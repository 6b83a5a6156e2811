//! Agendas over the model of a cluster.

use std::sync::Arc;

use retemesh_client::blocking::Client;
use retemesh_engine::direct::Seed;
use retemesh_engine::{Limits, Transaction};
use retemesh_replica::Replica;
use retemesh_types::service::Since;
use retemesh_types::write::Firing;

use crate::Agenda;
use crate::agenda::mirror::{Link, Snapshot};
use crate::error::{Error, Result};

struct Remote {
    client: Client,
    containers: u32,
    limits: Limits,
}

impl Agenda {
    /// An agenda over the model of a cluster, of which it keeps a copy.
    ///
    /// Each firing commits only if nobody has written since the version that it read, and is reconsidered otherwise, so
    /// a closure may run again. The cluster remembers by a rule's name which of its activations have fired.
    ///
    /// The loaded rules are those of [`Client::with_patterns`], or if there are none, those in the cluster.
    pub fn connect(client: Client) -> Result<Self> {
        Self::connect_with(client, 1, Limits::default())
    }

    /// As [`Agenda::connect`], with the containers and limits of the copy.
    #[doc(hidden)]
    pub fn connect_with(client: Client, containers: u32, limits: Limits) -> Result<Self> {
        Self::mirroring(Box::new(Remote { client, containers, limits }))
    }

    /// An agenda over a copy of a cluster's present version, which it never writes back. A reader may take one,
    /// to explore or to simulate.
    pub fn copy_of(client: Client) -> Result<Self> {
        Self::copy_with(client, 1, Limits::default())
    }

    /// As [`Agenda::copy_of`], with the containers and limits of the copy.
    #[doc(hidden)]
    pub fn copy_with(client: Client, containers: u32, limits: Limits) -> Result<Self> {
        Remote { client, containers, limits }.copy().map(Self::detached)
    }
}

impl Link for Remote {
    fn copy(&mut self) -> Result<Snapshot> {
        let (image, files) = self.client.image()?;
        let replica = Replica::read_image(&mut &image[..]).map_err(retemesh_engine::Error::Cluster)?;
        let mut warnings = Vec::new();
        let catalog = match files[..] {
            [] => Arc::clone(replica.catalog()),
            _ => replica.library().compile_with(&files, &mut warnings).map_err(retemesh_engine::Error::Input)?.into(),
        };
        let (version, (store, progress)) = (replica.version(), replica.into_parts());
        let engine = Seed::new(store, catalog, version, self.limits).grow_with(self.containers, warnings)?;
        let own_files = files.into_iter().map(|file| file.name).collect();
        Ok(Snapshot { engine, fired: progress.fired, created: progress.created, own_files })
    }

    fn since(&mut self, version: u64) -> Result<Option<Since>> {
        Ok(self.client.since(version)?)
    }

    fn commit(&mut self, firing: Firing) -> Result<bool> {
        match self.client.fire(firing) {
            Err(retemesh_client::Error::Conflict { .. }) => Ok(false),
            outcome => Ok(outcome.map(|()| true)?),
        }
    }

    fn apply(&mut self, transaction: &Transaction) -> Result<u64> {
        self.client.apply(transaction).map_err(|error| match error {
            retemesh_client::Error::Rejected(rejection) => Error::Engine(rejection.into()),
            other => other.into(),
        })
    }
}
