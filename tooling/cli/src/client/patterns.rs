//! `patterns`: lists them, or removes their files.

use retemesh_client::Client;
use retemesh_types::Value;
use retemesh_types::service::Listed;

use super::arguments::{Patterns, PatternsAction};
use super::files::summarise;
use crate::failure::{Failure, show};
use crate::report::{Column, list, number, print};

pub async fn patterns(client: &Client, Patterns { action, listing }: Patterns) -> Result<(), Failure> {
    if let Some(PatternsAction::Remove { names }) = action {
        return summarise(client.remove_patterns(names).await?);
    }
    let catalog = client.patterns().await?;
    let columns: [Column<'_, Listed>; _] = [
        ("pattern", &|listed| Some(listed.pattern.name.as_str().into())),
        ("state", &|listed| Some(listed.state().into())),
        ("count", &|listed| listed.count.map(number)),
        ("parameters", &|listed| Some(Value::from(listed.pattern.parameters.join(", ")))),
        ("file", &|listed| Some(listed.file.as_str().into())),
    ];
    print(|target| list(target, listing.format, &columns, &catalog.patterns))?;
    show(catalog.patterns.into_iter().filter_map(|listed| listed.failure).chain(catalog.warnings));
    Ok(())
}
