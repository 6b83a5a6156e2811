//! Chooses among overloads and writes the call, to the library or to a registered function.

use std::sync::LazyLock;

use hashbrown::HashMap;
use retemesh_types::expression::{Exception, Instruction, Method, MethodId, Signature, Sort, check_regex, methods};
use retemesh_types::{Scalar, Type};

use super::collections::Shape;
use super::types::Ty;
use super::{Compiled, Compiler, Operand, invalid, needs_java};
use crate::java::is_number;
use crate::tokens::Span;

/// The methods of one name, the most specific first.
pub fn overloads(name: &str) -> impl Iterator<Item = (MethodId, &'static Method)> + use<> {
    static BY_NAME: LazyLock<HashMap<&str, Vec<MethodId>>> = LazyLock::new(|| {
        let mut by_name = HashMap::<_, Vec<_>>::new();
        for (index, method) in methods().iter().enumerate() {
            by_name.entry(method.name).or_default().push(MethodId::from_index(index));
        }
        by_name
    });
    BY_NAME.get(name).into_iter().flatten().map(|&id| (id, methods()[id.index()]))
}

impl Compiler<'_> {
    /// Calls the one method of this name, whose types the caller has checked.
    pub fn intrinsic(&mut self, name: &str, arguments: &[Operand], result: Ty) -> Operand {
        let (method, _) = overloads(name).next().expect("the library has what the compiler needs");
        self.emit_call(method, arguments, result)
    }

    fn emit_call(&mut self, method: MethodId, arguments: &[Operand], result: Ty) -> Operand {
        let arguments = arguments.iter().map(|argument| argument.register).collect();
        self.produce(result, |target| Instruction::Call { target, method, arguments })
    }

    fn accepts(&self, sort: Sort, argument: Operand, first: Operand) -> bool {
        match (sort, argument.ty) {
            (Sort::Value(ty), _) => self.fits(argument, ty),
            (Sort::Regex, _) => self.fits(argument, Type::String),
            (Sort::Printable, ty) => !ty.is_opaque() && ty.value() != Some(Type::Date),
            (Sort::Element, ty) => !ty.is_opaque(),
            (Sort::Number, Ty::Value { ty, .. }) => is_number(ty) || ty == Type::Any,
            (Sort::Enum, Ty::Value { ty, .. }) => matches!(ty, Type::Enum(_)),
            (Sort::Ordered, Ty::Value { .. }) => {
                let own = first.ty.value().filter(|own| !matches!(own, Type::Object | Type::Any));
                own.is_some_and(|own| self.fits(argument, own))
            }
            (Sort::Collection | Sort::Elements, Ty::Collection { .. }) => true,
            (Sort::List, Ty::Collection { shape, .. }) => shape == Shape::List,
            _ => false,
        }
    }

    /// Whether `method` is one of this receiver. Only Xbase's extensions on integers take one that must be widened.
    pub fn belongs_to(&self, method: &Method, receiver: Operand) -> bool {
        method.parameters.first().is_some_and(|&sort| {
            let is_own = match (sort, receiver.ty.value()) {
                (Sort::Value(wanted), Some(ty)) => wanted == ty || matches!(wanted, Type::Int | Type::Long | Type::Any),
                _ => true,
            };
            is_own && self.accepts(sort, receiver, receiver)
        })
    }

    /// `None` if no overload fits.
    pub fn call_library(
        &mut self,
        name: &str,
        arguments: &[Operand],
        has_receiver: bool,
        span: &Span,
    ) -> Compiled<Option<Operand>> {
        let applies = |method: &Method| {
            method.parameters.len() == arguments.len()
                && (!has_receiver || self.belongs_to(method, arguments[0]))
                && method
                    .parameters
                    .iter()
                    .zip(arguments)
                    .all(|(&sort, &argument)| self.accepts(sort, argument, arguments[0]))
        };
        let Some((id, method)) = overloads(name).find(|(_, method)| applies(method)) else { return Ok(None) };
        let passed = method
            .parameters
            .iter()
            .zip(arguments)
            .map(|(&sort, &argument)| self.pass(sort, argument, arguments[0], span));
        let passed = passed.collect::<Compiled<Vec<_>>>()?;
        let result = self.result_type(method, arguments.first().map(|first| first.ty), span)?;
        Ok(Some(self.emit_call(id, &passed, result)))
    }

    fn pass(&mut self, sort: Sort, argument: Operand, first: Operand, span: &Span) -> Compiled {
        match (sort, first.ty, argument.ty) {
            (Sort::Value(ty), ..) | (Sort::Ordered, Ty::Value { ty, .. }, _) => return Ok(self.convert(argument, ty)),
            (Sort::Element, Ty::Collection { element, .. }, _) => return self.admit(element, argument, span),
            (Sort::Elements, Ty::Collection { element, .. }, Ty::Collection { element: other, .. }) => {
                self.elements.include(element, other).map_err(|clash| clash.refusal(span))?;
            }
            (Sort::Regex, ..) => self.check_regex(argument, span)?,
            _ => {}
        }
        Ok(argument)
    }

    fn check_regex(&self, regex: Operand, span: &Span) -> Compiled<()> {
        let Some((_, Scalar::Text(pattern))) = self.known(regex) else { return Ok(()) };
        check_regex(pattern, self.scope.limits).map_err(|exception| match exception {
            Exception::RegexSyntax => invalid(span, format!("the regular expression `{pattern:.60}` is malformed")),
            Exception::Limit(exceeded) => invalid(span, format!("this regular expression {exceeded}")),
            _ => needs_java(span, format!("the regular expression `{pattern:.60}`")),
        })
    }

    fn result_type(&mut self, method: &Method, first: Option<Ty>, span: &Span) -> Compiled<Ty> {
        Ok(match (method.result, first) {
            (Sort::Value(ty), _) if method.nullable => Ty::boxed(ty),
            (Sort::Value(ty), _) => Ty::of(ty),
            (Sort::ListOf(ty), _) => Ty::Collection { shape: Shape::List, element: self.elements.inferred(Some(ty)) },
            (Sort::List, Some(Ty::Collection { element, .. })) => Ty::Collection { shape: Shape::List, element },
            (Sort::Set, Some(Ty::Collection { element, .. })) => Ty::Collection { shape: Shape::Set, element },
            (Sort::Element, Some(Ty::Collection { element, .. })) => Ty::boxed(self.read_element(element, span)?),
            _ => Ty::Mixed,
        })
    }

    /// Calls the registered function that has one of these `names`. `None` if there is none.
    pub fn call_host(&mut self, names: &[String], arguments: &[Operand], span: &Span) -> Compiled<Option<Operand>> {
        let mut functions = self.scope.functions.iter().filter(|function| names.contains(&function.name)).peekable();
        let Some(&first) = functions.peek() else { return Ok(None) };
        if arguments.iter().any(|argument| argument.ty.is_opaque()) || first.result == Type::Object {
            return Err(needs_java(span, format!("passing an object or a collection to or from `{}`", first.name)));
        }
        let applies = |function: &&Signature| {
            function.parameters.len() == arguments.len()
                && function.parameters.iter().zip(arguments).all(|(&ty, &argument)| self.fits(argument, ty))
        };
        let Some(function) = functions.find(applies) else {
            let wanted: Vec<_> = first.parameters.iter().map(|&ty| self.describe(Ty::of(ty))).collect();
            let given = self.describe_all(arguments, ", ");
            return Err(invalid(span, format!("`{}` takes ({}), not ({given})", first.name, wanted.join(", "))));
        };
        let passed =
            function.parameters.iter().zip(arguments).map(|(&ty, &argument)| self.convert(argument, ty).register);
        let (name, arguments, ty) = (function.name.as_str().into(), passed.collect(), function.result);
        self.arrivals.insert(ty);
        Ok(Some(self.produce(Ty::boxed(ty), |target| Instruction::CallHost { target, name, arguments, ty })))
    }

    pub fn describe_all(&self, operands: &[Operand], separator: &str) -> String {
        operands.iter().map(|operand| self.describe(operand.ty)).collect::<Vec<_>>().join(separator)
    }

    /// The text of a date depends on the time zone of the JVM.
    pub fn prints_date(&self, operands: &[Operand]) -> bool {
        operands.iter().any(|operand| operand.ty.value() == Some(Type::Date))
    }
}
