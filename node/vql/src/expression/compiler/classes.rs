//! What the name of a class means, and its constructors and static members.

use retemesh_model::{Classifier, Metamodel};
use retemesh_types::{DataTypeId, Scalar, Type, suggest};

use super::collections::{FACTORIES, Shape};
use super::members::{Owner, getters};
use super::types::Ty;
use super::{Compiled, Compiler, Operand, invalid, needs_java};
use crate::expression::syntax::{Expr, Member, Step, TypeName};
use crate::expression::{JavaImport, Refusal};
use crate::java::VALUE_CLASSES;
use crate::java::imported;
use crate::syntax::simple_name;
use crate::tokens::Span;

/// No qualified name has more parts, and trying each prefix of a longer chain would take quadratic time.
const MOST_NAME_PARTS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Primitive(Type),
    Value(Type),
    Number,
    /// With whether it is a class that `new` can make.
    Collection(Shape, bool),
    /// It has only static members that we know.
    Statics,
}

const OTHER_CLASSES: [(&str, Class); 21] = [
    ("boolean", Class::Primitive(Type::Boolean)),
    ("char", Class::Primitive(Type::Char)),
    ("byte", Class::Primitive(Type::Byte)),
    ("short", Class::Primitive(Type::Short)),
    ("int", Class::Primitive(Type::Int)),
    ("long", Class::Primitive(Type::Long)),
    ("float", Class::Primitive(Type::Float)),
    ("double", Class::Primitive(Type::Double)),
    ("java.lang.Object", Class::Value(Type::Any)),
    ("java.lang.Number", Class::Number),
    ("java.lang.Math", Class::Statics),
    ("java.lang.Iterable", Class::Collection(Shape::Collection, false)),
    ("java.util.Objects", Class::Statics),
    ("java.util.regex.Pattern", Class::Statics),
    ("java.util.Collection", Class::Collection(Shape::Collection, false)),
    ("java.util.List", Class::Collection(Shape::List, false)),
    ("java.util.ArrayList", Class::Collection(Shape::List, true)),
    ("java.util.LinkedList", Class::Collection(Shape::List, true)),
    ("java.util.Set", Class::Collection(Shape::Set, false)),
    ("java.util.HashSet", Class::Collection(Shape::Set, true)),
    ("java.util.LinkedHashSet", Class::Collection(Shape::Set, true)),
];

fn known_classes() -> impl Iterator<Item = (&'static str, Class)> {
    VALUE_CLASSES.into_iter().map(|(name, ty)| (name, Class::Value(ty))).chain(OTHER_CLASSES)
}

pub fn enums(metamodel: &Metamodel) -> impl Iterator<Item = DataTypeId> {
    metamodel.packages().flat_map(|package| &metamodel[package].classifiers).filter_map(
        |&classifier| match classifier {
            Classifier::DataType(id) if metamodel[id].ty == Type::Enum(id) => Some(id),
            _ => None,
        },
    )
}

