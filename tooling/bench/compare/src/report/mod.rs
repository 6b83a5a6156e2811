//! The results as Markdown, JSON and SVG, written anew after each job.

mod numbers;
mod plot;

use std::path::Path;
use std::{fs, thread};

use serde_json::{Value, json};

use self::numbers::{Unit, rounded};
use crate::Result;
use crate::arguments::Arguments;
use crate::job::Figure;
use crate::plan::{Plan, Row, Target};
use crate::results::{Results, Spread};

const HEADER: &str = "| row | measure | ours | against | ratio | range | runs | target | verdict |
| --- | --- | --: | --: | --: | --: | --: | --- | --- |
";

pub struct Report<'a> {
    plan: &'a Plan,
    arguments: &'a Arguments,
    folder: &'a Path,
    machine: String,
}

impl<'a> Report<'a> {
    pub fn new(plan: &'a Plan, arguments: &'a Arguments, folder: &'a Path) -> Result<Self> {
        fs::create_dir_all(folder).map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
        Ok(Self { plan, arguments, folder, machine: machine() })
    }

    pub fn write(&self, results: &Results) -> Result<()> {
        let mut page = format!(
            "# Benchmarks\n\nMeasured on {}. A ratio is the median of those of alternating runs. DD is differential \
             dataflow.\n\n{}",
            self.machine,
            self.table(results)
        );
        for plot in &self.plan.plots {
            if let Some(svg) = plot::draw(plot, results)? {
                self.replace(&format!("{}.svg", plot.name), &svg)?;
                page += &format!("\n![{}]({}.svg)\n", plot.title, plot.name);
            }
        }
        self.replace("results.md", &page)?;
        self.replace("results.json", &format!("{:#}\n", self.json(results)))
    }

    pub fn table(&self, results: &Results) -> String {
        self.plan.rows.iter().fold(HEADER.to_owned(), |table, row| table + &line(row, results))
    }

    fn json(&self, results: &Results) -> Value {
        let side = |figure: Figure| {
            let (job, unit) = (figure.job.to_string(), Unit::of(figure).name());
            json!({ "job": job, "figure": figure.name, "unit": unit, "value": results.spread(figure) })
        };
        let rows = self.plan.rows.iter().map(|row| {
            let ratio = results.ratio(row);
            json!({
                "name": row.name,
                "measure": row.measure,
                "ours": side(row.ours),
                "against": side(row.against),
                "ratio": ratio.as_ref().ok(),
                "target": target(row.target),
                "met": ratio.as_ref().ok().map(|ratio| row.target.is_met(ratio.median)),
                "failure": ratio.err(),
            })
        });
        let jobs = results.jobs().map(|job| match results.of(job) {
            Ok(samples) => {
                json!({ "job": job.to_string(), "runs": Vec::from_iter(samples.iter().map(|it| &it.figures)) })
            }
            Err(failure) => json!({ "job": job.to_string(), "failure": failure.to_string() }),
        });
        let (rows, jobs) = (Vec::from_iter(rows), Vec::from_iter(jobs));
        json!({ "machine": self.machine, "seed": self.arguments.seed, "rows": rows, "jobs": jobs })
    }

    /// A reader, or an interrupt, never finds half a file.
    fn replace(&self, name: &str, text: &str) -> Result<()> {
        let (path, draft) = (self.folder.join(name), self.folder.join("draft"));
        let written = fs::write(&draft, text).and_then(|()| fs::rename(&draft, &path));
        Ok(written.map_err(|error| format!("cannot write {}: {error}", path.display()))?)
    }
}

fn line(row: &Row, results: &Results) -> String {
    let median = |figure| results.spread(figure).map(|spread| Unit::of(figure).show(spread.median)).unwrap_or_default();
    let (ratio, verdict) = match results.ratio(row) {
        Ok(Spread { median, least, most, runs }) => (
            format!("{} | {}–{} | {runs}", rounded(median), rounded(least), rounded(most)),
            if row.target.is_met(median) { "met" } else { "**missed**" }.to_owned(),
        ),
        Err(failure) => ("| |".to_owned(), failure.replace('|', "\\|").replace(char::is_control, " ")),
    };
    let (Row { name, measure, .. }, ours, against) = (row, median(row.ours), median(row.against));
    format!("| {name} | {measure} | {ours} | {against} | {ratio} | {} | {verdict} |\n", target(row.target))
}

fn target(target: Target) -> String {
    match target {
        Target::Faster(times) => format!("{times} times as fast"),
        Target::AtMost(ratio) => format!("at most {ratio}"),
        Target::AtLeast(ratio) => format!("at least {ratio}"),
    }
}

fn machine() -> String {
    let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = processors.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
    format!(
        "{} cores of {}",
        thread::available_parallelism().map_or(1, usize::from),
        model.unwrap_or(std::env::consts::ARCH)
    )
}
