//! A lowered body in the terms of its text: by clauses, and with a variable for each name.

use std::cell::OnceCell;

use retemesh_plan::{Patterns, variables};
use retemesh_search::Probe;
use retemesh_types::Bits;
use retemesh_vql::pattern::{Body, Constraint, Variable};
use retemesh_vql::source::{ClauseKind, Source};

use super::solver::{Conjunction, Values};

pub struct Outline<'a> {
    /// The position of its source among those of its pattern.
    pub position: usize,
    pub parameters: Vec<Variable>,
    pub whole: Conjunction,
    /// For each constraint, the clause that it comes from.
    pub clauses: Vec<usize>,
    /// Those of each clause, each once.
    pub names: Vec<Vec<(&'a str, Variable)>>,
    /// Asks for the arguments of its recursive calls, given the parameters.
    pub premises: OnceCell<(Probe, Vec<Variable>)>,
}

impl<'a> Outline<'a> {
    /// That of a body which nobody wrote.
    pub fn bare(position: usize, body: &Body) -> Self {
        let Body { variables, parameters, constraints } = body.clone();
        let (clauses, whole) = (vec![0; constraints.len()], Conjunction { variables, constraints });
        Self { position, parameters, whole, clauses, names: Vec::new(), premises: OnceCell::new() }
    }

    /// The front end makes one variable of the names that `==` joins. They are parted again, so that it can be blamed.
    pub fn new(position: usize, source: &'a Source, body: &Body, patterns: &Patterns) -> Self {
        let mut outline = Self::bare(position, &Body { constraints: Vec::new(), ..body.clone() });
        let (mut aliases, trusted) = (Vec::new(), patterns.trusted_checks(body));
        let mut unclaimed: Vec<_> = body.constraints.iter().map(Some).collect();
        for (index, clause) in source.clauses.iter().enumerate() {
            let uses: Vec<_> = clause.names.iter().map(|(name, one)| outline.alias(name, *one, &mut aliases)).collect();
            for &at in &clause.constraints {
                unclaimed[at] = None;
                if !trusted.contains(&at) {
                    outline.add(index, parted(body.constraints[at].clone(), &uses));
                }
            }
            match (clause.kind, &uses[..]) {
                (ClauseKind::Identity, [left, right]) => outline.add(index, Constraint::Equal(left.own, right.own)),
                (ClauseKind::Parameter, [name]) if outline.parameters[index] == name.joined => {
                    outline.parameters[index] = name.own;
                }
                _ => {}
            }
            let firsts = uses.iter().enumerate().filter(|(at, alias)| !uses[..*at].contains(alias));
            outline.names.push(firsts.map(|(_, alias)| (alias.name, alias.own)).collect());
        }
        // Each of these converts a parameter to the type of its column.
        for conversion in unclaimed.into_iter().flatten() {
            let converted = variables(conversion);
            let parameter = body.parameters.iter().position(|parameter| converted.last() == Some(parameter));
            outline.add(parameter.unwrap_or(0), conversion.clone());
        }
        outline
    }

    fn add(&mut self, clause: usize, constraint: Constraint) {
        self.whole.constraints.push(constraint);
        self.clauses.push(clause);
    }

