//! `query` and `get`.

use std::slice;

use retemesh_client::{Client, Load};
use retemesh_types::Diagnostic;

use super::arguments::{Get, Query};
use crate::arguments::Report;
use crate::failure::{Failure, show};
use crate::progress::Progress;
use crate::report::{Cause, Entry, Labels, Results, Rows, describe, print};
use crate::selection;

pub async fn query(client: &Client, arguments: Query) -> Result<(), Failure> {
    selection::refuse_repeats(&arguments.results.bindings)?;
    let query = selection::query(&arguments.pattern, &arguments.results, Report::Final, arguments.engine);
    let client = match &*arguments.files {
        [] => client.clone(),
        files => client.with_patterns(&files.iter().fold(Load::new(), |load, file| load.path(file)))?,
    };
    let progress = Progress::start(format!("asking for {}", arguments.pattern));
    let (version, count, pattern, warnings, rows) = if arguments.results.count {
        let answer = client.count(query).await?;
        (answer.version, answer.count, answer.pattern, answer.warnings, Rows::LeftOut)
    } else {
        let answer = client.query(query).await?;
        (answer.version, answer.count, answer.pattern, answer.warnings, Rows::All(answer.rows))
    };
    show(warnings);
    let mut results = Results::new(slice::from_ref(&pattern), &arguments.results, Report::Final);
    let labels = if results.show_labels() { Labels::from_cluster(&client, &rows).await } else { Labels::default() };
    drop(progress);
    results.begin_version(version, Cause::Unknown)?;
    results.entry(&Entry { version, pattern: &pattern, count, rows, labels, unchanged: false })?;
    results.flush()
}

pub async fn get(client: &Client, Get { key, listing }: Get) -> Result<(), Failure> {
    let object = client.object(&key).await?;
    let object = object.ok_or_else(|| Diagnostic::error(format!("no object has the key `{key}`")))?;
    print(|target| describe(target, listing.format, &object))
}
