//! The cluster as a whole.

use axum::response::{IntoResponse, Response};
use retemesh_client::{Listed, Member, PatternInfo};
use retemesh_types::json::Json;
use retemesh_types::service::LoadedFile;

use crate::fault::Result;
use crate::fields::Fields;
use crate::gateway::Call;

pub async fn session(call: Call) -> Result<Response> {
    Ok(Fields::new().with("role", call.role.as_str()).into_response())
}

pub async fn status(call: Call) -> Result<Response> {
    let status = call.client.status().await?;
    let member = |member: &Member| {
        let (shard, shards) = member.shard.unzip();
        Fields::new()
            .with("name", &member.name)
            .with("role", member.role.name())
            .with("up", member.up)
            .with("pid", member.pid)
            .with("address", &member.address)
            .with("votes", member.votes)
            .with("lag", member.lag)
            .with("container", member.container)
            .with("shard", shard)
            .with("shards", shards)
            .with("clock", member.clock)
            .with("rete_bytes", member.rete_bytes)
    };
    let fields = Fields::new()
        .with("version", status.version)
        .with("published", status.published)
        .with("objects", status.objects)
        .with("generation", &status.generation)
        .with("members", Vec::from_iter(status.members.iter().map(member)));
    Ok(fields.into_response())
}

pub async fn patterns(call: Call) -> Result<Response> {
    let catalog = call.client.patterns().await?;
    let pattern = |listed: &Listed| {
        signature(&listed.pattern)
            .with("state", listed.state())
            .with("count", listed.count)
            .with("file", &listed.file)
            .with("failure", listed.failure.as_ref().map(Json))
    };
    let fields = Fields::new()
        .with("version", catalog.version)
        .with("patterns", Vec::from_iter(catalog.patterns.iter().map(pattern)))
        .with("warnings", Json(&catalog.warnings[..]));
    Ok(fields.into_response())
}

pub fn signature(pattern: &PatternInfo) -> Fields {
    Fields::new().with("name", &pattern.name).with("columns", &pattern.parameters)
}

pub async fn network(call: Call) -> Result<Response> {
    Ok(Fields::of(Json(&call.client.explain_network().await?)).into_response())
}

pub async fn files(call: Call) -> Result<Response> {
    let files = call.client.files().await?.into_iter().map(|LoadedFile { path, kind, packages, roots, .. }| {
        Fields::new().with("path", path).with("kind", kind.name()).with("packages", packages).with("roots", roots)
    });
    Ok(Fields::new().with("files", Vec::from_iter(files)).into_response())
}
