//! Rules whose jobs are closures, and what a job can do.

use std::ops::Index;

use retemesh_engine::{Rejection, Transaction, Value};
use retemesh_types::Place;
use retemesh_types::query::Object;
use retemesh_vql::pattern::Parameter;
use retemesh_vql::script::{self, RoutineId, View};

use super::ledger::Policy;
use crate::error::Result;
use crate::world::World;

/// What a job returns. An error undoes its firing.
pub type JobResult = Result<(), Box<dyn std::error::Error + Send + Sync>>;

pub(crate) enum Job {
    Closure(Box<dyn FnMut(&mut Firing) -> JobResult + Send>),
    Script(RoutineId),
}

/// Which matches a rule has.
pub(crate) enum Subject {
    /// All of the pattern with this name.
    Pattern(String),
    View(View),
}

/// A pattern with jobs, to be [added](crate::Agenda::add) to an agenda.
#[must_use]
pub struct Rule {
    pub(crate) name: String,
    pub(crate) subject: Subject,
    pub(crate) place: Option<Place>,
    pub(crate) priority: i32,
    pub(crate) rate: Option<f64>,
    pub(crate) repeats: bool,
    /// `None` for a monitor.
    pub(crate) appeared: Option<Job>,
    pub(crate) updated: Option<Job>,
    pub(crate) disappeared: Option<Job>,
}

impl Rule {
    /// A rule that runs `job` once for each match of `pattern` that appears.
    pub fn new(
        name: impl Into<String>,
        pattern: impl Into<String>,
        job: impl FnMut(&mut Firing) -> JobResult + Send + 'static,
    ) -> Self {
        Self {
            appeared: Some(Job::Closure(Box::new(job))),
            ..Self::bare(name.into(), Subject::Pattern(pattern.into()))
        }
    }

    /// The lowest number fires first. The default is 0.
    pub fn priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }

    /// A job for a match that has fired, when an attribute of one of its objects changes.
    pub fn updated(self, job: impl FnMut(&mut Firing) -> JobResult + Send + 'static) -> Self {
        Self { updated: Some(Job::Closure(Box::new(job))), ..self }
    }

    /// A job for a match that has fired, when it goes.
    pub fn disappeared(self, job: impl FnMut(&mut Firing) -> JobResult + Send + 'static) -> Self {
        Self { disappeared: Some(Job::Closure(Box::new(job))), ..self }
    }

    /// Lets a match fire again and again, each time as the youngest. Such a rule has no other job.
    pub fn repeating(self) -> Self {
        Self { repeats: true, ..self }
    }

    pub(crate) fn bare(name: String, subject: Subject) -> Self {
        let (place, priority, rate, repeats, appeared, updated, disappeared) = Default::default();
        Self { name, subject, place, priority, rate, repeats, appeared, updated, disappeared }
    }

    pub(crate) fn written(rule: &script::Rule) -> Self {
        Self {
            place: Some(rule.place.clone()),
            priority: rule.priority,
            rate: rule.rate,
            appeared: Some(Job::Script(rule.appeared)),
            updated: rule.updated.map(Job::Script),
            disappeared: rule.disappeared.map(Job::Script),
            ..Self::bare(rule.name.clone(), Subject::View(rule.view.clone()))
        }
    }

    pub(crate) fn is_written(&self) -> bool {
        matches!(self.subject, Subject::View(_))
    }

    pub(crate) fn routines(&self) -> impl Iterator<Item = RoutineId> {
        [&self.appeared, &self.updated, &self.disappeared].into_iter().filter_map(|job| match job {
            Some(Job::Script(routine)) => Some(*routine),
            _ => None,
        })
    }

    pub(crate) fn policy(&self, queue: Option<usize>) -> Policy {
        let is_monitor = self.appeared.is_none();
        let (updated, disappeared) = (is_monitor || self.updated.is_some(), is_monitor || self.disappeared.is_some());
        Policy { priority: self.priority, queue, updated, disappeared, repeats: self.repeats }
    }
}

/// One run of a job: a transaction that sees its own edits. `firing["name"]` is the value of a parameter.
pub struct Firing<'a> {
    pub(crate) world: &'a mut World,
    pub(crate) parameters: &'a [Parameter],
    pub(crate) values: Vec<Value>,
    pub(crate) rejection: Option<Rejection>,
}

impl Firing<'_> {
    /// The match, with a value for each parameter of the pattern.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// Adds operations to the firing's transaction. If they are rejected, the firing fails whatever its job returns.
    pub fn apply(&mut self, operations: &Transaction) -> Result<(), Rejection> {
        if self.rejection.is_none() {
            self.rejection = self.world.operate(operations).err();
        }
        self.rejection.clone().map_or(Ok(()), Err)
    }

    /// The matches of any pattern that have these values, sorted. The pattern is kept up to date from then on.
    pub fn matches(&mut self, pattern: &str, bindings: &[(&str, Value)]) -> Result<Vec<Vec<Value>>> {
        self.world.matches(pattern, bindings)
    }

    /// The object that has this key, with its features.
    pub fn object(&self, key: &str) -> Option<Object> {
        self.world.model.store().describe(key)
    }

    /// A key for a new object: `stem`, an underscore and a number.
    pub fn fresh_key(&mut self, stem: &str) -> String {
        let mut key = String::new();
        self.world.fresh_key(stem, &mut key);
        key
    }
}

impl Index<&str> for Firing<'_> {
    type Output = Value;

    /// # Panics
    ///
    /// If the pattern has no such parameter.
    fn index(&self, name: &str) -> &Value {
        let position = self.parameters.iter().position(|parameter| parameter.name == name);
        &self.values[position.unwrap_or_else(|| panic!("the pattern has no parameter `{name}`"))]
    }
}
