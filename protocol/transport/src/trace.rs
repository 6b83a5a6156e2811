//! Spans across processes: a message carries the [`Trace`] of the span that caused it.

use opentelemetry::Context;
use opentelemetry::trace::{SpanContext, SpanId, TraceContextExt, TraceFlags, TraceId, TraceState};
use retemesh_types::Trace;
use tracing::Span;
use tracing_opentelemetry::OpenTelemetrySpanExt;

/// `None` unless the span is being recorded for export. This starts the span, so [`adopt`] it first.
pub fn of(span: &Span) -> Option<Trace> {
    if span.is_disabled() {
        return None;
    }
    let context = span.context();
    let span = context.span();
    let ids = span.span_context();
    (ids.is_valid() && ids.is_sampled())
        .then(|| Trace { trace_id: ids.trace_id().to_bytes(), span_id: ids.span_id().to_bytes() })
}

/// Makes `span` a child of `parent`. It has no effect once the span was entered.
pub fn adopt(span: &Span, parent: Option<Trace>) {
    if let Some(parent) = parent {
        _ = span.set_parent(Context::new().with_remote_span_context(remote(parent)));
    }
}

/// Notes a further cause of `span`, as when one round serves many transactions.
pub fn link(span: &Span, other: Trace) {
    span.add_link(remote(other));
}

fn remote(trace: Trace) -> SpanContext {
    let (trace_id, span_id) = (TraceId::from_bytes(trace.trace_id), SpanId::from_bytes(trace.span_id));
    SpanContext::new(trace_id, span_id, TraceFlags::SAMPLED, true, TraceState::NONE)
}
