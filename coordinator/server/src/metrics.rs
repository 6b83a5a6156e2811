//! What a coordinator counts, beside what Raft does.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

pub type Labels = [(&'static str, &'static str); 2];

#[derive(Clone)]
pub struct Metrics {
    pub version: Gauge,
    pub objects: Gauge,
    pub backlog: Gauge,
    pub rete_bytes: Gauge,
    pub workers: Gauge,
    pub watches: Gauge,
    pub generations: Counter,
    pub searches: Counter,
    pub requests: Family<Labels, Counter>,
    pub round_seconds: Histogram,
}

impl Metrics {
    pub fn new(registry: &mut Registry) -> Self {
        fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
            registry.register(format!("retemesh_{name}"), help, metric.clone());
            metric
        }
        let mut gauge = |name, help| add(registry, name, help, Gauge::default());
        let rounds = Histogram::new(exponential_buckets(1e-5, 4.0, 12));
        Self {
            version: gauge("version", "The last version that this coordinator has applied"),
            objects: gauge("objects", "The objects in the model"),
            backlog: gauge("backlog_operations", "Operations that are durable and wait for their round"),
            rete_bytes: gauge("head_rete_bytes", "The Rete memory of the head"),
            workers: gauge("workers", "The workers in this leader's generation"),
            watches: gauge("watches", "Open watches"),
            generations: add(registry, "generations", "Rete networks that were begun", Counter::default()),
            searches: add(registry, "searches", "Queries that local search answered", Counter::default()),
            requests: add(registry, "requests", "Clients' requests that have ended", Family::default()),
            round_seconds: add(registry, "round_seconds", "From the start of a round to its fixpoint", rounds),
        }
    }
}
