//! Expanding many nodes at once, with a walker for each thread.

use std::{panic, thread};

use super::space::{NodeId, Space};
use super::walker::{Expansion, Walker};
use crate::error::Result;

/// Fewer nodes than this are not worth a thread.
const LEAST_SHARE: usize = 8;
/// Room for the deepest expression. Pages that are never touched cost nothing.
const STACK_BYTES: usize = 256 << 20;

/// The expansions in the order of the nodes, whoever made them. Nothing after a failure may be used.
///
/// Each walker gets a run of neighbours, which tend to share most of their way.
pub fn expand(walkers: &mut [Walker], nodes: &[NodeId], space: &Space) -> Vec<Result<Expansion>> {
    let work = |walker: &mut Walker, share: &[NodeId]| {
        let mut expansions: Vec<Result<_>> = Vec::new();
        for &node in share {
            expansions.push(walker.expand(node, space));
            if expansions.last().is_some_and(Result::is_err) {
                break;
            }
        }
        expansions
    };
    let shares = nodes.chunks(nodes.len().div_ceil(walkers.len()).max(LEAST_SHARE));
    let mut tasks = walkers.iter_mut().zip(shares);
    let Some((first, own)) = tasks.next() else { return Vec::new() };
    thread::scope(|scope| {
        let spawn = |(walker, share)| {
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || work(walker, share))
        };
        let threads: Vec<_> = tasks.map(spawn).collect();
        let mut expansions = work(first, own);
        for thread in threads {
            match thread {
                Ok(thread) => expansions.extend(thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))),
                Err(error) => {
                    let failure = retemesh_engine::Error::Cluster(format!("cannot start a thread: {error}"));
                    expansions.push(Err(failure.into()));
                }
            }
        }
        expansions
    })
}
