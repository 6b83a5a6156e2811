//! Calls the HTTP API as a user's program would.

use std::io::{BufRead, BufReader, Lines};

use reqwest::Method;
use reqwest::blocking::{Client, RequestBuilder, Response};
use reqwest::header::HeaderMap;
use serde_json::Value as Json;

use super::{Cluster, PATIENCE, Site, json};

pub const TOKENS: &str = "certs/coordinator/http-tokens";

pub struct Api {
    /// Such as `http://127.0.0.1:7480`.
    pub origin: String,
    pub token: String,
    client: Client,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Cluster {
    /// One whose coordinators will serve the API.
    pub fn with_api(site: Site) -> Self {
        Self::at(site).with("RETEMESH_HTTP_TOKENS", TOKENS)
    }

    pub fn api(&self, member: &str, role: &str) -> Api {
        Api::new(format!("http://{}", self.member(member).http), self.token(role))
    }
}

impl Site {
    pub fn token(&self, role: &str) -> String {
        self.read(TOKENS).lines().find_map(|line| line.strip_prefix(role)).unwrap().trim().into()
    }
}

impl Api {
    pub fn new(origin: String, token: String) -> Self {
        Self { origin, token, client: Client::builder().no_proxy().timeout(PATIENCE).build().unwrap() }
    }

    /// With no token.
    pub fn anonymous(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, format!("{}{path}", self.origin))
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.anonymous(method, path).bearer_auth(&self.token)
    }

    pub fn get(&self, path: &str) -> Reply {
        Reply::to(self.request(Method::GET, path))
    }

    /// With the content type that `curl -d` sends.
    pub fn post(&self, path: &str, body: impl Into<Vec<u8>>) -> Reply {
        let request = self.request(Method::POST, path).header("content-type", "application/x-www-form-urlencoded");
        Reply::to(request.body(body.into()))
    }

    /// Sends a form of fields, file names and contents.
    pub fn upload(&self, path: &str, files: &[(&str, &str, &str)]) -> Reply {
        let parts = files.iter().map(|(field, name, content)| {
            format!(
                "--cut\r\nContent-Disposition: form-data; name=\"{field}\"; filename=\"{name}\"\r\n\r\n{content}\r\n"
            )
        });
        let request = self.request(Method::POST, path).header("content-type", "multipart/form-data; boundary=cut");
        Reply::to(request.body(parts.collect::<String>() + "--cut--\r\n"))
    }

    #[track_caller]
    pub fn watch(&self, path: &str, last_id: Option<&str>) -> Events {
        Events::of(last_id.iter().fold(self.request(Method::GET, path), |it, &id| it.header("last-event-id", id)))
    }
}

impl Reply {
    #[track_caller]
    pub fn to(request: RequestBuilder) -> Self {
        let response = request.send().unwrap();
        Self { status: response.status().as_u16(), headers: response.headers().clone(), text: response.text().unwrap() }
    }

    #[track_caller]
    pub fn ok(&self) -> Json {
        assert_eq!(self.status, 200, "{}", self.text);
        json(&self.text)
    }

    /// Checks the status, the shape of the error, and that its message holds a phrase.
    #[track_caller]
    pub fn fails(&self, status: u16, kind: &str, phrase: &str) -> Json {
        let error = json(&self.text);
        assert_eq!((self.status, error["error"].as_str()), (status, Some(kind)), "{error}");
        assert!(error["message"].as_str().unwrap().contains(phrase), "no {phrase:?} in {error}");
        assert!(error["diagnostics"].is_array() && self.headers["content-type"] == "application/json", "{self:?}");
        error
    }
}

pub struct Events {
    lines: Lines<BufReader<Response>>,
    pub last_id: String,
}

impl Events {
    #[track_caller]
    pub fn of(request: RequestBuilder) -> Self {
        let response = request.send().unwrap();
        assert_eq!(response.status(), 200, "{:?}", response.text());
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Self { lines: BufReader::new(response).lines(), last_id: String::new() }
    }

    /// The name and the data of the next event, or `None` at the end.
    pub fn event(&mut self) -> Option<(String, Json)> {
        let (mut name, mut data) = ("message".to_owned(), None);
        for line in self.lines.by_ref().map(Result::unwrap) {
            match line.split_once(": ") {
                Some(("id", id)) => self.last_id = id.into(),
                Some(("event", event)) => name = event.into(),
                Some(("data", text)) => data = Some(json(text)),
                None if line.is_empty() && data.is_some() => break,
                _ => {}
            }
        }
        Some((name, data?))
    }

    #[track_caller]
    pub fn update(&mut self) -> Json {
        let (name, data) = self.event().expect("the watch goes on");
        assert_eq!(name, "message", "{data}");
        data
    }
}
