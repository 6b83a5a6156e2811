//! Static types, and the conversions between them: implicit ones, `as` and `instanceof`.

use retemesh_types::expression::Instruction;
use retemesh_types::{Primitive, Scalar, Type};

use super::classes::Class;
use super::collections::{ElementId, Shape};
use super::{Compiled, Compiler, Operand, invalid, needs_java};
use crate::expression::Refusal;
use crate::expression::syntax::TypeName;
use crate::java::is_number;
use crate::tokens::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ty {
    /// Of a `return`, after which there is no value.
    Never,
    /// Of `null`, and of what gives nothing, such as a loop.
    Null,
    /// Only what Java holds as a `primitive` cannot be null. The variables of a pattern are never primitive.
    Value {
        ty: Type,
        primitive: bool,
    },
    Collection {
        shape: Shape,
        element: ElementId,
    },
    /// Of branches that share no type that we can hold. That is no mistake unless the value is used.
    Mixed,
}

impl Ty {
    /// Primitive, if Java has such a type.
    pub fn of(ty: Type) -> Self {
        Ty::Value { ty, primitive: ty == Type::Boolean || is_arithmetic(ty) }
    }

    pub fn boxed(ty: Type) -> Self {
        Ty::Value { ty, primitive: false }
    }

    pub fn value(self) -> Option<Type> {
        if let Ty::Value { ty, .. } = self { Some(ty) } else { None }
    }

    pub fn is_primitive(self) -> bool {
        matches!(self, Ty::Value { primitive: true, .. })
    }

    /// Whether only Java can treat it as just another `Object`.
    pub fn is_opaque(self) -> bool {
        matches!(self, Ty::Value { ty: Type::Object, .. } | Ty::Collection { .. } | Ty::Mixed)
    }
}

/// Whether it is a numeric primitive, as `char` also is.
pub fn is_arithmetic(ty: Type) -> bool {
    use Type::*;
    matches!(ty, Char | Byte | Short | Int | Long | Float | Double)
}

/// Java's widening of primitives, and that of integers to big numbers.
pub fn widens(from: Type, to: Type) -> bool {
    use Type::*;
    match to {
        Short => from == Byte,
        Int => matches!(from, Byte | Short | Char),
        Long | Float | Double => is_arithmetic(from) && from < to,
        BigInteger => matches!(from, Byte | Short | Int | Long),
        BigDecimal => from == BigInteger || widens(from, BigInteger),
        _ => false,
    }
}

