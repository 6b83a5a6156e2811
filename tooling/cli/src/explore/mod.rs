//! `retemesh explore`: search for sequences of firings that reach a goal, and print them.

mod arguments;

use std::io::{BufWriter, Write};
use std::num::NonZero;
use std::path::Path;
use std::time::Duration;
use std::{fs, thread};

use retemesh_engine::Diagnostic;
use retemesh_rules::Agenda;
use retemesh_rules::exploration::{Ending, Exploration, Outcome, Solution, Strategy};
use retemesh_worker::peak_rss_bytes_of_this_process;

pub use self::arguments::{Arguments, EXAMPLES};
use crate::draft::{Draft, unwritable};
use crate::failure::{Failure, show};
use crate::progress::during;
use crate::report::{print, solutions, transaction};
use crate::timings::{Timings, timed};

/// Each thread copies the model, and one admits what all of them find.
const MOST_DEFAULT_THREADS: usize = 8;

pub fn explore(arguments: &Arguments) -> Result<(), Failure> {
    let (agenda, read) = timed(|| arguments.source.agenda(Agenda::copy_with));
    let agenda = agenda?;
    if let Some(folder) = &arguments.output {
        // A folder that cannot be written should not cost the whole search.
        fs::create_dir_all(folder).map_err(|error| unwritable(folder, &error))?;
        draft(folder, 1)?;
    }
    let (outcome, time) = during("searching", || timed(|| exploration(arguments).run(&agenda)));
    let outcome = outcome?;
    show(outcome.warnings.iter().cloned().chain(caveats(&outcome, arguments)));

    let by_cost = matches!(arguments.strategy, arguments::Strategy::Best);
    print(|target| solutions(target, arguments.format, &outcome, by_cost, agenda.engine()))?;
    arguments.output.iter().try_for_each(|folder| save(&outcome.solutions, folder))?;
    let mut timings = Timings::new(read, Duration::ZERO);
    timings.record_commit(time);
    arguments.source.timings.iter().try_for_each(|path| timings.write(path, peak_rss_bytes_of_this_process()))
}

fn exploration(arguments: &Arguments) -> Exploration {
    let by_cores = || thread::available_parallelism().map_or(1, NonZero::get).min(MOST_DEFAULT_THREADS);
    let exploration = Exploration::new()
        .strategy(match arguments.strategy {
            arguments::Strategy::Bfs => Strategy::BreadthFirst,
            arguments::Strategy::Dfs => Strategy::DepthFirst,
            arguments::Strategy::Best => Strategy::BestFirst,
        })
        .solutions(arguments.solutions.try_into().unwrap_or(usize::MAX))
        .threads(arguments.threads.map_or_else(by_cores, usize::from))
        .containers(arguments.source.containers.unwrap_or(1));
    let exploration = arguments.goals.iter().fold(exploration, Exploration::goal);
    let exploration = arguments.forbidden.iter().fold(exploration, Exploration::forbid);
    let exploration = arguments.cost.iter().fold(exploration, Exploration::cost);
    let exploration = arguments.depth.into_iter().fold(exploration, Exploration::depth);
    arguments.states.into_iter().fold(exploration, Exploration::states)
}

/// What the search has left out, though no flag asked it to.
fn caveats(outcome: &Outcome, arguments: &Arguments) -> impl Iterator<Item = Diagnostic> {
    let ending = match outcome.ending {
        Ending::States if arguments.states.is_none() => {
            Some(("the search has stopped at the default limit on states", "raise --states, or set --depth"))
        }
        Ending::Memory => Some(("the search has run out of memory for states", "raise --memory-limit, or set --depth")),
        Ending::Forbidden => Some(("the first state is forbidden", "`retemesh run --pattern NAME` shows the matches")),
        _ => None,
    };
    let draws = outcome.has_drawn.then_some((
        "a `choose` took one of several matches, so solutions may have been missed",
        "to try them all, make its variables parameters of the rule's pattern",
    ));
    let keys = outcome.depends_on_keys.then_some((
        "a `forall` depends on the order of created objects, so solutions may have been missed",
        "states that differ only in their keys are one state; make its rounds independent of each other",
    ));
    ending
        .into_iter()
        .chain(draws)
        .chain(keys)
        .map(|(message, help)| Diagnostic::warning(message).with_help(help.to_owned()))
}

fn save(solutions: &[Solution], folder: &Path) -> Result<(), Failure> {
    solutions.iter().zip(1..).try_for_each(|(solution, number)| {
        let mut draft = draft(folder, number)?;
        draft.write(|file| {
            let mut file = BufWriter::new(file);
            solution.steps.iter().try_for_each(|step| transaction(&mut file, &step.transaction))?;
            file.flush()
        })?;
        draft.publish()
    })
}

fn draft(folder: &Path, number: usize) -> Result<Draft, Failure> {
    Draft::new(&folder.join(format!("solution-{number}.jsonl")))
}
