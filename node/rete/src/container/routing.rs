//! Getting a node's output to its children, here or in other containers.

use retemesh_types::Batch;
use retemesh_types::message::{ContainerId, Content, Message, Route};
use retemesh_types::recipe::NodeId;

use super::Container;
use super::node::{Edge, State};
use crate::memory::hash;

/// The most words in one message: 1 MiB.
const MESSAGE_WORDS: usize = 1 << 18;
const ROUTING_SEED: u64 = 0x243f_6a88_85a3_08d3;

impl Container {
    /// Sends `rows` along each edge of a node. What is left in `rows` is unspecified.
    pub(super) fn emit(&mut self, id: NodeId, rows: &mut Batch) {
        let edges = self.nodes[id].edges.len();
        for position in 0..edges {
            let edge = self.nodes[id].edges[position];
            if position + 1 == edges {
                self.route(edge, rows);
            } else if edge.route == Route::Stay {
                if let Some(inbox) = self.open_inbox(edge.child, edge.parent) {
                    inbox.extend(rows);
                }
            } else {
                self.route(edge, &mut rows.clone());
            }
        }
    }

    /// Moves `rows` along one edge.
    pub(super) fn route(&mut self, edge: Edge, rows: &mut Batch) {
        match edge.route {
            Route::Stay => self.send(self.id, edge, rows),
            Route::To(container) => self.send(container, edge, rows),
            Route::Hash { key } => {
                let mut parts = vec![Batch::new(rows.width()); self.layout.containers as usize];
                for (row, weight) in rows.rows() {
                    parts[self.layout.owner(hash(&row[..key], ROUTING_SEED) as u32).index()].push(row, weight);
                }
                for (container, part) in self.layout.all().zip(&mut parts) {
                    self.send(container, edge, part);
                }
            }
        }
    }

    fn send(&mut self, to: ContainerId, Edge { child, parent, .. }: Edge, rows: &mut Batch) {
        if rows.is_empty() {
            return;
        }
        if to == self.id {
            return self.receive(child, parent, rows);
        }
        let most = MESSAGE_WORDS.div_ceil(rows.width() + 1);
        let mut post = |rows| {
            let content = Content::Delta { node: child, parent, rows };
            self.outbox.push_back((to, Message { round: self.round, content }));
        };
        if rows.exceeds(most) {
            (0..rows.len()).step_by(most).for_each(|start| post(rows.slice(start, most)));
        } else {
            post(std::mem::replace(rows, Batch::new(rows.width())));
        }
    }

    pub(super) fn receive(&mut self, id: NodeId, parent: usize, rows: &mut Batch) {
        if let Some(inbox) = self.open_inbox(id, parent) {
            inbox.append(rows);
        }
    }

    /// Schedules a node, for the rows that the caller will put into its inbox. A failed node takes none.
    fn open_inbox(&mut self, id: NodeId, parent: usize) -> Option<&mut Batch> {
        if matches!(self.nodes[id].state, State::Failed) {
            return None;
        }
        self.schedule(id);
        Some(self.nodes[id].inbox_for(parent))
    }
}
