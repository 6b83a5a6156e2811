//! The Java classes that `java T` may name, as conditions on the types of values.

use retemesh_model::{Classifier, Metamodel};
use retemesh_types::{ClassId, Type, suggest};

use crate::expression::JavaImport;
use crate::names::Unit;
use crate::report::Fault;
use crate::syntax::{Qualified, simple_name};
use crate::tokens::{Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JavaType {
    Exactly(Type),
    /// The interface that EMF generates for a class.
    Generated(ClassId),
    Object,
    Number,
    Comparable,
    Enum,
}

/// The JDK's classes whose values have one [`Type`], in parameters and in expressions alike.
pub const VALUE_CLASSES: [(&str, Type); 13] = [
    ("java.lang.Boolean", Type::Boolean),
    ("java.lang.Character", Type::Char),
    ("java.lang.Byte", Type::Byte),
    ("java.lang.Short", Type::Short),
    ("java.lang.Integer", Type::Int),
    ("java.lang.Long", Type::Long),
    ("java.lang.Float", Type::Float),
    ("java.lang.Double", Type::Double),
    ("java.lang.String", Type::String),
    ("java.lang.CharSequence", Type::String),
    ("java.util.Date", Type::Date),
    ("java.math.BigInteger", Type::BigInteger),
    ("java.math.BigDecimal", Type::BigDecimal),
];

const OTHER_CLASSES: [(&str, JavaType); 7] = [
    ("org.eclipse.emf.ecore.EObject", JavaType::Exactly(Type::Object)),
    ("java.lang.Object", JavaType::Object),
    ("java.lang.Number", JavaType::Number),
    ("java.lang.Comparable", JavaType::Comparable),
    ("java.io.Serializable", JavaType::Comparable),
    ("java.lang.Enum", JavaType::Enum),
    ("org.eclipse.emf.common.util.Enumerator", JavaType::Enum),
];

fn known_classes() -> impl Iterator<Item = (&'static str, JavaType)> {
    VALUE_CLASSES.into_iter().map(|(name, ty)| (name, JavaType::Exactly(ty))).chain(OTHER_CLASSES)
}

impl JavaType {
    pub fn resolve(
        name: &Qualified,
        unit: &Unit,
        imports: &[JavaImport],
        metamodel: &Metamodel,
    ) -> Result<Self, Fault> {
        let full = imported(&name.text, imports).unwrap_or(&name.text);
        if let Some((_, known)) = known_classes().find(|(known, _)| *known == full || simple_name(known) == full) {
            return Ok(known);
        }
        match unit.imported(simple_name(full), metamodel) {
            Some(Classifier::Class(class)) => Ok(JavaType::Generated(class)),
            Some(data_type) => Ok(JavaType::Exactly(metamodel.type_of(data_type))),
            None => {
                Err(unknown(full, name.span.clone(), "class", known_classes().map(|(known, _)| simple_name(known))))
            }
        }
    }

    /// The one type that its values have.
    pub fn exact(self) -> Option<Type> {
        match self {
            JavaType::Exactly(ty) => Some(ty),
            JavaType::Generated(_) => Some(Type::Object),
            _ => None,
        }
    }

    pub fn admits(self, ty: Type) -> bool {
        match self {
            JavaType::Exactly(_) | JavaType::Generated(_) => self.exact() == Some(ty),
            JavaType::Object => true,
            JavaType::Number => is_number(ty),
            JavaType::Comparable => !matches!(ty, Type::Object | Type::Any),
            JavaType::Enum => matches!(ty, Type::Enum(_)),
        }
    }
}

/// Whether this is the simple name of one of Java's own classes.
pub fn is_known(name: &str) -> bool {
    known_classes().any(|(known, _)| known.starts_with("java.") && simple_name(known) == name)
}

pub fn is_number(ty: Type) -> bool {
    use Type::*;
    matches!(ty, Byte | Short | Int | Long | Float | Double | BigInteger | BigDecimal)
}

/// The qualified name of a class that is imported by name.
pub fn imported<'a>(name: &str, imports: &'a [JavaImport]) -> Option<&'a str> {
    imports.iter().find_map(|import| match import {
        JavaImport::Class(class) if simple_name(class) == name => Some(class.as_str()),
        _ => None,
    })
}

/// A class that we do not have is the user's own, unless its name is nearly a `known` one.
pub fn unknown<'a>(name: &str, span: Span, role: &str, known: impl IntoIterator<Item = &'a str>) -> Fault {
    match suggest(name, known).filter(|_| !name.contains('.')) {
        Some(help) => Problem::new(span, format!("there is no {role} `{name}`")).with_help(help).into(),
        None => Fault::Unavailable(Problem::new(span, format!("the {role} `{name}` needs Java"))),
    }
}
