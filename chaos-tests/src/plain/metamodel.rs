//! Classes and their features.

use super::{Datum, Type};

/// How many literals each enum has.
pub const LITERALS: usize = 3;

#[derive(Debug, Default)]
pub struct Metamodel {
    /// Supertypes come first.
    pub classes: Vec<Class>,
    pub enums: usize,
    pub features: Vec<Feature>,
}

#[derive(Debug, Default)]
pub struct Class {
    pub is_abstract: bool,
    pub supertypes: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Feature {
    pub owner: usize,
    pub target: Type,
    pub many: bool,
    pub unique: bool,
    pub containment: bool,
    pub opposite: Option<usize>,
    pub default: Option<Datum>,
}

impl Feature {
    pub fn single(owner: usize, target: Type) -> Self {
        Self { owner, target, many: false, unique: true, containment: false, opposite: None, default: None }
    }

    pub fn many(owner: usize, target: Type) -> Self {
        Self { many: true, ..Self::single(owner, target) }
    }

    /// What the feature holds until it is set.
    pub fn initial(&self) -> Option<Datum> {
        self.default.clone().or(match self.target {
            _ if self.many => None,
            Type::Class(_) | Type::Text => None,
            Type::Enum(of) => Some(Datum::Literal { of, position: 0 }),
            Type::Int => Some(Datum::Int(0)),
            Type::Long => Some(Datum::Long(0)),
            Type::Double => Some(Datum::double(0.0)),
            Type::Boolean => Some(Datum::Boolean(false)),
        })
    }
}

impl Metamodel {
    pub fn is_a(&self, class: usize, ancestor: usize) -> bool {
        class == ancestor || self.classes[class].supertypes.iter().any(|&supertype| self.is_a(supertype, ancestor))
    }

    /// The class itself is among them.
    pub fn subclasses(&self, ancestor: usize) -> Vec<usize> {
        (0..self.classes.len()).filter(|&class| self.is_a(class, ancestor)).collect()
    }

    pub fn concrete_subclasses(&self, ancestor: usize) -> Vec<usize> {
        self.subclasses(ancestor).into_iter().filter(|&class| !self.classes[class].is_abstract).collect()
    }

    /// Inherited ones too.
    pub fn features_of(&self, class: usize) -> Vec<usize> {
        (0..self.features.len()).filter(|&feature| self.is_a(class, self.features[feature].owner)).collect()
    }

    /// The containment of which this feature is the opposite.
    pub fn containment_opposite(&self, feature: usize) -> Option<usize> {
        self.features[feature].opposite.filter(|&opposite| self.features[opposite].containment)
    }
}
