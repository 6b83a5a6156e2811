//! Validation of what a cluster holds.

use std::thread;

use retemesh_rules::validation::Validator;
use retemesh_transport::Role;

use super::arguments::Arguments;
use super::console::Console;
use super::{POLL, refusal};
use crate::failure::Failure;
use crate::serve::dev_state;

pub fn validate(arguments: &Arguments, validator: &Validator) -> Result<(), Failure> {
    if arguments.access.cluster.is_empty() && dev_state().is_none() {
        return Err(refusal(
            "there is nothing to validate",
            "name files or folders, or a cluster with `--cluster ADDR`",
        ));
    }
    if arguments.changes.is_some() {
        return Err(refusal("`--changes` needs files", "`retemesh apply` changes the model of a cluster"));
    }
    if arguments.containers.is_some() || arguments.timings.is_some() {
        return Err(refusal(
            "`--containers` and `--timings` need files",
            "a cluster has its own containers and metrics",
        ));
    }
    let (client, mut console) = (arguments.access.blocking_client(Role::Writer)?, Console::new(arguments));
    let mut report = validator.check_cluster(&client)?;
    console.show(&report, Vec::new())?;
    if !arguments.watch {
        return console.verdict(&report);
    }
    while !console.is_unheard() {
        thread::sleep(POLL);
        if let Some(newer) = validator.recheck_cluster(&client, &report)? {
            report = newer;
            console.show(&report, Vec::new())?;
        }
    }
    Ok(())
}
