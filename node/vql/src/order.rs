//! Checks that a body gives every variable its values, by finding an order in which it does.

use retemesh_types::suggest;

use crate::draft::{Atom, Body, Fact};
use crate::pattern::Variable;
use crate::tokens::Problem;

/// How many variables of one body are reported.
const MOST_REPORTED: usize = 10;

/// Puts each atom after those that bind what it needs.
pub fn arrange(body: &mut Body) -> Result<(), Vec<Problem>> {
    let mut is_bound: Vec<_> = body.locals.iter().map(|local| local.quantified).collect();
    let mut waiting: Vec<_> = body.atoms.drain(..).map(|atom| (atom.fact.needs(), atom)).collect();
    loop {
        let placed = body.atoms.len();
        let ready = waiting.extract_if(.., |(needs, atom)| {
            while needs.pop_if(|variable| is_bound[variable.index()]).is_some() {}
            if needs.is_empty() {
                atom.fact.binds().iter().for_each(|variable| is_bound[variable.index()] = true);
            }
            needs.is_empty()
        });
        body.atoms.extend(ready.map(|(_, atom)| atom));
        if body.atoms.len() == placed {
            break;
        }
    }
    let waiting: Vec<_> = waiting.into_iter().map(|(_, atom)| atom).collect();
    let Some(first) = (0..is_bound.len()).find(|&index| !is_bound[index] && body.locals[index].name.is_some()) else {
        return Ok(());
    };
    // What a waiting atom would bind is only a victim, unless they all wait for each other.
    waiting.iter().flat_map(|atom| atom.fact.binds()).for_each(|variable| is_bound[variable.index()] = true);
    let culprits = (0..is_bound.len()).filter(|&index| !is_bound[index]).take(MOST_REPORTED);
    let problems: Vec<_> = culprits.map(|index| unbound(body, Variable::from_index(index), &waiting)).collect();
    if !problems.is_empty() {
        return Err(problems);
    }
    let problem = unbound(body, Variable::from_index(first), &waiting);
    Err(vec![problem.with_help("it is computed from something that is computed from it".to_owned())])
}

fn unbound(body: &Body, variable: Variable, waiting: &[Atom]) -> Problem {
    let local = &body.locals[variable.index()];
    let name = local.name.unwrap_or("_");
    let users: Vec<_> = waiting.iter().map(|atom| &atom.fact).filter(|fact| fact.needs().contains(&variable)).collect();
    let is_parameter = body.parameters.contains(&variable);
    let near = suggest(name, body.locals.iter().filter_map(|local| local.name)).filter(|_| name.len() > 2);
    let help = if users.iter().any(|fact| matches!(fact, Fact::Closure { .. })) {
        "`*` pairs each instance of a type with itself, and a `java` type has no instances to list"
    } else if users.iter().any(|fact| matches!(fact, Fact::Java(..))) {
        "a `java` type only filters: bind it with a path, a `find` or `==`"
    } else if !is_parameter && !users.is_empty() && users.iter().all(|fact| matches!(fact, Fact::Negation { .. })) {
        "a variable that stands only under `neg` may stand only once"
    } else {
        "a type, a path, a `find` or `==` gives values; `neg`, `!=`, `check` and aggregates do not"
    };
    let problem = Problem::new(local.span.clone(), format!("nothing in this body gives `{name}` its values"));
    problem.with_help(near.unwrap_or_else(|| help.into()))
}
