//! A report as a SARIF 2.1.0 log. The results may be very many, so they are written one by one.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::{MAIN_SEPARATOR, Path};

use hashbrown::HashMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use retemesh_types::{Diagnostic, Place};
use serde::Serialize;
use serde_json::{Value as Json, json};

use super::printer::Target;
use super::{Level, Report};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ESCAPED_IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub fn log(report: &Report, target: &mut Target) -> io::Result<()> {
    let names = report.distinct_names();
    let (tool, invocation) = (tool(report, &names), invocation(report, &names));
    write!(target, r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{"tool":{tool},"#)?;
    write!(target, r#""invocations":[{invocation}],"columnKind":"unicodeCodePoints","results":["#)?;
    let (mut uris, mut separator) = (HashMap::new(), "\n");
    for (rule, violation) in report.by_position() {
        target.write_all(std::mem::replace(&mut separator, ",\n").as_bytes())?;
        after(r#"{"ruleId":"#, &names[rule], target)?;
        write!(target, r#","ruleIndex":{rule},"level":"{}""#, level(violation.constraint.severity))?;
        after(r#","message":{"text":"#, &literally(&violation.message), target)?;
        target.write_all(br#"},"locations":[{"#)?;
        if let Some(file) = &violation.file {
            let uri = uris.entry(file).or_insert_with(|| uri(file));
            write!(target, r#""physicalLocation":{{"artifactLocation":{{"uri":"{uri}"}}"#)?;
            if let Some(line) = violation.line {
                write!(target, r#","region":{{"startLine":{line}}}"#)?;
            }
            target.write_all(b"},")?;
        }
        after(r#""logicalLocations":[{"fullyQualifiedName":"#, &violation.key_text(), target)?;
        after(r#"}]}],"properties":{"key":"#, &retemesh_types::json::Json(&violation.key[..]), target)?;
        target.write_all(b"}}")?;
    }
    target.write_all(b"\n]}]}\n")
}

/// Some JSON as it is, and then a value.
fn after(json: &str, value: &impl Serialize, target: &mut Target) -> io::Result<()> {
    target.write_all(json.as_bytes())?;
    Ok(serde_json::to_writer(target, value)?)
}

fn tool(report: &Report, names: &[String]) -> Json {
    let rules = report.constraints.iter().zip(names).map(|(constraint, name)| {
        json!({
            "id": name,
            "shortDescription": { "text": literally(if constraint.message.is_empty() { name } else { &constraint.message }) },
            "defaultConfiguration": { "level": level(constraint.severity) },
        })
    });
    json!({ "driver": { "name": "retemesh", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Json>() } })
}

/// It has failed if any constraint could not be checked.
fn invocation(report: &Report, names: &[String]) -> Json {
    let notification = |name: &String, failure: &Diagnostic| {
        json!({
            "level": "error",
            "message": { "text": literally(&failure.message) },
            "associatedRule": { "id": name },
            "locations": failure.place.as_deref().map(location).into_iter().collect::<Json>(),
        })
    };
    let of_constraints = report.constraints.iter().zip(names);
    let notifications: Vec<_> =
        of_constraints.flat_map(|(it, name)| it.failures.iter().map(|failure| notification(name, failure))).collect();
    json!({ "executionSuccessful": notifications.is_empty(), "toolExecutionNotifications": notifications })
}

fn location(place: &Place) -> Json {
    let region = json!({ "startLine": place.line, "startColumn": place.column });
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri(&place.file) }, "region": region } })
}

fn level(severity: Level) -> &'static str {
    if severity == Level::Info { "note" } else { severity.name() }
}

/// A viewer would make a link of `[text](target)`, and a placeholder of `{0}`.
fn literally(text: &str) -> Cow<'_, str> {
    let mut text = Cow::from(text);
    if text.contains("](") {
        text = text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]").into();
    }
    if text.contains(['{', '}']) {
        text = text.replace('{', "{{").replace('}', "}}").into();
    }
    text
}

/// A relative path stays relative, which is what code scanning wants.
fn uri(file: &str) -> String {
    let path = file.replace(MAIN_SEPARATOR, "/");
    let path = utf8_percent_encode(path.trim_start_matches("./"), ESCAPED_IN_PATH).to_string();
    if Path::new(file).is_absolute() { format!("file:///{}", path.trim_start_matches('/')) } else { path }
}
