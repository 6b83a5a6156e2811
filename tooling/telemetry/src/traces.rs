//! Spans to a collector by OTLP over HTTP, as the standard `OTEL_*` variables ask.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::Duration;
use std::{process, thread};

use opentelemetry::KeyValue;
use opentelemetry::trace::TracerProvider;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::resource::{EnvResourceDetector, TelemetryResourceDetector};
use opentelemetry_sdk::trace::{SdkTracerProvider, SpanData, SpanExporter};
use tracing::{Level, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::registry::LookupSpan;

use crate::variable;

/// The most that a collector can delay the end of a process.
const FLUSH_TIME: Duration = Duration::from_millis(1500);

pub struct Traces {
    provider: SdkTracerProvider,
    is_stuck: AtomicBool,
}

impl Traces {
    /// `None` unless an endpoint is set. The SDK reads the variables for sampling, batching, headers and timeouts.
    pub fn from_environment(service: &str) -> Result<Option<Traces>, String> {
        let says = |name, word| variable(name).is_some_and(|value| value.eq_ignore_ascii_case(word));
        let setting = |name| {
            let names = [format!("OTEL_EXPORTER_OTLP_TRACES_{name}"), format!("OTEL_EXPORTER_OTLP_{name}")];
            names.into_iter().find_map(|name| Some((variable(&name)?, name)))
        };
        let Some((endpoint, name)) = setting("ENDPOINT") else { return Ok(None) };
        if says("OTEL_SDK_DISABLED", "true") || says("OTEL_TRACES_EXPORTER", "none") {
            return Ok(None);
        }
        if !endpoint.to_ascii_lowercase().starts_with("http://") {
            return Err(format!("{name} must start with http://"));
        }
        if let Some((protocol, name)) = setting("PROTOCOL").filter(|(protocol, _)| protocol != "http/protobuf") {
            return Err(format!("{name} is {protocol}, but only http/protobuf is spoken"));
        }
        let exporter = opentelemetry_otlp::SpanExporter::builder().with_http().build();
        let exporter = Watched { exporter: exporter.map_err(|error| error.to_string())?, is_failing: false.into() };
        let provider = SdkTracerProvider::builder().with_resource(resource(service)).with_batch_exporter(exporter);
        Ok(Some(Traces { provider: provider.build(), is_stuck: false.into() }))
    }

    /// Takes our own spans only. Those of openraft and quinn would bury them.
    pub fn layer<S: Subscriber + for<'a> LookupSpan<'a>>(&self) -> impl Layer<S> + use<S> {
        tracing_opentelemetry::layer()
            .with_tracer(self.provider.tracer("retemesh"))
            .with_location(false)
            .with_threads(false)
            .with_tracked_inactivity(false)
            .with_filter(Targets::new().with_target("retemesh", Level::INFO))
    }

    /// The SDK's own wait is five seconds, and cannot be set.
    pub fn flush(&self) {
        let (provider, (done, flushed)) = (self.provider.clone(), mpsc::channel());
        _ = thread::Builder::new().spawn(move || _ = done.send(provider.force_flush()));
        if !self.is_stuck.load(Ordering::Relaxed) {
            self.is_stuck.store(flushed.recv_timeout(FLUSH_TIME).is_err(), Ordering::Relaxed);
        }
    }
}

/// Each source overrides those before it.
fn resource(service: &str) -> Resource {
    Resource::builder_empty()
        .with_service_name(service.to_owned())
        .with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")))
        .with_attribute(KeyValue::new("process.pid", i64::from(process::id())))
        .with_detectors(&[Box::new(TelemetryResourceDetector), Box::new(EnvResourceDetector::new())])
        .with_attributes(variable("OTEL_SERVICE_NAME").map(|name| KeyValue::new("service.name", name)))
        .build()
}

/// Warns once for each time that the collector is lost.
#[derive(Debug)]
struct Watched {
    exporter: opentelemetry_otlp::SpanExporter,
    is_failing: AtomicBool,
}

impl SpanExporter for Watched {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        let outcome = self.exporter.export(batch).await;
        if let (Err(error), false) = (&outcome, self.is_failing.swap(outcome.is_err(), Ordering::Relaxed)) {
            tracing::warn!(%error, "spans are dropped until the collector takes them");
        }
        outcome
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.exporter.set_resource(resource);
    }
}
