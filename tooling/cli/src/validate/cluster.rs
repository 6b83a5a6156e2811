//! Validation of what a cluster holds.

use std::thread;

use retemesh_rules::validation::Validator;
use retemesh_transport::Role;

use super::arguments::Arguments;
use super::console::Console;
use crate::failure::{Failure, bad_usage};
use crate::progress::{EVALUATING, during};
use crate::saves::POLL;

pub fn validate(arguments: &Arguments, validator: &Validator) -> Result<(), Failure> {
    if arguments.containers.is_some() || arguments.timings.is_some() {
        return Err(bad_usage(
            "`--containers` and `--timings` need files",
            "a cluster has its own containers and metrics",
        ));
    }
    let (client, mut console) = (arguments.access.blocking_client(Role::Writer)?, Console::new(arguments));
    let mut report = during(EVALUATING, || validator.check_cluster(&client))?;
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
