//! Times and memory, as the programs print them.

use std::fs;
use std::time::{Duration, Instant};

use crate::Result;

pub fn millis(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e3
}

pub fn micros(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e3
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

pub fn rss_bytes() -> u64 {
    status_bytes("VmRSS:").expect("Linux reports the resident size")
}

pub fn peak_rss_bytes() -> u64 {
    status_bytes("VmHWM:").expect("Linux reports the peak resident size")
}

fn status_bytes(field: &str) -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let value = status.lines().find_map(|line| line.strip_prefix(field)).ok_or(field)?;
    Ok(value.trim_end_matches("kB").trim().parse::<u64>()? * 1024)
}
