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

const LINUX_ONLY: &str = "only Linux tells how much memory a process has";

/// Keeps the matches of every public pattern through the changes, and prints a [`Sample`].
pub fn run(folder: &Path) -> Result<()> {
    let mut engine = load(folder)?;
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
        .with("peak_rss_bytes", memory("VmHWM:").ok_or(LINUX_ONLY)?)
        .with("matches", counts.iter().sum::<u64>() as f64);
    sample.counts.insert("end".into(), names.into_iter().zip(counts).collect());
    println!("{}", serde_json::to_string(&sample)?);
    Ok(())
}

/// Prints how much resident memory loading the model has added.
pub fn weigh(folder: &Path) -> Result<()> {
    let before = memory("RssAnon:").ok_or(LINUX_ONLY)?;
    let _engine = load(folder)?;
    let sample = Sample::default().with("model_bytes", memory("RssAnon:").ok_or(LINUX_ONLY)? - before);
    println!("{}", serde_json::to_string(&sample)?);
    Ok(())
}

fn load(folder: &Path) -> Result<Engine> {
    let builder = MODEL_FILES.iter().fold(Engine::builder(), |builder, file| builder.path(folder.join(file)));
    Ok(builder.containers(1).build()?)
}

fn memory(field: &str) -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix(field)?.strip_suffix("kB"))?;
    Some(kibibytes.trim().parse::<f64>().ok()? * 1024.0)
}