fn is_capitalized(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

impl<'a> Compiler<'a> {
    /// The qualified names that `written` may stand for.
    fn qualified_names(&self, written: &str) -> Vec<String> {
        let head = written.split('.').next().unwrap_or(written);
        if let Some(class) = imported(head, self.scope.java_imports) {
            return vec![format!("{class}{}", &written[head.len()..])];
        }
        let packages = self.scope.java_imports.iter().filter_map(|import| match import {
            JavaImport::Wildcard(package) => Some(format!("{package}.{written}")),
            _ => None,
        });
        packages.chain([written.into()]).collect()
    }

    /// The enum of this name. Of several, that is meant whose package is named, or else that which an input has.
    fn enumeration(&self, written: &str) -> Option<DataTypeId> {
        let (metamodel, names) = (self.scope.metamodel, self.qualified_names(written));
        let rank = |&id: &DataTypeId| {
            let package = &metamodel[metamodel[id].package].name;
            let is_named = names.iter().any(|name| name.rsplit('.').nth(1) == Some(package));
            (is_named, self.scope.inputs.iter().any(|input| input.ty == Type::Enum(id)))
        };
        let named = || enums(metamodel).filter(|&id| metamodel[id].name == simple_name(written));
        let best = named().max_by_key(rank)?;
        named().all(|other| other == best || rank(&other) < rank(&best)).then_some(best)
    }

    /// A missing import of one of the JDK's classes is forgiven.
    fn jdk_class(&self, written: &str) -> Option<(&'static str, Class)> {
        let full = imported(written, self.scope.java_imports).unwrap_or(written);
        known_classes().find(|(name, _)| *name == full || simple_name(name) == full)
    }

    /// The simple name of one of the JDK's classes, which the library puts before its static members.
    pub fn jdk_name(&self, written: &str) -> Option<&'static str> {
        self.jdk_class(written).map(|(name, _)| simple_name(name))
    }

    pub fn class(&self, written: &str) -> Option<Class> {
        let enumeration = || self.enumeration(written).map(|id| Class::Value(Type::Enum(id)));
        self.jdk_class(written).map(|(_, class)| class).or_else(enumeration)
    }

    pub fn resolve(&mut self, name: &TypeName) -> Compiled<Ty> {
        match self.class(&name.name) {
            Some(Class::Primitive(ty)) => Ok(Ty::of(ty)),
            Some(Class::Value(ty)) => Ok(Ty::boxed(ty)),
            Some(Class::Number) => Ok(Ty::boxed(Type::Any)),
            Some(Class::Collection(shape, _)) => self.collection_type(shape, &name.arguments),
            Some(Class::Statics) | None => {
                let help = suggest(&name.name, known_classes().map(|(name, _)| simple_name(name)));
                Err(needs_java(&name.span, format!("the type `{}`", name.name)).with_help(help))
            }
        }
    }

    pub fn construct(&mut self, class: &'a TypeName, arguments: &'a [Expr]) -> Compiled {
        let span = &class.span;
        let refusal = || needs_java(span, format!("this `new {}`", class.name));
        let (name, known) = self.jdk_class(&class.name).ok_or_else(refusal)?;
        let arguments = self.expressions(arguments)?;
        let Class::Collection(shape, true) = known else {
            let mut constructor =
                |method| self.call_library(&format!("{}.{method}", simple_name(name)), &arguments, false, span);
            return constructor("new")?.map_or_else(|| constructor("valueOf")?.ok_or_else(refusal), Ok);
        };
        let collection = self.new_collection(shape, &class.arguments, &[], true)?;
        match arguments[..] {
            [] => Ok(collection),
            [source @ Operand { ty: Ty::Collection { .. }, .. }] => {
                self.operator("addAll", &[collection, source], span).map(|_| collection)
            }
            [capacity] if capacity.ty.value() == Some(Type::Int) => Ok(collection),
            _ => Err(refusal()),
        }
    }

    /// By its name, its literal, or the name of the constant that EMF generates for it.
    pub fn enum_literal(&mut self, id: DataTypeId, written: &str) -> Option<Operand> {
        let literals = &self.scope.metamodel[id].literals;
        let constant = written.strip_suffix("_LITERAL").unwrap_or(written).replace('_', "");
        let position = (literals.iter().position(|literal| &*literal.name == written))
            .or_else(|| literals.iter().position(|literal| &*literal.literal == written))
            .or_else(|| literals.iter().position(|literal| literal.name.replace('_', "").to_uppercase() == constant))?;
        Some(self.literal(Type::Enum(id), Scalar::Bits(position as u64)))
    }

    /// The names under which a member of a class may be registered.
    pub fn function_names(&self, class: &str, member: &str) -> Vec<String> {
        let classes = self.qualified_names(class);
        classes.iter().flat_map(|class| getters(member).map(|member| format!("{class}.{member}"))).collect()
    }

    pub fn is_registered(&self, names: &[String]) -> bool {
        self.scope.functions.iter().any(|function| names.contains(&function.name))
    }

    /// A class that we do not know may be the user's, even if its name is nearly one that we do.
    pub fn foreign_member(&self, class: &str, member: &str, span: &Span) -> Refusal {
        let known = known_classes().map(|(name, _)| simple_name(name)).filter(|name| is_capitalized(name));
        let is_meant = imported(class, self.scope.java_imports).is_some() || self.class(class).is_some();
        needs_java(span, format!("`{class}.{member}`")).with_help(suggest(class, known).filter(|_| !is_meant))
    }

    /// `None` if the class is unknown.
    pub fn static_member(&mut self, class: &str, member: &'a Member) -> Compiled<Option<Operand>> {
        let (names, span) = (self.function_names(class, &member.name), &member.span);
        if self.is_registered(&names) {
            let arguments = self.expressions(member.arguments())?;
            return self.call_host(&names, &arguments, span);
        }
        if let Some(class) = self.jdk_name(class) {
            let arguments = self.expressions(member.arguments())?;
            let result = self.call_library(&format!("{class}.{}", member.name), &arguments, false, span)?;
            return result.map(Some).ok_or_else(|| self.no_such_member(Owner::Class(class), member, &arguments));
        }
        let Some(id) = self.enumeration(class) else { return Ok(None) };
        if let Some(literal) = self.enum_literal(id, &member.name).filter(|_| member.arguments.is_none()) {
            return Ok(Some(literal));
        }
        if member.arguments.is_some() || member.name.ends_with("_VALUE") || member.name.eq_ignore_ascii_case("values") {
            return Ok(None);
        }
        let help = suggest(&member.name, self.scope.metamodel[id].literals.iter().map(|literal| &literal.name));
        Err(invalid(span, format!("`{class}` has no literal `{}`", member.name)).with_help(help))
    }

    /// A name that is no variable, together with the first few `steps` after it, and how many those are.
    pub fn static_name(&mut self, name: &'a Member, steps: &'a [Step]) -> Compiled<(Operand, usize)> {
        if let Some(value) = self.unqualified(name)? {
            return Ok((value, 0));
        }
        let members = steps.iter().map_while(|step| if let Step::Member(member) = step { Some(member) } else { None });
        let (mut class, mut previous, mut refusal) = (name.name.clone(), name, None);
        for (index, member) in members.take(MOST_NAME_PARTS).enumerate() {
            if previous.arguments.is_some() {
                break;
            }
            if let Some(value) = self.static_member(&class, member)? {
                return Ok((value, index + 1));
            }
            if refusal.is_none() && is_capitalized(&previous.name) {
                refusal = Some(self.foreign_member(&class, &member.name, &(name.span.start..member.span.end)));
            }
            (class, previous) = (format!("{class}.{}", member.name), member);
        }
        Err(refusal.unwrap_or_else(|| self.unknown_name(name, &class)))
    }

    fn static_imports(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.scope.java_imports.iter().filter_map(|import| match import {
            JavaImport::Static(class) | JavaImport::StaticExtension(class) => Some(&**class),
            _ => None,
        })
    }

    /// A function of Xbase's, or a member that a static import brings in.
    fn unqualified(&mut self, name: &'a Member) -> Compiled<Option<Operand>> {
        for class in self.static_imports() {
            let has_member = match self.jdk_name(class) {
                Some(class) => self.knows(Owner::Class(class), &name.name),
                None => self.enumeration(class).is_some_and(|id| self.enum_literal(id, &name.name).is_some()),
            };
            if has_member || self.is_registered(&self.function_names(class, &name.name)) {
                return self.static_member(class, name);
            }
        }
        if let Some(&(_, shape, mutable)) = FACTORIES.iter().find(|(factory, ..)| *factory == name.name) {
            return self.new_collection(shape, &name.type_arguments, name.arguments(), mutable).map(Some);
        }
        let names = [name.name.clone()];
        if !self.is_registered(&names) {
            return Ok(None);
        }
        let arguments = self.expressions(name.arguments())?;
        self.call_host(&names, &arguments, &name.span)
    }

    /// For a `name` that begins a `path` in which no class has a member.
    fn unknown_name(&self, name: &Member, path: &str) -> Refusal {
        let variable = self.unknown_variable(name);
        let is_misspelt =
            name.arguments.is_none() && matches!(&variable, Refusal::Invalid(problem) if problem.help.is_some());
        let may_be_imported = !is_misspelt && self.static_imports().any(|class| self.class(class).is_none());
        let is_class = self.class(path).is_some() || imported(path, self.scope.java_imports).is_some();
        if may_be_imported || is_class || self.knows(Owner::Class("Xbase"), &name.name) {
            needs_java(&name.span, format!("`{}`", if is_class { path } else { &name.name }))
        } else if name.arguments.is_some() {
            let in_math =
                self.knows(Owner::Class("Math"), &name.name).then(|| format!("did you mean `Math.{}`?", name.name));
            let help = in_math.or_else(|| suggest(&name.name, FACTORIES.map(|(factory, ..)| factory)));
            invalid(&name.span, format!("there is no function `{}`", name.name)).with_help(help)
        } else {
            variable
        }
    }
}
