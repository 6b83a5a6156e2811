//! The promises of `pattern.rs`, which the engines rely on without checking.

use retemesh_model::Metamodel;
use retemesh_types::{Aggregator, Type};
use retemesh_vql::pattern::{Body, Catalog, Constraint, Pattern, PatternId, Variable, Visibility};

pub fn check(catalog: &Catalog, metamodel: &Metamodel) {
    assert!(catalog.patterns.is_sorted_by_key(|pattern| pattern.visibility == Visibility::Synthetic));
    for pattern in &catalog.patterns {
        assert!(pattern.parameters.iter().all(|parameter| parameter.class.is_none() || parameter.ty == Type::Object));
        for body in &pattern.bodies {
            let types = body.parameters.iter().map(|variable| body.variables[variable.index()]);
            assert!(
                types.eq(pattern.parameters.iter().map(|parameter| parameter.ty)),
                "parameters of {}",
                pattern.name
            );
            check_body(body, pattern, catalog, metamodel);
        }
    }
}

/// The variables that a constraint needs and those that it binds, each with the type that it must have.
#[derive(Default)]
struct Uses {
    needs: Vec<(Variable, Type)>,
    binds: Vec<(Variable, Type)>,
}

fn check_body(body: &Body, pattern: &Pattern, catalog: &Catalog, metamodel: &Metamodel) {
    let mut waiting: Vec<_> =
        body.constraints.iter().map(|constraint| uses(constraint, body, catalog, metamodel)).collect();
    for (variable, ty) in waiting.iter().flat_map(|uses| uses.needs.iter().chain(&uses.binds)) {
        assert_eq!(body.variables[variable.index()], *ty, "{variable:?} of {}: {body:?}", pattern.name);
    }
    let mut is_bound = vec![false; body.variables.len()];
    while let Some(ready) =
        waiting.iter().position(|uses| uses.needs.iter().all(|(variable, _)| is_bound[variable.index()]))
    {
        waiting.swap_remove(ready).binds.iter().for_each(|(variable, _)| is_bound[variable.index()] = true);
    }
    assert!(is_bound.iter().all(|&is_bound| is_bound), "{} binds {is_bound:?}: {body:?}", pattern.name);
}

fn uses(constraint: &Constraint, body: &Body, catalog: &Catalog, metamodel: &Metamodel) -> Uses {
    let own = |variable: &Variable| (*variable, body.variables[variable.index()]);
    let columns = |pattern: &PatternId, arguments: Vec<Option<Variable>>| {
        let callee = &catalog[*pattern];
        assert!(callee.disabled.is_none() && callee.parameters.len() == arguments.len(), "a call of {}", callee.name);
        arguments
            .into_iter()
            .zip(&callee.parameters)
            .filter_map(|(argument, column)| Some((argument?, column.ty)))
            .collect::<Vec<_>>()
    };
    let binds = |binds| Uses { binds, needs: Vec::new() };
    match constraint {
        Constraint::Instance { object, .. } | Constraint::Key { variable: object, .. } => {
            binds(vec![(*object, Type::Object)])
        }
        Constraint::Feature { feature, source, target } => {
            binds(vec![(*source, Type::Object), (*target, metamodel.type_of(metamodel[*feature].target))])
        }
        Constraint::Constant { variable, .. } => binds(vec![own(variable)]),
        Constraint::Equal(left, right) | Constraint::NotEqual(left, right) => {
            Uses { needs: vec![own(left), (*right, own(left).1)], ..Uses::default() }
        }
        Constraint::Call { pattern, arguments } => {
            binds(columns(pattern, arguments.iter().copied().map(Some).collect()))
        }
        Constraint::Closure { pattern, from, to, reflexive } => {
            let ends = columns(pattern, vec![Some(*from), Some(*to)]);
            assert_eq!(ends[0].1, ends[1].1);
            Uses { needs: ends[..usize::from(*reflexive)].to_vec(), binds: ends }
        }
        Constraint::Negation { pattern, arguments } => {
            Uses { needs: columns(pattern, arguments.clone()), ..Uses::default() }
        }
        Constraint::Aggregate { aggregator, pattern, arguments, column, result } => {
            let counts = matches!(aggregator, Aggregator::Count | Aggregator::LongCount);
            assert_eq!(column.map(|column| arguments[column]), (!counts).then_some(None));
            let ty = match aggregator {
                Aggregator::Average => Type::Double,
                Aggregator::LongCount => Type::Long,
                _ => column.map_or(Type::Int, |column| catalog[*pattern].parameters[column].ty),
            };
            Uses { needs: columns(pattern, arguments.clone()), binds: vec![(*result, ty)] }
        }
        Constraint::Expression { expression, inputs, result } => {
            let program = &expression.program;
            assert!(inputs.len() == program.inputs().len() && (result.is_some() || program.output() == Type::Boolean));
            let needs = inputs.iter().copied().zip(program.inputs().iter().copied()).collect();
            Uses { needs, binds: result.iter().map(|&result| (result, program.output())).collect() }
        }
    }
}
