//! Headless Chromium, driven by WebDriver. Elements are named by CSS selectors.

use std::fmt::Debug;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};
use reqwest::blocking::Client;
use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::harness::{PATIENCE, Process, eventually};

pub const ENTER: &str = "\u{e007}";
pub const ESCAPE: &str = "\u{e00c}";
pub const DOWN: &str = "\u{e015}";
pub const CONTROL_ENTER: &str = "\u{e009}\u{e007}\u{e000}";
const SELECT_ALL: &str = "\u{e009}a\u{e000}";
const BACKSPACE: &str = "\u{e003}";

const FLAGS: [&str; 9] = [
    "--headless",
    // Root has no sandbox.
    "--no-sandbox",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    // It ends with its driver, however that ends.
    "--remote-debugging-pipe",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1400,900",
];

/// One browser is load enough for a small machine.
static TURN: Mutex<()> = Mutex::new(());

/// When it is dropped, it fails its test for each error in its log that is not excused.
pub struct Browser {
    http: Client,
    session: String,
    excuses: Vec<&'static str>,
    _driver: Process,
    _home: TempDir,
    _turn: MutexGuard<'static, ()>,
}

impl Browser {
    pub fn start() -> Self {
        let (turn, home) = (TURN.lock(), TempDir::new().unwrap());
        Command::new("chromedriver").arg("--version").output().expect("chromium and chromium-driver are installed");
        let folders = ["HOME", "TMPDIR"].map(|name| (name, home.path()));
        let driver = Process::spawn(Command::new("chromedriver").arg("--port=0").envs(folders));
        let port = |line: String| line.split_once("successfully on port ").map(|(_, port)| port.replace('.', ""));
        let port = std::iter::repeat_with(|| driver.line()).find_map(port).unwrap();
        let http = Client::builder().no_proxy().timeout(PATIENCE).build().unwrap();
        let session = format!("http://127.0.0.1:{port}/session");
        let mut browser = Self { http, session, excuses: Vec::new(), _driver: driver, _home: home, _turn: turn };
        let options = json!({"goog:chromeOptions": {"args": FLAGS}, "goog:loggingPrefs": {"browser": "SEVERE"}});
        let created = browser.command("", json!({"capabilities": {"alwaysMatch": options}}));
        browser.session += &format!("/{}", created["sessionId"].as_str().unwrap());
        browser
    }

    /// Chromium logs each request that fails, also where the page expects that.
    pub fn excusing(mut self, phrase: &'static str) -> Self {
        self.excuses.push(phrase);
        self
    }

    fn attempt(&self, path: &str, body: Json) -> Result<Json, Json> {
        let response = self.http.post(format!("{}{path}", self.session)).json(&body).send().unwrap();
        let (is_success, mut answer) = (response.status().is_success(), response.json::<Json>().unwrap());
        if is_success { Ok(answer["value"].take()) } else { Err(answer["value"]["message"].take()) }
    }

    #[track_caller]
    pub fn command(&self, path: &str, body: Json) -> Json {
        self.attempt(path, body).unwrap()
    }

    pub fn go(&self, url: &str) {
        self.command("/url", json!({"url": url}));
    }

    /// The value of an expression in the page, where `all(selector)` lists elements.
    #[track_caller]
    pub fn evaluate(&self, expression: &str) -> Json {
        let script = format!("const all = (selector) => [...document.querySelectorAll(selector)]; return {expression}");
        self.command("/execute/sync", json!({"script": script, "args": []}))
    }

    pub fn texts(&self, selector: &str) -> Vec<String> {
        serde_json::from_value(self.evaluate(&format!("all({}).map((it) => it.textContent)", json!(selector)))).unwrap()
    }

    /// Waits until the elements have exactly these texts.
    #[track_caller]
    pub fn shows(&self, selector: &str, expected: &[&str]) {
        until(selector, || self.texts(selector), |texts| texts == expected);
    }

    /// Waits until one of the elements has this in its text.
    #[track_caller]
    pub fn mentions(&self, selector: &str, phrase: &str) {
        let what = format!("{selector} with {phrase:?}");
        until(&what, || self.texts(selector), |texts| texts.iter().any(|text| text.contains(phrase)));
    }

    #[track_caller]
    pub fn holds(&self, condition: &str) {
        until(condition, || self.evaluate(condition), |value| *value == true);
    }

    /// From now on notes the text of each element that ever fits, however briefly. Gives what tells those, sorted.
    pub fn notes(&self, selector: &str) -> impl Fn() -> Vec<String> + use<'_> {
        let (list, selector) = (format!("window.notes{}", fastrand::u32(..)), json!(selector));
        let note = format!("() => all({selector}).forEach((it) => {list}.add(it.textContent))");
        let everything = "{subtree: true, childList: true, attributes: true}";
        self.evaluate(&format!("({list} = new Set(), new MutationObserver({note}).observe(document, {everything}))"));
        move || serde_json::from_value(self.evaluate(&format!("[...{list}].sort()"))).unwrap()
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.act(selector, "click", json!({}));
    }

    #[track_caller]
    pub fn press(&self, selector: &str, keys: &str) {
        self.act(selector, "value", json!({"text": keys}));
    }

    /// Types over what a field holds.
    #[track_caller]
    pub fn fill(&self, selector: &str, text: &str) {
        self.press(selector, &format!("{SELECT_ALL}{BACKSPACE}{text}"));
    }

    /// The page may yet have to draw the element, or draw it anew meanwhile.
    #[track_caller]
    fn act(&self, selector: &str, action: &str, body: Json) {
        eventually(&format!("{selector} takes a {action}"), || {
            let found = self.attempt("/element", json!({"using": "css selector", "value": selector})).ok()?;
            let id = found.as_object()?.values().next()?.as_str()?;
            self.attempt(&format!("/element/{id}/{action}"), body.clone()).ok()
        });
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let log = self.http.post(format!("{}/se/log", self.session)).json(&json!({"type": "browser"})).send();
        let log = log.and_then(|response| response.json::<Json>());
        _ = self.http.delete(&self.session).send();
        if thread::panicking() {
            return eprintln!("--- the browser's log\n{log:#?}");
        }
        let log = log.unwrap();
        let errors = log["value"].as_array().unwrap().iter().map(|entry| entry["message"].as_str().unwrap());
        let errors: Vec<_> = errors.filter(|error| !self.excuses.iter().any(|it| error.contains(it))).collect();
        assert!(errors.is_empty(), "the browser has logged {errors:#?}");
    }
}

/// As `eventually`, but a failure tells what there was instead.
#[track_caller]
pub fn until<T: Debug>(what: &str, look: impl Fn() -> T, is_right: impl Fn(&T) -> bool) {
    let deadline = Instant::now() + PATIENCE;
    loop {
        let seen = look();
        if is_right(&seen) {
            return;
        }
        assert!(Instant::now() < deadline, "waited in vain for {what}, and last saw {seen:?}");
        thread::sleep(Duration::from_millis(50));
    }
}
