//! Times a loop that puts every row of four different objects into one hash set, as the objects come one by one.

use std::env;

use rustc_hash::FxHashSet;
use serde_json::json;
use yardsticks::Result;
use yardsticks::report::{millis, peak_rss_bytes, timed};

fn main() -> Result<()> {
    let objects: u32 = env::args().nth(1).ok_or("usage: hash-set OBJECTS")?.parse()?;
    let mut rows = FxHashSet::default();
    let ((), time) = timed(|| {
        for new in 0..objects {
            for a in 0..new {
                for b in (0..new).filter(|&b| b != a) {
                    for c in (0..new).filter(|&c| c != a && c != b) {
                        rows.extend([[new, a, b, c], [a, new, b, c], [a, b, new, c], [a, b, c, new]]);
                    }
                }
            }
        }
    });
    let counts = json!({ "end": { "first": rows.len(), "second": rows.len() } });
    println!("{}", json!({ "changes_ms": millis(time), "peak_rss_bytes": peak_rss_bytes(), "counts": counts }));
    Ok(())
}
