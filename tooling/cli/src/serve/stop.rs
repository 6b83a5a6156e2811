//! Being asked to end.

use std::time::Duration;
use std::{io, process, thread};

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

use crate::failure::Failure;

/// Nobody is left to kill an orphan that cannot end in good order.
const ORPHAN_TIME: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    /// SIGTERM or SIGINT.
    Signal,
    /// Standard input has ended.
    Orphaned,
}

pub struct Stop(watch::Receiver<Option<Cause>>);

impl Stop {
    /// Call it within a runtime, before any slow work: as PID 1, a process ignores the signals that it does not handle.
    /// A second signal ends the process at once.
    pub fn listen(ends_with_stdin: bool) -> Result<Stop, Failure> {
        let handle = |kind| signal(kind).map_err(|error| Failure::system(format!("cannot handle signals: {error}")));
        let (mut terminate, mut interrupt) = (handle(SignalKind::terminate())?, handle(SignalKind::interrupt())?);
        let (ask, asked) = watch::channel(None);
        if ends_with_stdin {
            let ask = ask.clone();
            thread::spawn(move || {
                _ = io::copy(&mut io::stdin(), &mut io::sink());
                ask.send_replace(Some(Cause::Orphaned));
                thread::sleep(ORPHAN_TIME);
                process::exit(3);
            });
        }
        tokio::spawn(async move {
            let mut next = async || tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} };
            next().await;
            ask.send_replace(Some(Cause::Signal));
            next().await;
            Failure::system("ended at once by a second signal".to_owned()).exit()
        });
        Ok(Stop(asked))
    }

    /// Cancel-safe, and once it has resolved it always does.
    pub async fn asked(&mut self) -> Cause {
        self.0.wait_for(Option::is_some).await.ok().and_then(|cause| *cause).unwrap_or(Cause::Signal)
    }
}
