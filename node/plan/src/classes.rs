//! What a body's constraints say about the classes of its variables.

use retemesh_model::{Classifier, Metamodel};
use retemesh_types::ClassId;
use retemesh_vql::pattern::{Body, Catalog, Constraint, Variable};

/// Which declared classes are taken at their word.
///
/// A reference may lead out of the model, to a part of a metamodel such as `EString`, which is an instance of no class.
/// As in VIATRA, such a target passes the type checks that the reference implies *in the body as it was written*. What
/// inlining brings together later must not change the matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    AsWritten,
    OnlyCertain,
}

impl Trust {
    /// Only a reference to one of Ecore's classes can lead out of the model.
    pub fn believes(self, declared: ClassId, metamodel: &Metamodel) -> bool {
        self == Trust::AsWritten || metamodel[declared].package != metamodel[Metamodel::EOBJECT].package
    }
}

/// For each variable, some classes that it is sure to be an instance of.
#[derive(Clone, Debug)]
pub struct Classes(Vec<Vec<ClassId>>);

impl Classes {
    /// The classes that the ends of features and the parameters of called patterns declare.
    pub fn implied(body: &Body, catalog: &Catalog, metamodel: &Metamodel, trust: Trust) -> Self {
        let mut classes = Self(vec![Vec::new(); body.variables.len()]);
        for constraint in &body.constraints {
            let source = match *constraint {
                Constraint::Feature { feature, source, .. } => Some((source, metamodel[feature].owner)),
                _ => None,
            };
            for (variable, class) in declared(constraint, catalog, metamodel) {
                // What has features is in the model.
                if source == Some((variable, class)) || trust.believes(class, metamodel) {
                    classes.add(variable, class);
                }
            }
        }
        classes
    }

    /// The classes that are really tested, whatever a reference declares.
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
