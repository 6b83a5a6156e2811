//! A line on standard error for each event that `RETEMESH_LOG` lets through.

use std::{fmt, io};

use retemesh_types::printable;
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::field::MakeExt;
use tracing_subscriber::filter::{Targets, filter_fn};
use tracing_subscriber::fmt::format::{Writer, debug_fn};
use tracing_subscriber::{Layer, Registry};

use crate::variable;

const FILTER_VARIABLE: &str = "RETEMESH_LOG";

/// These speak of every packet or heartbeat, so they stay quiet unless the filter names them.
const TALKATIVE: [&str; 5] = ["openraft", "quinn", "hyper", "reqwest", "axum"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logs {
    /// An object a line.
    Json,
    Text,
    /// For a command that a person runs: only telemetry's own warnings, unless `RETEMESH_LOG` asks for text.
    Off,
}

pub fn layer(logs: Logs, warnings: &mut Vec<String>) -> impl Layer<Registry> + use<> {
    let asked = variable(FILTER_VARIABLE).and_then(|text| {
        let directives: Vec<&str> = text.split(',').map(str::trim).filter(|part| !part.is_empty()).collect();
        let parsed = directives.join(",").parse::<Targets>();
        parsed.inspect_err(|error| warnings.push(format!("{FILTER_VARIABLE}={text} is ignored: {error}"))).ok()
    });
    let usual = if logs == Logs::Off { LevelFilter::OFF } else { LevelFilter::INFO };
    let level = asked.as_ref().and_then(Targets::default_level);
    let targets = Targets::new()
        .with_default(level.unwrap_or(usual))
        .with_target(env!("CARGO_CRATE_NAME"), level.unwrap_or(usual.max(LevelFilter::WARN)))
        .with_targets(TALKATIVE.map(|target| (target, LevelFilter::OFF)))
        .with_targets(asked.unwrap_or_default());

    let lines = tracing_subscriber::fmt::layer().with_writer(io::stderr).with_ansi(false).log_internal_errors(false);
    let lines = match logs {
        Logs::Json => lines.json().flatten_event(true).with_current_span(false).with_span_list(false).boxed(),
        Logs::Text | Logs::Off => lines.fmt_fields(debug_fn(write_field).delimited(" ")).boxed(),
    };
    // Logs take no interest in spans, so that without an exporter a span is never made.
    lines.with_filter(filter_fn(move |site| site.is_event() && targets.would_enable(site.target(), site.level())))
}

/// Whatever a value holds, it neither starts a line nor steers a terminal.
fn write_field(line: &mut Writer, field: &Field, value: &dyn fmt::Debug) -> fmt::Result {
    let value = printable(&format!("{value:?}"));
    if field.name() == "message" { line.write_str(&value) } else { write!(line, "{field}={value}") }
}
