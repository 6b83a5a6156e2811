//! Expanding many nodes at once, with a walker for each thread.

use std::thread;

use hashbrown::HashSet;
use retemesh_types::Diagnostic;

use super::space::{NodeId, Space};
use super::walker::{Expansion, Walker};
use super::{Exploration, Strategy};
use crate::Agenda;
use crate::error::Result;
use crate::threads::{join, spawn};

/// Fewer nodes than this are not worth a thread.
const LEAST_SHARE: usize = 8;

pub struct Crew<'a> {
    plan: &'a Exploration,
    origin: &'a Agenda,
    /// Each costs a copy of the model, so all but the first are made when there is work for them.
    walkers: Vec<Walker>,
}

impl<'a> Crew<'a> {
    pub fn new(plan: &'a Exploration, origin: &'a Agenda) -> Result<Self> {
        Ok(Self { plan, origin, walkers: vec![Walker::new(plan, origin)?] })
    }

    pub fn threads(&self) -> usize {
        if self.plan.strategy == Strategy::DepthFirst { 1 } else { self.plan.threads }
    }

    /// The walker of the calling thread.
    pub fn own(&mut self) -> &mut Walker {
        &mut self.walkers[0]
    }

    /// The expansions in the order of the nodes, whoever made them. They end with the first that fails.
    ///
    /// Each walker gets a run of neighbours, which tend to share most of their way.
    pub fn expand(&mut self, nodes: &[NodeId], space: &Space) -> Result<Vec<Result<Expansion>>> {
        let threads = (nodes.len() / LEAST_SHARE).clamp(1, self.threads());
        if threads == 1 {
            return Ok(work(self.own(), nodes, space));
        }
        while self.walkers.len() < threads {
            self.walkers.push(Walker::new(self.plan, self.origin)?);
        }
        let mut tasks = self.walkers.iter_mut().zip(nodes.chunks(nodes.len().div_ceil(threads)));
        let (own, own_share) = tasks.next().expect("there are nodes for several threads");
        thread::scope(|scope| {
            let others = tasks.map(|(walker, share)| spawn(scope, move || work(walker, share, space)));
            let others = others.collect::<Result<Vec<_>>>()?;
            let mut expansions = work(own, own_share, space);
            for other in others {
                let share = join(other);
                if expansions.last().is_some_and(Result::is_ok) {
                    expansions.extend(share);
                }
            }
            Ok(expansions)
        })
    }

    /// Each once.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        let mut seen = HashSet::new();
        let warnings = self.walkers.iter_mut().flat_map(|walker| walker.agenda.take_warnings());
        warnings.filter(|warning| seen.insert(warning.clone())).collect()
    }
}

fn work(walker: &mut Walker, share: &[NodeId], space: &Space) -> Vec<Result<Expansion>> {
    let mut expansions: Vec<Result<_>> = Vec::new();
    for &node in share {
        expansions.push(walker.expand(node, space));
        if expansions.last().is_some_and(Result::is_err) {
            break;
        }
    }
    expansions
}
