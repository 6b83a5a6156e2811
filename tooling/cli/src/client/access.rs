//! Which cluster a command talks to, and as whom.

use std::net::SocketAddr;

use retemesh_client::{Client, Identity};
use retemesh_transport::{Role, resolve};
use retemesh_types::Diagnostic;
use tokio::time::timeout;

use super::arguments::Access;
use crate::failure::Failure;
use crate::serve::{DevState, dev_state};

impl Access {
    pub(super) async fn client(&self, role: Role) -> Result<Client, Failure> {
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
        let builder = Client::builder().identity(Identity::load(identity)?).timeout(self.timeout);
        Ok(addresses.into_iter().fold(builder, |builder, address| builder.address(address)).build()?)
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
