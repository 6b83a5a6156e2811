//! The variables of a constraint.

use retemesh_vql::pattern::{Body, Constraint, Variable};

/// Each occurrence of a variable, in order.
pub fn variables(constraint: &Constraint) -> Vec<Variable> {
    let mut all = Vec::new();
    rename(&mut constraint.clone(), |variable| {
        all.push(variable);
        variable
    });
    all
}

pub fn rename(constraint: &mut Constraint, mut new_name: impl FnMut(Variable) -> Variable) {
    let mut visit = |variable: &mut Variable| *variable = new_name(*variable);
    match constraint {
        Constraint::Instance { object: variable, .. }
        | Constraint::Constant { variable, .. }
        | Constraint::Key { variable, .. } => visit(variable),
        Constraint::Feature { source: first, target: second, .. }
        | Constraint::Equal(first, second)
        | Constraint::NotEqual(first, second)
        | Constraint::Closure { from: first, to: second, .. } => [first, second].into_iter().for_each(visit),
        Constraint::Call { arguments, .. } => arguments.iter_mut().for_each(visit),
        Constraint::Negation { arguments, .. } => arguments.iter_mut().flatten().for_each(visit),
        Constraint::Aggregate { arguments, result, .. } => {
            arguments.iter_mut().flatten().chain([result]).for_each(visit)
        }
        Constraint::Expression { inputs, result, .. } => inputs.iter_mut().chain(result).for_each(visit),
    }
}

/// How often each variable stands in the constraints of a body.
pub fn occurrences(body: &Body) -> Vec<usize> {
    let mut counts = vec![0; body.variables.len()];
    body.constraints.iter().flat_map(variables).for_each(|variable| counts[variable.index()] += 1);
    counts
}
