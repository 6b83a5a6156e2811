//! The records of format 1. Postcard knows fields and variants by position, so none may be moved, changed or removed.
//!
//! A `u32` that is called a package, a class or a feature is a position in that table, and an object is its number.

use serde::{Deserialize, Serialize};

/// Ecore lets siblings share a name.
#[derive(Serialize, Deserialize)]
pub struct Name<'a> {
    pub text: &'a str,
    /// The number of earlier siblings that are called the same.
    pub namesakes: u32,
}

#[derive(Serialize, Deserialize)]
pub enum Package<'a> {
    NsUri(#[serde(borrow)] Name<'a>),
    /// Among the packages that have no nsURI.
    Named(#[serde(borrow)] Name<'a>),
}

#[derive(Serialize, Deserialize)]
pub struct Class<'a> {
    pub package: u32,
    #[serde(borrow)]
    pub name: Name<'a>,
}

#[derive(Serialize, Deserialize)]
pub struct Feature<'a> {
    /// The class that declares it.
    pub class: u32,
    #[serde(borrow)]
    pub name: Name<'a>,
    pub many: bool,
    #[serde(borrow)]
    pub kind: Kind<'a>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Kind<'a> {
    /// With the name of its opposite.
    Reference {
        containment: bool,
        opposite: Option<&'a str>,
    },
    Boolean,
    Char,
    Byte,
    Short,
    Int,
    Long,
    Float,
    Double,
    Date,
    /// The names of the literals. A metamodel need only have those that are used.
    Enum(#[serde(borrow)] Vec<&'a str>),
    String,
    BigInteger,
    BigDecimal,
}

#[derive(Serialize, Deserialize)]
pub enum Node<'a> {
    /// Ends the children of an object, or the roots.
    End,
    /// The children of the object before follow, and the first are in this containment.
    Children { feature: u32 },
    /// The next siblings are in this containment.
    Containment { feature: u32 },
    /// `is_root`: it is still written as a root of its file.
    Live { class: u32, is_root: bool, key: Key<'a> },
    /// A deleted object. It keeps its place, so that no other takes its path and those below it keep theirs.
    Gone,
    /// The place of a child that another file holds. It has no number.
    Elsewhere,
    /// How a path spells the step to the child before, if not by index.
    Step(&'a str),
}

#[derive(Serialize, Deserialize)]
pub enum Key<'a> {
    Path,
    /// The file's prefix and this value that an ID attribute had.
    Attribute(&'a str),
    /// The file's prefix and this `xmi:id`.
    XmiId(&'a str),
}

/// An object that a transaction made.
#[derive(Serialize, Deserialize)]
pub struct Created<'a> {
    pub class: u32,
    pub is_root: bool,
    pub key: &'a str,
}

/// A part of a metamodel that the model refers to.
#[derive(Serialize, Deserialize)]
pub struct External<'a> {
    /// Its class in Ecore.
    pub class: u32,
    pub key: &'a str,
    /// Whether the metamodel finds it by this key, which it cannot in a file without an nsURI.
    pub is_addressable: bool,
}

/// What an object holds in one feature.
#[derive(Serialize, Deserialize)]
pub enum Field {
    End,
    /// Set to null, which hides a default or a [`Gap`].
    Null {
        feature: u32,
    },
    /// A value follows.
    Set {
        feature: u32,
    },
    /// A value follows that EMF computes from another feature, and that is not written to a file.
    Implied {
        feature: u32,
    },
    /// The values follow, in order and with their repeats.
    List {
        feature: u32,
        len: u32,
    },
}

#[derive(Serialize, Deserialize)]
pub enum Text<'a> {
    New(&'a str),
    /// A position among the new texts so far.
    Again(u32),
    /// A new text: the one in the object's own [`Key`].
    Id,
}

/// Where a file came from, and the choices that its writer made.
#[derive(Serialize, Deserialize)]
pub struct File<'a> {
    /// What messages call it.
    pub name: &'a str,
    /// The path of the file and then those of its copies, from the root, and escaped as in a URI.
    pub locations: Vec<String>,
    /// Those of the packages that it defines.
    pub ns_uris: Vec<&'a str>,
    /// An XML declaration in the file's encoding, after its byte order mark if it has one.
    pub declaration: &'a [u8],
    pub has_crlf: bool,
    pub line_width: Option<u64>,
    /// Whether `xmi:XMI` stands around the roots.
    pub is_wrapped: bool,
    pub xmi_version: Option<&'a str>,
    /// Each prefix that it declares, with its URI.
    pub namespaces: Vec<(&'a str, &'a str)>,
    /// Each package, with the prefix and the URI by which it names its classes.
    pub packages: Vec<(u32, &'a str, &'a str)>,
    /// The local names and the values of `xsi:schemaLocation` and `xsi:noNamespaceSchemaLocation`.
    pub schema_locations: Vec<(&'a str, &'a str)>,
    /// The URI by which it refers to each other file.
    pub spellings: Vec<(OtherFile<'a>, &'a str)>,
    pub uses_xmi_type: bool,
    /// Whether it names the class of an object even where the feature implies it.
    pub has_redundant_types: bool,
    /// Whether a link into another file names the class of its target even where the feature's own is concrete.
    pub has_typed_links: bool,
    /// Whether it goes by the names and kinds of XML Schema.
    pub follows_schema: bool,
    /// Whether references are attributes with `#`, and never elements with `href`.
    pub has_uris_in_attributes: bool,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum OtherFile<'a> {
    /// A position among the trees.
    Model(u32),
    /// A metamodel, built in or not, by the nsURI of its first package.
    Metamodel(&'a str),
    /// A metamodel's file that has no nsURI, by its last segment.
    Anonymous(&'a str),
}

/// An ID by which other files may refer to an object, and that is not its key. The object may be gone.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Alias<'a> {
    pub id: &'a str,
    pub object: u32,
}

/// An `xmi:id` that is not its object's key, because an earlier object has it.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RepeatedId<'a> {
    pub object: u32,
    pub id: &'a str,
}

/// An entry of a feature that gives no value, and is only written back. Those of one feature are in order.
#[derive(Serialize, Deserialize)]
pub struct Gap<'a> {
    pub object: u32,
    pub feature: u32,
    /// The number of values before it.
    pub position: u64,
    /// In a reference, a link that leads to nothing loaded. In an attribute, `None` for a null.
    pub uri: Option<&'a str>,
    /// The type that was written with the link.
    pub type_name: Option<&'a str>,
}
