//! From the flags to an agenda, over files or over a cluster.

use std::path::Path;

use retemesh_client::{Load, blocking};
use retemesh_engine::{Diagnostic, Limits};
use retemesh_rules::{Agenda, Error};
use retemesh_transport::Role;

use super::arguments::Source;
use crate::failure::{Failure, show};
use crate::progress::{Progress, READING};

type Connect = fn(blocking::Client, u32, Limits) -> Result<Agenda, Error>;

impl Source {
    /// Files that may hold a model overrule `RETEMESH_CLUSTER`.
    pub fn is_cluster(&self) -> bool {
        let (named, files) = (self.access.cluster.join(","), &self.input.files);
        let has_model =
            !self.input.models.is_empty() || !files.iter().all(|file| ends_in(file, &["rules", "vql", "eiq"]));
        match named.is_empty() {
            true => files.is_empty() && !has_model,
            false => !has_model || self.access.is_named_by_flag(),
        }
    }

    /// An agenda without rules. `connect` makes one over a cluster.
    pub fn agenda(&self, connect: Connect) -> Result<Agenda, Failure> {
        let _progress = Progress::start(if self.is_cluster() { "copying the cluster's model" } else { READING });
        let agenda = match self.is_cluster() {
            true => connect(self.client()?, self.containers.unwrap_or(1), self.limits.to_limits())?,
            false => Agenda::new(self.input.builder(&self.limits, self.containers).build()?),
        };
        let mut agenda = agenda.seed(self.seed).max_steps(self.max_steps);
        show(agenda.take_warnings());
        Ok(agenda)
    }

    /// The cluster has its own metamodels, so only patterns and rules go along.
    fn client(&self) -> Result<blocking::Client, Failure> {
        if let Some(model) = self.input.models.first() {
            return Err(Diagnostic::error(format!("{} must be loaded into the cluster first", model.display())).into());
        }
        let files = self.input.files.iter().filter(|file| !ends_in(file, &["ecore"]));
        Ok(self.access.blocking_client(Role::Writer)?.with_patterns(&files.fold(Load::new(), Load::path))?)
    }
}

fn ends_in(file: &Path, endings: &[&str]) -> bool {
    file.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending))) && !file.is_dir()
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Engine(error) => error.into(),
            Error::Cluster(error) => error.into(),
            Error::Job(diagnostic) | Error::Steps(diagnostic) => diagnostic.into(),
            other => Failure::system(other.to_string()),
        }
    }
}
