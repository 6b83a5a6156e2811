//! Running a command against its cluster.

use std::time::Duration;

use retemesh_client::Client;
use retemesh_telemetry::Logs;
use retemesh_transport::Role;

use super::arguments::Remote;
use crate::failure::Failure;
use crate::interrupt;
use crate::progress::Progress;
use crate::runtime::{runtime, with_runtime};

/// How often a download looks for a signal.
const SIGNAL_POLL: Duration = Duration::from_millis(50);

type Outcome = Result<(), Failure>;

impl<T: clap::Args> Remote<T> {
    /// `role` chooses among the identities of `retemesh dev`.
    pub(super) fn run(self, role: Role, command: impl AsyncFnOnce(&Client, T) -> Outcome) -> Outcome {
        let _telemetry = retemesh_telemetry::start("retemesh-client", Logs::Off);
        with_runtime(1, |runtime| {
            runtime.block_on(async { command(&self.access.client(role).await?, self.arguments).await })
        })
    }

    /// As [`Remote::run`], and a signal leaves no part of the files behind.
    pub(super) fn download(self, message: &str, command: impl AsyncFnOnce(&Client, T) -> Outcome) -> Outcome {
        let _telemetry = retemesh_telemetry::start("retemesh-client", Logs::Off);
        let (_progress, runtime) = (Progress::start(message), runtime(1)?);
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

async fn signal() {
    while !interrupt::is_pending() {
        tokio::time::sleep(SIGNAL_POLL).await;
    }
}
