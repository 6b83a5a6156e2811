//! The commands that talk to a cluster.

mod access;
mod apply;
mod arguments;
mod backlog;
mod files;
mod members;
mod patterns;
mod query;
mod remote;
mod watch;

use retemesh_transport::Role;

use self::arguments::MembersAction;
pub use self::arguments::{Access, Command};
pub use self::files::{Absence, absentees, known_path, summary};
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
            Command::Backup(remote) => remote.download("receiving the backup", files::backup),
            Command::Export(remote) => remote.download("receiving the model", files::export),
        }
    }
}
