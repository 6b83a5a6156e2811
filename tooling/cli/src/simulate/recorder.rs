//! What is kept of one run until the earlier ones are through: its part of the trace, its course, its times and its
//! printed lines.

use std::io::{self, Seek, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use retemesh_rules::simulation::{Moment, Observer};
use retemesh_types::defuse;
use tempfile::SpooledTempFile;

use super::Arguments;
use super::course::Course;
use crate::draft::{Draft, unwritable};
use crate::failure::Failure;
use crate::progress;
use crate::timings::Timings;

/// More than this goes to a file.
const SPOOL_BYTES: usize = 1 << 20;
const OWN_COLUMNS: [&str; 4] = ["run", "step", "time", "rule"];

pub struct Recorder<'a> {
    run: u64,
    trace: Option<(&'a Path, csv::Writer<SpooledTempFile>)>,
    course: Option<Course>,
    /// With the time at which the run last went on.
    timings: Option<(Timings, Instant)>,
    /// The first run waits for no other, so it prints at once.
    printed: Option<SpooledTempFile>,
}

pub fn trace_header(target: impl Write, probes: &[String]) -> io::Result<()> {
    let column = |probe: &String| match OWN_COLUMNS.contains(&probe.as_str()) {
        true => format!("probe.{probe}"),
        false => defuse(probe).into_owned(),
    };
    let mut writer = csv::Writer::from_writer(target);
    writer.write_record(OWN_COLUMNS.map(String::from).into_iter().chain(probes.iter().map(column)))?;
    writer.flush()
}

impl<'a> Recorder<'a> {
    /// `folder` is that of the trace.
    pub fn new(run: u64, probes: usize, folder: Option<&Path>, arguments: &'a Arguments) -> Self {
        let spool = |folder| {
            csv::WriterBuilder::new().has_headers(false).from_writer(tempfile::spooled_tempfile_in(SPOOL_BYTES, folder))
        };
        Self {
            run,
            trace: arguments.trace.as_deref().zip(folder.map(spool)),
            course: arguments.plot.is_some().then(|| Course::new(probes)),
            timings: arguments
                .source
                .timings
                .is_some()
                .then(|| (Timings::new(Duration::ZERO, Duration::ZERO), Instant::now())),
            printed: (run > 1).then(|| tempfile::spooled_tempfile(SPOOL_BYTES)),
        }
    }

    /// Adds it to what the earlier runs have left.
    pub fn hand_over(
        self,
        trace: Option<&mut Draft>,
        course: &mut Course,
        timings: &mut Timings,
    ) -> Result<(), Failure> {
        if let Some(printed) = self.printed {
            // If standard error is closed there is nobody to tell.
            let _ = pour(printed, &mut progress::hide());
        }
        self.course.into_iter().for_each(|own| course.absorb(own));
        self.timings.iter().for_each(|(own, _)| timings.absorb(own));
        let Some((trace, (_, rows))) = trace.zip(self.trace) else { return Ok(()) };
        trace.write(|file| pour(rows.into_inner().map_err(|error| error.into_error())?, file))
    }
}

impl Observer for Recorder<'_> {
    type Error = Failure;

    fn observe(&mut self, moment: Moment<'_>) -> Result<(), Failure> {
        match (&mut self.timings, moment.rule) {
            (Some((timings, since)), Some(_)) => timings.record_commit(since.elapsed()),
            (Some((timings, since)), None) if moment.time == 0.0 => {
                *timings = Timings::new(Duration::ZERO, since.elapsed());
            }
            _ => {}
        }
        if let Some((name, rows)) = &mut self.trace {
            let (rule, counts) = (defuse(moment.rule.unwrap_or_default()), moment.counts);
            let row = (self.run, moment.step, moment.time, &*rule, counts);
            rows.serialize(row).map_err(|error| unwritable(name, &error.into()))?;
        }
        self.course.iter_mut().for_each(|course| course.record(moment.time, moment.counts));
        for line in moment.printed.iter().map(|line| format!("{line}\n")) {
            match &mut self.printed {
                Some(printed) => printed
                    .write_all(line.as_bytes())
                    .map_err(|error| Failure::system(format!("cannot keep what run {} prints: {error}", self.run)))?,
                None => _ = progress::hide().write_all(line.as_bytes()),
            }
        }
        self.timings.iter_mut().for_each(|(_, since)| *since = Instant::now());
        Ok(())
    }
}

fn pour(mut spool: SpooledTempFile, target: &mut impl Write) -> io::Result<()> {
    spool.rewind()?;
    io::copy(&mut spool, target).map(drop)
}
