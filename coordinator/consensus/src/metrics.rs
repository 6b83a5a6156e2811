//! What Prometheus is told.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

pub struct Metrics {
    pub term: Gauge,
    pub is_leader: Gauge,
    pub elections: Counter,
    pub entries: Counter,
    pub commands: Counter,
    pub commit_seconds: Histogram,
    pub log_bytes: Gauge,
}

impl Metrics {
    pub fn new(registry: &mut Registry) -> Self {
        let raft = registry.sub_registry_with_prefix("retemesh_raft");
        let seconds = Histogram::new(exponential_buckets(0.000_25, 2.0, 16));
        Self {
            term: add(raft, "term", "The present term", Gauge::default()),
            is_leader: add(raft, "is_leader", "1 while this coordinator leads and serves", Gauge::default()),
            elections: add(raft, "elections", "Elections that this coordinator stood in", Counter::default()),
            entries: add(raft, "entries", "Entries that it committed for commands", Counter::default()),
            commands: add(raft, "commands", "Commands that it committed", Counter::default()),
            commit_seconds: add(raft, "commit_seconds", "From proposing a command until it is applied", seconds),
            log_bytes: add(raft, "log_bytes", "Bytes of log since the last snapshot", Gauge::default()),
        }
    }
}

fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
    registry.register(name, help, metric.clone());
    metric
}
