//! The answers that the tests trust: each pattern evaluated from scratch, one constraint after another.

mod aggregate;
mod expression;

use std::collections::HashMap;
use std::ops::Range;

use crate::plain::model::{Model, Slot};
use crate::plain::pattern::{Atom, Body, Computation, Constraint, Pattern, Relation, Term};
use crate::plain::{Datum, Row, Table, Type};

/// The value of each variable of a body, once it has one.
pub type Binding = Vec<Option<Datum>>;

/// An evaluation passed its budget of rows.
#[derive(Debug)]
pub struct TooLarge;

/// One version of a model, and the matches on it.
#[derive(Debug)]
pub struct Oracle {
    pub model: Model,
    /// For each pattern that was evaluated.
    pub matches: Vec<Table>,
    budget: usize,
}

impl Oracle {
    pub fn new(model: Model, budget: usize) -> Self {
        Self { model, matches: Vec::new(), budget }
    }

    /// Evaluates a group of patterns that call only each other and earlier ones. Returns how many passes changed them.
    ///
    /// Repeating from nothing until nothing changes gives the least fixpoint, and for negation on well-founded data
    /// the only one.
    pub fn evaluate(&mut self, patterns: &[Pattern], group: Range<usize>) -> Result<usize, TooLarge> {
        self.matches.truncate(group.start);
        self.matches.resize(group.end, Table::new());
        let constraints = patterns[group.clone()].iter().flat_map(|pattern| &pattern.bodies);
        let mut callees = constraints.flat_map(|body| &body.constraints).filter_map(|it| it.atom()?.relation.callee());
        let is_recursive = callees.any(|callee| group.contains(&callee));
        let mut passes = 0;
        loop {
            let next: Vec<Table> = patterns[group.clone()].iter().map(|it| self.union(it)).collect::<Result<_, _>>()?;
            if next == self.matches[group.clone()] {
                return Ok(passes);
            }
            self.matches.splice(group.clone(), next);
            passes += 1;
            if !is_recursive {
                return Ok(passes);
            }
        }
    }

    fn union(&self, pattern: &Pattern) -> Result<Table, TooLarge> {
        let mut matches = Table::new();
        for body in &pattern.bodies {
            matches.extend(self.solve(body)?);
        }
        Ok(matches)
    }

    fn solve(&self, body: &Body) -> Result<Vec<Row>, TooLarge> {
        let project = |binding: &Binding| -> Row {
            body.parameters.iter().map(|&variable| binding[variable].clone().expect("parameters are bound")).collect()
        };
        Ok(self.solutions(body)?.iter().map(project).collect())
    }

    pub fn solutions(&self, body: &Body) -> Result<Vec<Binding>, TooLarge> {
        let mut bindings = vec![vec![None; body.variables]];
        for constraint in &body.constraints {
            let Some(first) = bindings.first() else { break };
            let index = match constraint.atom() {
                Some(atom) => Index::new(atom, self.rows(&atom.relation)?, first),
                None => Index::default(),
            };
            let extended = bindings.into_iter().flat_map(|binding| extensions(constraint, binding, &index));
            bindings = extended.take(self.budget).collect();
            if bindings.len() == self.budget {
                return Err(TooLarge);
            }
        }
        Ok(bindings)
    }

    fn rows(&self, relation: &Relation) -> Result<Table, TooLarge> {
        let model = &self.model;
        let instances = |class| model.instances(class).into_iter().map(Datum::Object);
        Ok(match relation {
            Relation::Instance(Type::Class(class)) => instances(*class).map(|object| vec![object]).collect(),
            Relation::Instance(datatype) => {
                let slots = model.objects.values().flat_map(|it| it.values.iter().zip(&model.metamodel.features));
                let held = slots.filter(|(_, feature)| feature.target == *datatype).flat_map(|(values, _)| values);
                held.map(|value| vec![value.clone()]).collect()
            }
            Relation::Path { class, features } => {
                let mut pairs: Table = instances(*class).map(|object| vec![object; 2]).collect();
                for &feature in features {
                    let step = |pair: Row| {
                        let values =
                            model.values(Slot { on: pair[1].key().expect("paths follow references"), feature });
                        values.iter().map(move |value| vec![pair[0].clone(), value.clone()])
                    };
                    pairs = pairs.into_iter().flat_map(step).collect();
                }
                pairs
            }
            Relation::Call(pattern) => self.matches[*pattern].clone(),
            Relation::Plus(step) => self.closure(&self.rows(step)?)?,
            Relation::Star(step, class) => {
                let mut pairs = self.closure(&self.rows(step)?)?;
                pairs.extend(instances(*class).map(|object| vec![object; 2]));
                pairs
            }
        })
    }

