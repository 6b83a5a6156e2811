//! Times a bare tokenising pass over any XML file, and prints one JSON line.

use std::env;

use yardsticks::Result;
use yardsticks::railway::xmi::tokenise;
use yardsticks::report::{millis, timed};

fn main() -> Result<()> {
    let path = env::args().nth(1).ok_or("usage: tokenise MODEL.xmi")?;
    let (outcome, time) = timed(|| tokenise(&path));
    outcome?;
    println!("{}", serde_json::json!({ "tokenise_ms": millis(time) }));
    Ok(())
}
