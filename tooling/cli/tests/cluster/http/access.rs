//! Tokens, origins and bounds.

use std::io::{Cursor, Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;

use reqwest::Method;
use reqwest::blocking::Body;
use retemesh_http::OPERATIONS;
use serde_json::json;

use crate::harness::{Api, Cluster, Events, Reply, Site, TOKENS, eventually, set_length};

#[test]
fn every_route_needs_a_token_and_a_write_needs_a_writers() {
    let cluster = Cluster::with_api(Site::new()).with("RETEMESH_LOG", "debug,hyper=trace").start(1, 0);
    let (reader, writer) = (cluster.api("c1", "reader"), cluster.api("c1", "writer"));
    assert_eq!(
        [&reader, &writer].map(|api| api.get("/v1/session").ok()),
        ["reader", "writer"].map(|it| json!({"role": it}))
    );
    for operation in OPERATIONS {
        let request = || reader.anonymous(operation.method.clone(), &operation.path.replace("{pattern}", "p"));
        let refusal = Reply::to(request());
        refusal.fails(401, "unauthorized", "is missing");
        assert_eq!(refusal.headers["www-authenticate"], "Bearer");
        for wrong in [&writer.token[1..], &format!("{}0", writer.token), &writer.token.to_uppercase()] {
            Reply::to(request().bearer_auth(wrong)).fails(401, "unauthorized", "does not know");
        }
    }
    reader.post("/v1/transactions", "[]").fails(403, "forbidden", "a reader may not write");
    reader.upload("/v1/files", &[("file", "a.vql", "")]).fails(403, "forbidden", "a reader may not write");
    Reply::to(reader.request(Method::DELETE, "/v1/files?name=a")).fails(403, "forbidden", "a reader may not write");
    assert_eq!(reader.get("/v1/status").ok()["version"], 0);

    let in_url = |path| Reply::to(reader.anonymous(Method::GET, &format!("{path}?access_token={}", writer.token)));
    in_url("/v1/status").fails(401, "unauthorized", "is missing");
    in_url("/v1/watch/p").fails(404, "not_found", "no pattern");
    let log = cluster.member("c1").process.errors();
    assert!(log.contains("/v1/watch/p") && !log.contains(&writer.token) && !log.contains(&reader.token));
}

#[test]
fn other_origins_are_refused_and_a_tunnel_is_not() {
    let cluster = Cluster::with_api(Site::new()).start(1, 0);
    let api = cluster.api("c1", "writer");
    let send = |path, headers: &[(&str, &str)]| {
        Reply::to(headers.iter().fold(api.request(Method::GET, path), |it, &(name, value)| it.header(name, value)))
    };
    let link = [("sec-fetch-site", "cross-site"), ("sec-fetch-mode", "navigate"), ("sec-fetch-dest", "document")];
    for headers in [
        &[("origin", "http://other.example")][..],
        &[("origin", "null")],
        &[("origin", "http://127.0.0.1:1")],
        &[("sec-fetch-site", "same-site")],
        &link,
        &[("host", "other.example"), ("origin", "http://other.example"), ("sec-fetch-site", "same-origin")],
        &[("host", "localhost.other.example")],
        &[("host", "127.0.0.1.other.example:80")],
    ] {
        let refusal = send("/v1/session", headers);
        refusal.fails(403, "forbidden", "");
        assert!(!refusal.headers.contains_key("access-control-allow-origin"));
    }
    for headers in [
        &[("origin", &*api.origin), ("sec-fetch-site", "same-origin")][..],
        &[("host", "localhost:9000"), ("origin", "http://localhost:9000")],
        &[("host", "[::1]:9000"), ("sec-fetch-site", "none")],
    ] {
        let reply = send("/v1/session", headers);
        reply.ok();
        assert_eq!(
            [&reply.headers["x-content-type-options"], &reply.headers["cache-control"]],
            ["nosniff", "no-store"]
        );
    }
    assert_eq!(send("/", &link).status, 200);
    send("/", &[("sec-fetch-site", "cross-site"), ("sec-fetch-dest", "iframe")]).fails(403, "forbidden", "origin");
    assert_eq!(send("/healthz", &[("host", "coordinator-1:7480")]).status, 200);
}

#[test]
fn a_body_is_bounded_and_is_not_awaited_without_a_token() {
    let cluster = Cluster::with_api(Site::new()).with("RETEMESH_HTTP_MAX_BODY", "1K").start(1, 0).loaded();
    let api = cluster.api("c1", "writer");
    let padded = |length| format!("{:length$}", set_length("platform", 5));
    assert_eq!(api.post("/v1/transactions", padded(1024)).ok(), json!({"version": 1, "applied": 1}));
    for path in ["/v1/transactions", "/v1/files", "/v1/check", "/v1/query/posLength"] {
        api.post(path, padded(1025)).fails(413, "too_large", "1024 bytes");
        let unannounced = Body::new(Cursor::new(padded(1025)));
        Reply::to(api.request(Method::POST, path).body(unannounced)).fails(413, "too_large", "--http-max-body");
    }
    assert_eq!(api.post("/v1/transactions", vec![b' '; 16 << 20]).fails(413, "too_large", "")["applied"], 0);

    let mut stream = TcpStream::connect(&cluster.member("c1").http).unwrap();
    stream.write_all(b"POST /v1/transactions HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n").unwrap();
    let mut status = [0; 12];
    stream.read_exact(&mut status).unwrap();
    assert_eq!(&status, b"HTTP/1.1 401");
    assert_eq!(api.get("/v1/status").ok()["version"], 1);
}

#[test]
fn watches_leave_room_for_other_requests_and_one_that_is_dropped_frees_all_that_it_held() {
    let cluster = Cluster::with_api(Site::new()).with("RETEMESH_HTTP_MAX_CONNECTIONS", "4").start(1, 0).loaded();
    let api = cluster.api("c1", "reader");
    let watches: Vec<Events> = (0..3).map(|_| api.watch("/v1/watch/posLength", None)).collect();
    api.get("/v1/watch/posLength").fails(503, "unavailable", "--http-max-connections");
    let has_watches = |count| api.get("/metrics").text.contains(&format!("\nretemesh_watches {count}\n"));
    assert!(has_watches(3));
    drop(watches);
    eventually("the leader has no watch", || has_watches(0).then_some(()));
    assert_eq!(api.watch("/v1/watch/posLength", None).update()["count"], 1);
}

#[test]
fn without_tokens_a_member_serves_only_probes_and_says_so() {
    let cluster = Cluster::railway(1, 1);
    for (member, phrase) in [("c1", "--http-tokens"), ("w1", "on the coordinators")] {
        let api = cluster.api(member, "writer");
        assert_eq!(api.get("/healthz").text, "ok\n");
        api.get("/").fails(404, "not_found", phrase);
        api.get("/v1/query/posLength").fails(404, "not_found", phrase);
        api.post("/metrics", "").fails(405, "method_not_allowed", "POST");
    }
}

#[test]
fn a_file_of_tokens_is_read_as_people_save_it_and_is_never_quoted() {
    let site = Site::new();
    let made = site.read(TOKENS);
    assert_eq!(site.path(TOKENS).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert!(site.run("certs certs").results().ends_with(&format!("kept {TOKENS}\n")));
    assert_eq!(site.read(TOKENS), made);

    let start = "coordinator --data data --identity certs/coordinator --listen 127.0.0.1:0 --http-tokens tokens";
    for (text, phrase) in [
        ("# none yet\n", "tokens has no token"),
        ("\nsecretsecretsecret\n", "tokens, line 2: expected a role and a token"),
        ("secretsecretsecret writer", "no role"),
        ("writer secret", "at least 16"),
        ("writer \"secretsecretsecret\"", "only letters"),
        ("writer secretsecretsecret\nreader secretsecretsecret", "line 2: an earlier line has the same"),
    ] {
        site.write("tokens", text);
        let outcome = site.spawn(&format!("{start} --http 127.0.0.1:0")).wait();
        assert!(!outcome.stderr.contains("secret"), "{outcome:?}");
        outcome.refuses(&[phrase]);
    }
    site.spawn(start).wait().refuses(&["--http <ADDR>"]);

    let text = "\u{feff}# The wall\r\n\r\nReader\tfirst-token-of-two  # old\r\nreader second/token+of=two";
    site.write("tokens", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let coordinator = site.spawn(&format!("{start} --http 127.0.0.1:0"));
    let origin = format!("http://{}", coordinator.line().rsplit(' ').next().unwrap());
    for token in ["first-token-of-two", "second/token+of=two"] {
        assert_eq!(Api::new(origin.clone(), token.into()).get("/v1/session").ok()["role"], "reader");
    }
}
