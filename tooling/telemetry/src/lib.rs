//! Logs, traces, metrics and probes.
//!
//! The other crates only make `tracing` events and spans. [`start`] decides what becomes of them, and [`probes`] answer
//! Prometheus and Kubernetes.
//!
//! This crate is internal.

mod http;
mod logs;
mod traces;

use tracing::subscriber::set_global_default;
use tracing_subscriber::layer::SubscriberExt;

pub use http::probes;
pub use logs::Logs;

use crate::traces::Traces;

/// Sets up logs and traces for the whole process, which reports as `service` unless `OTEL_SERVICE_NAME` says otherwise.
///
/// A setting that cannot be followed gives a warning: telemetry never keeps a process from its work.
pub fn start(service: &str, logs: Logs) -> Guard {
    let mut warnings = Vec::new();
    let log = logs::layer(logs, &mut warnings);
    let traces = Traces::from_environment(service).unwrap_or_else(|problem| {
        warnings.push(format!("no traces are exported: {problem}"));
        None
    });
    let subscriber = tracing_subscriber::registry().with(log);
    // An absent `Option` of a layer would have every span made. Only the first call in a process takes effect.
    _ = match &traces {
        Some(traces) => set_global_default(subscriber.with(traces.layer())),
        None => set_global_default(subscriber),
    };
    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    Guard { traces }
}

/// Dropping it flushes.
#[must_use = "spans that end after it is dropped may be lost"]
pub struct Guard {
    traces: Option<Traces>,
}

impl Guard {
    /// Exports the spans that have ended. It waits for the collector, but not for long.
    pub fn flush(&self) {
        if let Some(traces) = &self.traces {
            traces.flush();
        }
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.flush();
    }
}

/// As OpenTelemetry has it, an empty variable is one that is not set.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}
