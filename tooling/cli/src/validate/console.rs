//! Shows reports, and tells how the command ends.

use std::collections::HashSet;
use std::io::{self, Write};

use retemesh_engine::{Diagnostic, Severity};
use retemesh_rules::validation::{Level, Printer, Report, Tracker};

use super::arguments::{Arguments, Format};
use crate::failure::{Failure, show};
use crate::report::{Output, Target};
use crate::style::{BAD, DOUBTFUL, GOOD, STRONG, paint};

pub struct Console {
    output: Output<Target>,
    printer: Printer,
    format: Format,
    threshold: Level,
    /// Only under `--watch`.
    tracker: Option<Tracker>,
    /// Those of the last report, which are not repeated.
    told: HashSet<Diagnostic>,
}

impl Console {
    pub fn new(arguments: &Arguments) -> Self {
        let (format, threshold) = (arguments.format, arguments.fail_on.into());
        let output = Output::new(|target| target);
        let printer = Printer::new(format.into()).fail_on(threshold).painted(highlight);
        Self { output, printer, format, threshold, tracker: arguments.watch.then(Tracker::new), told: HashSet::new() }
    }

    /// Prints all violations, or under `--watch` what came and went. `warnings` are the engine's.
    pub fn show(&mut self, report: &Report, warnings: Vec<Diagnostic>) -> Result<(), Failure> {
        self.tell(report, warnings);
        let Some(tracker) = &mut self.tracker else {
            return self.output.print(|target| self.printer.report(report, target));
        };
        let changes = tracker.update(report);
        self.output.print(|target| self.printer.changes(&changes, report, target))?;
        if self.format != Format::Table {
            show([Diagnostic::warning(report.summary()).with_severity(Severity::Note)]);
        }
        Ok(())
    }

    fn tell(&mut self, report: &Report, mut diagnostics: Vec<Diagnostic>) {
        // That a pattern is disabled is a warning when it loads, and an error here.
        let is_failure = |warning: &Diagnostic| {
            report.failures().any(|it| (&it.message, &it.place) == (&warning.message, &warning.place))
        };
        diagnostics.retain(|warning| !is_failure(warning));
        diagnostics.extend(report.warnings.iter().chain(report.failures()).cloned());
        if report.constraints.is_empty() {
            diagnostics.push(Diagnostic::warning("there is no `@Constraint` to check"));
        } else if report.files.is_empty() && report.version == 0 {
            diagnostics.push(Diagnostic::warning("no model was loaded"));
        }
        let earlier = std::mem::take(&mut self.told);
        show(diagnostics.into_iter().filter(|it| self.told.insert(it.clone()) && !earlier.contains(it)));
    }

    /// Whether the reader has gone, as `head` does.
    pub fn is_unheard(&self) -> bool {
        self.output.is_unheard()
    }

    pub fn verdict(&self, report: &Report) -> Result<(), Failure> {
        match report.failures().next() {
            Some(_) => {
                let help = "mend them, or leave them out with `--skip NAME`".to_owned();
                Err(Diagnostic::error("not all constraints could be checked").with_help(help).into())
            }
            None if report.passes(self.threshold) => Ok(()),
            None => Err(Failure::Violations),
        }
    }
}

/// A violation that comes is bad news, unlike a match.
fn highlight(word: &str, target: &mut dyn Write) -> io::Result<()> {
    let style = match word.trim_end() {
        "" => return Ok(()),
        "error" | "+" => BAD,
        "warning" => DOUBTFUL,
        "-" => GOOD,
        _ => STRONG,
    };
    write!(target, "{}", paint(style, word))
}
