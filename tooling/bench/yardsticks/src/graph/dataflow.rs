//! Reachability by iteration in differential dataflow, on one worker. Results are counted, and not stored again.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use differential_dataflow::VecCollection;
use differential_dataflow::input::{Input, InputSession};
use differential_dataflow::operators::Iterate;
use timely::dataflow::ProbeHandle;

use super::{Edge, Graph};

type Time = u32;
type Diff = i32;
type Collection<'scope, D> = VecCollection<'scope, Time, D, Diff>;

#[derive(Clone, Copy)]
pub enum Question {
    /// The pairs that a path joins.
    Pairs,
    /// The vertices that the roots reach, the roots among them.
    Reached,
}

/// The count, and the time that it took, at the start and after each edit.
pub fn follow(graph: Graph, question: Question) -> Vec<(i64, Duration)> {
    let mut began = Instant::now();
    timely::execute_directly(move |worker| {
        let (probe, count) = (ProbeHandle::new(), Rc::new(Cell::new(0)));
        let mut input: InputSession<Time, Edge, Diff> = worker.dataflow(|scope| {
            let (input, edges) = scope.new_collection();
            let results = match question {
                Question::Pairs => pairs(edges).map(|_| ()),
                Question::Reached => {
                    let (mut input, roots) = scope.new_collection();
                    (0..graph.roots).for_each(|root| input.update(root, 1));
                    reached(edges, roots).map(|_| ())
                }
            };
            let count = Rc::clone(&count);
            results.inspect(move |&(_, _, diff)| count.set(count.get() + i64::from(diff))).probe_with(&probe);
            input
        });
        graph.edges.iter().for_each(|&edge| input.update(edge, 1));
        let (mut versions, mut edits) = (Vec::new(), graph.edits.iter());
        loop {
            input.advance_to(input.time() + 1);
            input.flush();
            worker.step_while(|| probe.less_than(input.time()));
            versions.push((count.get(), began.elapsed()));
            let Some(&(edge, is_added)) = edits.next() else { return versions };
            began = Instant::now();
            input.update(edge, if is_added { 1 } else { -1 });
        }
    })
}

/// Each pair has its end first, which is what the next edge is joined on.
fn pairs(edges: Collection<'_, Edge>) -> Collection<'_, Edge> {
    let (short, edges) = (edges.clone().map(|(from, to)| (to, from)), edges.arrange_by_key());
    short.inner.scope().iterate(|scope, pairs| {
        let longer = pairs.join_core(edges.enter(scope), |_, &from, &to| Some((to, from)));
        longer.concat(short.enter(scope)).distinct_core::<Diff>()
    })
}

fn reached<'scope>(edges: Collection<'scope, Edge>, roots: Collection<'scope, u32>) -> Collection<'scope, u32> {
    let edges = edges.arrange_by_key();
    roots.inner.scope().iterate(|scope, reached| {
        let further = reached.arrange_by_self().join_core(edges.enter(scope), |_, _, &to| Some(to));
        further.concat(roots.enter(scope)).distinct_core::<Diff>()
    })
}
