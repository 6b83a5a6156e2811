//! The path behind a closure.

use hashbrown::HashMap;
use retemesh_types::message::Fault;
use retemesh_types::why::ReasonKind;
use retemesh_types::{Bits, counted};

use super::solver::{Match, Outcome};
use super::support::{FIRST_SHOWN, LAST_SHOWN};
use super::tree::{Line, Tree};

impl Tree<'_> {
    /// Puts a shortest path between the two `ends` below a line.
    pub(super) fn path(&mut self, line: Line, ends: Match, reflexive: bool) -> Outcome {
        if reflexive && ends.row[0] == ends.row[1] {
            self.note(line, "in no steps");
            return Ok(());
        }
        let vertices = self.shortest_path(&ends)?;
        let steps = vertices.len() - 1;
        self.note(line, format!("in {}", counted(steps as u64, "step")));
        let skipped = FIRST_SHOWN..steps.saturating_sub(LAST_SHOWN);
        self.below(|tree| {
            for (position, step) in vertices.windows(2).enumerate() {
                if !skipped.contains(&position) || skipped.len() == 1 {
                    let step = Match { pattern: ends.pattern, row: step.to_vec() };
                    let line = tree.add_match(ReasonKind::Step, format!("step {}", position + 1), &step);
                    tree.expand(line, step, true)?;
                } else if position == skipped.start {
                    tree.add_gap(format!("{} more steps", skipped.len()));
                }
            }
            Ok(())
        })
    }

    /// With at least one step. Breadth first, and then back along the least predecessors.
    fn shortest_path(&mut self, ends: &Match) -> Outcome<Vec<Bits>> {
        let (from, to, successors) = (ends.row[0], ends.row[1], self.solver.successors(ends.pattern));
        // The distance of each vertex, and its predecessors that are one step nearer.
        let mut reached = HashMap::<Bits, (usize, Vec<Bits>)>::new();
        let (mut frontier, mut distance) = (vec![from], 0);
        while !reached.contains_key(&to) {
            if frontier.is_empty() {
                return Err(Fault::Inconsistent);
            }
            distance += 1;
            for vertex in std::mem::take(&mut frontier) {
                for next in self.solver.inquiry.ask(&successors, &[vertex])?.0 {
                    let (first_seen, predecessors) = reached.entry(next).or_insert_with(|| {
                        frontier.push(next);
                        (distance, Vec::new())
                    });
                    predecessors.extend((*first_seen == distance).then_some(vertex));
                }
            }
        }
        let (ty, mut vertices) = (self.catalog[ends.pattern].parameters[0].ty, vec![to]);
        for step in 0..distance {
            vertices.extend(self.solver.least(ty, &reached[&vertices[step]].1));
        }
        vertices.reverse();
        Ok(vertices)
    }
}
