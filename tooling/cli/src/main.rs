//! The `retemesh` command.

mod arguments;
mod changes;
mod client;
mod completions;
mod draft;
mod explain;
mod explore;
mod failure;
mod init;
mod interrupt;
mod progress;
mod report;
mod run;
mod runtime;
mod saves;
mod selection;
mod serve;
mod simulate;
mod style;
mod subject;
mod timings;
mod transform;
mod validate;
mod why;
mod workers;

use std::process::ExitCode;
use std::{panic, thread};

use retemesh_types::STACK_BYTES;

use crate::arguments::{Arguments, Command};
use crate::failure::Failure;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let command = Arguments::read().command;
    let outcome = match thread::Builder::new().stack_size(STACK_BYTES).spawn(|| execute(command)) {
        Ok(thread) => thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
        Err(error) => Err(Failure::no_thread(error)),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.exit(),
    }
}

fn execute(command: Command) -> Result<(), Failure> {
    use serve::Command::{Coordinator, Dev, Worker};
    if !matches!(command, Command::Serve(Dev(_) | Coordinator(_) | Worker(_)) | Command::Shard) {
        interrupt::listen();
    }
    match command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Why(arguments) => why::why(&arguments),
        Command::Explain(arguments) => explain::explain(&arguments),
        Command::Init(arguments) => interrupt::shielded(|| init::init(&arguments)),
        Command::Validate(arguments) => validate::validate(&arguments),
        Command::Transform(arguments) => transform::transform(&arguments),
        Command::Explore(arguments) => explore::explore(&arguments),
        Command::Simulate(arguments) => simulate::simulate(&arguments),
        Command::Serve(command) => command.run(),
        Command::Client(command) => command.run(),
        Command::Completions(arguments) => completions::completions(&arguments),
        Command::Shard => retemesh_worker::serve_parent().map_err(Failure::system),
    }
}
