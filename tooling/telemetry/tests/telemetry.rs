//! What a process logs and exports. Telemetry is set up once in a process, so each case starts this program again.

use std::net::SocketAddr;
use std::sync::mpsc;
use std::time::Duration;

use axum::body::Bytes;
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::common::v1::any_value::Value;
use opentelemetry_proto::tonic::trace::v1::{ResourceSpans, Span};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::registry::Registry;
use prost::Message;
use retemesh_telemetry::Logs;
use retemesh_transport::trace;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tracing::info_span;

const ENDPOINT: &str = "OTEL_EXPORTER_OTLP_ENDPOINT";
const HOSTILE: &str = "two\nlines \u{1b}[31m\"red\"";

#[test]
#[ignore = "it is the process that the other tests start"]
fn subject() {
    let logs = match std::env::var("LOGS").as_deref() {
        Ok("json") => Logs::Json,
        Ok("text") => Logs::Text,
        _ => Logs::Off,
    };
    let _guard = retemesh_telemetry::start("subject", logs);
    tracing::info!(target: "retemesh_subject", key = %HOSTILE, "said {HOSTILE}");
    tracing::debug!(target: "retemesh_subject", "detail");
    tracing::error!(target: "openraft::replication", "heartbeat");
    let _library = info_span!(target: "quinn::connection", "drive");
    let _detail = tracing::debug_span!(target: "retemesh_subject", "detail");

    let [sent, received, round] = [
        info_span!(target: "retemesh_subject", "sent"),
        info_span!(target: "retemesh_subject", "received"),
        info_span!(target: "retemesh_subject", "round"),
    ];
    let carried = trace::of(&sent);
    trace::adopt(&received, carried);
    carried.into_iter().for_each(|cause| trace::link(&round, cause));
    println!("pid={} made={} carried={}", std::process::id(), !sent.is_disabled(), carried.is_some());
}

/// The subject's standard output, and the lines of its log.
async fn run(variables: &[(&str, &str)]) -> (String, Vec<String>) {
    let mut command = tokio::process::Command::new(std::env::current_exe().unwrap());
    command.args(["subject", "--exact", "--ignored", "--nocapture"]).env_clear().envs(variables.iter().copied());
    let output = tokio::time::timeout(Duration::from_secs(120), command.kill_on_drop(true).output());
    let output = output.await.expect("the process should end").unwrap();
    assert!(output.status.success(), "{output:?}");
    let [output, log] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output, log.lines().map(str::to_owned).collect())
}

async fn port() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

/// A collector's endpoint, and what it receives.
async fn collector() -> (String, mpsc::Receiver<ResourceSpans>) {
    let ((listener, address), (found, received)) = (port().await, mpsc::channel());
    let receive = async move |body: Bytes| {
        let request = ExportTraceServiceRequest::decode(body).unwrap();
        request.resource_spans.into_iter().for_each(|spans| found.send(spans).unwrap());
    };
    tokio::spawn(
        axum::serve(listener, axum::Router::new().route("/v1/traces", axum::routing::post(receive))).into_future(),
    );
    (format!("http://{address}"), received)
}

fn attribute(spans: &ResourceSpans, key: &str) -> Value {
    let attributes = &spans.resource.as_ref().unwrap().attributes;
    attributes.iter().find(|pair| pair.key == key).unwrap().value.clone().unwrap().value.unwrap()
}

#[tokio::test]
async fn a_json_log_has_an_object_a_line_and_nothing_from_libraries() {
    let (_, log) = run(&[("LOGS", "json")]).await;
    let [line] = &log[..] else { panic!("{log:?}") };
    let line: serde_json::Value = serde_json::from_str(line).unwrap();
    assert_eq!([&line["level"], &line["message"], &line["key"]], ["INFO", &format!("said {HOSTILE}"), HOSTILE]);
    assert!(line["timestamp"].is_string());
}

