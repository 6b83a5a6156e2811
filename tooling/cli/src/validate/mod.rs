//! `retemesh validate`: check every `@Constraint`, once or as the model changes.

mod arguments;
mod cluster;
mod console;
mod files;

use retemesh_rules::validation::Validator;

use self::arguments::Format;
pub use self::arguments::{Arguments, EXAMPLES};
use crate::failure::{Failure, bad_usage};

pub fn validate(arguments: &Arguments) -> Result<(), Failure> {
    if arguments.watch && matches!(arguments.format, Format::Sarif | Format::Junit) {
        return Err(bad_usage("SARIF and JUnit hold one report, so they cannot be watched", "use table, jsonl or csv"));
    }
    let validator = arguments.skipped.iter().fold(Validator::new(), Validator::skip);
    match arguments.access.takes_cluster("validate", &arguments.input, arguments.changes.is_some())? {
        true => cluster::validate(arguments, &validator),
        false => files::validate(arguments, &validator),
    }
}
