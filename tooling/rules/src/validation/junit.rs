//! A report as JUnit XML: a suite for each constraint, and a case for each violation.

use std::fmt::{self, Display};
use std::io::{self, Write};

use super::printer::Target;
use super::{Constraint, Level, Report, Violation};

struct Suite<'a> {
    name: String,
    constraint: &'a Constraint,
    violations: Vec<&'a Violation>,
    is_grave: bool,
}

pub fn suites(report: &Report, threshold: Level, target: &mut Target) -> io::Result<()> {
    let suites = report.constraints.iter().zip(report.distinct_names()).map(|(constraint, name)| Suite {
        name,
        constraint,
        violations: Vec::new(),
        is_grave: constraint.severity >= threshold,
    });
    let mut suites: Vec<_> = suites.collect();
    report.by_position().for_each(|(position, violation)| suites[position].violations.push(violation));
    writeln!(target, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(target, r#"<testsuites name="retemesh validate" {}>"#, counts(&suites))?;
    suites.iter().try_for_each(|suite| suite.write(target))?;
    writeln!(target, "</testsuites>")
}

fn counts(suites: &[Suite]) -> String {
    let tests: usize = suites.iter().map(|suite| suite.violations.len().max(1)).sum();
    let failures: usize = suites.iter().filter(|suite| suite.is_grave).map(|suite| suite.violations.len()).sum();
    let errors = suites.iter().filter(|suite| !suite.constraint.failures.is_empty()).count();
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}""#)
}

impl Suite<'_> {
    fn write(&self, target: &mut Target) -> io::Result<()> {
        let name = Text(&self.name);
        writeln!(target, r#"  <testsuite name="{name}" {}>"#, counts(std::slice::from_ref(self)))?;
        if let [first, ..] = &self.constraint.failures[..] {
            let all: Vec<_> = self.constraint.failures.iter().map(ToString::to_string).collect();
            write!(target, r#"    <testcase classname="{name}" name="{name}">"#)?;
            writeln!(
                target,
                r#"<error message="{}">{}</error></testcase>"#,
                Text(&first.message),
                Text(&all.join("\n"))
            )?;
        } else if self.violations.is_empty() {
            writeln!(target, r#"    <testcase classname="{name}" name="{name}"/>"#)?;
        }
        self.violations.iter().try_for_each(|violation| self.write_case(violation, target))?;
        writeln!(target, "  </testsuite>")
    }

    /// A violation that is not grave enough passes, with its message as its output.
    fn write_case(&self, violation: &Violation, target: &mut Target) -> io::Result<()> {
        let (key, message, severity) =
            (violation.key_text(), Text(&violation.message), self.constraint.severity.name());
        let case = Text(if key.is_empty() { &self.name } else { &key });
        write!(target, r#"    <testcase classname="{}" name="{case}""#, Text(&self.name))?;
        let mut place = String::new();
        if let Some(file) = violation.file.as_deref().map(Text) {
            write!(target, r#" file="{file}""#)?;
            violation.line.map_or(Ok(()), |line| write!(target, r#" line="{line}""#))?;
            place = violation.line.map_or_else(|| format!("{file}: "), |line| format!("{file}:{line}: "));
        }
        if self.is_grave {
            write!(target, r#"><failure type="{severity}" message="{message}">{place}{message}</failure>"#)?;
        } else {
            write!(target, "><system-out>{place}{severity}: {message}</system-out>")?;
        }
        writeln!(target, "</testcase>")
    }
}

/// Fit for an attribute or an element. What XML 1.0 cannot hold even as a reference is spelt as in Rust, `\u{1b}`.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_special = |character| matches!(character, ..' ' | '&' | '<' | '>' | '"' | '\u{fffe}' | '\u{ffff}');
        let mut rest = self.0;
        while let Some((at, special)) = rest.char_indices().find(|&(_, character)| is_special(character)) {
            formatter.write_str(&rest[..at])?;
            match special {
                '&' => formatter.write_str("&amp;"),
                '<' => formatter.write_str("&lt;"),
                '>' => formatter.write_str("&gt;"),
                '"' => formatter.write_str("&quot;"),
                '\t' | '\n' | '\r' => write!(formatter, "&#{};", u32::from(special)),
                _ => special.escape_unicode().fmt(formatter),
            }?;
            rest = &rest[at + special.len_utf8()..];
        }
        formatter.write_str(rest)
    }
}
