//! Starting and ending the containers of the head's process.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;

use retemesh_types::Limits;
use retemesh_types::message::{ContainerId, Layout};

use super::station::Post;
use super::{Cluster, Mailbox, Station};

/// The head, which runs on the caller's thread, and the threads beside it.
pub struct Containers {
    pub layout: Layout,
    pub head: Station,
    threads: Vec<(Arc<Mailbox>, JoinHandle<()>)>,
}

impl Containers {
    pub fn start(local: u32, cluster: Option<Cluster>, limits: Limits) -> Result<Self, String> {
        let workers = cluster.as_ref().map_or(0, |cluster| cluster.workers);
        let head_is_spared = workers > 0 && cluster.as_ref().is_some_and(|cluster| !cluster.head_holds_shard);
        let layout = Layout { containers: local + workers, first_shard: u32::from(head_is_spared) };
        let nearby: Vec<Arc<Mailbox>> = (0..local).map(|_| Arc::default()).collect();
        let network = cluster.map(|cluster| (cluster.connect)(layout, limits, nearby.clone())).transpose()?;
        let post = Post { nearby, network };
        let station = |id| Station::with_post(id, layout, limits, post.clone());

        let mut containers = Self { layout, head: station(ContainerId::HEAD), threads: Vec::new() };
        for id in (1..local).map(ContainerId) {
            let (station, head) = (station(id), Arc::clone(containers.head.mailbox()));
            let mailbox = Arc::clone(station.mailbox());
            let thread = std::thread::Builder::new().name(format!("container {}", id.0)).spawn(move || {
                // However the thread ends, the head must not go on waiting for it.
                let reason =
                    catch_unwind(AssertUnwindSafe(|| station.serve())).unwrap_or_else(|_| "it panicked".into());
                head.close(format!("container {} stopped: {reason}", id.0));
            });
            containers.threads.push((mailbox, thread.map_err(|error| format!("cannot start a container: {error}"))?));
        }
        Ok(containers)
    }
}

impl Drop for Containers {
    fn drop(&mut self) {
        self.threads.iter().for_each(|(mailbox, _)| mailbox.close("the engine was dropped".into()));
        // A thread catches its own panic, so joining has nothing to tell.
        self.threads.drain(..).for_each(|(_, thread)| drop(thread.join()));
    }
}
