//! Nodes that wait for a barrier.

use std::cmp::Reverse;

use retemesh_types::recipe::{Barrier, NodeId};

use super::Container;
use super::node::State;
use crate::operator::{AtHead, Multijoin};

impl Container {
    /// Whether this is the only container. Its own fixpoint is the global one then, so it needs no driver to go on.
    #[inline]
    pub(super) fn is_alone(&self) -> bool {
        self.layout.containers == 1
    }

    #[inline]
    pub(super) fn wait(&mut self, id: NodeId, barrier: Barrier) {
        let waiting = &mut self.nodes[id].waiting;
        if waiting.is_some_and(|earlier| earlier <= barrier) {
            return;
        }
        *waiting = Some(barrier);
        self.waiting.push(Reverse((barrier, id)));
        if !self.is_alone() && !self.report.waiting.contains(&barrier) {
            self.report.waiting.push(barrier);
        }
    }

    /// Takes a container that is alone past its next barrier. `false` if the round is over.
    pub(super) fn go_on_alone(&mut self, head: AtHead) -> bool {
        match self.waiting.peek() {
            Some(&Reverse((lowest, _))) => self.release(lowest, head),
            None => self.clear_marks(),
        }
        !self.is_idle()
    }

    pub(super) fn release(&mut self, reached: Barrier, mut head: AtHead) {
        // A node may wait for the same barrier again, so those that are due are gathered first.
        let mut due = std::mem::take(&mut self.due);
        while let Some(&Reverse((barrier, id))) = self.waiting.peek()
            && barrier <= reached
        {
            self.waiting.pop();
            due.extend(self.nodes[id].waiting.take_if(|barrier| *barrier <= reached).map(|_| id));
        }
        let rows = if self.round.large { Self::ANY_ROWS } else { 0 };
        for id in due.drain(..) {
            self.timed(id, rows, |this| this.resume(id, reached, head.as_deref_mut()));
        }
        self.due = due;
    }

    #[inline]
    fn resume(&mut self, id: NodeId, reached: Barrier, head: AtHead) {
        match self.nodes[id].state {
            State::Multijoin(_) if self.filling.is_some() => self.walk(id, Multijoin::find_all),
            State::Multijoin(_) => self.walk(id, Multijoin::follow_changes),
            State::Closure { .. } => self.process(id, head),
            _ => {
                self.activate(id, head, |node, _, _, _, out| node.release(reached, out));
                let node = &self.nodes[id];
                if !node.inbox.is_empty() || (node.unscanned.is_some() && node.waiting.is_none()) {
                    self.schedule(id);
                }
            }
        }
    }
}
