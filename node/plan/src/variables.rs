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

/// A parameter that is one end of a closure and nothing else. Matches can be counted without listing its values.
/// The first `group` parameters have given values, and do not qualify.
pub fn countable_end(body: &Body, group: usize) -> Option<Variable> {
    let counts = occurrences(body);
    // From an existential start the paths of several starts may meet, and their counts do not add up.
    let is_fixed = |start: Variable| {
        let is_literal = |other: &_| matches!(*other, Constraint::Constant { variable, .. } if variable == start);
        body.parameters.contains(&start) || body.constraints.iter().any(is_literal)
    };
    let ends = body.constraints.iter().flat_map(|constraint| match *constraint {
        Constraint::Closure { from, to, reflexive, .. } => {
            [is_fixed(from).then_some(to), (is_fixed(to) && !reflexive).then_some(from)]
        }
        _ => [None, None],
    });
    ends.flatten().find(|&end| {
        let positions = body.parameters.iter().enumerate().filter(|&(_, &parameter)| parameter == end);
        counts[end.index()] == 1 && matches!(positions.collect::<Vec<_>>()[..], [(position, _)] if position >= group)
    })
}
