//! The lists of a cluster's members and of its patterns.

use std::time::Duration;

use retemesh_engine::cluster::describe;
use retemesh_leader::Head;
use retemesh_replica::Replica;
use retemesh_types::service::{Catalog, Listed, Member, MemberRole, Status};
use retemesh_vql::pattern::{PatternId, Visibility};
use tokio::time::timeout;

use super::{End, Exchange};
use crate::threads::aside;

/// An operator wants an answer most of all when the head is stuck.
const WAIT_FOR_ROUND: Duration = Duration::from_millis(500);

impl Exchange<'_> {
    pub(super) async fn status(&mut self) -> Result<(), End> {
        let desk = self.confirm().await?;
        let caught_up = timeout(WAIT_FOR_ROUND, desk.ask(|_| Ok(())));
        let (mut members, _) = tokio::join!(self.parts.consensus.members(), caught_up);
        let (readings, summary) = (desk.readings(), self.parts.state.summary());

        let workers = readings.plan.as_ref().map(|plan| plan.workers.as_slice());
        let place = |member: &mut Member, container: usize| {
            let (Some(workers), Some(&(bytes, clock))) = (workers, readings.containers.get(container)) else { return };
            (member.container, member.clock, member.rete_bytes) = (Some(container as u32), Some(clock), bytes);
            member.shard = match workers.len() {
                0 => Some((0, 1)),
                shards => container.checked_sub(1).map(|shard| (shard as u32, shards as u32)),
            };
        };
        members.iter_mut().filter(|member| member.role == MemberRole::Leader).for_each(|leader| place(leader, 0));
        for (id, mut member) in self.parts.fleet.members() {
            if let Some(position) = workers.into_iter().flatten().position(|&worker| Some(worker) == id) {
                place(&mut member, 1 + position);
            }
            members.push(member);
        }
        members.sort_by_cached_key(|member| (member.role == MemberRole::Worker, member.name.clone()));

        let mut status = Status::default();
        (status.version, status.published, status.objects) = (summary.version, readings.published, summary.objects);
        (status.generation, status.members) = (readings.plan.map(|plan| plan.generation.to_string()), members);
        self.reply(status).await
    }

    pub(super) async fn patterns(&mut self) -> Result<(), End> {
        let desk = self.confirm().await?;
        let state = self.parts.state.clone();
        let uncounted = aside("reader", move || state.with_replica(|replica| list(replica))).await?;
        let listed = uncounted.clone();
        let counted = timeout(WAIT_FOR_ROUND, desk.ask(|head| Ok(count(listed, head)))).await;
        let mut catalog = counted.unwrap_or(Ok(uncounted))?;
        catalog.warnings.extend(desk.warnings(&self.parts.state.summary().catalog));
        self.reply(catalog).await
    }
}

fn list(replica: &Replica) -> Catalog {
    let written =
        replica.catalog().patterns.iter().enumerate().filter(|(_, it)| it.visibility != Visibility::Synthetic);
    let listed = |(id, pattern)| Listed::new(describe(pattern), replica.file_of(PatternId::from_index(id)).into());
    let mut catalog = Catalog::default();
    (catalog.version, catalog.patterns) = (replica.version(), written.map(listed).collect());
    catalog
}

fn count(mut catalog: Catalog, head: &Head) -> Catalog {
    catalog.version = head.version();
    for listed in catalog.patterns.iter_mut().filter(|listed| listed.pattern.public) {
        let census = head.census(&listed.pattern.name);
        (listed.count, listed.failure) = (census.and_then(Result::ok), census.and_then(Result::err).cloned());
    }
    catalog
}
