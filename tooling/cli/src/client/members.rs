//! `status` and `members`.

use std::io::{self, Write};

use retemesh_client::Client;
use retemesh_types::service::{Member, Status};
use retemesh_types::{byte_size, printable};

use super::arguments::{Listing, Members, MembersAction};
use crate::arguments::Format;
use crate::failure::Failure;
use crate::report::{Column, counted, list, number, print};

/// Who a member is. Every listing starts with these.
const WHO: [Column<'_, Member>; 5] = [
    ("name", &|member| Some(member.name.as_str().into())),
    ("role", &|member| Some(member.role.name().into())),
    ("up", &|member| Some(member.up.into())),
    ("pid", &|member| member.pid.map(number)),
    ("address", &|member| Some(member.address.as_str().into())),
];
const VOTES: Column<'_, Member> = ("votes", &|member| Some(member.votes.into()));
const LAG: Column<'_, Member> = ("lag", &|member| member.lag.map(number));
const CONTAINER: Column<'_, Member> = ("container", &|member| member.container.map(number));
const CLOCK: Column<'_, Member> = ("clock", &|member| member.clock.map(number));

pub async fn members(client: &Client, Members { action, listing }: Members) -> Result<(), Failure> {
    if let Some(MembersAction::Remove { name }) = action {
        client.remove_member(&name).await?;
        return print(|target| writeln!(target, "removed {}", printable(&name)));
    }
    let status = client.status().await?;
    print(|target| list(target, listing.format, &[&WHO[..], &[VOTES, LAG]].concat(), &status.members))
}

pub async fn status(client: &Client, Listing { format }: Listing) -> Result<(), Failure> {
    let status = client.status().await?;
    print(|target| match format {
        Format::Table => overview(target, &status),
        Format::Jsonl | Format::Csv => records(target, format, &status),
    })
}

/// Each record repeats what holds for the whole cluster, so that all have one shape.
fn records(target: &mut impl Write, format: Format, status: &Status) -> io::Result<()> {
    let more: [Column<'_, Member>; _] = [
        VOTES,
        LAG,
        CONTAINER,
        ("shard", &|member| member.shard.map(|(shard, _)| number(shard))),
        ("shards", &|member| member.shard.map(|(_, shards)| number(shards))),
        CLOCK,
        ("rete_bytes", &|member| Some(number(member.rete_bytes))),
        ("version", &|_| Some(number(status.version))),
        ("published", &|_| Some(number(status.published))),
        ("generation", &|_| status.generation.as_deref().map(Into::into)),
        ("objects", &|_| Some(number(status.objects))),
    ];
    list(target, format, &[&WHO[..], &more].concat(), &status.members)
}

fn overview(target: &mut impl Write, status: &Status) -> io::Result<()> {
    writeln!(target, "version {}, {}", status.version, counted(status.objects, "object"))?;
    match &status.generation {
        Some(generation) => writeln!(target, "network at version {}, generation {generation}\n", status.published)?,
        None => writeln!(target, "network being rebuilt\n")?,
    }
    let more: [Column<'_, Member>; _] = [
        LAG,
        CONTAINER,
        ("shard", &|member| member.shard.map(|(shard, shards)| format!("{shard}/{shards}").into())),
        CLOCK,
        ("memory", &|member| member.container.map(|_| byte_size(member.rete_bytes).into())),
    ];
    list(target, Format::Table, &[&WHO[..], &more].concat(), &status.members)?;
    let shards = status.members.iter().filter(|member| member.shard.is_some());
    match skew(&shards.map(|member| member.rete_bytes).collect::<Vec<_>>()) {
        Some(skew) => writeln!(target, "\nmemory skew {skew:.2} (the largest shard over the mean)"),
        None => Ok(()),
    }
}

fn skew(shards: &[u64]) -> Option<f64> {
    let (largest, total) = (*shards.iter().max()?, shards.iter().sum::<u64>());
    (shards.len() > 1 && total > 0).then(|| largest as f64 * shards.len() as f64 / total as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skew_is_the_largest_shard_over_the_mean() {
        assert_eq!([&[5, 5][..], &[30, 10], &[9, 0, 0]].map(skew), [Some(1.0), Some(1.5), Some(3.0)]);
        assert_eq!([&[][..], &[7], &[0, 0]].map(skew), [None; 3]);
    }
}