impl Compiler<'_> {
    pub fn describe(&self, ty: Ty) -> String {
        match ty {
            Ty::Never | Ty::Null => "null".into(),
            Ty::Value { ty: Type::Enum(id), .. } => self.scope.metamodel[id].name.clone(),
            Ty::Value { ty, .. } => ty.to_string(),
            Ty::Collection { shape, .. } => format!("{shape:?}"),
            Ty::Mixed => "a choice between values of unrelated kinds".into(),
        }
    }

    /// The literal `'a'` as a `char`, or `1` as a `byte`.
    fn recast_literal(&self, value: Operand, to: Type) -> Option<Scalar> {
        match (self.known(value)?, to) {
            ((Type::String, Scalar::Text(text)), Type::Char) => {
                let mut units = text.encode_utf16();
                units.next().filter(|_| units.next().is_none()).map(|unit| Scalar::Bits(unit.into()))
            }
            (&(Type::Int, Scalar::Bits(bits)), Type::Byte) => {
                i8::try_from(i32::decode(bits)).ok().map(|_| Scalar::Bits(bits))
            }
            (&(Type::Int, Scalar::Bits(bits)), Type::Short) => {
                i16::try_from(i32::decode(bits)).ok().map(|_| Scalar::Bits(bits))
            }
            _ => None,
        }
    }

    /// The value itself, unless it is a literal that can be read as one of the `wanted` type.
    pub fn adapt_literal(&mut self, value: Operand, wanted: Type) -> Operand {
        self.recast_literal(value, wanted).map_or(value, |scalar| self.literal(wanted, scalar))
    }

    /// Whether it needs no cast to be taken as a `to`.
    pub fn fits(&self, value: Operand, to: Type) -> bool {
        match value.ty {
            Ty::Never | Ty::Null => true,
            Ty::Value { ty, .. } if ty == to => true,
            from if from.is_opaque() => false,
            from => {
                to == Type::Any
                    || from.value().is_some_and(|from| widens(from, to))
                    || self.recast_literal(value, to).is_some()
            }
        }
    }

    /// Converts a value that [fits](Self::fits), or a number to another.
    pub fn convert(&mut self, value: Operand, to: Type) -> Operand {
        let value = self.adapt_literal(value, to);
        match value.ty {
            Ty::Value { ty, .. } if ty != to && to != Type::Any => {
                self.produce(Ty::of(to), |target| Instruction::Convert { target, source: value.register, ty: to })
            }
            _ => value,
        }
    }

    /// Throws if a value that is to be primitive is null.
    fn unbox(&mut self, value: Operand, to: Ty) -> Operand {
        let is_input = value.register.index() < self.scope.inputs.len();
        if to.is_primitive() && !value.ty.is_primitive() && !is_input {
            self.intrinsic("not null", &[value], to);
        }
        value
    }

    /// Converts as an assignment does.
    pub fn expect(&mut self, value: Operand, to: Ty, span: &Span) -> Compiled {
        let register = match (value.ty, to) {
            (_, Ty::Value { ty, .. }) if self.fits(value, ty) => {
                let value = self.unbox(value, to);
                self.convert(value, ty).register
            }
            (Ty::Never | Ty::Null, Ty::Collection { .. }) => value.register,
            (Ty::Collection { shape, element }, Ty::Collection { shape: wanted, element: other })
                if shape == wanted || wanted == Shape::Collection =>
            {
                self.elements.unify(element, other).map_err(|clash| clash.refusal(span))?;
                value.register
            }
            _ => return Err(self.mismatch(value.ty, to, span, |from, to| format!("expected {to}, found {from}"))),
        };
        Ok(Operand { register, ty: to })
    }

    fn mismatch(&self, from: Ty, to: Ty, span: &Span, message: fn(String, String) -> String) -> Refusal {
        let is_general = |ty: Ty| ty.is_opaque() || ty.value() == Some(Type::Any);
        let (from_name, to_name) = (self.describe(from), self.describe(to));
        if from == Ty::Mixed || (is_general(from) && is_general(to)) {
            return needs_java(span, format!("using {from_name} as {to_name}"));
        }
        let convertible = from.value().is_some_and(is_number);
        let method = to.value().filter(|&to| convertible && is_arithmetic(to) && to != Type::Char);
        let help = method.map(|to| format!("`.{}Value` converts a number", format!("{to:?}").to_lowercase()));
        invalid(span, message(from_name, to_name)).with_help(help)
    }

    pub fn cast(&mut self, value: Operand, name: &TypeName) -> Compiled {
        let to = self.resolve(name)?;
        match (value.ty.value(), to.value()) {
            (Some(Type::Any), Some(Type::Any)) if self.class(&name.name) == Some(Class::Number) => {
                return Ok(self.intrinsic("as number", &[value], to));
            }
            (Some(Type::Any), Some(ty)) => {
                self.emit(Instruction::Cast { source: value.register, ty });
                return Ok(Operand { ty: to, ..self.unbox(value, to) });
            }
            (Some(from), Some(ty)) if is_arithmetic(from) && is_arithmetic(ty) && to.is_primitive() => {
                let value = self.unbox(value, to);
                return Ok(Operand { ty: to, ..self.convert(value, ty) });
            }
            (Some(_), Some(ty)) if !self.fits(value, ty) => {
                return Err(
                    self.mismatch(value.ty, to, &name.span, |from, to| format!("{from} cannot be cast to {to}"))
                );
            }
            _ => {}
        }
        // A copy is no literal, which `'a' as String` must not be.
        let value = self.expect(value, to, &name.span)?;
        Ok(self.copy(value))
    }

    pub fn instance_of(&mut self, value: Operand, name: &TypeName) -> Compiled {
        let (to, boolean) = (self.resolve(name)?, Ty::of(Type::Boolean));
        let Some(ty) = to.value().filter(|_| !value.ty.is_opaque()) else {
            return Err(needs_java(&name.span, format!("testing {} for `{}`", self.describe(value.ty), name.name)));
        };
        if self.class(&name.name) == Some(Class::Number) {
            return Ok(self.intrinsic("is number", &[value], boolean));
        }
        Ok(self.produce(boolean, |target| Instruction::InstanceOf { target, source: value.register, ty }))
    }

    /// The type of a choice between two values. Numbers are promoted, as by Java's conditional operator.
    pub fn common_type(&mut self, left: Ty, right: Ty) -> Ty {
        match (left, right) {
            (Ty::Never, other) | (other, Ty::Never) => other,
            (Ty::Null, other) | (other, Ty::Null) => other.value().map_or(other, Ty::boxed),
            (Ty::Value { ty: first, .. }, Ty::Value { ty: second, .. })
                if first == second || !(left.is_opaque() || right.is_opaque()) =>
            {
                let covers = |wide, narrow| wide == narrow || (is_arithmetic(wide) && widens(narrow, wide));
                let ty = [first, second]
                    .into_iter()
                    .find(|&ty| covers(ty, first) && covers(ty, second))
                    .unwrap_or(Type::Any);
                if left.is_primitive() && right.is_primitive() { Ty::of(ty) } else { Ty::boxed(ty) }
            }
            (Ty::Collection { shape, element }, Ty::Collection { shape: other_shape, element: other })
                if self.elements.unify(element, other).is_ok() =>
            {
                Ty::Collection { shape: if shape == other_shape { shape } else { Shape::Collection }, element }
            }
            _ => Ty::Mixed,
        }
    }

    /// What Xbase gives where a value is missing: zero or false for a primitive, and otherwise null.
    pub fn default_value(&mut self, ty: Ty) -> Operand {
        match ty {
            Ty::Value { ty, primitive: true } => self.literal(ty, Scalar::Bits(0)),
            _ => self.fresh(Ty::Null),
        }
    }
}
