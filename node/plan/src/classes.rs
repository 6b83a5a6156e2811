//! What a body's constraints say about the classes of its variables.

use retemesh_model::{Classifier, Metamodel};
use retemesh_types::ClassId;
use retemesh_vql::pattern::{Body, Catalog, Constraint, Variable};

/// For each variable, some classes that it is sure to be an instance of.
#[derive(Clone, Debug)]
pub struct Classes(Vec<Vec<ClassId>>);

impl Classes {
    /// The classes that the ends of features and the parameters of called patterns declare.
    pub fn implied(body: &Body, catalog: &Catalog, metamodel: &Metamodel) -> Self {
        let mut classes = Self(vec![Vec::new(); body.variables.len()]);
        for constraint in &body.constraints {
            for (variable, class) in declared(constraint, catalog, metamodel) {
                classes.add(variable, class);
            }
        }
        classes
    }

    /// The classes that are really tested. The target of a reference may lie outside the model, and then passes no
    /// test, whatever the reference declares.
    pub fn tested(body: &Body, metamodel: &Metamodel) -> Self {
        let mut classes = Self(vec![Vec::new(); body.variables.len()]);
        for constraint in &body.constraints {
            match *constraint {
                Constraint::Instance { class, object } => classes.add(object, class),
                Constraint::Feature { feature, source, .. } => classes.add(source, metamodel[feature].owner),
                _ => {}
            }
        }
        classes
    }

    pub fn add(&mut self, variable: Variable, class: ClassId) {
        self.0[variable.index()].push(class);
    }

    pub fn of(&self, variable: Variable) -> impl Iterator<Item = ClassId> + '_ {
        self.0[variable.index()].iter().copied()
    }

    pub fn ensure(&self, variable: Variable, class: ClassId, metamodel: &Metamodel) -> bool {
        self.of(variable).any(|known| metamodel.inherits(known, class))
    }

    /// The narrowest of a variable's classes that is `bound` or inherits from it.
    pub fn narrowest(&self, variable: Variable, bound: ClassId, metamodel: &Metamodel) -> ClassId {
        self.of(variable).fold(bound, |best, class| if metamodel.inherits(class, best) { class } else { best })
    }
}

/// The class that a constraint declares for each of its ends that has one.
pub fn declared(constraint: &Constraint, catalog: &Catalog, metamodel: &Metamodel) -> Vec<(Variable, ClassId)> {
    let of_call = |pattern, arguments: &[Variable]| {
        let classes = catalog[pattern].parameters.iter().map(|parameter| parameter.class);
        arguments.iter().zip(classes).filter_map(|(&argument, class)| Some((argument, class?))).collect()
    };
    match *constraint {
        Constraint::Feature { feature, source, target } => match metamodel[feature].target {
            Classifier::Class(class) => vec![(source, metamodel[feature].owner), (target, class)],
            Classifier::DataType(_) => vec![(source, metamodel[feature].owner)],
        },
        Constraint::Call { pattern, ref arguments } => of_call(pattern, arguments),
        Constraint::Closure { pattern, from, to, reflexive: false } => of_call(pattern, &[from, to]),
        _ => Vec::new(),
    }
}
