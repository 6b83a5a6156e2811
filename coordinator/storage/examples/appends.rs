//! Measures durable appends to the log in a directory, beside what its disk can do at best.
//!
//! `cargo run --release -p retemesh-storage --example appends -- DIRECTORY`

use std::error::Error;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use openraft::storage::RaftLogStorageExt;
use openraft::{CommittedLeaderId, Entry, EntryPayload, LogId};
use retemesh_storage::{Image, Machine, Proposal, Storage};

const PERIOD: Duration = Duration::from_secs(2);
const COMMAND_BYTES: usize = 256;

struct Idle;

impl Machine for Idle {
    type Outcome = ();

    fn apply(&mut self, _: &[u8]) {}

    fn image(&mut self) -> Image {
        Box::new(|_| Ok(()))
    }

    fn restore(&mut self, _: &mut dyn io::BufRead) -> Result<(), String> {
        Ok(())
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let parent = std::env::args_os().nth(1).ok_or("name a directory on the disk to measure")?;
    let mut file = tempfile::tempfile_in(&parent)?;
    let (start, mut times) = (Instant::now(), Vec::new());
    while start.elapsed() < PERIOD {
        let began = Instant::now();
        file.write_all(&[1; COMMAND_BYTES])?;
        file.sync_data()?;
        times.push(began.elapsed());
    }
    report("a plain file", 1, times);

    for commands in [1, 64, 1024] {
        let data = tempfile::tempdir_in(&parent)?;
        let (storage, mut log, _) = Storage::open(data.path(), Idle).await?;
        let payload = EntryPayload::Normal(Proposal::group(vec![vec![1; COMMAND_BYTES]; commands]));
        let (start, mut times) = (Instant::now(), Vec::new());
        while start.elapsed() < PERIOD {
            let (began, log_id) = (Instant::now(), LogId::new(CommittedLeaderId::new(1, 1), times.len() as u64));
            log.blocking_append([Entry { log_id, payload: payload.clone() }]).await?;
            times.push(began.elapsed());
        }
        storage.close().await;
        report("the log", commands, times);
    }
    Ok(())
}

fn report(what: &str, commands: usize, mut times: Vec<Duration>) {
    times.sort();
    let rate = (times.len() * commands) as f64 / times.iter().sum::<Duration>().as_secs_f64();
    let (median, p99) = (times[times.len() / 2], times[times.len() * 99 / 100]);
    println!("{what}, {commands} at a time: {rate:.0} commands/s; an append takes {median:.2?}, p99 {p99:.2?}");
}
