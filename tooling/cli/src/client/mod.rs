//! The commands that talk to a cluster.

mod access;
mod apply;
mod arguments;
mod backlog;
mod files;
mod members;
mod patterns;
mod query;
mod watch;

use retemesh_client::Client;
use retemesh_telemetry::Logs;
use retemesh_transport::Role;

pub use self::arguments::{Access, Command};
use self::arguments::{MembersAction, Remote};
pub use self::files::summary;
use crate::failure::Failure;

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Command::Load(remote) => remote.run(Role::Writer, files::load),
            Command::Unload(remote) => remote.run(Role::Writer, files::unload),
            Command::Files(remote) => remote.run(Role::Writer, files::files),
            Command::Apply(remote) => remote.run(Role::Writer, apply::apply),
            Command::Query(remote) => remote.run(Role::Writer, query::query),
            Command::Watch(remote) => remote.run(Role::Writer, watch::watch),
            Command::Get(remote) => remote.run(Role::Writer, query::get),
            Command::Status(remote) => remote.run(Role::Writer, members::status),
            Command::Patterns(remote) => remote.run(Role::Writer, patterns::patterns),
            Command::Members(remote) => {
                let removes = matches!(remote.arguments.action, Some(MembersAction::Remove { .. }));
                remote.run(if removes { Role::Coordinator } else { Role::Writer }, members::members)
            }
            Command::Backup(remote) => remote.run(Role::Writer, files::backup),
            Command::Export(remote) => remote.run(Role::Writer, files::export),
        }
    }
}

impl<T: clap::Args> Remote<T> {
    /// `role` chooses among the identities of `retemesh dev`.
    ///
    /// The command runs on this thread and may block it, as when the reader of its output is slow. The connection is
    /// kept alive by another.
    fn run(self, role: Role, command: impl AsyncFnOnce(&Client, T) -> Result<(), Failure>) -> Result<(), Failure> {
        let _telemetry = retemesh_telemetry::start("retemesh-client", Logs::Off);
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|error| Failure::system(format!("cannot start a thread: {error}")))?;
        let outcome = runtime.block_on(async { command(&self.access.client(role).await?, self.arguments).await });
        // A name server that does not answer would hold the command past its timeout.
        runtime.shutdown_background();
        outcome
    }
}
