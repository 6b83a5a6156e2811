//! The least fixpoint of a monotone recursion, from the bottom up.
//!
//! The evaluation is semi-naive: each new row is given once to each call that can use it, and joined there with all
//! rows so far. Of the rows of a derivation, the last one to be given therefore finds the others.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use retemesh_rete::Bag;
use retemesh_types::Limit;
use retemesh_types::message::Fault;

use super::rows::Sink;
use super::{Relations, Search};
use crate::plan::{GroupId, Member, Plan, Relation, Step};

/// The order in which rows were derived. Those of one wave rest on earlier waves alone, and which rows a wave has
/// depends on no id.
#[derive(Default)]
pub struct Waves {
    count: u64,
    /// The length of a relation after each of its waves.
    ends: HashMap<Relation, Vec<(usize, u64)>>,
}

impl Waves {
    fn note(&mut self, relation: Relation, length: usize) {
        self.count += 1;
        self.ends.entry(relation).or_default().push((length, self.count));
    }

    /// That of the row at a position.
    pub fn of(&self, relation: Relation, position: usize) -> Option<u64> {
        let ends = self.ends.get(&relation)?;
        ends.get(ends.partition_point(|&(end, _)| end <= position)).map(|&(_, wave)| wave)
    }
}

struct Fixpoint {
    group: GroupId,
    /// For each member, how many of its rows have been given to its callers.
    given: Vec<usize>,
    /// Each member that has rows beyond those, once.
    agenda: VecDeque<usize>,
    /// For each member, an empty sink for its rows.
    sinks: Vec<Option<Sink>>,
}

impl<'a> Search<'a> {
    pub(super) fn least_fixpoint(&mut self, group: GroupId, members: &'a [Member]) -> Result<Relations, Fault> {
        let empty = members.iter().map(|member| Arc::new(Bag::new(member.width)));
        *self.known.relations.slot(group.index()) = Some(empty.collect());
        let sinks = members.iter().map(|member| Some(Sink::set(member.width))).collect();
        let mut fixpoint = Fixpoint { group, given: vec![0; members.len()], agenda: VecDeque::new(), sinks };
        for (position, member) in members.iter().enumerate() {
            for plan in &member.seeds {
                self.derive(&mut fixpoint, position, |search| search.run_plan(plan, |_, _| {}).map(drop))?;
            }
        }
        while let Some(member) = fixpoint.agenda.pop_front() {
            let end = self.known.relations[group.index()][member].rows().len();
            let new = std::mem::replace(&mut fixpoint.given[member], end)..end;
            for (caller, plan) in &members[member].consequences {
                self.derive(&mut fixpoint, *caller, |search| search.give(plan, group, member, new.clone()))?;
            }
        }
        Ok(self.known.relations[group.index()].clone())
    }

    fn give(&mut self, plan: &'a Plan, group: GroupId, member: usize, rows: Range<usize>) -> Result<(), Fault> {
        for row in rows {
            self.run_plan(plan, |search, frame| {
                plan.inputs.read(search.known.relations[group.index()][member].rows().row(row), frame);
            })?;
        }
        // What failed now may succeed once the relations have grown.
        for step in &plan.steps {
            match step {
                Step::Merge { state, .. } => *self.known.merges.slot(state.index()) = None,
                Step::Sweep { paths, .. } => *self.known.explored.slot(paths.state.index()) = None,
                _ => {}
            }
        }
        Ok(())
    }

    /// Adds to a member what `search` emits.
    fn derive(
        &mut self,
        fixpoint: &mut Fixpoint,
        member: usize,
        search: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.sinks.extend(fixpoint.sinks[member].take());
        search(self)?;
        let mut derived = self.sinks.pop().expect("it was pushed above");
        let relation = &mut self.known.relations[fixpoint.group.index()][member];
        let relation = Arc::get_mut(relation).expect("a relation is shared only once it is finished");
        let was_waiting = relation.rows().exceeds(fixpoint.given[member]);
        derived.rows().rows().for_each(|(row, _)| _ = relation.position_or_push(row, 1));
        if !was_waiting && relation.rows().exceeds(fixpoint.given[member]) {
            fixpoint.agenda.push_back(member);
        }
        if let Some(waves) = self.known.waves.as_mut().filter(|_| derived.len() > 0) {
            waves.note(Relation { group: fixpoint.group, member }, relation.rows().len());
        }
        derived.clear();
        fixpoint.sinks[member] = Some(derived);
        Ok(self.context.limits.check(Limit::Rows, relation.rows().len() as u64)?)
    }
}
