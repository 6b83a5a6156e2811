//! Checks a model against the `@Constraint`s of its patterns.
//!
//! ```
//! use retemesh_engine::{Engine, Transaction};
//! use retemesh_rules::validation::{Level, Tracker, Validator};
//!
//! # fn main() -> Result<(), retemesh_engine::Error> {
//! # let project = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/automotive");
//! let mut engine = Engine::builder().path(project).lines(true).build()?;
//! let (validator, mut tracker) = (Validator::new(), Tracker::new());
//!
//! let report = validator.check(&mut engine)?;
//! assert!(!report.passes(Level::Error));
//! assert_eq!(report.violations[0].message, "I-signal OilLevel_I stands for no signal and no group");
//! tracker.update(&report);
//!
//! engine.apply(&Transaction::new().set("OilLevel_I", "name", "Oil_I"))?;
//! let changes = tracker.update(&validator.check(&mut engine)?);
//! assert_eq!(changes.added[0].message, "I-signal Oil_I stands for no signal and no group");
//! # Ok(())
//! # }
//! ```

mod csv;
mod json;
mod junit;
mod printer;
mod report;
mod sarif;
mod table;
mod tracker;

#[cfg(feature = "cluster")]
use retemesh_client::blocking::Client;
use retemesh_engine::{Engine, Error};
pub use retemesh_types::validation::{Constraint, Level};

#[doc(hidden)]
pub use self::csv::CsvWriter;
pub use self::printer::{Format, Printer};
pub use self::report::{Report, Violation};
pub use self::tracker::{Changes, Tracker};

/// Checks constraints, on an embedded engine or on a cluster.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Validator {
    skipped: Vec<String>,
}

impl Validator {
    /// One that checks every constraint.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out the constraints of a pattern, by its simple or its qualified name.
    pub fn skip(mut self, pattern: impl Into<String>) -> Self {
        self.skipped.push(pattern.into());
        self
    }

    /// Evaluates the constraints, and keeps their matches from now on. The first [check](Validator::check) does so too.
    pub fn install(&self, engine: &mut Engine) -> Result<(), Error> {
        engine.install_constraints(&self.skipped)
    }

    /// All violations at the engine's version. They have lines if it was built [with](retemesh_engine::Builder::lines) them.
    ///
    /// A constraint that cannot be checked is no error of this call, but one of the report's [failures](Report::failures).
    pub fn check(&self, engine: &mut Engine) -> Result<Report, Error> {
        self.install(engine)?;
        Ok(Report::of(engine.violations(&self.skipped)?))
    }

    /// All violations at one version of a cluster, which keeps no lines.
    #[cfg(feature = "cluster")]
    pub fn check_cluster(&self, client: &Client) -> Result<Report, retemesh_client::Error> {
        let findings = client.violations(self.skipped.clone(), None)?;
        findings.map(Report::of).ok_or_else(|| retemesh_client::Error::Unavailable("the cluster sent no report".into()))
    }

    /// As [`Validator::check_cluster`], or cheaply `None` if the model and the constraints are still those of `last`.
    #[cfg(feature = "cluster")]
    pub fn recheck_cluster(&self, client: &Client, last: &Report) -> Result<Option<Report>, retemesh_client::Error> {
        Ok(client.violations(self.skipped.clone(), Some(last.stamp))?.map(Report::of))
    }
}