    fn closure(&self, steps: &Table) -> Result<Table, TooLarge> {
        let mut pairs = Table::new();
        let mut pending: Vec<Row> = steps.iter().cloned().collect();
        while let Some(pair) = pending.pop() {
            if pairs.insert(pair.clone()) {
                let onward = steps.range(vec![pair[1].clone()]..).take_while(|step| step[0] == pair[1]);
                pending.extend(onward.map(|step| vec![pair[0].clone(), step[1].clone()]));
            }
            if pairs.len() >= self.budget {
                return Err(TooLarge);
            }
        }
        Ok(pairs)
    }
}

/// The rows of an atom's relation, by the values in those of its arguments that have one already.
#[derive(Default)]
struct Index(HashMap<Row, Vec<Row>>);

impl Index {
    /// All bindings at one constraint have the same variables bound, so any of them will do.
    fn new(atom: &Atom, rows: Table, binding: &Binding) -> Self {
        let mut index = Index::default();
        for row in rows {
            let known = row.iter().zip(&atom.arguments).filter(|(_, argument)| value(argument, binding).is_some());
            index.0.entry(known.map(|(datum, _)| datum.clone()).collect()).or_default().push(row);
        }
        index
    }

    fn rows(&self, atom: &Atom, binding: &Binding) -> &[Row] {
        let known: Row = atom.arguments.iter().filter_map(|argument| value(argument, binding)).collect();
        self.0.get(&known).map_or(&[], Vec::as_slice)
    }
}

/// The ways in which a binding satisfies a constraint.
fn extensions(constraint: &Constraint, binding: Binding, index: &Index) -> Vec<Binding> {
    let bound = |term| value(term, &binding).expect("constraints are in order");
    let compute = |computation: &Computation| match computation {
        Computation::Eval(expression) => expression::evaluate(expression, &binding),
        Computation::Aggregate(aggregator, atom) => aggregate::fold(*aggregator, atom, index.rows(atom, &binding)),
    };
    let only_if = |holds: bool| holds.then(|| binding.clone());
    let assign = |term: &Term, datum: Option<Datum>| unify(binding.clone(), term, datum?);
    Vec::from_iter(match constraint {
        Constraint::Holds(atom) => {
            let unify_row = |row: &Row| {
                let mut pairs = atom.arguments.iter().zip(row);
                pairs.try_fold(binding.clone(), |binding, (term, datum)| unify(binding, term, datum.clone()))
            };
            return index.rows(atom, &binding).iter().filter_map(unify_row).collect();
        }
        Constraint::Not(atom) => only_if(index.rows(atom, &binding).is_empty()),
        Constraint::Equal(left, right) => assign(left, Some(bound(right))),
        Constraint::Unequal(left, right) => only_if(bound(left) != bound(right)),
        Constraint::Check(condition) => {
            only_if(expression::evaluate(condition, &binding) == Some(Datum::Boolean(true)))
        }
        Constraint::Compute(result, computation) => assign(result, compute(computation)),
        Constraint::Nested(variable, computation) => assign(&Term::Variable(*variable), compute(computation)),
    })
}

fn value(term: &Term, binding: &Binding) -> Option<Datum> {
    match term {
        Term::Variable(variable) => binding[*variable].clone(),
        Term::Constant(datum) => Some(datum.clone()),
        Term::Any | Term::Aggregated => None,
    }
}

fn unify(mut binding: Binding, term: &Term, datum: Datum) -> Option<Binding> {
    if value(term, &binding).is_some_and(|known| known != datum) {
        return None;
    }
    if let Term::Variable(variable) = term {
        binding[*variable] = Some(datum);
    }
    Some(binding)
}
