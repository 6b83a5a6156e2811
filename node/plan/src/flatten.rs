//! Replacing calls by the bodies that they call.

use retemesh_vql::pattern::{Body, Constraint, PatternId, Variable};

use crate::variables::rename;

/// A call is left alone rather than make a body longer than this...
const MOST_CONSTRAINTS: usize = 48;
/// ...or multiply it into more bodies than this.
const MOST_BODIES: usize = 16;

/// The bodies whose union is `body`, with each call replaced for which `inlined` gives bodies.
pub fn flatten<'a>(body: &Body, inlined: impl Fn(PatternId) -> Option<&'a [Body]>) -> Vec<Body> {
    let mut flat = vec![Body { constraints: Vec::new(), ..body.clone() }];
    let mut length = body.constraints.len();
    for constraint in &body.constraints {
        if let Constraint::Call { pattern, arguments } = constraint
            && let Some(callee) = inlined(*pattern)
            && let Some(longest) = callee.iter().map(|body| body.constraints.len()).max()
            && (longest <= 1 || length + longest <= MOST_CONSTRAINTS)
            && flat.len() * callee.len() <= MOST_BODIES
        {
            length += longest.saturating_sub(1);
            flat = flat.iter().flat_map(|caller| callee.iter().map(|body| splice(caller, body, arguments))).collect();
        } else {
            flat.iter_mut().for_each(|body| body.constraints.push(constraint.clone()));
        }
    }
    flat
}

/// `caller` and `callee` as one conjunction. Only the variables that the callee uses are carried over.
fn splice(caller: &Body, callee: &Body, arguments: &[Variable]) -> Body {
    let mut body = caller.clone();
    let mut names = vec![None; callee.variables.len()];
    for (&parameter, &argument) in callee.parameters.iter().zip(arguments) {
        if let Some(earlier) = names[parameter.index()].replace(argument) {
            body.constraints.push(Constraint::Equal(earlier, argument));
        }
    }
    for mut constraint in callee.constraints.iter().cloned() {
        rename(&mut constraint, |variable| {
            *names[variable.index()].get_or_insert_with(|| {
                body.variables.push(callee.variables[variable.index()]);
                Variable::from_index(body.variables.len() - 1)
            })
        });
        body.constraints.push(constraint);
    }
    body
}
