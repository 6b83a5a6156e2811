//! A compiled expression: flat code for a register machine.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::MethodId;
use crate::{DataTypeId, Scalar, Type, dense_id};

dense_id!(
    #[derive(Serialize, Deserialize)]
    Register
);

/// A jump goes `to` an index of the code. The program ends when it leaves the code.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Instruction {
    Copy {
        target: Register,
        source: Register,
    },
    /// Widens or narrows a number. Null stays null.
    Convert {
        target: Register,
        source: Register,
        ty: Type,
    },
    /// Throws unless the source is null or has this type.
    Cast {
        source: Register,
        ty: Type,
    },
    InstanceOf {
        target: Register,
        source: Register,
        ty: Type,
    },
    Call {
        target: Register,
        method: MethodId,
        arguments: Box<[Register]>,
    },
    /// Calls a registered function, which must give null or a value of the type `ty`.
    CallHost {
        target: Register,
        name: Arc<str>,
        arguments: Box<[Register]>,
        ty: Type,
    },
    Jump {
        to: u32,
    },
    JumpIf {
        condition: Register,
        is: bool,
        to: u32,
    },
}

/// An enum of the metamodel, which a worker does not have.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Enumeration {
    pub id: DataTypeId,
    pub literals: Vec<Literal>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Literal {
    pub name: Arc<str>,
    pub literal: Arc<str>,
    pub value: i32,
}

/// What the compiler writes. The machine trusts none of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Listing {
    /// What each register holds at first, where `None` is null. The inputs go to the first ones.
    ///
    /// A run does not reset them, so the code never writes to a constant, and writes any other before it reads it.
    pub registers: Vec<Option<(Type, Scalar)>>,
    pub code: Vec<Instruction>,
    /// Those that the program may meet.
    pub enumerations: Vec<Enumeration>,
}

/// A pure function of its inputs, as flat data. Equal programs compute the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Program {
    inputs: Vec<Type>,
    output: Type,
    unwinds: bool,
    pub(super) listing: Listing,
    pub(super) result: Register,
}

impl Program {
    /// If it `unwinds`, the `result` is a collection of values of the type `output`.
    pub fn new(inputs: Vec<Type>, listing: Listing, result: Register, output: Type, unwinds: bool) -> Self {
        Self { inputs, output, unwinds, listing, result }
    }

    /// Boxes a value as `Any`, or takes one out of an `Any`, which gives no result if it has another type.
    pub fn conversion(from: Type, to: Type) -> Self {
        let [value, fits, null] = [0, 1, 2].map(Register);
        let code = vec![
            Instruction::InstanceOf { target: fits, source: value, ty: to },
            Instruction::JumpIf { condition: fits, is: true, to: 3 },
            Instruction::Copy { target: value, source: null },
        ];
        Self::new(vec![from], Listing { registers: vec![None; 3], code, enumerations: Vec::new() }, value, to, false)
    }

    pub fn inputs(&self) -> &[Type] {
        &self.inputs
    }

    /// The type of each result. That of a `check` is `Boolean`.
    pub fn output(&self) -> Type {
        self.output
    }

    /// Whether this is an `eval unwind`, which may have many results, all different.
    pub fn unwinds(&self) -> bool {
        self.unwinds
    }

    /// Whether running it calls the [`Host`](super::Host), which only the head has.
    pub fn needs_host(&self) -> bool {
        self.inputs.iter().chain([&self.output]).any(|&ty| ty.is_text() || ty == Type::Any)
            || self.listing.code.iter().any(|instruction| matches!(instruction, Instruction::CallHost { .. }))
    }
}
