//! The order of a body within a recursion that is evaluated from the top down.

use retemesh_plan::variables;
use retemesh_vql::pattern::{Body, Constraint, Variable};

/// Amends the planner's `order` so that a constraint which `recurs` is asked as narrow a question as can be, and only
/// once the others have passed. Then a question seldom waits for its own answer unless the data has a cycle.
///
/// A question about a computed value comes last of all: asked of a value that nothing has confirmed, it could lead to
/// another such value for ever.
pub fn recursion_last(
    body: &Body,
    mut order: Vec<usize>,
    given: &[Variable],
    recurs: impl Fn(&Constraint) -> bool,
) -> Vec<usize> {
    let mentions: Vec<Vec<Variable>> = body.constraints.iter().map(variables).collect();
    let mut bound = vec![false; body.variables.len()];
    given.iter().for_each(|variable| bound[variable.index()] = true);
    let mut computed = vec![false; body.variables.len()];
    for done in 0..order.len() {
        let is_bound = |variable: &Variable| bound[variable.index()];
        let ready = (done..order.len()).filter(|&next| is_ready(&body.constraints[order[next]], is_bound));
        let rank = |&next: &usize| {
            let (constraint, mentions) = (&body.constraints[order[next]], &mentions[order[next]]);
            let is_connected = mentions.iter().any(is_bound) || matches!(constraint, Constraint::Constant { .. });
            let is_computed = mentions.iter().any(|variable| computed[variable.index()]);
            (recurs(constraint) && is_computed, !is_connected, recurs(constraint))
        };
        let next = ready.min_by_key(rank).expect("the planner's next constraint is ready");
        order[done..=next].rotate_right(1);
        if let Constraint::Expression { result: Some(result), .. } = body.constraints[order[done]] {
            computed[result.index()] |= !bound[result.index()];
        }
        mentions[order[done]].iter().for_each(|variable| bound[variable.index()] = true);
    }
    order
}

fn is_ready(constraint: &Constraint, is_bound: impl Fn(&Variable) -> bool) -> bool {
    match constraint {
        Constraint::NotEqual(left, right) => is_bound(left) && is_bound(right),
        Constraint::Closure { from, to, reflexive: true, .. } => is_bound(from) || is_bound(to),
        Constraint::Negation { arguments, .. } | Constraint::Aggregate { arguments, .. } => {
            arguments.iter().flatten().all(is_bound)
        }
        Constraint::Expression { inputs, .. } => inputs.iter().all(is_bound),
        _ => true,
    }
}
