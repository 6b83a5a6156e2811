//! For each body, the first constraint that nothing satisfies, and an example of what gets that far.

use retemesh_plan::variables;
use retemesh_types::Value;
use retemesh_vql::pattern::{Constraint, PatternId, Variable};
use retemesh_vql::source::Source;

use super::blame::Failure;
use super::outline::Outline;
use super::solver::{Outcome, Values};
use super::tree::Tree;

/// The positions of bound parameters of several types, with their values.
type Untyped = [(usize, Value)];

impl Tree<'_> {
    /// No match agrees with `given`, or none that also has the values which the `untyped` parameters were bound to.
    pub(super) fn obstacles(&mut self, id: PatternId, given: &Values, untyped: &Untyped, has_heading: bool) -> Outcome {
        let (outlines, catalog) = (self.outlines(id), self.catalog);
        for (position, source) in catalog[id].sources.iter().enumerate() {
            self.add_body((id, position), (false, given), !has_heading, |tree| {
                tree.add_to_heading(id, untyped);
                match &source.body {
                    Ok(body) => tree.obstacle(source, &outlines[*body], given, untyped),
                    Err(flaw) => {
                        let line = tree.add_clause(source, flaw.clause, false, Vec::new());
                        tree.note(line, format!("it never holds: {}", flaw.cause));
                        Ok(())
                    }
                }
            })?;
        }
        Ok(())
    }

    fn add_to_heading(&mut self, id: PatternId, untyped: &Untyped) {
        let parameters = &self.catalog[id].parameters;
        let Some(heading) = self.last_mut().filter(|_| !untyped.is_empty()) else { return };
        heading
            .values
            .extend(untyped.iter().map(|(position, value)| (parameters[*position].name.clone(), value.clone())));
        heading.values.sort_by_key(|(name, _)| parameters.iter().position(|parameter| parameter.name == *name));
    }

    fn obstacle(&mut self, source: &Source, outline: &Outline, given: &Values, untyped: &Untyped) -> Outcome {
        let mut values = outline.values(given.iter().copied());
        let order = outline.written_order(&values);
        // So many constraints can be satisfied together, and so many cannot.
        let (mut passing, mut failing) = (0, order.len() + 1);
        while passing + 1 < failing {
            let middle = passing.midpoint(failing);
            let is_satisfiable = self.solver.is_satisfiable(&outline.only(&order[..middle]), &values)?;
            *(if is_satisfiable { &mut passing } else { &mut failing }) = middle;
        }
        let (passed, rest) = order.split_at(passing);
        let Some(&culprit) = rest.first() else { return self.other_values(source, outline, &values, untyped) };
        let (prefix, clause) = (outline.only(passed), outline.clauses[culprit]);

        let constraint = &outline.whole.constraints[culprit];
        let is_settled = settled(&prefix.constraints, constraint, &values);
        let is_among = |clause: usize, some: &[usize]| some.iter().any(|&position| outline.clauses[position] == clause);
        let is_passed = |&clause: &usize| is_among(clause, passed) && !is_among(clause, rest);
        let shown: Vec<usize> = (given.len()..source.clauses.len()).filter(is_passed).collect();

        let named = [&clause].into_iter().chain(&shown).flat_map(|&clause| &outline.names[clause]);
        let unnamed = outline.constraints_of(clause).flat_map(variables).map(|variable| ("", variable));
        let mut example = None;
        for (name, variable) in named.copied().chain(unnamed).filter(|(_, variable)| is_settled[variable.index()]) {
            let candidates = self.solver.choose(&prefix, &mut values, variable)?;
            if candidates > 1 && !name.is_empty() && outline.names[clause].contains(&(name, variable)) {
                example.get_or_insert(format!("one of {candidates} values of `{name}` that get this far"));
            }
        }
        for &passed in &shown {
            self.add_clause(source, passed, true, self.named(outline, passed, &values));
        }
        let line = self.add_clause(source, clause, false, self.named(outline, clause, &values));
        let earlier = passed.iter().filter(|&&position| outline.clauses[position] == clause);
        for constraint in earlier.map(|&position| &outline.whole.constraints[position]) {
            if let Constraint::Aggregate { pattern, arguments, .. } = constraint {
                self.range(line, *pattern, arguments, &values)?;
            }
        }
        self.blame(&Failure { line, outline, clause, kind: source.clauses[clause].kind, values }, constraint)?;
        example.into_iter().for_each(|example| self.note(line, example));
        Ok(())
    }

    /// The body has matches, so it is the parameters of several types that have the wrong values.
    fn other_values(&mut self, source: &Source, outline: &Outline, values: &Values, untyped: &Untyped) -> Outcome {
        for &(position, ref value) in untyped {
            let (name, variable) = (outline.names[position][0].0, outline.parameters[position]);
            let line = self.add_clause(source, position, false, vec![(name.into(), value.clone())]);
            self.note(line, "this body matches only with other values");
            let others = self.solver.candidates(&outline.whole, values, variable)?;
            self.list_values("found", name, outline.whole.variables[variable.index()], &others);
        }
        Ok(())
    }
}

/// Which variables have a value worth showing. One that has only a class so far, and that the failing constraint is
/// free to choose, has none: any instance would do, and would mislead.
fn settled(passed: &[Constraint], failing: &Constraint, given: &Values) -> Vec<bool> {
    let chosen: Vec<Variable> = match *failing {
        Constraint::Closure { to, reflexive: true, .. } => vec![to],
        Constraint::Instance { .. }
        | Constraint::Feature { .. }
        | Constraint::Call { .. }
        | Constraint::Closure { .. } => variables(failing),
        _ => Vec::new(),
    };
    let mut is_settled: Vec<bool> = given.iter().map(Option::is_some).collect();
    for constraint in passed {
        if !matches!(constraint, Constraint::Instance { object, .. } if chosen.contains(object)) {
            variables(constraint).iter().for_each(|variable| is_settled[variable.index()] = true);
        }
    }
    is_settled
}
