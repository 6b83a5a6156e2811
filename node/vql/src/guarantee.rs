//! Infers the classes and datatypes that every value of a parameter or a variable belongs to.
//!
//! This is a greatest fixpoint: a recursive pattern guarantees whatever no body of it can break.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use retemesh_model::{Classifier, Metamodel};
use retemesh_types::{Aggregator, ClassId, DataTypeId};

use crate::draft::{Body, Declared, Draft, Fact};
use crate::graph::CallGraph;
use crate::java::JavaType;
use crate::pattern::{PatternId, Variable};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Guarantee {
    /// With all their ancestors, but `EObject` only for an object that is sure to be part of the model.
    classes: BTreeSet<ClassId>,
    data_types: BTreeSet<DataTypeId>,
    /// Nothing is known to give a value, so anything holds.
    vacuous: bool,
}

impl Guarantee {
    fn of(classifier: Classifier, metamodel: &Metamodel) -> Self {
        match classifier {
            Classifier::Class(class) => {
                Self { classes: metamodel[class].ancestors.iter().copied().collect(), ..Self::default() }
            }
            Classifier::DataType(data_type) => Self { data_types: [data_type].into(), ..Self::default() },
        }
    }

    /// That of the values of a feature. A reference may lead out of the model, to a part of a metamodel.
    fn of_target(target: Classifier, metamodel: &Metamodel) -> Self {
        let mut guarantee = Self::of(target, metamodel);
        if matches!(target, Classifier::Class(class) if may_be_outside(class, metamodel)) {
            guarantee.classes.remove(&Metamodel::EOBJECT);
        }
        guarantee
    }

    fn add(&mut self, other: &Self) {
        self.classes.extend(&other.classes);
        self.data_types.extend(&other.data_types);
        self.vacuous |= other.vacuous;
    }

    fn shared_with(&self, other: &Self) -> Self {
        match (self.vacuous, other.vacuous) {
            (_, true) => self.clone(),
            (true, false) => other.clone(),
            _ => Self {
                classes: &self.classes & &other.classes,
                data_types: &self.data_types & &other.data_types,
                vacuous: false,
            },
        }
    }

    /// The narrowest come first.
    pub fn classes(&self, metamodel: &Metamodel) -> Vec<ClassId> {
        let mut classes = Vec::from_iter(self.classes.iter().copied());
        classes.sort_by_key(|&class| Reverse(metamodel[class].ancestors.len()));
        classes
    }

    /// The narrowest class whose instances in the model include all the values.
    pub fn class(&self, metamodel: &Metamodel) -> Option<ClassId> {
        self.classes(metamodel).first().copied().filter(|_| self.classes.contains(&Metamodel::EOBJECT))
    }

    /// Whether some class has all of the guaranteed ones as ancestors.
    pub fn is_satisfiable(&self, metamodel: &Metamodel) -> bool {
        let classes = self.classes(metamodel);
        let has_all = |&candidate: &ClassId| classes.iter().all(|&class| metamodel.inherits(candidate, class));
        classes.first().is_none_or(|first| has_all(first) || metamodel[*first].descendants.iter().any(has_all))
    }

    pub fn data_types(&self) -> impl Iterator<Item = DataTypeId> {
        self.data_types.iter().copied()
    }

    pub fn includes(&self, data_type: DataTypeId) -> bool {
        self.data_types.contains(&data_type)
    }

    /// The type whose instances a reflexive closure over this column pairs with themselves.
    fn domain(&self, metamodel: &Metamodel) -> Option<Classifier> {
        let class = self.classes(metamodel).first().copied().map(Classifier::Class);
        let data_type = self.data_types.first().copied().map(Classifier::DataType);
        class.or(data_type).or(self.vacuous.then_some(Classifier::Class(Metamodel::EOBJECT)))
    }
}

