//! What the machine must do without the compiler, whose tests cover the library.

use super::*;
use crate::{Bits, DataTypeId, Dictionary, Limits, Primitive, Scalar};

impl Host for Dictionary {
    fn text(&self, id: Word) -> Arc<str> {
        Dictionary::text(self, id).clone()
    }

    fn intern(&mut self, text: &str) -> Word {
        Dictionary::intern(self, text)
    }

    fn call(&mut self, name: &str, _: &[Value]) -> Result<Option<Value>, String> {
        Err(format!("there is no `{name}`"))
    }
}

fn run(program: Program, inputs: &[Bits], host: Option<&mut dyn Host>) -> Result<Vec<Bits>> {
    let limits = Limits { work: 0, token_bytes: 1 << 16, ..Limits::default() };
    Evaluator::new(program.into(), &limits).run(inputs, host).map(<[Bits]>::to_vec)
}

#[test]
fn a_box_opens_only_to_its_own_type() {
    let mut dictionary = Dictionary::default();
    let values = [
        (Type::Object, 3),
        (Type::Int, (-1).encode()),
        (Type::Long, (-1_i64).encode()),
        (Type::Date, (-1_i64).encode()),
        (Type::Double, (-0.0_f64).encode()),
        (Type::Enum(DataTypeId(9)), 2),
        (Type::String, dictionary.intern("naïve 😀").into()),
        (Type::BigDecimal, dictionary.intern("1.50E+7").into()),
    ];
    for (ty, bits) in values {
        let boxed = run(Program::conversion(ty, Type::Any), &[bits], Some(&mut dictionary)).unwrap();
        assert_eq!(Type::unboxed(boxed[0]).0, ty);
        for (other, _) in values {
            let opened = run(Program::conversion(Type::Any, other), &boxed, Some(&mut dictionary)).unwrap();
            assert_eq!(opened, Vec::from_iter((other == ty).then_some(bits)), "{ty} as {other}");
        }
    }
}

#[test]
fn a_malformed_program_throws() {
    let (own, beyond) = (Register(0), Register(9));
    let call = |method, arguments: &[_]| Instruction::Call {
        target: own,
        method: MethodId(method),
        arguments: arguments.into(),
    };
    let faults = [
        Instruction::Copy { target: beyond, source: own },
        Instruction::Copy { target: own, source: beyond },
        Instruction::Convert { target: own, source: own, ty: Type::String },
        Instruction::InstanceOf { target: own, source: own, ty: Type::Int },
        Instruction::CallHost { target: own, name: "f".into(), arguments: [].into(), ty: Type::Int },
        call(u32::MAX, &[]),
        call(0, &[own]),
        call(0, &[own, beyond]),
    ];
    let program = |code| {
        Program::new(
            vec![Type::Int],
            Listing { registers: vec![None], code, enumerations: Vec::new() },
            own,
            Type::Int,
            false,
        )
    };
    for fault in faults {
        assert!(run(program(vec![fault.clone()]), &[1], None).is_err(), "{fault:?}");
    }
    assert_eq!(run(program(Vec::new()), &[], None), Err(Exception::Malformed));
    assert!(matches!(run(program(vec![Instruction::Jump { to: 0 }]), &[1], None), Err(Exception::Limit(_))));
}

/// A method may throw at arguments that the compiler would not give it, but it may not panic or overflow.
#[test]
fn every_method_survives_extreme_arguments() {
    let bits = |ty, bits| Some((ty, Scalar::Bits(bits)));
    let text = |ty, text: &str| Some((ty, Scalar::Text(text.into())));
    let constants = [
        None,
        bits(Type::Int, i32::MIN.encode()),
        bits(Type::Int, (-1).encode()),
        bits(Type::Int, i32::MAX.encode()),
        bits(Type::Long, i64::MIN.encode()),
        bits(Type::Long, (-1_i64).encode()),
        bits(Type::Double, f64::NAN.encode()),
        bits(Type::Char, 0xd800),
        bits(Type::Enum(DataTypeId(0)), Bits::MAX),
        text(Type::String, ""),
        text(Type::String, "😀\\"),
        text(Type::BigInteger, "0"),
        text(Type::BigDecimal, "-1E-2147483647"),
    ];
    for (index, method) in methods().iter().enumerate() {
        let arity = method.parameters.len() as u32;
        let arguments = (0..arity).map(Register).collect();
        let code = vec![Instruction::Call { target: Register(arity), method: MethodId::from_index(index), arguments }];
        for choice in 0..constants.len().pow(arity) {
            let chosen =
                (0..arity).map(|place| constants[choice / constants.len().pow(place) % constants.len()].clone());
            let listing =
                Listing { registers: chosen.chain([None]).collect(), code: code.clone(), enumerations: Vec::new() };
            let program = Program::new(Vec::new(), listing, Register(arity), Type::Any, true);
            let outcome = run(program, &[], Some(&mut Dictionary::default()));
            assert!(arity > 0 || outcome.is_ok(), "{}", method.name);
        }
    }
}