    /// The first name of a variable keeps it.
    fn alias(&mut self, name: &'a str, joined: Variable, known: &mut Vec<Alias<'a>>) -> Alias<'a> {
        if let Some(&alias) = known.iter().find(|alias| alias.joined == joined && alias.name == name) {
            return alias;
        }
        let mut alias = Alias { name, joined, own: joined };
        if known.iter().any(|other| other.joined == joined) {
            let types = &mut self.whole.variables;
            alias.own = Variable::from_index(types.len());
            types.push(types[joined.index()]);
        }
        known.push(alias);
        alias
    }

    /// With only the parameters' values.
    pub fn values(&self, parameters: impl IntoIterator<Item = Option<Bits>>) -> Values {
        let mut values = vec![None; self.whole.variables.len()];
        self.parameters.iter().zip(parameters).for_each(|(parameter, value)| values[parameter.index()] = value);
        values
    }

    pub fn constraints_of(&self, clause: usize) -> impl Iterator<Item = &Constraint> {
        self.whole.constraints.iter().zip(&self.clauses).filter(move |(_, of)| **of == clause).map(|(it, _)| it)
    }

    pub fn only(&self, positions: &[usize]) -> Conjunction {
        let constraints = positions.iter().map(|&position| self.whole.constraints[position].clone()).collect();
        Conjunction { variables: self.whole.variables.clone(), constraints }
    }

    /// The positions of the constraints, as their clauses were written. A clause waits for the variables that it needs.
    pub fn written_order(&self, given: &Values) -> Vec<usize> {
        let constraints = &self.whole.constraints;
        let mut waiting = vec![Vec::new(); self.names.len()];
        self.clauses.iter().enumerate().for_each(|(position, &clause)| waiting[clause].push(position));
        // What is computed for an argument comes before the relation that it is put to.
        waiting.iter_mut().for_each(|clause| {
            clause.sort_by_key(|&position| match constraints[position] {
                Constraint::Instance { .. } | Constraint::Constant { .. } => 0,
                Constraint::Feature { .. } | Constraint::Call { .. } | Constraint::Closure { .. } => 2,
                _ => 1,
            });
        });
        let (mut order, mut bound) = (Vec::new(), given.iter().map(Option::is_some).collect::<Vec<_>>());
        loop {
            waiting.retain(|clause| !clause.is_empty());
            let attempts = || {
                waiting.iter().enumerate().map(|(index, clause)| {
                    let (mut left, mut bound) = (clause.clone(), bound.clone());
                    (index, take_ready(constraints, &mut left, &mut bound), left, bound)
                })
            };
            // Clauses with nested values may wait for each other, and then the first goes as far as it can.
            let whole = attempts().find(|(_, _, left, _)| left.is_empty());
            let Some(attempt) = whole.or_else(|| attempts().find(|(_, taken, ..)| !taken.is_empty())) else {
                return order;
            };
            let (index, taken, left, now_bound) = attempt;
            order.extend(taken);
            (waiting[index], bound) = (left, now_bound);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Alias<'a> {
    name: &'a str,
    joined: Variable,
    own: Variable,
}

/// Gives each use of a joined variable the name that the clause has in that position. Any other would be as true.
fn parted(mut constraint: Constraint, uses: &[Alias]) -> Constraint {
    let mut earlier = Vec::new();
    let mut next = |variable: &mut Variable| {
        let position = earlier.iter().filter(|&other| other == variable).count();
        earlier.push(*variable);
        *variable = named(*variable, position, uses);
    };
    match &mut constraint {
        Constraint::Instance { object: only, .. }
        | Constraint::Constant { variable: only, .. }
        | Constraint::Key { variable: only, .. } => next(only),
        Constraint::Feature { source, target, .. } => {
            next(source);
            *target = named(*target, uses.len(), uses);
        }
        Constraint::Equal(from, to) | Constraint::NotEqual(from, to) | Constraint::Closure { from, to, .. } => {
            [from, to].into_iter().for_each(next);
        }
        Constraint::Call { arguments, .. } => arguments.iter_mut().for_each(next),
        Constraint::Negation { arguments, .. } => arguments.iter_mut().flatten().for_each(next),
        Constraint::Aggregate { arguments, result, .. } => {
            [result].into_iter().chain(arguments.iter_mut().flatten()).for_each(next);
        }
        Constraint::Expression { inputs, result, .. } => result.iter_mut().chain(inputs).for_each(next),
    }
    constraint
}

/// The variable of the name at a position among those of `joined`, or of the last.
fn named(joined: Variable, position: usize, uses: &[Alias]) -> Variable {
    let names = uses.iter().filter(|alias| alias.joined == joined);
    names.take(position + 1).last().map_or(joined, |alias| alias.own)
}

fn take_ready(constraints: &[Constraint], waiting: &mut Vec<usize>, bound: &mut [bool]) -> Vec<usize> {
    let mut taken = Vec::new();
    while let Some(next) = waiting.iter().position(|&position| is_ready(&constraints[position], bound)) {
        let position = waiting.remove(next);
        variables(&constraints[position]).iter().for_each(|variable| bound[variable.index()] = true);
        taken.push(position);
    }
    taken
}

fn is_ready(constraint: &Constraint, bound: &[bool]) -> bool {
    let is_bound = |variable: &Variable| bound[variable.index()];
    match constraint {
        Constraint::Equal(left, right) => [left, right].into_iter().any(is_bound),
        Constraint::NotEqual(left, right) => [left, right].into_iter().all(is_bound),
        Constraint::Closure { from, reflexive, .. } => !reflexive || is_bound(from),
        Constraint::Expression { inputs, .. } => inputs.iter().all(is_bound),
        Constraint::Aggregate { arguments, .. } | Constraint::Negation { arguments, .. } => {
            arguments.iter().flatten().all(is_bound)
        }
        _ => true,
    }
}
