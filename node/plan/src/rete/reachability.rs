//! A recursion that only says "whatever these objects reach", as a closure.
//!
//! Deleting and rederiving retracts all that lies behind a lost link, though most of it is reached in other ways too.
//! A closure knows the graph's components, and touches only what really changes.

use retemesh_types::Type;
use retemesh_vql::pattern::{Body, Constraint, PatternId};

use super::compiler::{Compiler, Relation};
use crate::variables::variables;

impl Compiler<'_> {
    /// The matches of a pattern that is a recursive group of its own, if it has one object for its parameter, and each
    /// of its bodies is either a start or a step from a match.
    pub fn reachability(&mut self, pattern: PatternId) -> Option<Relation> {
        let recurs = |body: &Body| body.constraints.iter().any(|constraint| constraint.callee() == Some(pattern));
        let (recursive, starts): (Vec<Body>, Vec<Body>) =
            self.patterns.bodies(pattern).iter().cloned().partition(recurs);
        let steps: Vec<Body> = recursive.into_iter().map(|body| as_step(body, pattern)).collect::<Option<_>>()?;
        if starts.is_empty() || steps.is_empty() {
            return None;
        }
        let (front, edges) = (self.union_of(&starts, None, 1).node, self.union_of(&steps, None, 2).node);
        Some(Relation { node: self.flood(front, edges), is_set: true })
    }
}

/// A body without its one recursive call, from the argument of that call to its own parameter.
fn as_step(mut body: Body, pattern: PatternId) -> Option<Body> {
    let calls: Vec<_> = body.constraints.extract_if(.., |constraint| constraint.callee() == Some(pattern)).collect();
    let ([Constraint::Call { arguments, .. }], &[to]) = (&calls[..], &body.parameters[..]) else { return None };
    let from = arguments[0];
    // Steps are listed from all objects, reached or not. So one link must bound them, and nothing costly may be asked.
    let is_link = |constraint: &Constraint| {
        matches!(constraint, Constraint::Feature { .. } | Constraint::Call { .. })
            && [from, to].iter().all(|end| variables(constraint).contains(end))
    };
    let is_costly = |constraint: &Constraint| {
        matches!(constraint, Constraint::Closure { .. } | Constraint::Expression { result: Some(_), .. })
    };
    let fits = from != to && body.variables[to.index()] == Type::Object;
    (fits && body.constraints.iter().any(is_link) && !body.constraints.iter().any(is_costly))
        .then(|| Body { parameters: vec![from, to], ..body })
}
