//! A worker's metrics, and its spans in traced rounds.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use retemesh_transport::trace;
use retemesh_types::message::{Clock, ContainerId, Content, Generation, Message, Packet, Party, Round};
use tracing::Span;

#[derive(Clone, Default)]
pub struct Metrics {
    pub coordinators: Gauge,
    pub generations: Counter,
    rete_bytes: Gauge,
    received: Traffic,
    sent: Traffic,
}

#[derive(Clone, Default)]
struct Traffic {
    messages: Counter,
    rows: Counter,
}

impl Metrics {
    pub fn register(registry: &mut Registry) -> Metrics {
        let (metrics, registry) = (Metrics::default(), registry.sub_registry_with_prefix("retemesh_worker"));
        registry.register("coordinators", "Coordinators that it has a link to", metrics.coordinators.clone());
        registry.register("generations", "Generations that it has taken on", metrics.generations.clone());
        registry.register("rete_bytes", "The size of its Rete memories", metrics.rete_bytes.clone());
        for (way, Traffic { messages, rows }) in [("received", &metrics.received), ("sent", &metrics.sent)] {
            registry.register(format!("messages_{way}"), format!("Orders and batches {way}"), messages.clone());
            registry.register(format!("rows_{way}"), format!("Rows {way}"), rows.clone());
        }
        metrics
    }
}

impl Traffic {
    fn count(&self, message: &Message) {
        self.messages.inc();
        if let Content::Delta { rows, .. } | Content::Visit { party: Party { rows, .. }, .. } = &message.content {
            self.rows.inc_by(rows.len() as u64);
        }
    }
}

/// Watches the mail of one container.
pub struct Meter {
    metrics: Metrics,
    generation: Generation,
    container: ContainerId,
    /// Its part of the gauge, which an earlier container may still have a part in.
    bytes: AtomicI64,
    /// Each lasts from the first traced message that was accepted at a clock to the report of the next clock.
    spans: Mutex<Vec<(Clock, Span)>>,
}

impl Meter {
    pub fn new(metrics: Metrics, generation: Generation, container: ContainerId) -> Meter {
        Meter { metrics, generation, container, bytes: AtomicI64::new(0), spans: Mutex::default() }
    }

    pub fn receive(&self, packet: Packet, deliver: impl FnOnce(Packet) -> Option<Clock>) -> Option<Clock> {
        let Packet::Message(message) = &packet else { return deliver(packet) };
        self.metrics.received.count(message);
        let Round { number, trace: parent @ Some(_), .. } = message.round else { return deliver(packet) };

        // Locked first, or the container could report before the span is there to be closed.
        let mut spans = self.spans.lock();
        let clock = deliver(packet)?;
        if spans.last().is_none_or(|(opened, _)| *opened < clock) {
            let (generation, container) = (self.generation, self.container.0);
            let span = tracing::info_span!(parent: None, "shard", round = number, %generation, container, clock);
            trace::adopt(&span, parent);
            spans.push((clock, span));
        }
        Some(clock)
    }

    pub fn send(&self, packet: &Packet) {
        match packet {
            Packet::Message(message) => self.metrics.sent.count(message),
            Packet::Report(report) => {
                self.set_bytes(report.bytes as i64);
                self.spans.lock().retain(|(opened, _)| *opened >= report.clock);
            }
            Packet::Acknowledgement { .. } => {}
        }
    }

    fn set_bytes(&self, bytes: i64) {
        self.metrics.rete_bytes.inc_by(bytes - self.bytes.swap(bytes, Relaxed));
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.set_bytes(0);
    }
}

#[cfg(test)]
mod tests {
    use retemesh_types::Trace;
    use retemesh_types::message::{Order, Report};

    use super::*;

    #[test]
    fn a_span_lasts_from_a_traced_message_to_the_report_that_covers_it() {
        let meter = Meter::new(Metrics::default(), Generation { tenure: 1, number: 1 }, ContainerId(1));
        let accept = |trace, clock| {
            let message = Message { round: Round { trace, ..Round::default() }, content: Content::Order(Order::Fill) };
            assert_eq!(meter.receive(Packet::Message(message), |_| Some(clock)), Some(clock));
        };
        let report = |clock| meter.send(&Packet::Report(Report { clock, ..Report::default() }));
        let open = || Vec::from_iter(meter.spans.lock().iter().map(|(clock, _)| *clock));
        let trace = Some(Trace { trace_id: [1; 16], span_id: [2; 8] });

        accept(None, 0);
        assert_eq!(open(), [0; 0]);
        // The last of these comes after the container has settled, and before it has said so.
        [0, 0, 1].into_iter().for_each(|clock| accept(trace, clock));
        assert_eq!(open(), [0, 1]);
        report(1);
        assert_eq!(open(), [1]);
        report(2);
        assert_eq!(open(), [0; 0]);
    }
}
