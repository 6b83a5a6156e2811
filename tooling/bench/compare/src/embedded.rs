//! A workload on the embedded engine. `retemesh run` keeps matches only to print them, which would be its peak.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::Path;
use std::time::Instant;

use retemesh_engine::{Engine, Limits, Query};
use retemesh_model::changes::ChangeReader;

use crate::Result;
use crate::measure::MODEL_FILES;
use crate::sample::Sample;

/// Keeps the matches of every public pattern through the changes, and prints a [`Sample`].
pub fn run(folder: &Path) -> Result<()> {
    let builder = MODEL_FILES.iter().fold(Engine::builder(), |builder, file| builder.path(folder.join(file)));
    let mut engine = builder.containers(1).build()?;
    let changes = BufReader::new(File::open(folder.join("changes.jsonl"))?);
    let changes: Result<Vec<_>, _> = ChangeReader::new("changes.jsonl", changes, Limits::default()).collect();
    let changes = changes.map_err(|error| error.to_string())?;
    let names: Vec<_> = engine.patterns().into_iter().filter(|it| it.public).map(|pattern| pattern.name).collect();
    let queries = engine.install_all(names.iter().map(Query::new))?;

    let start = Instant::now();
    changes.iter().try_for_each(|transaction| engine.apply(transaction).map(drop))?;
    let time = start.elapsed();

    let counts: Vec<u64> = queries.into_iter().map(|query| engine.count(query)).collect::<Result<_, _>>()?;
    let mut sample = Sample::default()
        .with("changes_ms", time.as_secs_f64() * 1e3)
        .with("peak_rss_bytes", peak_rss_bytes().ok_or("only Linux tells the peak of memory")?)
        .with("matches", counts.iter().sum::<u64>() as f64);
    sample.counts.insert("end".into(), names.into_iter().zip(counts).collect());
    println!("{}", serde_json::to_string(&sample)?);
    Ok(())
}

fn peak_rss_bytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"))?;
    Some(kibibytes.trim().parse::<f64>().ok()? * 1024.0)
}
