//! The console, in headless Chromium.

mod browser;
mod editor;
mod hostile;
mod matches;
mod members;
mod network;
mod objects;
mod page;

use std::ops::Deref;

use rustix::process::Signal;

use self::browser::Browser;
use crate::harness::{Port, Process, Site};

/// The text of each cell with a value, in the rows that are not struck through.
const CELLS: &str = ".results[data-state=live] tbody tr:not(.departed) .cell";

/// A `retemesh dev` that serves the console.
struct Server {
    dev: Option<Process>,
    arguments: String,
    /// As it printed it, with the token.
    link: String,
    _port: Port,
    site: Site,
}

impl Server {
    fn start(site: Site, arguments: &str) -> Self {
        // The second port is given up for `dev` to take, but the system never hands out one so low.
        let (port, http) = (Port::reserve(), Port::reserve().address());
        let arguments = format!("dev --listen {} --http {http} {arguments}", port.address());
        let mut server = Self { dev: None, arguments, link: String::new(), _port: port, site };
        server.resume();
        server
    }

    fn resume(&mut self) {
        let dev = self.dev.insert(self.site.spawn(&self.arguments));
        let link = |line: String| line.split(' ').find(|word| word.contains("#token=")).map(String::from);
        self.link = std::iter::repeat_with(|| dev.line()).find_map(link).unwrap();
    }

    fn stop(&mut self) {
        if let Some(mut dev) = self.dev.take() {
            // A test that fails may leave it frozen.
            dev.signal(Signal::CONT);
            dev.signal(Signal::TERM);
            dev.wait();
        }
    }

    fn address(&self) -> &str {
        self.link.split_once('#').unwrap().0
    }

    /// Opens the console at these parameters.
    fn open(&self, route: &str) -> Browser {
        let browser = Browser::start();
        browser.go(&format!("{}&{route}", self.link));
        browser
    }

    /// As one transaction.
    fn apply(&self, operations: &[String]) {
        self.write("change.jsonl", format!("[{}]", operations.join(",")));
        self.run("apply change.jsonl").results();
    }
}

impl Deref for Server {
    type Target = Site;

    fn deref(&self) -> &Site {
        &self.site
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
    }
}

fn railway() -> Server {
    Server::start(Site::new(), "railway")
}

fn create_segment(key: &str, length: i32) -> String {
    let create = format!(r#"{{"op":"create","key":"{key}","type":"Segment","in":"station","feature":"elements"}}"#);
    format!("{create},{}", crate::harness::set_length(key, length))
}

fn delete(key: &str) -> String {
    format!(r#"{{"op":"delete","on":"{key}"}}"#)
}
