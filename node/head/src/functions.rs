//! Rust functions that stand in for the Java methods which patterns call.

use std::sync::Arc;

use hashbrown::HashMap;
use retemesh_types::expression::Signature;
use retemesh_types::{Type, Value};

/// The type of a parameter or of the result of a registered function. Each is the [`Value`] of that name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants are those of `Value`")]
pub enum ValueType {
    Boolean,
    Char,
    Int,
    Long,
    Float,
    Double,
    Date,
    String,
    BigInteger,
    BigDecimal,
}

impl ValueType {
    fn ty(self) -> Type {
        match self {
            ValueType::Boolean => Type::Boolean,
            ValueType::Char => Type::Char,
            ValueType::Int => Type::Int,
            ValueType::Long => Type::Long,
            ValueType::Float => Type::Float,
            ValueType::Double => Type::Double,
            ValueType::Date => Type::Date,
            ValueType::String => Type::String,
            ValueType::BigInteger => Type::BigInteger,
            ValueType::BigDecimal => Type::BigDecimal,
        }
    }
}

type Outcome = Result<Option<Value>, String>;
type Function = dyn Fn(&[Value]) -> Outcome + Send + Sync;

#[derive(Clone, Default)]
pub struct Functions(HashMap<String, (Signature, Arc<Function>)>);

impl Functions {
    pub fn register(&mut self, name: &str, parameters: &[ValueType], result: ValueType, function: Box<Function>) {
        let parameters = parameters.iter().map(|parameter| parameter.ty()).collect();
        self.0.insert(name.into(), (Signature { name: name.into(), parameters, result: result.ty() }, function.into()));
    }

    pub fn signatures(&self) -> Vec<Signature> {
        let mut signatures: Vec<_> = self.0.values().map(|(signature, _)| signature.clone()).collect();
        signatures.sort_by(|left, right| left.name.cmp(&right.name));
        signatures
    }

    pub fn call(&self, name: &str, arguments: &[Value]) -> Outcome {
        let (_, function) = self.0.get(name).ok_or_else(|| format!("no function `{name}` is registered"))?;
        function(arguments)
    }
}
