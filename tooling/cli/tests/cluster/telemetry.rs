//! Traces, metrics, probes and logs.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use axum::body::Bytes;
use axum::routing::post;
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::common::v1::any_value::Value;
use opentelemetry_proto::tonic::trace::v1::Span;
use parking_lot::Mutex;
use prost::Message;

use crate::harness::{Cluster, PATIENCE, Site, eventually, json, set_length};

/// Each with the name of the service that sent it.
type Spans = Arc<Mutex<Vec<(String, Span)>>>;

/// Starts an OTLP receiver, and gives its URL.
async fn receive(spans: Spans) -> String {
    let collect = async move |body: Bytes| {
        for batch in ExportTraceServiceRequest::decode(body).unwrap().resource_spans {
            let mut attributes = batch.resource.unwrap().attributes.into_iter();
            let service = attributes.find(|attribute| attribute.key == "service.name").unwrap().value.unwrap().value;
            let Some(Value::StringValue(service)) = service else { panic!("{service:?}") };
            let received = batch.scope_spans.into_iter().flat_map(|scope| scope.spans);
            spans.lock().extend(received.map(|span| (service.clone(), span)));
        }
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, axum::Router::new().route("/v1/traces", post(collect))).into_future());
    url
}

/// The status and the body.
fn get(cluster: &Cluster, member: &str, path: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(&cluster.member(member).http).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    (head.split(' ').nth(1).unwrap().parse().unwrap(), body.into())
}

#[tokio::test(flavor = "multi_thread")]
async fn one_trace_follows_a_transaction_from_the_client_to_a_worker() {
    let spans = Spans::default();
    let url = receive(spans.clone()).await;
    let cluster = Cluster::at(Site::new()).with("OTEL_EXPORTER_OTLP_ENDPOINT", &url).with("NO_PROXY", "127.0.0.1");
    let cluster = cluster.with("OTEL_BSP_SCHEDULE_DELAY", "100").start(1, 1).loaded();
    cluster.apply(r#"{"op":"delete","on":"eastSensor"}"#);

    let root = spans.lock().iter().find(|(_, span)| span.name == "client.apply").cloned();
    let (service, root) = root.expect("the client sends its spans before it ends");
    assert_eq!((&*service, &*root.parent_span_id), ("client", &[][..]));
    eventually("the trace is one tree, with spans from three processes", || {
        let spans = spans.lock();
        let trace: Vec<_> = spans.iter().filter(|(_, span)| span.trace_id == root.trace_id).collect();
        let services: BTreeSet<_> = trace.iter().map(|(service, _)| service.as_str()).collect();
        let has_parent = |span: &Span| trace.iter().any(|(_, parent)| parent.span_id == span.parent_span_id);
        let is_tree = trace.iter().all(|(_, span)| *span == root || has_parent(span));
        (is_tree && services == ["client", "c1", "w1"].into()).then_some(())
    });
}

#[test]
fn members_serve_metrics_and_probes_and_log_json() {
    let mut cluster = Cluster::railway(3, 1);
    let leader = cluster.leader();
    let sample = |cluster: &Cluster, member: &str, name: &str| {
        let (status, metrics) = get(cluster, member, "/metrics");
        assert!(status == 200 && metrics.ends_with("# EOF\n"), "{status}: {metrics}");
        let value = metrics.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        value.unwrap_or_else(|| panic!("no {name} in {metrics}")).parse::<f64>().unwrap()
    };
    cluster.apply(&[1, 2, 3].map(|length| set_length("platform", length)).concat());
    eventually("the version is counted", || (sample(&cluster, &leader, "retemesh_version") == 3.0).then_some(()));
    eventually("the memory is counted", || (sample(&cluster, "w1", "retemesh_worker_rete_bytes") > 0.0).then_some(()));

    let probes = |cluster: &Cluster, member: &str| ["/healthz", "/readyz"].map(|path| get(cluster, member, path).0);
    for name in cluster.names() {
        eventually("it is ready", || (probes(&cluster, &name) == [200, 200]).then_some(()));
        let log = cluster.member(&name).process.errors();
        assert_ne!(log, "");
        for event in log.split_inclusive('\n').filter(|line| line.ends_with('\n')).map(json) {
            assert!(event["timestamp"].is_string() && event["level"].is_string(), "{event}");
        }
    }

    let standbys: Vec<_> = ["c1", "c2", "c3"].into_iter().filter(|name| *name != leader).collect();
    cluster.kill(&standbys);
    eventually("a coordinator with no quorum is not ready", || (probes(&cluster, &leader) == [200, 503]).then_some(()));
    cluster.kill(&[&leader]);
    eventually("a worker with no coordinator is not ready", || (probes(&cluster, "w1") == [200, 503]).then_some(()));
}
