//! The steps that ask other patterns: calls, negations, aggregates and closures.

use retemesh_types::Type;
use retemesh_vql::pattern::{PatternId, Variable};

use super::Builder;
use crate::plan::library::{Question, Role, Signature};
use crate::plan::{Columns, Graph, Lookup, Paths, Relation, Slot, Step, SubqueryId, word_ranges};

impl Builder<'_> {
    fn is_inner(&self, pattern: PatternId) -> bool {
        self.within.is_some() && self.patterns.catalog()[pattern].recursion == self.within
    }

    fn request(&mut self, pattern: PatternId, roles: Vec<Role>, question: Question) -> SubqueryId {
        self.library.request(Signature { pattern, roles, question, inner: self.is_inner(pattern) })
    }

    /// The subquery of a negation or an aggregate, and its inputs. The other arguments get the role `rest`.
    pub(super) fn quantified(
        &mut self,
        pattern: PatternId,
        arguments: &[Option<Variable>],
        rest: Role,
        question: Question,
    ) -> (SubqueryId, Columns) {
        let roles = arguments.iter().map(|argument| argument.map_or(rest, |_| Role::Given)).collect();
        let inputs = self.columns(arguments.iter().flatten().map(|argument| argument.index()));
        (self.request(pattern, roles, question), inputs)
    }

    /// An argument is `None` if nothing needs its value.
    pub(super) fn call(&mut self, pattern: PatternId, arguments: &[Option<Slot>]) {
        let callee = &self.patterns.catalog()[pattern];
        let (given, wanted): (Vec<Slot>, Vec<Slot>) =
            arguments.iter().flatten().partition(|&&slot| self.liveness.is_bound(slot));
        if !wanted.is_empty() {
            self.merge();
        }
        if callee.recursion.is_some() && !self.is_inner(pattern) {
            let types: Vec<Type> = callee.parameters.iter().map(|parameter| parameter.ty).collect();
            let relation = self.library.relation(self.patterns, pattern);
            return self.lookup(relation, &types, arguments);
        }
        let role = |slot| if self.liveness.is_bound(slot) { Role::Given } else { Role::Wanted };
        let roles = arguments.iter().map(|argument| argument.map_or(Role::Ignored, role)).collect();
        let inputs = self.columns(given);
        let step = if wanted.is_empty() {
            Step::Exists { subquery: self.request(pattern, roles, Question::Exists), inputs, negated: false }
        } else {
            Step::Call {
                subquery: self.request(pattern, roles, Question::Rows),
                inputs,
                outputs: self.bind_all(wanted),
            }
        };
        self.push(step);
    }

    pub(super) fn lookup(&mut self, relation: Relation, types: &[Type], arguments: &[Option<Slot>]) {
        let given: Vec<Option<Slot>> =
            arguments.iter().map(|argument| argument.filter(|&slot| self.liveness.is_bound(slot))).collect();
        let words = word_ranges(types.iter().copied()).zip(&given).filter(|(_, given)| given.is_some());
        let positions: Vec<usize> = words.flat_map(|(words, _)| words).collect();
        let first = given == arguments;
        let mut row = Vec::new();
        for ((&argument, given), &ty) in arguments.iter().zip(&given).zip(types) {
            row.push(match (given, argument) {
                (Some(slot), _) => *slot,
                (None, Some(slot)) => self.bind(slot),
                (None, None) => self.spare(ty),
            });
        }
        if !first && arguments.contains(&None) {
            self.liveness.blur();
        }
        let index = self.library.index(relation, positions.clone());
        let (key, row) = (self.columns(given.into_iter().flatten()), self.columns(row));
        self.push(Step::Lookup(Lookup { relation, index, positions, key, row, first }));
    }

    /// Retires the ends itself, because a sweep depends on what is live after it.
    pub(super) fn closure(&mut self, pattern: PatternId, ends @ [from, to]: [Slot; 2], reflexive: bool) {
        let backward = match (self.liveness.is_bound(from), self.liveness.is_bound(to)) {
            _ if self.counted.is_some_and(|end| ends.contains(&end)) => self.counted == Some(from),
            (false, false) => self.liveness.is_kept(to) && !self.liveness.is_kept(from),
            (from_is_bound, _) => !from_is_bound,
        };
        let (near, far) = oriented(ends, backward).into();
        if !self.liveness.is_bound(near) {
            self.call(pattern, &oriented([Some(near), None], backward));
            self.emit_before(None);
        }
        self.merge();
        self.liveness.retire(ends.into_iter());

        let neighbours = self.request(pattern, oriented([Role::Given, Role::Wanted], backward).into(), Question::Rows);
        let (state, vertex) = (self.library.state(), self.types[near]);
        let mut paths = Paths { state, near, vertex, reflexive, neighbours, graph: None };
        let step = if self.liveness.is_bound(far) {
            paths.graph = self.graph(pattern, backward);
            Step::Reaches { paths, far }
        } else if self.counted == Some(far) {
            paths.graph = self.graph(pattern, backward);
            self.liveness.decide(vec![near], far);
            Step::CountReached { paths, count: self.bind(far) }
        } else {
            self.sweep(paths, far)
        };
        self.push(step);
    }

    fn graph(&mut self, pattern: PatternId, backward: bool) -> Option<Graph> {
        (!self.is_inner(pattern)).then(|| Graph {
            edges: self.request(pattern, vec![Role::Wanted; 2], Question::Rows),
            backward,
            estimated_edges: self.patterns.rows(pattern) as u64,
        })
    }

    /// Once nothing needs the near end, all the searches that agree in the live slots are one search with many starts.
    fn sweep(&mut self, paths: Paths, far: Slot) -> Step {
        let live = self.liveness.live();
        let context = (!self.liveness.decides(&live, &[paths.near])).then(|| self.columns(live.iter().copied()));
        if context.is_some() {
            self.merged(live);
        }
        Step::Sweep { paths, context, far: self.bind(far) }
    }
}

fn oriented<T>([near, far]: [T; 2], backward: bool) -> [T; 2] {
    if backward { [far, near] } else { [near, far] }
}
