//! The rows and plots that are asked for, and the jobs that they need.

mod plots;
mod rows;

pub use self::plots::{Line, Plot};
pub use self::rows::{Row, Target};
use crate::job::Job;

/// The sizes of the workloads. Where a list has several, the last is the target's, and the others are for the plots.
struct Sizes {
    /// Each of these has its rows.
    railway: &'static [u32],
    /// The railway size for what is measured at one only.
    middle: u32,
    tenfold: [u32; 2],
    combinatorial: &'static [u32],
    cyclic: &'static [u32],
    dense: u32,
    acyclic: &'static [u32],
    recursion: &'static [u32],
    churn: [u32; 2],
    automotive: u32,
    petri: [u32; 2],
    mutex: [u32; 2],
    cloud: u32,
    overlay: [u32; 2],
}

const FULL: Sizes = Sizes {
    railway: &[64, 256, 1024],
    middle: 256,
    tenfold: [102, 1024],
    combinatorial: &[20, 30, 40],
    cyclic: &[10_000, 30_000, 100_000],
    dense: 20_000,
    acyclic: &[1_000, 3_000, 10_000],
    recursion: &[10_000, 30_000, 100_000],
    churn: [30_000, 300_000],
    automotive: 605_402,
    petri: [7_500, 75_000],
    mutex: [10_000, 100_000],
    cloud: 4,
    overlay: [100, 1_000],
};

const QUICK: Sizes = Sizes {
    railway: &[8, 80],
    middle: 8,
    tenfold: [8, 80],
    combinatorial: &[20, 30],
    cyclic: &[3_000, 10_000],
    dense: 4_000,
    acyclic: &[500, 2_000],
    recursion: &[3_000, 10_000],
    churn: [5_000, 50_000],
    automotive: 60_000,
    petri: [750, 7_500],
    mutex: [2_000, 20_000],
    cloud: 3,
    overlay: [20, 200],
};

pub struct Plan {
    pub rows: Vec<Row>,
    pub plots: Vec<Plot>,
}

impl Plan {
    pub fn new(is_quick: bool) -> Self {
        let sizes = if is_quick { &QUICK } else { &FULL };
        Self { rows: rows::all(sizes), plots: plots::all(sizes) }
    }

    /// Keeps what has one of `parts` in its name, or all if there is none.
    pub fn select(mut self, parts: &[String]) -> Result<Self, String> {
        let names = || self.rows.iter().map(|row| &*row.name).chain(self.plots.iter().map(|plot| plot.name));
        if let Some(part) = parts.iter().find(|part| !names().any(|name| name.contains(*part))) {
            return Err(format!("no row or plot has `{part}` in its name; --list shows them"));
        }
        let is_wanted = |name: &str| parts.is_empty() || parts.iter().any(|part| name.contains(part));
        self.rows.retain(|row| is_wanted(&row.name));
        self.plots.retain(|plot| is_wanted(plot.name));
        Ok(self)
    }

    /// Each once, in the order of the rows, so that the two sides of a ratio run close together.
    pub fn jobs(&self) -> Vec<Job> {
        let of_rows = self.rows.iter().flat_map(|row| [&row.ours, &row.against]);
        let of_plots = self.plots.iter().flat_map(|plot| &plot.lines).flat_map(|line| &line.points);
        let mut jobs = Vec::new();
        for figure in of_rows.chain(of_plots) {
            if !jobs.contains(&figure.job) {
                jobs.push(figure.job);
            }
        }
        jobs
    }
}

fn largest(sizes: &[u32]) -> u32 {
    sizes[sizes.len() - 1]
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::job::Program;

    #[test]
    fn names_differ_and_every_answer_of_ours_has_a_reference() {
        for plan in [Plan::new(false), Plan::new(true)] {
            assert_eq!(plan.rows.iter().map(|row| &row.name).collect::<HashSet<_>>().len(), plan.rows.len());
            let is_ours = |job: &Job| matches!(job.program, Program::Run(_) | Program::Embedded | Program::Shares(_));
            assert_eq!(plan.jobs().into_iter().filter(is_ours).find(|job| job.reference().is_none()), None);
        }
    }

    #[test]
    fn selected_rows_share_their_jobs() {
        let plan = Plan::new(false).select(&["railway-64/edit".into()]).unwrap();
        assert_eq!((plan.rows.len(), plan.plots.len(), plan.jobs().len()), (2, 0, 2));
        assert!(
            Plan::new(false).select(&["railway".into(), "tramway".into()]).is_err_and(|why| why.contains("tramway"))
        );
    }
}