#[tokio::test]
async fn a_text_log_keeps_text_on_its_line() {
    let (_, log) = run(&[("LOGS", "text")]).await;
    let [line] = &log[..] else { panic!("{log:?}") };
    assert!(line.ends_with(r#"said two\nlines \u{1b}[31m"red" key=two\nlines \u{1b}[31m"red""#), "{line}");
}

#[tokio::test]
async fn the_filter_chooses_the_events() {
    for (logs, filter, expected) in [
        ("json", "debug", &["said", "detail"][..]),
        ("json", "warn, openraft=error", &["heartbeat"]),
        ("json", "openraft=info", &["said", "heartbeat"]),
        ("json", "", &["said"]),
        ("json", "a=loud", &["RETEMESH_LOG=a=loud is ignored", "said"]),
        ("off", "", &[]),
        ("off", "info", &["said"]),
    ] {
        let (_, log) = run(&[("LOGS", logs), ("RETEMESH_LOG", filter)]).await;
        let is_expected =
            log.len() == expected.len() && log.iter().zip(expected).all(|(line, word)| line.contains(word));
        assert!(is_expected, "{filter}: {log:?}");
    }
}

#[tokio::test]
async fn our_spans_are_exported_with_their_parents_and_links() {
    let (endpoint, received) = collector().await;
    let (output, _) = run(&[(ENDPOINT, &endpoint), ("RETEMESH_LOG", "off")]).await;
    let exported = received.try_recv().unwrap();
    assert_eq!(attribute(&exported, "service.name"), Value::StringValue("subject".into()));
    let Value::IntValue(pid) = attribute(&exported, "process.pid") else { panic!("the pid is no number") };
    assert!(output.contains(&format!("pid={pid} made=true carried=true")), "{output}");

    let mut spans: Vec<Span> = exported.scope_spans.into_iter().flat_map(|scope| scope.spans).collect();
    spans.sort_by_key(|span| span.name.clone());
    let [received, round, sent] = &spans[..] else { panic!("{spans:?}") };
    assert_eq!((&received.trace_id, &received.parent_span_id), (&sent.trace_id, &sent.span_id));
    assert_ne!(round.trace_id, sent.trace_id);
    assert_eq!(round.links[0].span_id, sent.span_id);
}

#[tokio::test]
async fn the_variables_describe_the_process_and_size_the_batches() {
    let (endpoint, received) = collector().await;
    let attributes = ("OTEL_RESOURCE_ATTRIBUTES", "service.name=listed,zone=north");
    for (name, expected) in [("", "listed"), ("named", "named")] {
        run(&[(ENDPOINT, &endpoint), attributes, ("OTEL_SERVICE_NAME", name), ("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", "1")])
            .await;
        let batches: Vec<_> = received.try_iter().collect();
        assert_eq!(batches.len(), 3);
        assert_eq!(attribute(&batches[0], "service.name"), Value::StringValue(expected.into()));
        assert_eq!(attribute(&batches[0], "zone"), Value::StringValue("north".into()));
    }
}

#[tokio::test]
async fn spans_are_neither_made_nor_exported_unless_that_is_asked_for() {
    let (endpoint, received) = collector().await;
    for (variable, made, warning) in [
        ((ENDPOINT, ""), false, ""),
        (("OTEL_SDK_DISABLED", "TRUE"), false, ""),
        (("OTEL_TRACES_EXPORTER", "none"), false, ""),
        (("OTEL_TRACES_SAMPLER", "always_off"), true, ""),
        (("OTEL_EXPORTER_OTLP_PROTOCOL", "grpc"), false, "only http/protobuf"),
        ((ENDPOINT, &*endpoint.replace("http", "https")), false, "must start with http://"),
    ] {
        let (output, log) = run(&[("LOGS", "json"), (ENDPOINT, &endpoint), variable]).await;
        assert!(output.contains(&format!("made={made} carried=false")), "{variable:?}: {output}");
        assert!(log.concat().contains(warning) && received.try_recv().is_err(), "{variable:?}: {log:?}");
    }
}

#[tokio::test]
async fn a_process_ends_though_its_collector_never_answers() {
    let (_deaf, address) = port().await;
    let (output, _) = run(&[(ENDPOINT, &format!("http://{address}")), ("OTEL_EXPORTER_OTLP_TIMEOUT", "3600000")]).await;
    assert!(output.contains("carried=true"), "{output}");
}

#[tokio::test]
async fn a_collector_that_refuses_spans_is_reported_once() {
    let (endpoint, _received) = collector().await;
    let (_, log) = run(&[(ENDPOINT, &format!("{endpoint}/elsewhere")), ("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", "1")]).await;
    assert!(log.len() == 1 && log[0].contains("spans are dropped"), "{log:?}");
}

#[tokio::test]
async fn metrics_and_probes_follow_the_process() {
    let (mut registry, commits) = (Registry::default(), Counter::<u64>::default());
    registry.register("commits", "Commits", commits.clone());
    let ((listener, address), probed) = (port().await, commits.clone());
    tokio::spawn(axum::serve(listener, retemesh_telemetry::probes(registry, move || probed.get() > 0)).into_future());
    let get = async |path: &str| {
        let (mut stream, mut answer) = (TcpStream::connect(address).await.unwrap(), String::new());
        stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await.unwrap();
        stream.read_to_string(&mut answer).await.unwrap();
        answer.split_once(' ').unwrap().1.to_owned()
    };
    assert!(get("/healthz").await.starts_with("200") && get("/readyz").await.starts_with("503"));
    commits.inc();
    assert!(get("/readyz").await.starts_with("200") && get("/other").await.starts_with("404"));
    let metrics = get("/metrics").await;
    assert!(
        metrics.contains("application/openmetrics-text") && metrics.ends_with("commits_total 1\n# EOF\n"),
        "{metrics}"
    );
}
