//! `retemesh why`.

mod text;

use std::io::Write;

use clap::{Args, ValueEnum};
use retemesh_engine::{Label, Why};
use retemesh_types::json::Json;

use crate::arguments::{Binding, binding};
use crate::failure::{Failure, show};
use crate::progress::{EVALUATING, READING, during};
use crate::report::{json_line, print};
use crate::selection::{bound, refuse_repeats};
use crate::subject::{Subject, SubjectArguments};

pub const EXAMPLES: &str = "\
Examples:
  One derivation of a match
    retemesh why posLength station --bind segment=platform

  What is in the way of one
    retemesh why switchMonitored station --bind sw=westSwitch

  The same of a cluster, for a program
    retemesh why switchMonitored --bind sw=westSwitch --format json

Exit status: 0 whether it matches or not, 2 bad usage or input, 3 a cluster failure.";

#[derive(Args)]
pub struct Arguments {
    /// By its simple or its qualified name
    pattern: String,
    #[command(flatten)]
    subject: SubjectArguments,
    /// A parameter's value, where an object is its key; repeatable. Of several matches, the first is explained
    #[arg(long = "bind", value_name = "PARAM=VALUE", value_parser = binding, help_heading = "Results")]
    bindings: Vec<Binding>,
    /// How to print
    #[arg(long, default_value = "text", help_heading = "Results")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A tree, for reading
    #[value(alias = "table")]
    Text,
    /// One JSON object, indented
    Json,
    /// The same on one line
    Jsonl,
}

pub fn why(arguments: &Arguments) -> Result<(), Failure> {
    refuse_repeats(&arguments.bindings)?;
    let (why, labels) =
        ask(arguments).map_err(|failure| arguments.subject.blame(failure, "why", &arguments.pattern))?;
    show(why.warnings.clone());
    print(|target| match arguments.format {
        Format::Text => text::write(target, &why, why.keys().into_iter().zip(labels)),
        Format::Json => {
            serde_json::to_writer_pretty(&mut *target, &Json(&why))?;
            writeln!(target)
        }
        Format::Jsonl => json_line(target, &Json(&why)),
    })
}

/// With a label for each of its keys.
fn ask(arguments: &Arguments) -> Result<(Why, Vec<Option<Label>>), Failure> {
    let query = bound(&arguments.pattern, &arguments.bindings);
    match arguments.subject.open()? {
        Subject::Files(builder) => {
            let mut engine = during(READING, || builder.containers(1).build())?;
            arguments.subject.apply_changes(&mut engine)?;
            let why = during(EVALUATING, || engine.why(query))?;
            let labels = why.keys().into_iter().map(|key| engine.label(key)).collect();
            Ok((why, labels))
        }
        Subject::Cluster(client) => {
            let why = during(EVALUATING, || client.why(query))?;
            let labels = client.labels(why.keys())?;
            Ok((why, labels))
        }
    }
}
