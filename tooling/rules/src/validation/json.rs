//! Violations as JSON Lines, written straight from the values.

use std::io::{self, Write};

use retemesh_types::Value;

use super::printer::{Entry, Target};

pub fn lines<'a>(entries: impl Iterator<Item = Entry<'a>>, version: u64, target: &mut Target) -> io::Result<()> {
    for (change, violation) in entries {
        target.write_all(b"{")?;
        if let Some(change) = change {
            write!(target, r#""version":{version},"change":"{change}","#)?;
        }
        string(r#""constraint":"#, &violation.constraint.name, target)?;
        string(r#","severity":"#, violation.constraint.severity.name(), target)?;
        string(r#","message":"#, &violation.message, target)?;
        target.write_all(br#","key":"#)?;
        values(&violation.key, target)?;
        if let Some(file) = &violation.file {
            string(r#","file":"#, file, target)?;
        }
        if let Some(line) = violation.line {
            write!(target, r#","line":{line}"#)?;
        }
        target.write_all(b"}\n")?;
    }
    Ok(())
}

/// As a match is written.
pub fn values(values: &[Value], target: &mut Target) -> io::Result<()> {
    target.write_all(b"[")?;
    for (position, value) in values.iter().enumerate() {
        target.write_all(if position > 0 { b"," } else { b"" })?;
        match value {
            Value::Object(key) => string(r#"{"ref":"#, key, target).and_then(|()| target.write_all(b"}")),
            _ if value.is_number() || matches!(value, Value::Boolean(_)) => write!(target, "{value}"),
            _ => string("", &value.to_string(), target),
        }?;
    }
    target.write_all(b"]")
}

/// Some JSON as it is, and then a string.
pub fn string(before: &str, text: &str, target: &mut Target) -> io::Result<()> {
    target.write_all(before.as_bytes())?;
    // With no early exit, this looks at many bytes at once.
    if text.bytes().fold(false, |any, byte| any | (byte < b' ') | (byte == b'"') | (byte == b'\\')) {
        return Ok(serde_json::to_writer(target, text)?);
    }
    ["\"", text, "\""].iter().try_for_each(|part| target.write_all(part.as_bytes()))
}
