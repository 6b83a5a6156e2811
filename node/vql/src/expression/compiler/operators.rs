//! The operators that are more than a call: those that may skip their right side, and equality.

use retemesh_types::Type;

use super::types::{Ty, is_arithmetic};
use super::{Compiled, Compiler, Operand, invalid, needs_java};
use crate::expression::syntax::Expr;
use crate::java::is_number;
use crate::tokens::Span;

const BOOLEAN: Ty = Ty::Value { ty: Type::Boolean, primitive: true };

impl<'a> Compiler<'a> {
    pub fn binary(&mut self, left: Operand, operator: &str, right: &'a Expr, span: &Span) -> Compiled {
        match operator {
            "&&" | "||" => return self.short_circuit(left, operator == "||", right, span),
            "?:" => return self.elvis(left, right),
            "->" | "=>" | "<>" | "<<<" => return Err(needs_java(span, format!("the operator `{operator}`"))),
            _ => {}
        }
        let right = self.expression(right)?;
        let (left, right) = if operator == "+" { (left, right) } else { self.with_characters(left, right) };
        match operator {
            "==" | "!=" | "===" | "!==" => self.equality(left, operator, right, span),
            _ => self.operator(operator, &[left, right], span),
        }
    }

    /// Takes `'a'` for a `char` if the other side is one.
    fn with_characters(&mut self, left: Operand, right: Operand) -> (Operand, Operand) {
        if [left, right].iter().any(|side| side.ty.value() == Some(Type::Char)) {
            (self.adapt_literal(left, Type::Char), self.adapt_literal(right, Type::Char))
        } else {
            (left, right)
        }
    }

    fn short_circuit(&mut self, left: Operand, decisive: bool, right: &'a Expr, span: &Span) -> Compiled {
        let left = self.expect(left, BOOLEAN, span)?;
        let result = self.copy(left);
        let decided = self.jump_if(result.register, decisive);
        let register = self.condition(right)?;
        self.store(result.register, Operand { register, ty: BOOLEAN });
        self.land([decided]);
        Ok(result)
    }

    pub fn is_null(&mut self, value: Operand) -> Operand {
        self.intrinsic("Objects.isNull", &[value], BOOLEAN)
    }

    fn elvis(&mut self, left: Operand, right: &'a Expr) -> Compiled {
        let (mut join, is_null) = (self.join(), self.is_null(left));
        let missing = self.jump_if(is_null.register, true);
        self.arrive(&mut join, left);
        self.land([missing]);
        let fallback = self.expression(right)?;
        Ok(self.meet(join, fallback))
    }

    fn equality(&mut self, left: Operand, operator: &str, right: Operand, span: &Span) -> Compiled {
        let is_identity = operator.len() == 3;
        if let Some((first, second)) = left.ty.value().zip(right.ty.value()) {
            let has_primitive = left.ty.is_primitive() || right.ty.is_primitive();
            if is_arithmetic(first) && is_arithmetic(second) && (has_primitive || is_identity) {
                return self.operator(&operator[..2], &[left, right], span);
            }
            // Whether two equal strings are one object is an accident of how the model was loaded.
            let is_unique = |ty| matches!(ty, Type::Object | Type::Enum(_) | Type::Boolean);
            if is_identity && !is_unique(first) && !is_unique(second) {
                let what = format!("`{operator}` on {}, which compares addresses,", self.describe(left.ty));
                return Err(needs_java(span, what).with_help(format!("`{}` compares values", &operator[..2])));
            }
        }
        let equal = self.equal(left, right, span)?;
        if operator.starts_with('!') { self.operator("!", &[equal], span) } else { Ok(equal) }
    }

    /// Java's `equals`, but safe for null, and by value between numbers of different types.
    pub fn equal(&mut self, left: Operand, right: Operand, span: &Span) -> Compiled {
        let (left, right) = self.with_characters(left, right);
        let is_numeric = |ty| is_number(ty) || ty == Type::Char;
        match (left.ty, right.ty) {
            (Ty::Null | Ty::Never, _) | (_, Ty::Null | Ty::Never) => {}
            (Ty::Value { ty: first, .. }, Ty::Value { ty: second, .. }) => {
                if first != second && is_numeric(first) && is_numeric(second) {
                    return self.operator("==", &[left, right], span);
                }
            }
            _ => return Err(needs_java(span, "comparing collections")),
        }
        Ok(self.intrinsic("Objects.equals", &[left, right], BOOLEAN))
    }

    /// Calls a method of the library by an operator's name, or by one that the compiler chose.
    pub fn operator(&mut self, name: &str, operands: &[Operand], span: &Span) -> Compiled {
        if let Some(result) = self.call_library(name, operands, false, span)? {
            return Ok(result);
        }
        let types = self.describe_all(operands, " and ");
        let prints_date = name == "+"
            && self.prints_date(operands)
            && operands.iter().any(|side| side.ty.value() == Some(Type::String));
        if prints_date || self.has_extensions() || operands.iter().any(|operand| operand.ty.is_opaque()) {
            return Err(needs_java(span, format!("`{name}` on {types}")));
        }
        let has_type = |ty| operands.iter().any(|operand| operand.ty.value() == Some(ty));
        let help = if has_type(Type::Any) {
            Some("cast the value first, as in `(x as Integer)`".to_owned())
        } else {
            (has_type(Type::BigDecimal) && has_type(Type::Double))
                .then(|| "a BigDecimal is written like `1.5bd`".to_owned())
        };
        Err(invalid(span, format!("`{name}` does not apply to {types}")).with_help(help))
    }
}
