//! The OpenAPI document is true to the server.

use std::collections::{BTreeMap, BTreeSet};

use boon::{Compiler, Schemas};
use reqwest::Method;
use retemesh_http::OPERATIONS;
use serde_json::Value as Json;

use super::IMPORT;
use crate::harness::{Api, Cluster, Reply, Site, json, set_length};

/// A method and a path.
type Route = (String, String);

struct Document {
    json: Json,
    /// The routes that have been seen to succeed.
    called: BTreeSet<Route>,
}

/// The document leaves room for more fields, and this test does not.
fn close(schema: &mut Json) {
    match schema {
        Json::Object(fields) => {
            fields.values_mut().for_each(close);
            if fields.contains_key("properties") {
                fields.insert("additionalProperties".into(), false.into());
            }
        }
        Json::Array(items) => items.iter_mut().for_each(close),
        _ => {}
    }
}

impl Document {
    fn of(api: &Api) -> Self {
        let mut json = Reply::to(api.anonymous(Method::GET, "/v1/openapi.json")).ok();
        close(&mut json);
        Self { json, called: BTreeSet::new() }
    }

    fn operations(&self) -> BTreeMap<Route, &Json> {
        let paths = self.json["paths"].as_object().unwrap().iter();
        let operations = paths.flat_map(|(path, methods)| {
            methods.as_object().unwrap().iter().map(|(method, it)| ((method.to_uppercase(), path.clone()), it))
        });
        operations.collect()
    }

    fn resolve<'a>(&'a self, part: &'a Json) -> &'a Json {
        part["$ref"].as_str().map_or(part, |target| self.json.pointer(&target[1..]).unwrap())
    }

    #[track_caller]
    fn validate(&self, schema: &Json, value: &Json) {
        let mut root = schema.clone();
        root["components"] = self.json["components"].clone();
        let (mut compiler, mut schemas) = (Compiler::new(), Schemas::new());
        compiler.add_resource("urn:retemesh:schema", root).unwrap();
        let index = compiler.compile("urn:retemesh:schema", &mut schemas).unwrap();
        schemas.validate(value, index).unwrap_or_else(|error| panic!("{error:#}\nin {value}"));
    }

    #[track_caller]
    fn check(&mut self, method: &str, path: &str, status: u16, reply: Reply) {
        assert_eq!(reply.status, status, "{method} {path}: {}", reply.text);
        let route = (method.into(), path.into());
        let response = self.resolve(&self.operations()[&route]["responses"][status.to_string()]);
        let media = reply.headers["content-type"].to_str().unwrap().split(';').next().unwrap();
        let schema = &response["content"][media]["schema"];
        assert!(schema.is_object(), "{method} {path} does not document {status} as {media}");
        self.validate(schema, &if media == "application/json" { json(&reply.text) } else { reply.text.into() });
        self.called.extend((status == 200).then_some(route));
    }
}

#[test]
fn the_document_has_the_routes_and_parameters_of_the_server_and_no_others() {
    let cluster = Cluster::with_api(Site::new()).start(1, 0);
    let api = cluster.api("c1", "reader");
    let document = Document::of(&api);
    let operations = document.operations();
    let in_query = |operation: &Json| {
        let parameters = operation["parameters"].as_array().into_iter().flatten().map(|it| document.resolve(it));
        let schemes = operation["security"].as_array().into_iter().flatten().flat_map(|it| it.as_object().unwrap());
        let all = parameters.chain(schemes.map(|(name, _)| &document.json["components"]["securitySchemes"][name]));
        BTreeSet::from_iter(all.filter(|it| it["in"] == "query").map(|it| it["name"].as_str().unwrap().to_owned()))
    };
    let guarded = operations.iter().filter(|(_, it)| !it["security"].as_array().is_some_and(Vec::is_empty));
    let served = OPERATIONS.iter().map(|it| {
        ((it.method.to_string(), it.path.to_owned()), it.parameters.iter().map(ToString::to_string).collect())
    });
    let documented = guarded.map(|(route, operation)| (route.clone(), in_query(operation)));
    assert_eq!(BTreeMap::from_iter(documented), BTreeMap::from_iter(served));

    for path in document.json["paths"].as_object().unwrap().keys() {
        for method in [Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE, Method::OPTIONS] {
            if !operations.contains_key(&(method.to_string(), path.clone())) {
                let refusal = Reply::to(api.request(method.clone(), &path.replace("{pattern}", "p")));
                refusal.fails(405, "method_not_allowed", method.as_str());
                assert!(refusal.headers.contains_key("allow"));
            }
        }
    }
}

#[test]
fn every_operation_answers_as_its_schema_says() {
    let cluster = Cluster::with_api(Site::new()).start(1, 1).loaded();
    let (api, reader) = (cluster.api("c1", "writer"), cluster.api("c1", "reader"));
    let mut document = Document::of(&api);
    let text =
        format!("{IMPORT}\npattern p(s : Segment, t : Segment) {{ Segment.connectsTo+(s, t); Segment(unused); }}");
    for path in ["session", "status", "patterns", "explain", "files", "openapi.json"].map(|it| format!("/v1/{it}")) {
        document.check("GET", &path, 200, api.get(&path));
    }
    for path in ["/healthz", "/readyz", "/metrics"] {
        document.check("GET", path, 200, api.get(path));
    }
    for (route, queries) in
        [("query", ["labels", "count"]), ("why", ["labels", "bind=sw=siding"]), ("explain", ["", "engine=search"])]
    {
        let path = format!("/v1/{route}/{{pattern}}");
        for query in queries {
            document.check("GET", &path, 200, api.get(&format!("/v1/{route}/routeSensor?{query}")));
        }
        document.check("GET", &path, 404, api.get(&format!("/v1/{route}/p")));
        document.check("POST", &path, 200, reader.post(&format!("/v1/{route}/p"), &*text));
        document.check("POST", &path, 400, reader.post(&format!("/v1/{route}/p"), "pattern"));
    }
    for text in [&text, "pattern"] {
        document.check("POST", "/v1/check", 200, reader.post("/v1/check", text));
    }
    for (key, status) in [("railway", 200), ("arrival", 200), ("none", 404)] {
        document.check("GET", "/v1/objects", status, api.get(&format!("/v1/objects?key={key}&labels")));
    }

    let mut events = api.watch("/v1/watch/posLength?labels&limit=0", Some("unknown"));
    let (path, changes) = ("/v1/transactions", cluster.read("railway/changes.jsonl"));
    let schema = |name: &str| serde_json::json!({"$ref": format!("#/components/schemas/{name}")});
    changes.lines().for_each(|line| document.validate(&schema("Changes"), &json(line)));
    document.check("POST", path, 200, api.post(path, changes));
    document.check("POST", path, 400, api.post(path, "{"));
    document.check("POST", path, 401, Reply::to(api.anonymous(Method::POST, path)));
    document.check("POST", path, 403, reader.post(path, "[]"));
    document.check("POST", path, 409, api.post("/v1/transactions?if_version=0", "[]"));
    document.check("POST", path, 422, api.post(path, set_length("none", 1)));
    (0..2).for_each(|_| document.validate(&schema("Update"), &events.update()));
    document.called.insert(("GET".into(), "/v1/watch/{pattern}".into()));

    document.check("POST", "/v1/files", 200, api.upload("/v1/files", &[("file", "p.vql", &text)]));
    document.check("DELETE", "/v1/files", 200, Reply::to(api.request(Method::DELETE, "/v1/files?name=p.vql")));
    assert_eq!(document.called, document.operations().into_keys().collect());
}
