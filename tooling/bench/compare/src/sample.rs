//! What one run of a job gives: figures with the answers that vouch for them, or the reason for having none.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Deserialize, Serialize)]
pub struct Sample {
    /// For each stage of the run, such as `start` or a version, a number for each name.
    #[serde(default)]
    pub counts: BTreeMap<String, BTreeMap<String, u64>>,
    #[serde(flatten)]
    pub figures: BTreeMap<String, Option<f64>>,
}

#[derive(Debug)]
pub enum Failure {
    WrongAnswer(String),
    Crashed(String),
    TimedOut(Duration),
    NotRun(String),
}

impl Sample {
    pub fn figure(&self, name: &str) -> Option<f64> {
        *self.figures.get(name)?
    }

    pub fn with(mut self, name: &str, figure: f64) -> Self {
        self.figures.insert(name.to_owned(), Some(figure));
        self
    }

    /// At each stage that both have, all of the reference's numbers must be here too. There must be some.
    pub fn checked_against(self, reference: &Sample) -> Result<Self, Failure> {
        let mut compared = 0;
        for (stage, counts) in &self.counts {
            for (name, expected) in reference.counts.get(stage).into_iter().flatten() {
                if counts.get(name) != Some(expected) {
                    let found = counts.get(name).map_or("missing".to_owned(), u64::to_string);
                    return Err(Failure::WrongAnswer(format!("{name} at {stage} is {found}, not {expected}")));
                }
                compared += 1;
            }
        }
        if compared == 0 { Err(Failure::WrongAnswer("there is none to compare".into())) } else { Ok(self) }
    }
}

impl Failure {
    /// Whether it means that something is broken, and not just slow or absent.
    pub fn is_fault(&self) -> bool {
        matches!(self, Failure::WrongAnswer(_) | Failure::Crashed(_))
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Failure::Crashed(error.to_string())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::WrongAnswer(how) => write!(formatter, "wrong answer: {how}"),
            Failure::Crashed(why) => write!(formatter, "failed: {why}"),
            Failure::TimedOut(limit) => write!(formatter, "stopped at the time limit of {} s", limit.as_secs()),
            Failure::NotRun(why) => write!(formatter, "not run: {why}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_right_answer_keeps_its_time() {
        let sample =
            |counts: &str| serde_json::from_str::<Sample>(&format!(r#"{{"check_ms":2,"counts":{counts}}}"#)).unwrap();
        let reference = sample(r#"{"start":{"p":1,"q":2},"end":{"p":3,"q":4}}"#);
        let check = |counts| sample(counts).checked_against(&reference).map_err(|failure| failure.to_string());
        assert_eq!(check(r#"{"end":{"p":3,"q":4,"r":5}}"#).unwrap().figure("check_ms"), Some(2.0));
        assert_eq!(check(r#"{"end":{"p":3,"q":2}}"#).unwrap_err(), "wrong answer: q at end is 2, not 4");
        assert_eq!(check(r#"{"end":{"p":3}}"#).unwrap_err(), "wrong answer: q at end is missing, not 4");
        assert_eq!(check(r#"{"batch":{"p":3,"q":4}}"#).unwrap_err(), "wrong answer: there is none to compare");
    }
}
