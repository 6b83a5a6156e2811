//! All that has been measured so far, and what it says of a row.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::job::{Figure, Job};
use crate::plan::Row;
use crate::sample::{Failure, Sample};

/// One failure voids a job's earlier runs, and ends it.
#[derive(Default)]
pub struct Results(BTreeMap<Job, Result<Vec<Sample>, Failure>>);

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Spread {
    pub median: f64,
    pub least: f64,
    pub most: f64,
    pub runs: usize,
}

impl Results {
    pub fn record(&mut self, job: Job, outcome: Result<Sample, Failure>) {
        let entry = self.0.entry(job).or_insert(Ok(Vec::new()));
        match outcome {
            Ok(sample) => entry.iter_mut().next().expect("a job that failed is not run again").push(sample),
            Err(failure) => *entry = Err(failure),
        }
    }

    pub fn of(&self, job: Job) -> Result<&[Sample], &Failure> {
        self.0.get(&job).map_or(Ok(&[]), |outcome| outcome.as_deref())
    }

    pub fn jobs(&self) -> impl Iterator<Item = Job> {
        self.0.keys().copied()
    }

    /// Whether the job is yet to be run in this round.
    pub fn lacks(&self, job: Job, round: usize) -> bool {
        self.of(job).is_ok_and(|samples| samples.len() <= round)
    }

    pub fn has_fault(&self) -> bool {
        self.0.values().any(|outcome| outcome.as_ref().is_err_and(Failure::is_fault))
    }

    /// In seconds, bytes, or for each second.
    pub fn spread(&self, figure: Figure) -> Option<Spread> {
        Spread::of(self.values(figure).collect())
    }

    /// Of the ratios within each round, or else why there is none.
    pub fn ratio(&self, row: &Row) -> Result<Spread, String> {
        for job in [row.ours.job, row.against.job] {
            self.of(job).map_err(|failure| format!("{failure} ({job})"))?;
        }
        let pairs = self.values(row.ours).zip(self.values(row.against));
        Spread::of(pairs.map(|(ours, against)| row.target.ratio(ours, against)).collect()).ok_or("not measured".into())
    }

    fn values(&self, figure: Figure) -> impl Iterator<Item = f64> {
        let in_one = match figure.name.rsplit('_').next() {
            Some("ms") => 1e3,
            Some("us") => 1e6,
            _ => 1.0,
        };
        self.of(figure.job).into_iter().flatten().filter_map(move |sample| Some(sample.figure(figure.name)? / in_one))
    }
}

impl Spread {
    fn of(mut values: Vec<f64>) -> Option<Self> {
        values.sort_by(f64::total_cmp);
        let (&least, &most, runs) = (values.first()?, values.last()?, values.len());
        Some(Self { median: values[(runs - 1) / 2].midpoint(values[runs / 2]), least, most, runs })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::Program;
    use crate::plan::Target;

    #[test]
    fn a_ratio_pairs_runs_of_one_round_in_one_unit_until_an_answer_is_wrong() {
        let (ours, against) = (Program::Durable.alone().figure("edit_us"), Program::Etcd.alone().figure("edit_ms"));
        let row = Row { name: String::new(), measure: "", ours, against, target: Target::Faster(3.0) };
        let mut results = Results::default();
        for (micros, millis) in [(5e5, 1e3), (25e4, 2e3), (1e6, 4e3)] {
            results.record(ours.job, Ok(Sample::default().with(ours.name, micros)));
            results.record(against.job, Ok(Sample::default().with(against.name, millis)));
        }
        assert_eq!(results.ratio(&row), Ok(Spread { median: 4.0, least: 2.0, most: 8.0, runs: 3 }));
        assert!(row.target.is_met(4.0) && !row.target.is_met(2.0) && !results.has_fault());

        results.record(ours.job, Err(Failure::WrongAnswer("off by one".into())));
        assert_eq!(results.ratio(&row), Err("wrong answer: off by one (Durable)".into()));
        assert!(results.spread(ours).is_none() && !results.lacks(ours.job, 4) && results.has_fault());
    }
}
