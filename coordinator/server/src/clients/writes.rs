//! Writes: into the log, and acknowledged once they are durable and applied.

use std::time::Duration;

use retemesh_types::service::{Refusal, WRITE_BYTES, Written};
use retemesh_types::write::{Outcome, Write};
use retemesh_types::{Diagnostic, Severity};
use tokio::time::timeout;
use tracing::{Instrument, Span};

use super::{End, Exchange};
use crate::tenure::Desk;
use crate::threads::aside;

/// Decoding more than this would keep one of tokio's threads for too long.
const SHORT_WRITE_BYTES: usize = 256 << 10;
/// A load is durable whether or not its patterns have been evaluated by then.
const WAIT_FOR_PATTERNS: Duration = Duration::from_secs(10);

impl Exchange<'_> {
    pub(super) async fn write(&mut self) -> Result<(), End> {
        let bytes = self.receiver.receive_bytes(WRITE_BYTES).await?;
        let bytes =
            if bytes.len() <= SHORT_WRITE_BYTES { vet(bytes) } else { aside("decoder", || vet(bytes)).await? }?;
        let desk = self.parts.tenure.borrow().as_ref().map(|tenure| tenure.desk.clone());
        if let Some(desk) = &desk {
            self.attend(desk, desk.room()).await?;
        }

        let span = if Span::current().is_none() { Span::none() } else { tracing::info_span!("raft commit") };
        let mut outcome = self.parts.consensus.propose(bytes).instrument(span).await?;
        if let (Outcome::Loaded { warnings, .. }, Some(desk)) = (&mut outcome, &desk) {
            warnings.extend(self.failures(desk).await);
            warnings.extend(desk.warnings(&self.parts.state.summary().catalog));
        }
        self.reply(Written { outcome, position: self.parts.state.summary().position }).await
    }

    /// Waits for the first evaluation, to tell of the patterns that have passed a limit.
    async fn failures(&self, desk: &Desk) -> Vec<Diagnostic> {
        let catalog = self.parts.state.summary().catalog;
        let failures = desk.ask(move |head| {
            let failures = catalog.patterns.iter().filter(|pattern| retemesh_leader::stands(pattern));
            let failures = failures.filter_map(|pattern| head.census(&pattern.name)?.err());
            Ok(failures.map(|failure| failure.clone().with_severity(Severity::Warning)).collect())
        });
        timeout(WAIT_FOR_PATTERNS, failures).await.ok().and_then(Result::ok).unwrap_or_default()
    }
}

/// What is logged must be something that every replica can apply.
fn vet(bytes: Vec<u8>) -> Result<Vec<u8>, Refusal> {
    Write::decode(&bytes).map_err(Refusal::input)?;
    Ok(bytes)
}
