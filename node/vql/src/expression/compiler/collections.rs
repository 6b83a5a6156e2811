//! Making lists and sets, and inferring the type of their elements from what is added to them.

use retemesh_types::{Type, dense_id};

use super::types::Ty;
use super::{Compiled, Compiler, Operand, invalid, needs_java};
use crate::expression::Refusal;
use crate::expression::syntax::{Expr, TypeName};
use crate::tokens::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    List,
    Set,
    /// Either.
    Collection,
}

/// Xbase's functions that make a collection: the name, its shape, and whether it can change.
pub const FACTORIES: [(&str, Shape, bool); 8] = [
    ("newArrayList", Shape::List, true),
    ("newLinkedList", Shape::List, true),
    ("newHashSet", Shape::Set, true),
    ("newLinkedHashSet", Shape::Set, true),
    ("newImmutableList", Shape::List, false),
    ("newImmutableSet", Shape::Set, false),
    ("emptyList", Shape::List, false),
    ("emptySet", Shape::Set, false),
];

dense_id!(
    /// The element type of some collections, which may not be known yet.
    ElementId
);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// It may still become more general.
    Inferred,
    /// Code that relies on it has been written.
    Read,
    Declared,
}

impl Certainty {
    /// For an element that does not have the type of which this is the certainty.
    pub fn refusal(self, span: &Span) -> Refusal {
        if self == Certainty::Declared {
            return invalid(span, "the collection is declared with elements of another type");
        }
        needs_java(span, "a collection whose type changes after it is read").with_help(DECLARE_IT.to_owned())
    }
}

const DECLARE_IT: &str = "give the type of its elements, as in `<String>newHashSet`";

struct Element {
    /// Itself, or one that it was unified with.
    same_as: ElementId,
    ty: Option<Type>,
    certainty: Certainty,
}

#[derive(Default)]
pub struct Elements(Vec<Element>);

impl Elements {
    fn create(&mut self, ty: Option<Type>, certainty: Certainty) -> ElementId {
        let id = ElementId::from_index(self.0.len());
        self.0.push(Element { same_as: id, ty, certainty });
        id
    }

    pub fn inferred(&mut self, ty: Option<Type>) -> ElementId {
        self.create(ty, Certainty::Inferred)
    }

    fn root(&mut self, mut id: ElementId) -> &mut Element {
        while self.0[id.index()].same_as != id {
            let farther = self.0[self.0[id.index()].same_as.index()].same_as;
            self.0[id.index()].same_as = farther;
            id = farther;
        }
        &mut self.0[id.index()]
    }

    pub fn read(&mut self, id: ElementId) -> Option<Type> {
        let element = self.root(id);
        element.certainty = element.certainty.max(Certainty::Read);
        element.ty
    }

    /// Makes the type general enough for `added`.
    fn widen(&mut self, id: ElementId, added: Option<Type>) -> Result<(), Certainty> {
        let element = self.root(id);
        let general = general(element.ty, added);
        if general != element.ty && element.certainty != Certainty::Inferred {
            return Err(element.certainty);
        }
        element.ty = general;
        Ok(())
    }

    /// For two collections that may be one.
    pub fn unify(&mut self, first: ElementId, second: ElementId) -> Result<(), Certainty> {
        let general = general(self.root(first).ty, self.root(second).ty);
        self.widen(first, general)?;
        self.widen(second, general)?;
        let (root, certainty) = (self.root(first).same_as, self.root(first).certainty.max(self.root(second).certainty));
        self.root(second).same_as = root;
        self.root(root).certainty = certainty;
        Ok(())
    }

    /// For a collection that is given the elements of `source`.
    pub fn include(&mut self, target: ElementId, source: ElementId) -> Result<(), Certainty> {
        if self.root(source).ty.is_none() {
            return self.unify(target, source);
        }
        let added = self.read(source);
        self.widen(target, added)
    }
}

fn general(first: Option<Type>, second: Option<Type>) -> Option<Type> {
    match (first, second) {
        (Some(first), Some(second)) if first != second => Some(Type::Any),
        _ => first.or(second),
    }
}

impl<'a> Compiler<'a> {
    pub fn collection_type(&mut self, shape: Shape, arguments: &[TypeName]) -> Compiled<Ty> {
        let element = match arguments.first() {
            None => self.elements.inferred(None),
            Some(name) => match self.resolve(name)? {
                Ty::Value { ty, .. } => self.elements.create(Some(ty), Certainty::Declared),
                _ => return Err(needs_java(&name.span, "a collection of collections")),
            },
        };
        Ok(Ty::Collection { shape, element })
    }

    /// Lets a value be an element.
    pub fn admit(&mut self, element: ElementId, value: Operand, span: &Span) -> Compiled {
        let Element { ty, certainty, .. } = *self.elements.root(element);
        let value = ty.filter(|_| certainty == Certainty::Declared).map_or(value, |ty| self.adapt_literal(value, ty));
        self.elements.widen(element, value.ty.value()).map_err(|clash| clash.refusal(span))?;
        Ok(value)
    }

    pub fn read_element(&mut self, element: ElementId, span: &Span) -> Compiled<Type> {
        let unknown =
            || needs_java(span, "reading a collection before its type is known").with_help(DECLARE_IT.to_owned());
        self.elements.read(element).ok_or_else(unknown)
    }

    pub fn new_collection(
        &mut self,
        shape: Shape,
        arguments: &[TypeName],
        elements: &'a [Expr],
        mutable: bool,
    ) -> Compiled {
        let ty = self.collection_type(shape, arguments)?;
        let collection = self.intrinsic(if shape == Shape::Set { "new set" } else { "new list" }, &[], ty);
        for element in elements {
            let value = self.expression(element)?;
            if value.ty.is_opaque() {
                return Err(needs_java(&element.span, format!("{} as an element", self.describe(value.ty))));
            }
            self.operator("add", &[collection, value], &element.span)?;
        }
        Ok(if mutable { collection } else { self.intrinsic("make immutable", &[collection], ty) })
    }
}
