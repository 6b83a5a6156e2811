//! The handle through which a coordinator uses Raft.

use std::path::PathBuf;
use std::sync::Arc;

use prometheus_client::registry::Registry;
use retemesh_storage::{Chunks, Machine, Storage};
use retemesh_transport::{Connection, Receiver, Sender, Socket};
use retemesh_types::service::{self, Refusal};
use tokio::sync::watch;

use crate::member::{Member, Phase};
use crate::metrics::Metrics;
use crate::tenure::Office;
use crate::{Error, View, answer, compaction, handover, membership, tenure, view};

/// What a member is started with.
#[derive(Clone, Debug)]
pub struct Settings {
    /// A member that joins with an empty disk takes the place of a dead one of the same name.
    pub name: String,
    /// Its data directory.
    pub data: PathBuf,
    /// Where the others dial it.
    pub advertise: String,
    /// An address for each coordinator, with or without this one. Those that are to form a new cluster must all list
    /// each other. With none, a member with an empty disk founds a cluster of one.
    pub peers: Vec<String>,
    /// Of log between two snapshots.
    pub snapshot_bytes: u64,
}

/// A member of a Raft group, whose [`Machine`] gives outcomes of type `O`. It stops when its last clone is dropped.
pub struct Consensus<O> {
    owner: Arc<Owner>,
    office: watch::Receiver<Option<Arc<Office<O>>>>,
}

struct Owner(Arc<Member>);

impl Drop for Owner {
    fn drop(&mut self) {
        self.0.end(None);
    }
}

impl<O> Clone for Consensus<O> {
    fn clone(&self) -> Self {
        Self { owner: self.owner.clone(), office: self.office.clone() }
    }
}

impl<O: Send + Sync + 'static> Consensus<O> {
    /// Returns once the disk is open. The member forms or joins its cluster in the background, for which the caller
    /// must accept streams on `socket` and [serve](Self::serve) them.
    pub async fn start(
        settings: Settings,
        socket: Socket,
        machine: impl Machine<Outcome = O>,
        registry: &mut Registry,
    ) -> Result<Self, Error> {
        let disk = Storage::open(&settings.data, machine).await?;
        let member = Member::start(settings, socket, disk, Metrics::new(registry)).await?;
        let (holder, office) = watch::channel(None);
        member.spawn(tenure::run(member.clone(), holder));
        Ok(Self { owner: Arc::new(Owner(member)), office })
    }

    /// Answers one stream of [`Service::Consensus`](retemesh_transport::Service::Consensus).
    pub async fn serve(&self, connection: &Connection, sender: Sender, receiver: Receiver) {
        if let Err(error) = answer::serve(self.member(), sender, receiver).await {
            tracing::debug!(from = %connection.address(), %error, "a coordinator's call broke off");
        }
    }

    /// Logs a command of any size on a quorum, and gives what this member's machine made of it.
    ///
    /// After [`Refusal::Uncertain`] it may be applied yet. After any other refusal it never will be.
    pub async fn propose(&self, command: Vec<u8>) -> Result<O, Refusal> {
        self.office()?.proposals.propose(command).await
    }

    /// Makes sure that this member led at some time after the call began, so that its machine has applied all that was
    /// acknowledged before, and gives the tenure in which it did.
    pub async fn confirm(&self) -> Result<u64, Refusal> {
        let office = self.office()?;
        office.confirmations.confirm().await.map(|()| office.tenure)
    }

    /// The index of this member's no-op, for as long as it serves as the leader. No two tenures have the same, and a
    /// later one has a greater. A slow reader may see one follow another with no `None` between.
    pub fn tenure(&self) -> watch::Receiver<Option<u64>> {
        self.member().tenure.subscribe()
    }

    /// What this member knows of its cluster.
    pub fn view(&self) -> watch::Receiver<View> {
        self.member().view.subscribe()
    }

    /// The coordinators by name, as last heard.
    pub async fn members(&self) -> Vec<service::Member> {
        view::members(self.member())
    }

    /// Takes a coordinator out of the cluster, which may be this one. For the leader.
    pub async fn remove_member(&self, name: &str) -> Result<(), Refusal> {
        self.office()?;
        membership::remove(self.member(), name).await
    }

    /// The bytes of a backup file that covers all that this member has applied.
    /// `at_cut` is called while the machine has just the state that the backup gets.
    pub fn backup(&self, at_cut: impl FnOnce() + Send + 'static) -> Chunks {
        self.member().storage.backup(at_cut)
    }

    /// Resolves if the member cannot go on, which is never after [`Self::shut_down`].
    pub async fn stopped(&self) -> Error {
        match self.member().ended().await {
            Some(error) => error,
            None => std::future::pending().await,
        }
    }

    /// Returns once the data directory is released. A leader first has a standby elected, so go on serving until then.
    pub async fn shut_down(&self) {
        let member = self.member();
        member.while_running(handover::leave(member)).await;
        member.while_running(compaction::finish(member)).await;
        member.end(None);
        _ = member.phase.subscribe().wait_for(|phase| matches!(phase, Phase::Closed(_))).await;
    }

    fn member(&self) -> &Member {
        &self.owner.0
    }

    fn office(&self) -> Result<Arc<Office<O>>, Refusal> {
        // The office closes a moment after the member has stepped aside, and only the view knows why it did.
        let (member, office) = (self.member(), self.office.borrow().clone());
        office.filter(|_| member.leading.borrow().is_some()).ok_or_else(|| member.view.borrow().refusal())
    }
}
