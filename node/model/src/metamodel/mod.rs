//! The loaded Ecore packages, resolved into tables that ids index.

mod built_in;
mod convert;
mod evolution;
mod hierarchy;
mod parts;
mod read;

use std::ops::Index;
use std::sync::Arc;

use hashbrown::HashMap;
use retemesh_types::{ClassId, DataTypeId, FeatureId, Scalar, Type, dense_id, suggest};

pub(crate) use self::built_in::{ECORE, ECORE_URI, XML_TYPE_URI};
pub use self::evolution::Obstacle;
pub(crate) use self::parts::Definition;
use self::parts::Definitions;
pub use self::parts::missing_metamodel_help;

dense_id!(PackageId);

/// Every loaded package, with built-in Ecore. It never changes once built.
#[derive(Debug)]
pub struct Metamodel {
    packages: Vec<Package>,
    classes: Vec<Class>,
    data_types: Vec<DataType>,
    features: Vec<Feature>,
    classes_by_name: HashMap<String, Vec<ClassId>>,
    /// `None` for built-in Ecore alone.
    definitions: Option<Box<Definitions>>,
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
    pub(crate) supertypes: Vec<ClassId>,
    pub(crate) declared: Vec<FeatureId>,
    pub(crate) id_attribute: Option<FeatureId>,
    /// The attribute whose value is the text of an object's own element.
    pub(crate) content_attribute: Option<FeatureId>,
    /// The name in XML Schema. It is empty for the class of the object above a document's root element.
    pub(crate) xml_name: Option<String>,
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
    /// A Java primitive, which cannot be null.
    pub(crate) is_primitive: bool,
    /// A type of XML Schema, which has its own spellings of numbers and booleans.
    pub(crate) is_from_schema: bool,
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
    pub unique: bool,
    /// Whether EMF leaves it out of files.
    pub(crate) transient: bool,
    /// Whether files show a value that was set to the default.
    pub(crate) unsettable: bool,
    pub(crate) is_id: bool,
    /// The attributes by which a path names the children in this containment.
    pub(crate) keys: Vec<FeatureId>,
    pub(crate) xml: Option<XmlForm>,
}

/// How a feature that came from XML Schema appears in a document.
#[derive(Debug)]
pub(crate) struct XmlForm {
    pub name: String,
    pub kind: XmlKind,
    /// Whether the name is in the namespace of the feature's package.
    pub is_qualified: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum XmlKind {
    Attribute,
    Element,
    /// The text of the object's own element.
    Content,
    Unspecified,
}

impl Class {
    fn new(name: &str, package: PackageId, is_abstract: bool) -> Self {
        Self {
            name: name.into(),
            package,
            is_abstract,
            ancestors: Vec::new(),
            descendants: Vec::new(),
            features: Vec::new(),
            supertypes: Vec::new(),
            declared: Vec::new(),
            id_attribute: None,
            content_attribute: None,
            xml_name: None,
        }
    }
}

impl Feature {
    pub(crate) fn xml_kind(&self) -> XmlKind {
        self.xml.as_ref().map_or(XmlKind::Unspecified, |form| form.kind)
    }

    /// `None` for an attribute.
    #[inline]
    pub fn target_class(&self) -> Option<ClassId> {
        match self.target {
            Classifier::Class(class) => Some(class),
            Classifier::DataType(_) => None,
        }
    }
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

    /// Whether the classes and features of a metamodel that was read from the first few of this one's files are as they
    /// were, with the same ids. They are not if one of them was waiting for a later file, say for its supertype.
    pub fn extends(&self, earlier: &Metamodel) -> bool {
        let same_class = |(old, new): (&Class, &Class)| old.ancestors == new.ancestors && old.features == new.features;
        let same_feature = |(old, new): (&Feature, &Feature)| {
            (&old.name, old.owner, old.target, old.opposite) == (&new.name, new.owner, new.target, new.opposite)
        };
        earlier.classes.iter().zip(&self.classes).all(same_class)
            && earlier.features.iter().zip(&self.features).all(same_feature)
    }

    /// The classes that `Name` or `nsURI#Name` may mean. A user's class hides a built-in one.
    pub fn classes_named(&self, name: &str) -> &[ClassId] {
        let named = |name| self.classes_by_name.get(name).map_or(&[][..], Vec::as_slice);
        match (name.rsplit_once('#'), named(name)) {
            (Some((ns_uri, name)), []) => {
                // EMF spells it `nsURI#//Name`.
                let name = name.trim_start_matches("//");
                let class = named(name).iter().find(|&&class| self[self[class].package].ns_uri == ns_uri);
                class.map_or(&[], std::slice::from_ref)
            }
            (_, [first, others @ ..]) if !others.is_empty() && self[*first].package == built_in::ECORE_PACKAGE => {
                others
            }
            (_, classes) => classes,
        }
    }

    pub(crate) fn suggest_feature(&self, class: ClassId, wrong: &str) -> Option<String> {
        suggest(wrong, self[class].features.iter().map(|&feature| &self[feature].name))
    }

    /// EMF writes no transient feature, but reads one. So its values are written unless the opposite has them.
    pub(crate) fn follows_opposite(&self, feature: FeatureId) -> bool {
        let own = &self[feature];
        own.opposite.is_some_and(|opposite| !own.containment && own.transient && !self[opposite].transient)
    }

    /// Whether a reference leads from an object to its container.
    pub(crate) fn is_container_end(&self, feature: FeatureId) -> bool {
        self[feature].opposite.is_some_and(|opposite| self[opposite].containment)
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
