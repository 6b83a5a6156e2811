//! Rewrites that make a body cheaper for any engine, and keep its matches.

use retemesh_model::Metamodel;
use retemesh_vql::pattern::{Body, Catalog, Constraint, Variable};

use crate::classes::{Classes, Trust};
use crate::variables::{occurrences, rename};

/// Afterwards a body has no `Equal`, no constraint twice, and no type check that the metamodel implies.
pub fn simplify(body: &mut Body, catalog: &Catalog, metamodel: &Metamodel, trust: Trust) {
    unify(body);
    drop_repeats(body);
    drop_implied_types(body, catalog, metamodel, trust);
    shorten_closures(body, catalog);
}

fn unify(body: &mut Body) {
    let mut representatives: Vec<Variable> = (0..body.variables.len()).map(Variable::from_index).collect();
    for constraint in body.constraints.extract_if(.., |constraint| matches!(constraint, Constraint::Equal(..))) {
        if let Constraint::Equal(left, right) = constraint {
            let (kept, merged) = (representatives[left.index()], representatives[right.index()]);
            representatives.iter_mut().filter(|variable| **variable == merged).for_each(|variable| *variable = kept);
        }
    }
    let representative = |variable: Variable| representatives[variable.index()];
    body.constraints.iter_mut().for_each(|constraint| rename(constraint, representative));
    body.parameters.iter_mut().for_each(|parameter| *parameter = representative(*parameter));
}

fn drop_repeats(body: &mut Body) {
    for constraint in std::mem::take(&mut body.constraints) {
        if !body.constraints.contains(&constraint) {
            body.constraints.push(constraint);
        }
    }
}

fn drop_implied_types(body: &mut Body, catalog: &Catalog, metamodel: &Metamodel, trust: Trust) {
    let mut known = Classes::implied(body, catalog, metamodel, trust);
    let mut checks: Vec<_> = body
        .constraints
        .extract_if(.., |constraint| matches!(constraint, Constraint::Instance { .. }))
        .filter_map(|constraint| match constraint {
            Constraint::Instance { class, object } => Some((class, object)),
            _ => None,
        })
        .collect();
    // Subclasses first, so that they imply their superclasses.
    checks.sort_by_key(|&(class, _)| std::cmp::Reverse(metamodel[class].ancestors.len()));
    checks.retain(|&(class, object)| {
        let needed = !known.ensure(object, class, metamodel);
        known.add(object, class);
        needed
    });
    // The far end of `p*` is either its near end or a second column of `p`. The near end keeps its own checks.
    let is_near_end = |variable| {
        let starts_there = |constraint: &_| matches!(*constraint, Constraint::Closure { from, .. } if from == variable);
        body.constraints.iter().any(starts_there)
    };
    checks.retain(|&(class, object)| {
        !body.constraints.iter().any(|constraint| match *constraint {
            Constraint::Closure { pattern, from, to, reflexive: true } if to == object && !is_near_end(to) => {
                let step_ensures = catalog[pattern].parameters[1]
                    .class
                    .is_some_and(|end| trust.believes(end, metamodel) && metamodel.inherits(end, class));
                step_ensures && known.ensure(from, class, metamodel)
            }
            _ => false,
        })
    });
    body.constraints.extend(checks.into_iter().map(|(class, object)| Constraint::Instance { class, object }));
}

/// A path to or from anywhere exists when its first or last step does, and one of no steps always exists.
fn shorten_closures(body: &mut Body, catalog: &Catalog) {
    let counts = occurrences(body);
    let is_anywhere = |end: Variable| counts[end.index()] == 1 && !body.parameters.contains(&end);
    body.constraints.retain_mut(|constraint| match *constraint {
        Constraint::Closure { pattern, from, to, reflexive: false } if is_anywhere(from) || is_anywhere(to) => {
            *constraint = Constraint::Call { pattern, arguments: vec![from, to] };
            true
        }
        // A recursive group is built whole, so no call within it may go.
        Constraint::Closure { pattern, to, reflexive: true, .. } => {
            !is_anywhere(to) || catalog[pattern].recursion.is_some()
        }
        _ => true,
    });
}
