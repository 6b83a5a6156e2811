//! Violations for people to read, and for editors to jump to.

use std::io::{self, Write};

use retemesh_types::{Value, printable};
use retemesh_vql::simple_name;

use super::printer::{Paint, Target};
use super::tracker::difference;
use super::{Changes, Report, Violation};

pub fn report(report: &Report, paint: Paint, target: &mut Target) -> io::Result<()> {
    report.violations.iter().try_for_each(|violation| line("", violation, paint, target))?;
    writeln!(target, "{}", report.summary())
}

/// An element that is put into a file changes the paths of those after it. A reader is spared their violations.
pub fn changes(changes: &Changes, report: &Report, paint: Paint, target: &mut Target) -> io::Result<()> {
    let is_path = |value: &Value| matches!(value, Value::Object(key) if key.starts_with('/') || key.contains("#/"));
    let (added, removed) = difference(&changes.added, &changes.removed, |violation| {
        let Violation { constraint, key, message, file, line } = violation;
        let may_move = report.version == 0 && line.is_some() && key.iter().any(is_path);
        may_move.then_some((&constraint.name, constraint.severity, file, message))
    });
    removed.into_iter().try_for_each(|violation| line("- ", violation, paint, target))?;
    added.iter().try_for_each(|violation| line("+ ", violation, paint, target))?;
    match changes.added.len() - added.len() {
        0 => writeln!(target, "{}", report.summary()),
        moved => writeln!(target, "{} ({moved} moved)", report.summary()),
    }
}

fn line(sign: &str, violation: &Violation, paint: Paint, target: &mut Target) -> io::Result<()> {
    paint(sign, target)?;
    if let Some(file) = &violation.file {
        text(file, target)?;
        match violation.line {
            Some(line) => write!(target, ":{line}: "),
            None => target.write_all(b": "),
        }?;
    }
    paint(violation.constraint.severity.name(), target)?;
    target.write_all(b": ")?;
    text(&violation.message, target)?;
    write!(target, " [{}", simple_name(&violation.constraint.name))?;
    if violation.line.is_none() && !violation.key.is_empty() {
        target.write_all(b" at ")?;
        text(&violation.key_text(), target)?;
    }
    target.write_all(b"]\n")
}

fn text(text: &str, target: &mut Target) -> io::Result<()> {
    let is_plain = text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~'));
    if is_plain { target.write_all(text.as_bytes()) } else { target.write_all(printable(text).as_bytes()) }
}
