//! Starts, disturbs and observes clusters. Whatever is started ends when it is dropped.

mod api;
mod cluster;
mod fold;
mod process;
mod site;
mod traffic;

use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value as Json;

pub use self::api::{Api, Events, Reply, TOKENS};
pub use self::cluster::Cluster;
pub use self::fold::{Fold, Watcher};
pub use self::process::Process;
pub use self::site::{Port, Site};
pub use self::traffic::Traffic;

/// Far more than anything takes, even on a crowded machine.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// The public patterns of the railway example.
pub const RULES: [&str; 6] =
    ["posLength", "switchMonitored", "routeSensor", "switchSet", "connectedSegments", "semaphoreNeighbor"];

/// Asks until there is an answer.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(answer) = probe() {
            return answer;
        }
        assert!(Instant::now() < deadline, "waited in vain until {what}");
        thread::sleep(Duration::from_millis(50));
    }
}

pub async fn in_time<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, future).await.expect("waited in vain")
}

#[track_caller]
pub fn json(line: &str) -> Json {
    serde_json::from_str(line).unwrap_or_else(|error| panic!("{error} in {line:?}"))
}

/// A line of a changes file.
pub fn set_length(segment: &str, length: i32) -> String {
    format!(r#"{{"op":"set","on":"{segment}","feature":"length","value":{length}}}"#)
}
