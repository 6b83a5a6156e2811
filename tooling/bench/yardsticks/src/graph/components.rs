//! Strongly connected components by Tarjan's algorithm, and from them the size of the transitive closure.

use crate::rows::Rows;

const NONE: u32 = u32::MAX;

pub struct Components {
    /// The component of each vertex. No edge leads to a higher number.
    of: Vec<u32>,
    count: usize,
}

impl Components {
    pub fn find(vertices: usize, successors: &Rows) -> Self {
        let (mut of, mut count) = (vec![NONE; vertices], 0);
        // The order of visits, from 1. A vertex that has its component reads as `NONE`, so it lowers nobody's link.
        let (mut visit, mut visits) = (vec![0; vertices], 0);
        let (mut open, mut path) = (Vec::new(), Vec::new());
        for root in 0..vertices as u32 {
            let mut next = (visit[root as usize] == 0).then_some(root);
            loop {
                if let Some(vertex) = next.take() {
                    visits += 1;
                    visit[vertex as usize] = visits;
                    open.push(vertex);
                    path.push((vertex, visits, successors.of(vertex).iter()));
                }
                let Some((vertex, lowest, edges)) = path.last_mut() else { break };
                next = edges.copied().find(|&to| {
                    let seen = visit[to as usize];
                    *lowest = if seen == 0 { *lowest } else { seen.min(*lowest) };
                    seen == 0
                });
                if next.is_some() {
                    continue;
                }
                let (vertex, lowest) = (*vertex, *lowest);
                path.pop();
                if lowest == visit[vertex as usize] {
                    while let Some(member) = open.pop() {
                        (of[member as usize], visit[member as usize]) = (count, NONE);
                        if member == vertex {
                            break;
                        }
                    }
                    count += 1;
                } else if let Some((_, above, _)) = path.last_mut() {
                    *above = lowest.min(*above);
                }
            }
        }
        Self { of, count: count as usize }
    }

    /// The pairs that a path of one or more edges joins. It takes a bit for every two components.
    pub fn pairs(&self, successors: &Rows) -> u64 {
        let members = Rows::new(self.count, (0..).zip(&self.of).map(|(vertex, &component)| (component, vertex)));
        let size = |component: usize| members.of(component as u32).len() as u64;
        let (mut reached, mut pairs) = (Vec::<Vec<u64>>::new(), 0);
        for component in 0..self.count {
            let mut set = vec![0_u64; component / 64 + 1];
            for &to in members.of(component as u32).iter().flat_map(|&member| successors.of(member)) {
                let other = self.of[to as usize] as usize;
                if set[other / 64] >> (other % 64) & 1 == 0 {
                    set[other / 64] |= 1 << (other % 64);
                    set.iter_mut().zip(reached.get(other).into_iter().flatten()).for_each(|(word, more)| *word |= more);
                }
            }
            let targets = (0..=component).filter(|other| set[other / 64] >> (other % 64) & 1 == 1);
            pairs += size(component) * targets.map(size).sum::<u64>();
            reached.push(set);
        }
        pairs
    }
}