/// Whether a reference to this class may lead to a part of a metamodel, which no type enumerates.
pub fn may_be_outside(class: ClassId, metamodel: &Metamodel) -> bool {
    metamodel[class].package == metamodel[Metamodel::EOBJECT].package
}

/// Those of the parameters of all patterns.
pub struct Guarantees<'a> {
    metamodel: &'a Metamodel,
    columns: Vec<Vec<Guarantee>>,
}

impl<'a> Guarantees<'a> {
    pub fn infer(drafts: &[Draft], graph: &CallGraph, metamodel: &'a Metamodel) -> Self {
        let initial = |declared| match declared {
            Some(Declared::Model(classifier)) => Guarantee::of(classifier, metamodel),
            _ => Guarantee { vacuous: true, ..Guarantee::default() },
        };
        let columns =
            drafts.iter().map(|draft| draft.parameters.iter().map(|parameter| initial(parameter.declared)).collect());
        let mut guarantees = Self { metamodel, columns: columns.collect() };
        graph.settle(|pattern| {
            let mut changed = false;
            for body in &drafts[pattern.index()].bodies {
                let variables = guarantees.of_variables(body);
                for (column, variable) in guarantees.columns[pattern.index()].iter_mut().zip(&body.parameters) {
                    let shared = column.shared_with(&variables[variable.index()]);
                    changed |= std::mem::replace(column, shared) != *column;
                }
            }
            changed
        });
        guarantees
    }

    pub fn column(&self, pattern: PatternId, column: usize) -> &Guarantee {
        &self.columns[pattern.index()][column]
    }

    /// By [`Variable`].
    pub fn of_variables(&self, body: &Body) -> Vec<Guarantee> {
        let mut variables = self.implied(body);
        for atom in &body.atoms {
            let mut add = |variable: Variable, guarantee: &Guarantee| variables[variable.index()].add(guarantee);
            match atom.fact {
                Fact::Type(classifier, variable) => add(variable, &Guarantee::of(classifier, self.metamodel)),
                Fact::Java(JavaType::Generated(class), variable) => {
                    add(variable, &Guarantee::of(Classifier::Class(class), self.metamodel));
                }
                Fact::Aggregate {
                    aggregator: Aggregator::Minimum | Aggregator::Maximum,
                    pattern,
                    column: Some(column),
                    result,
                    ..
                } => {
                    add(result, self.column(pattern, column));
                }
                Fact::Closure { pattern, from, to, reflexive: true } => {
                    let domain = self.column(pattern, 0).domain(self.metamodel);
                    let start = domain.map(|domain| Guarantee::of(domain, self.metamodel)).unwrap_or_default();
                    add(from, &start);
                    add(to, &start.shared_with(self.column(pattern, 1)));
                }
                _ => {}
            }
        }
        variables
    }

    /// What the features and calls of a body guarantee, which makes a type constraint needless. By [`Variable`].
    pub fn implied(&self, body: &Body) -> Vec<Guarantee> {
        let mut variables = vec![Guarantee::default(); body.locals.len()];
        for atom in &body.atoms {
            match atom.fact {
                Fact::Feature { feature, target, .. } => {
                    variables[target.index()]
                        .add(&Guarantee::of_target(self.metamodel[feature].target, self.metamodel));
                }
                Fact::Call { pattern, .. } | Fact::Closure { pattern, reflexive: false, .. } => {
                    for (variable, column) in atom.fact.binds().into_iter().zip(&self.columns[pattern.index()]) {
                        variables[variable.index()].add(column);
                    }
                }
                _ => {}
            }
        }
        variables
    }

    /// Gives the first argument of each reflexive closure the type of the first column.
    pub fn add_domains(&self, body: &mut Body) {
        for index in 0..body.atoms.len() {
            if let Fact::Closure { pattern, from, reflexive: true, .. } = body.atoms[index].fact
                && let Some(domain) = self.column(pattern, 0).domain(self.metamodel)
            {
                body.add(Fact::Type(domain, from), body.atoms[index].span.clone());
            }
        }
    }
}
