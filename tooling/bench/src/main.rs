//! The `retemesh-bench` command.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, value_parser};
use retemesh_bench::Kind;
use retemesh_bench::railway::{self, Scenario};

/// Inputs for measuring retemesh
#[derive(Parser)]
#[command(name = "retemesh-bench", version)]
enum Command {
    /// Write a railway model in the shape of the Train Benchmark's, for the metamodel in examples/railway
    Generate(Generate),
    /// Write the metamodel, patterns, model and changes of a benchmark into a folder
    Workload {
        kind: Kind,
        #[arg(value_parser = value_parser!(u32).range(1..))]
        size: u32,
        /// It is made if it is absent
        folder: PathBuf,
        /// The same seed gives the same files on every machine
        #[arg(long, value_name = "N", default_value = "1")]
        seed: u64,
    },
}

#[derive(Args)]
struct Generate {
    /// Each unit is five routes, about 1,600 objects and 270 kB
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 20))]
    size: u32,
    /// How many faults the model has
    #[arg(long, default_value = "repair")]
    scenario: Scenario,
    /// The same seed gives the same files on every machine
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
    /// Where to write the model, as XMI
    #[arg(long, value_name = "FILE", required_unless_present = "edits")]
    model: Option<PathBuf>,
    /// Where to write transactions that in turn break a rule and undo that
    #[arg(long, value_name = "FILE")]
    edits: Option<PathBuf>,
    /// How many pairs of transactions to write
    #[arg(long, value_name = "N", default_value = "10000", requires = "edits")]
    pairs: u64,
}

fn main() -> ExitCode {
    let written = match Command::parse() {
        Command::Generate(arguments) => generate(arguments),
        Command::Workload { kind, size, folder, seed } => kind
            .at(size)
            .write(seed, &folder)
            .map_err(|error| format!("cannot write into {}: {error}", folder.display())),
    };
    match written {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::from(3)
        }
    }
}

fn generate(Generate { size, scenario, seed, model, edits, pairs }: Generate) -> Result<(), String> {
    write(model.as_deref(), |file| railway::generate(size, scenario, seed, file))?;
    write(edits.as_deref(), |file| railway::generate_edits(size, scenario, seed, pairs, file))
}

/// Fills the file, if one was asked for.
fn write(path: Option<&Path>, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<(), String> {
    let Some(path) = path else { return Ok(()) };
    let written =
        File::create(path).map(BufWriter::new).and_then(|mut file| fill(&mut file).and_then(|()| file.flush()));
    written.map_err(|error| format!("cannot write {}: {error}", path.display()))
}
