//! The loaded Ecore packages, resolved into tables that ids index.

use std::ops::Index;
use std::sync::Arc;

use retemesh_types::{ClassId, DataTypeId, FeatureId, Scalar, Type, dense_id};

dense_id!(PackageId);

/// Every loaded package, with built-in Ecore. It never changes once built.
#[derive(Debug)]
pub struct Metamodel {
    packages: Vec<Package>,
    classes: Vec<Class>,
    data_types: Vec<DataType>,
    features: Vec<Feature>,
}

#[derive(Debug)]
pub struct Package {
    pub name: String,
    pub ns_uri: String,
    pub ns_prefix: String,
    pub classifiers: Vec<Classifier>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Classifier {
    Class(ClassId),
    DataType(DataTypeId),
}

#[derive(Debug)]
pub struct Class {
    pub name: String,
    pub package: PackageId,
    /// Abstract, or an interface.
    pub is_abstract: bool,
    /// This class and all that it inherits from, `EObject` included, by ascending id.
    pub ancestors: Vec<ClassId>,
    /// This class and all that inherit from it, by ascending id.
    pub descendants: Vec<ClassId>,
    /// The inherited features and then its own, each once, in EMF's order.
    pub features: Vec<FeatureId>,
}

/// A datatype or an enum.
#[derive(Debug)]
pub struct DataType {
    pub name: String,
    pub package: PackageId,
    /// `String` for a type whose values are kept as opaque text.
    pub ty: Type,
    /// Those of an enum, as listed. A value is a position in this list.
    pub literals: Vec<EnumLiteral>,
}

#[derive(Debug)]
pub struct EnumLiteral {
    pub name: Arc<str>,
    /// How files spell it.
    pub literal: Arc<str>,
    pub value: i32,
}

/// An attribute, whose target is a datatype, or a reference, whose target is a class.
#[derive(Debug)]
pub struct Feature {
    pub name: String,
    /// The class that declares it.
    pub owner: ClassId,
    pub target: Classifier,
    pub many: bool,
    pub containment: bool,
    pub opposite: Option<FeatureId>,
    /// What a single-valued attribute holds until it is set. `None` is null.
    pub default: Option<Scalar>,
    pub origin: Origin,
}

/// Where the values of a feature come from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The store has them. So it does for container ends, and for features that a feature map backs.
    Stored,
    /// Derived or volatile, and defined by the pattern that an annotation gives this qualified name.
    Pattern(String),
    /// Derived or volatile, and computed by Java code that we do not have.
    Java,
}

impl Metamodel {
    /// The supertype of every class.
    pub const EOBJECT: ClassId = ClassId(0);

    pub fn packages(&self) -> impl Iterator<Item = PackageId> + use<> {
        (0..self.packages.len()).map(PackageId::from_index)
    }

    pub fn classes(&self) -> impl ExactSizeIterator<Item = ClassId> + use<> {
        (0..self.classes.len()).map(ClassId::from_index)
    }

    pub fn features(&self) -> impl ExactSizeIterator<Item = FeatureId> + use<> {
        (0..self.features.len()).map(FeatureId::from_index)
    }

    pub fn package(&self, ns_uri: &str) -> Option<PackageId> {
        self.packages().find(|&package| self[package].ns_uri == ns_uri)
    }

    pub fn classifier(&self, package: PackageId, name: &str) -> Option<Classifier> {
        self[package].classifiers.iter().copied().find(|&classifier| self.name_of(classifier) == name)
    }

    /// A feature that `class` declares or inherits.
    pub fn feature(&self, class: ClassId, name: &str) -> Option<FeatureId> {
        self[class].features.iter().copied().rfind(|&feature| self[feature].name == name)
    }

    /// Whether every instance of `class` is one of `ancestor`.
    #[inline]
    pub fn inherits(&self, class: ClassId, ancestor: ClassId) -> bool {
        self[class].ancestors.binary_search(&ancestor).is_ok()
    }

    pub fn name_of(&self, classifier: Classifier) -> &str {
        match classifier {
            Classifier::Class(class) => &self[class].name,
            Classifier::DataType(data_type) => &self[data_type].name,
        }
    }

    pub fn type_of(&self, classifier: Classifier) -> Type {
        match classifier {
            Classifier::Class(_) => Type::Object,
            Classifier::DataType(data_type) => self[data_type].ty,
        }
    }
}

macro_rules! indexed_by {
    ($($id:ty => $table:ident: $entry:ty),*) => {$(
        impl Index<$id> for Metamodel {
            type Output = $entry;

            #[inline]
            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.index()]
            }
        }
    )*};
}

indexed_by!(
    PackageId => packages: Package,
    ClassId => classes: Class,
    DataTypeId => data_types: DataType,
    FeatureId => features: Feature
);
