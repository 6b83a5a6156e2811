//! Running a command against its cluster.

use std::time::Duration;

use retemesh_client::Client;
use retemesh_telemetry::Logs;
use retemesh_transport::Role;
use tokio::runtime::{Builder, Runtime};

use super::arguments::Remote;
use crate::failure::Failure;
use crate::interrupt;
use crate::progress::Progress;

/// How often a download looks for a signal.
const SIGNAL_POLL: Duration = Duration::from_millis(50);

type Outcome = Result<(), Failure>;

impl<T: clap::Args> Remote<T> {
    /// `role` chooses among the identities of `retemesh dev`.
    pub(super) fn run(self, role: Role, command: impl AsyncFnOnce(&Client, T) -> Outcome) -> Outcome {
        let _telemetry = retemesh_telemetry::start("retemesh-client", Logs::Off);
        let runtime = runtime()?;
        let outcome = runtime.block_on(async { command(&self.access.client(role).await?, self.arguments).await });
        // A name server that does not answer would hold the command past its timeout.
        runtime.shutdown_background();
        outcome
    }

    /// As [`Remote::run`], and a signal leaves no part of the files behind.
    pub(super) fn download(self, message: &str, command: impl AsyncFnOnce(&Client, T) -> Outcome) -> Outcome {
        let _telemetry = retemesh_telemetry::start("retemesh-client", Logs::Off);
        let (_progress, runtime) = (Progress::start(message), runtime()?);
        let client = runtime.block_on(self.access.client(Role::Writer));
        interrupt::shielded(|| {
            let download = async { command(&client?, self.arguments).await };
            let outcome = runtime.block_on(async {
                tokio::select! { outcome = download => outcome, () = signal() => Ok(()) }
            });
            match interrupt::is_pending() {
                // This waits for the thread that has the draft.
                true => drop(runtime),
                false => runtime.shutdown_background(),
            }
            outcome
        })
    }
}

/// A command runs on its own thread and may block it, as when the reader of its output is slow. The runtime's thread
/// keeps the connection alive.
fn runtime() -> Result<Runtime, Failure> {
    Builder::new_multi_thread().worker_threads(1).enable_all().build().map_err(Failure::no_thread)
}

async fn signal() {
    while !interrupt::is_pending() {
        tokio::time::sleep(SIGNAL_POLL).await;
    }
}
