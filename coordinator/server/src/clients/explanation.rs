//! How a query is evaluated.

use retemesh_engine::Explanation;
use retemesh_engine::explanation::explain_search;
use retemesh_types::query::Query;
use retemesh_types::service::{MemberRole, Refusal};
use retemesh_types::write::File;

use super::answers::is_kept;
use super::{End, Exchange};
use crate::coordinator::Parts;
use crate::searches::Scope;
use crate::tenure::Desk;

impl Exchange<'_> {
    pub(super) async fn explain(&mut self, query: Option<Query>, files: Vec<File>) -> Result<(), End> {
        let desk = self.confirm().await?;
        let explanation = self.attend(&desk, explain(self.parts, &desk, query, files)).await?;
        self.reply(explanation).await
    }
}

/// Of whatever would answer the query: the network if it keeps the pattern, and else a search.
async fn explain(parts: &Parts, desk: &Desk, query: Option<Query>, files: Vec<File>) -> Result<Explanation, Refusal> {
    let Some(query) = query else { return of_network(parts, desk, None).await?.ok_or_else(rebuilding) };
    if is_kept(parts, &query, &files)
        && let Some(explanation) = of_network(parts, desk, Some(query.clone())).await?
    {
        return Ok(explanation);
    }
    let search = move |scope: Scope| {
        let mut explanation = explain_search(scope.store, scope.catalog, &query, scope.limits)?;
        explanation.version = scope.version;
        explanation.warnings.splice(..0, scope.warnings);
        Ok(explanation)
    };
    parts.searches.run(files, search).await
}

async fn of_network(parts: &Parts, desk: &Desk, query: Option<Query>) -> Result<Option<Explanation>, Refusal> {
    if !desk.has_network() {
        return Err(rebuilding());
    }
    // The workers are read on the head's thread, so that they are those of the network that answers.
    let board = desk.clone();
    let asked =
        desk.ask(move |head| Ok((board.readings().plan.ok_or_else(rebuilding)?, head.explain(query.as_ref())?)));
    let (plan, Some(mut explanation)) = asked.await? else { return Ok(None) };
    let fleet = parts.fleet.members();
    let name = |worker| fleet.iter().find(|(id, _)| *id == Some(worker)).map(|(_, member)| member.name.clone());
    let leader = parts.consensus.members().await.into_iter().find(|member| member.role == MemberRole::Leader);
    let names = [leader.map(|member| member.name)].into_iter().chain(plan.workers.into_iter().map(name));
    explanation.containers.iter_mut().zip(names).for_each(|(container, name)| container.member = name);
    Ok(Some(explanation))
}

fn rebuilding() -> Refusal {
    Refusal::Unavailable("the Rete network is being rebuilt".into())
}
