//! Getting a node's output to its children, here or in other containers.

use std::ops::Range;

use retemesh_types::Batch;
use retemesh_types::message::{ContainerId, Content, Message, Party, Route};
use retemesh_types::recipe::{Column, NodeId};
use smallvec::SmallVec;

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
            match edge.route {
                _ if position + 1 == edges => self.route(edge, rows),
                Route::Hash { first, key } => self.scatter(edge, first..first + key, rows),
                Route::To(container) if container != self.id => self.send(container, edge, &mut rows.clone()),
                _ => self.open_inbox(edge.child, edge.parent).into_iter().for_each(|inbox| inbox.extend(rows)),
            }
        }
    }

    /// Moves `rows` along one edge.
    pub(super) fn route(&mut self, edge: Edge, rows: &mut Batch) {
        match edge.route {
            Route::Stay => self.send(self.id, edge, rows),
            Route::To(container) => self.send(container, edge, rows),
            Route::Hash { first, key } => self.scatter(edge, first..first + key, rows),
        }
    }

    /// Sends each row to the owner of its key. Neighbours mostly have the same one, and are copied together.
    fn scatter(&mut self, edge: Edge, key: Range<Column>, rows: &Batch) {
        let (layout, mut parts) = (self.layout, std::mem::take(&mut self.parts));
        let (mut recipients, len) = (SmallVec::<[ContainerId; 8]>::new(), rows.len());
        let owner_at = |position: usize| match rows.row(position)[key.clone()] {
            [word] => layout.owner_of_word(word),
            ref words => layout.owner(hash(words, ROUTING_SEED) as u32),
        };
        let mut start = 0;
        while start < len {
            let owner = owner_at(start);
            let end = (start + 1..len).find(|&position| owner_at(position) != owner).unwrap_or(len);
            let part = &mut parts[owner.index()];
            if part.is_empty() {
                part.reset(rows.width());
                part.reserve((len + len / 8) / layout.shards() as usize);
                recipients.push(owner);
            }
            part.extend_with(rows, start..end);
            start = end;
        }
        for owner in recipients {
            self.send(owner, edge, &mut parts[owner.index()]);
            parts[owner.index()].clear();
        }
        self.parts = parts;
    }

    fn send(&mut self, to: ContainerId, Edge { child, parent, .. }: Edge, rows: &mut Batch) {
        if rows.is_empty() {
            return;
        }
        if to == self.id {
            return self.receive(child, parent, rows);
        }
        self.post(to, std::mem::replace(rows, Batch::new(rows.width())), |rows| Content::Delta {
            node: child,
            parent,
            rows,
        });
    }

    pub(super) fn send_party(&mut self, to: ContainerId, node: NodeId, Party { steps, rows, credit }: Party) {
        let for_each = credit / rows.len() as u64;
        self.post(to, rows, |rows| {
            let credit = for_each * rows.len() as u64;
            Content::Visit { node, party: Party { steps: steps.clone(), rows, credit } }
        });
    }

    fn post(&mut self, to: ContainerId, rows: Batch, wrap: impl Fn(Batch) -> Content) {
        let most = MESSAGE_WORDS.div_ceil(rows.width() + 1);
        let mut post = |rows| self.outbox.push_back((to, Message { round: self.round, content: wrap(rows) }));
        if rows.exceeds(most) {
            (0..rows.len()).step_by(most).for_each(|start| post(rows.slice(start, most)));
        } else {
            post(rows);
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
