//! `retemesh why`.

use clap::Args;

use crate::failure::Failure;

pub const EXAMPLES: &str = "";

#[derive(Args)]
pub struct Arguments {}

pub fn why(_: &Arguments) -> Result<(), Failure> {
    Ok(())
}
