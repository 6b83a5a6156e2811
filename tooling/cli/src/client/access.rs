//! Which cluster a command talks to, and as whom.

use std::env;
use std::net::SocketAddr;

use retemesh_client::{Client, Identity, blocking};
use retemesh_transport::{Role, resolve};
use retemesh_types::Diagnostic;
use tokio::time::timeout;

use super::arguments::Access;
use crate::failure::Failure;
use crate::serve::{DevState, dev_state};

impl Access {
    /// `RETEMESH_CLUSTER` is set for a whole shell, so files may overrule it. They do not overrule `--cluster`.
    pub fn is_named_by_flag(&self) -> bool {
        let named = self.cluster.join(",");
        !named.is_empty() && env::var("RETEMESH_CLUSTER") != Ok(named)
    }

    pub(super) async fn client(&self, role: Role) -> Result<Client, Failure> {
        let (addresses, identity) = self.find(role).await?;
        let builder = Client::builder().identity(identity).timeout(self.timeout);
        Ok(addresses.into_iter().fold(builder, |builder, address| builder.address(address)).build()?)
    }

    /// For a command that has no runtime of its own.
    pub fn blocking_client(&self, role: Role) -> Result<blocking::Client, Failure> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Failure::no_thread)?;
        let found = runtime.block_on(self.find(role));
        runtime.shutdown_background();
        let (addresses, identity) = found?;
        let builder = blocking::Client::builder().identity(identity).timeout(self.timeout);
        Ok(addresses.into_iter().fold(builder, |builder, address| builder.address(address)).build()?)
    }

    async fn find(&self, role: Role) -> Result<(Vec<String>, Identity), Failure> {
        let named: Vec<&str> = self.cluster.iter().map(|text| text.trim()).filter(|text| !text.is_empty()).collect();
        let dev = dev_state();
        let addresses = match &dev {
            _ if !named.is_empty() => named,
            Some(dev) => dev.cluster.iter().map(String::as_str).collect(),
            None => return Err(no_cluster()),
        };
        let identity = match (&self.identity, &dev) {
            (Some(directory), _) => directory.clone(),
            (None, Some(dev)) if timeout(self.timeout, belong_to(dev, &addresses)).await == Ok(true) => {
                dev.identities.join(role.to_string())
            }
            (None, _) => return Err(no_identity(role)),
        };
        Ok((addresses.into_iter().map(String::from).collect(), Identity::load(identity)?))
    }
}

/// Whether one of the addresses is a coordinator of `dev`, however it is spelled.
async fn belong_to(dev: &DevState, addresses: &[&str]) -> bool {
    let coordinators: Vec<SocketAddr> = dev.cluster.iter().filter_map(|address| address.parse().ok()).collect();
    for address in addresses {
        if resolve(address).await.is_ok_and(|found| found.iter().any(|address| coordinators.contains(address))) {
            return true;
        }
    }
    false
}

fn no_cluster() -> Failure {
    let help = "start one with `retemesh dev`, or name one with --cluster ADDR or RETEMESH_CLUSTER".to_owned();
    Failure::System(Diagnostic::error("there is no cluster to talk to").with_help(help))
}

fn no_identity(role: Role) -> Failure {
    let help =
        format!("give --identity or RETEMESH_IDENTITY a folder that `retemesh certs DIR` made, such as DIR/{role}");
    Diagnostic::error("this is not the cluster of `retemesh dev`, so an identity is needed").with_help(help).into()
}
