//! What `--timings` measures and writes.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use serde_json::json;

use crate::draft::unwritable;
use crate::failure::Failure;
use crate::interrupt::shielded;

pub struct Timings {
    read: Duration,
    check: Duration,
    changes: Duration,
    /// In nanoseconds. Its size depends on the longest commit, not on their number.
    commits: Histogram<u64>,
}

impl Timings {
    pub fn new(read: Duration, check: Duration) -> Self {
        let commits = Histogram::new(2).expect("two significant digits are within the histogram's range");
        Self { read, check, changes: Duration::ZERO, commits }
    }

    pub fn record_commit(&mut self, time: Duration) {
        self.changes += time;
        self.commits += time.as_nanos() as u64;
    }

    /// Adds the times of another run.
    pub fn absorb(&mut self, other: &Timings) {
        self.check += other.check;
        self.changes += other.changes;
        self.commits += &other.commits;
    }

    pub fn write(&self, path: &Path, peak_rss_bytes: u64) -> Result<(), Failure> {
        write_json(path, &self.to_json(peak_rss_bytes))
    }

    pub fn to_json(&self, peak_rss_bytes: u64) -> serde_json::Value {
        let milliseconds = |time: Duration| time.as_nanos() as f64 / 1e6;
        let microseconds = |quantile| self.commits.value_at_quantile(quantile) as f64 / 1e3;
        json!({
            "read_ms": milliseconds(self.read),
            "check_ms": milliseconds(self.check),
            "transactions": self.commits.len(),
            "changes_ms": milliseconds(self.changes),
            "commit_p50_us": microseconds(0.5),
            "commit_p99_us": microseconds(0.99),
            "peak_rss_bytes": peak_rss_bytes,
        })
    }
}

pub fn write_json(path: &Path, json: &serde_json::Value) -> Result<(), Failure> {
    let write = || fs::write(path, format!("{json}\n"));
    let is_pipe = path.exists() && !path.is_file();
    if is_pipe { write() } else { shielded(write) }.map_err(|error| unwritable(path, &error))
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_within_a_hundredth() {
        let mut timings = Timings::new(Duration::from_micros(1_500), Duration::ZERO);
        assert_eq!(timings.to_json(0)["commit_p50_us"], 0.0);
        (1..=1_000).for_each(|micros| timings.record_commit(Duration::from_micros(micros)));
        let json = timings.to_json(7);
        assert_eq!([&json["read_ms"], &json["transactions"], &json["changes_ms"]], [1.5, 1_000.0, 500.5]);
        assert!((500.0..505.0).contains(&json["commit_p50_us"].as_f64().unwrap()), "{json}");
        assert!((990.0..999.9).contains(&json["commit_p99_us"].as_f64().unwrap()), "{json}");
    }
}
