//! The peak resident memory of a process, as Linux reports it. Elsewhere it reads as 0.

use std::fs;

/// The most memory that this process has had resident, or 0 where the system does not tell.
pub fn peak_rss_bytes_of_this_process() -> u64 {
    peak_rss_bytes("self")
}

pub fn peak_rss_bytes(process: &str) -> u64 {
    let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    kibibytes.and_then(|text| text.trim().parse::<u64>().ok()).unwrap_or(0) << 10
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn the_peak_covers_memory_that_was_touched() {
        let touched = std::hint::black_box(vec![1_u8; 32 << 20]);
        assert!(super::peak_rss_bytes_of_this_process() > touched.len() as u64);
    }
}
