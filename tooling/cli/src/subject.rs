//! What `why` and `explain` ask: the files that are named, or else a cluster.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::Resettable;
use retemesh_client::{Load, blocking};
use retemesh_engine::{Builder, Diagnostic, Engine, Severity};
use retemesh_transport::Role;

use crate::arguments::{InputArguments, LimitArguments};
use crate::changes::Changes;
use crate::client::Access;
use crate::failure::{Failure, bad_usage, show};
use crate::serve::dev_state;

#[derive(Args)]
#[command(mut_arg("files", |files| files.required_unless_present(Resettable::Reset)))]
pub struct SubjectArguments {
    #[command(flatten)]
    input: InputArguments,
    /// Transactions to apply to the files' model first, as JSON Lines; `-` is standard input
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    changes: Option<PathBuf>,
    /// A pattern file that the cluster has not loaded; repeatable
    #[arg(long = "file", value_name = "FILE", help_heading = "Input")]
    patterns: Vec<PathBuf>,
    #[command(flatten)]
    access: Access,
    #[command(flatten)]
    limits: LimitArguments,
}

pub enum Subject {
    /// Nothing has been read yet.
    Files(Box<Builder>),
    Cluster(blocking::Client),
}

impl SubjectArguments {
    pub fn open(&self) -> Result<Subject, Failure> {
        if !self.access.takes_cluster("ask about", &self.input, self.changes.is_some())? {
            let builder = self.input.builder(&self.limits, None);
            return Ok(Subject::Files(Box::new(self.patterns.iter().fold(builder, Builder::path))));
        }
        let load = self.patterns.iter().fold(Load::new(), Load::path);
        Ok(Subject::Cluster(self.access.blocking_client(Role::Writer)?.with_patterns(&load)?))
    }

    /// Blames bad input on a forgotten pattern, if what stands in its place is a path. That is found out only now,
    /// since a folder may well have the name of a pattern.
    pub fn blame(&self, failure: Failure, command: &str, pattern: &str) -> Failure {
        let path = Path::new(pattern);
        let Failure::Input(mut causes) = failure else { return failure };
        let help = format!("the pattern's name comes first: `retemesh {command} PATTERN {pattern}`");
        match &causes[..] {
            _ if !path.exists() || self.input.files.iter().any(|file| file == path) => {}
            // It may have what the other files lack, or they may have faults of their own.
            [Diagnostic { place: Some(_), .. }, ..] => {
                let note = Diagnostic::warning(format!("`{pattern}` was taken for the pattern, and not loaded"));
                causes.push(note.with_severity(Severity::Note).with_help(help));
            }
            [cause] if cause.is_unknown_pattern(pattern) || self.access.finds_nothing(&self.input) => {
                let kind = if path.is_dir() { "folder" } else { "file" };
                return bad_usage(format!("`{pattern}` is a {kind}, and no pattern"), &help);
            }
            _ => {}
        }
        Failure::Input(causes)
    }

    /// Applies `--changes`, and shows the warnings so far.
    pub fn apply_changes(&self, engine: &mut Engine) -> Result<(), Failure> {
        show(engine.take_warnings());
        let Some(path) = &self.changes else { return Ok(()) };
        let mut changes = Changes::open(path, self.limits.to_limits())?;
        while let Some(transaction) = changes.read()? {
            engine.apply(&transaction).map_err(|error| changes.blame(error))?;
            show(engine.take_warnings());
        }
        Ok(())
    }
}

impl Access {
    /// Whether a command that works on files or on a cluster was asked for the cluster.
    pub fn takes_cluster(&self, verb: &str, input: &InputArguments, has_changes: bool) -> Result<bool, Failure> {
        let has_files = input.has_files();
        if has_files && self.is_named_by_flag() {
            let help = "leave the files out, after `retemesh load` has put them into the cluster";
            return Err(bad_usage("`--cluster` asks about what the cluster holds, and takes no files", help));
        }
        if self.finds_nothing(input) {
            let help = "name files or folders, or a cluster with `--cluster ADDR`";
            return Err(bad_usage(format!("there is nothing to {verb}"), help));
        }
        if !has_files && has_changes {
            return Err(bad_usage("`--changes` needs files", "`retemesh apply` changes the model of a cluster"));
        }
        Ok(!has_files)
    }

    fn finds_nothing(&self, input: &InputArguments) -> bool {
        !input.has_files() && self.cluster.is_empty() && dev_state().is_none()
    }
}
