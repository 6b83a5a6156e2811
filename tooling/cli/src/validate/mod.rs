//! `retemesh validate`: check every `@Constraint`, once or as the model changes.

mod arguments;
mod cluster;
mod console;
mod files;
mod saves;

use std::time::Duration;

use retemesh_engine::Diagnostic;
use retemesh_rules::validation::Validator;

use self::arguments::Format;
pub use self::arguments::{Arguments, EXAMPLES};
use crate::failure::Failure;

/// How often `--watch` looks for news.
const POLL: Duration = Duration::from_millis(200);

pub fn validate(arguments: &Arguments) -> Result<(), Failure> {
    if arguments.watch && matches!(arguments.format, Format::Sarif | Format::Junit) {
        return Err(refusal("SARIF and JUnit hold one report, so they cannot be watched", "use table, jsonl or csv"));
    }
    let validator = arguments.skipped.iter().fold(Validator::new(), Validator::skip);
    if arguments.input.files.is_empty() && arguments.input.models.is_empty() {
        return cluster::validate(arguments, &validator);
    }
    if arguments.access.is_named_by_flag() {
        let help = "leave the files out, after `retemesh load` has put them into the cluster";
        return Err(refusal("`--cluster` checks what the cluster holds, and takes no files", help));
    }
    files::validate(arguments, &validator)
}

fn refusal(message: &str, help: &str) -> Failure {
    Diagnostic::error(message).with_help(help.to_owned()).into()
}
