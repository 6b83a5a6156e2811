//! The graph of calls between patterns. Nothing here recurses, so chains of any length are safe.

use std::collections::VecDeque;

use hashbrown::HashMap;

use crate::pattern::PatternId;

pub struct CallGraph {
    callers: Vec<Vec<PatternId>>,
    /// The strongly connected components, each after all that it calls.
    pub components: Vec<Vec<PatternId>>,
    component_of: Vec<usize>,
}

impl CallGraph {
    /// Kosaraju's algorithm, from the callees of each pattern.
    pub fn new(callees: impl Iterator<Item = Vec<PatternId>>) -> Self {
        let callees: Vec<_> = callees.collect();
        let mut callers = vec![Vec::new(); callees.len()];
        for (caller, callees) in callees.iter().enumerate() {
            callees.iter().for_each(|callee| callers[callee.index()].push(PatternId::from_index(caller)));
        }
        let (mut components, mut component_of) = (Vec::new(), vec![0; callees.len()]);
        let mut visited = vec![false; callees.len()];
        let mut finished = Vec::new();
        for root in (0..callees.len()).map(PatternId::from_index) {
            post_order(root, &callers, &mut visited, &mut finished);
        }
        visited.fill(false);
        for root in finished.into_iter().rev() {
            let mut members = Vec::new();
            post_order(root, &callees, &mut visited, &mut members);
            members.iter().for_each(|member| component_of[member.index()] = components.len());
            components.extend((!members.is_empty()).then_some(members));
        }
        Self { callers, components, component_of }
    }

    pub fn callers(&self, callee: PatternId) -> &[PatternId] {
        &self.callers[callee.index()]
    }

    pub fn are_connected(&self, left: PatternId, right: PatternId) -> bool {
        self.component_of[left.index()] == self.component_of[right.index()]
    }

    /// Runs `update` on each pattern after its callees, and again while it says that one of those changed.
    pub fn settle(&self, mut update: impl FnMut(PatternId) -> bool) {
        let mut is_queued = vec![true; self.callers.len()];
        for component in &self.components {
            let mut queue: VecDeque<_> = component.iter().copied().collect();
            while let Some(pattern) = queue.pop_front() {
                is_queued[pattern.index()] = false;
                if update(pattern) {
                    // Callers in later components still count as queued.
                    let callers = self.callers(pattern).iter();
                    queue.extend(callers.filter(|caller| !std::mem::replace(&mut is_queued[caller.index()], true)));
                }
            }
        }
    }

    /// A shortest chain of calls between two patterns of one component, with both ends.
    pub fn chain(&self, from: PatternId, to: PatternId) -> Vec<PatternId> {
        let mut next = HashMap::<_, _>::from([(to, None)]);
        let mut queue = VecDeque::from([to]);
        while let Some(callee) = queue.pop_front() {
            for &caller in self.callers(callee) {
                if self.are_connected(caller, to) && next.try_insert(caller, Some(callee)).is_ok() {
                    queue.push_back(caller);
                }
            }
        }
        std::iter::successors(Some(from), |pattern| next[pattern]).collect()
    }
}

/// Appends the patterns that `root` leads to and that are not yet `visited`, each after those that it leads to.
fn post_order(root: PatternId, edges: &[Vec<PatternId>], visited: &mut [bool], order: &mut Vec<PatternId>) {
    let mut enter = |pattern: PatternId| {
        (!std::mem::replace(&mut visited[pattern.index()], true)).then(|| (pattern, edges[pattern.index()].iter()))
    };
    let mut stack = Vec::from_iter(enter(root));
    while let Some((pattern, unexplored)) = stack.last_mut() {
        match unexplored.next() {
            Some(&next) => stack.extend(enter(next)),
            None => {
                order.push(*pattern);
                stack.pop();
            }
        }
    }
}
