//! Violations as JSON Lines.

use std::io::{self, Write};

use retemesh_types::Value;
use retemesh_types::json::Json;
use serde::Serialize;

use super::printer::{Entry, Target};

#[derive(Serialize)]
struct Line<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    change: Option<&'a str>,
    constraint: &'a str,
    severity: &'a str,
    message: &'a str,
    key: Json<'a, [Value]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u32>,
}

pub fn lines<'a>(entries: impl Iterator<Item = Entry<'a>>, version: u64, target: &mut Target) -> io::Result<()> {
    for (change, violation) in entries {
        let line = Line {
            version: change.and(Some(version)),
            change,
            constraint: &violation.constraint.name,
            severity: violation.constraint.severity.name(),
            message: &violation.message,
            key: Json(&violation.key[..]),
            file: violation.file.as_deref(),
            line: violation.line,
        };
        serde_json::to_writer(&mut *target, &line)?;
        target.write_all(b"\n")?;
    }
    Ok(())
}
