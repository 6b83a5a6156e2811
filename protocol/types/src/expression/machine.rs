//! Runs a program, once for each row.

use std::sync::Arc;

use super::budget::Budget;
use super::collection::Collections;
use super::datum::Datum;
use super::number::Number;
use super::regex::Regexes;
use super::{Enumeration, Exception, Host, Instruction, Method, Program, Register, Result, methods};
use crate::{Bits, Limits, Scalar, Type};

/// What a call of a registered function is taken to cost.
const HOST_CALL_STEPS: u64 = 100;

/// What a method has at hand besides its arguments.
#[derive(Debug)]
pub struct Context {
    pub budget: Budget,
    pub collections: Collections,
    pub regexes: Regexes,
    pub enumerations: Vec<Enumeration>,
}

/// A program with the scratch space to run it.
#[derive(Debug)]
pub struct Evaluator {
    program: Arc<Program>,
    methods: &'static [&'static Method],
    registers: Vec<Datum>,
    /// Why the constants could not be loaded.
    fault: Option<Exception>,
    context: Context,
    results: Vec<Bits>,
}

#[inline]
pub fn read(registers: &[Datum], register: Register) -> Result<&Datum> {
    let Some(datum) = registers.get(register.index()) else { return Err(Exception::Malformed) };
    Ok(datum)
}

#[inline(always)]
pub fn write(registers: &mut [Datum], register: Register, value: Datum) -> Result<()> {
    match (registers.get_mut(register.index()), value) {
        // The usual case has nothing to drop.
        (Some(Datum::Plain(ty, bits)), Datum::Plain(new_ty, new_bits)) => (*ty, *bits) = (new_ty, new_bits),
        (Some(datum), value) => *datum = value,
        (None, _) => return Err(Exception::Malformed),
    }
    Ok(())
}

fn needs_dictionary(ty: Type) -> bool {
    ty.is_text() || ty == Type::Any
}

impl Evaluator {
    pub fn new(program: Arc<Program>, limits: &Limits) -> Self {
        let load = |constant: &Option<(Type, Scalar)>| match constant {
            None => Ok(Datum::Null),
            Some((ty, Scalar::Bits(bits))) if !needs_dictionary(*ty) => Ok(Datum::Plain(*ty, *bits)),
            Some((ty, Scalar::Text(text))) if ty.is_text() => Datum::parse(*ty, text.clone(), &mut Budget::new(limits)),
            Some(_) => Err(Exception::Malformed),
        };
        let (registers, fault) = match program.listing.registers.iter().map(load).collect() {
            Ok(registers) => (registers, None),
            Err(fault) => (Vec::new(), Some(fault)),
        };
        let context = Context {
            budget: Budget::new(limits),
            collections: Collections::default(),
            regexes: Regexes::default(),
            enumerations: program.listing.enumerations.clone(),
        };
        Self { program, methods: methods(), registers, fault, context, results: Vec::new() }
    }

    /// The results for one value of each input: none for null, else one, or any number if the program unwinds.
    pub fn run(&mut self, inputs: &[Bits], host: Option<&mut dyn Host>) -> Result<&[Bits]> {
        self.run_on(inputs.iter().copied().map(Some), host)
    }

    /// As [`Evaluator::run`], where an input may be null.
    pub fn run_with_nulls(&mut self, inputs: &[Option<Bits>], host: &mut dyn Host) -> Result<&[Bits]> {
        self.run_on(inputs.iter().copied(), Some(host))
    }

    #[inline(always)]
    fn run_on(
        &mut self,
        inputs: impl ExactSizeIterator<Item = Option<Bits>>,
        mut host: Option<&mut dyn Host>,
    ) -> Result<&[Bits]> {
        if self.fault.is_some() || inputs.len() != self.program.inputs().len() {
            return Err(self.fault.clone().unwrap_or(Exception::Malformed));
        }
        self.context.budget.renew();
        self.context.collections.clear();
        self.context.regexes.begin_run();
        for ((register, &ty), bits) in (0..).map(Register).zip(self.program.inputs()).zip(inputs) {
            let Some(bits) = bits else {
                write(&mut self.registers, register, Datum::Null)?;
                continue;
            };
            if needs_dictionary(ty) {
                let host = host.as_deref().ok_or(Exception::Malformed)?;
                write(&mut self.registers, register, Datum::decode(ty, bits, host, &mut self.context.budget)?)?;
            } else {
                write(&mut self.registers, register, Datum::Plain(ty, bits))?;
            }
        }
        self.execute(&mut host)?;
        self.results.clear();
        match *read(&self.registers, self.program.result)? {
            Datum::Plain(ty, bits) if ty == self.program.output() => self.results.push(bits),
            _ => self.encode_results(host)?,
        }
        Ok(&self.results)
    }

    #[inline]
    fn execute(&mut self, host: &mut Option<&mut dyn Host>) -> Result<()> {
        let Self { program, registers, context, .. } = self;
        let mut next = 0;
        while let Some(instruction) = program.listing.code.get(next) {
            next += 1;
            let (target, value) = match *instruction {
                Instruction::Call { target, method, ref arguments } => {
                    let Some(method) = self.methods.get(method.index()) else { return Err(Exception::Malformed) };
                    (method.run)(context, registers, arguments, target)?;
                    continue;
                }
                Instruction::Copy { target, source } => (target, read(registers, source)?.clone()),
                Instruction::Convert { target, source, ty } => match read(registers, source)? {
                    Datum::Null => (target, Datum::Null),
                    number => (target, Number::of(number.charge(&mut context.budget)?)?.convert(ty)?),
                },
                Instruction::Cast { source, ty } => match read(registers, source)? {
                    value if *value == Datum::Null || value.is_instance_of(ty) => continue,
                    _ => return Err(Exception::ClassCast),
                },
                Instruction::InstanceOf { target, source, ty } => {
                    (target, Datum::Plain(Type::Boolean, read(registers, source)?.is_instance_of(ty).into()))
                }
                Instruction::CallHost { target, ref name, ref arguments, ty } => {
                    let arguments = arguments.iter().map(|&argument| read(registers, argument));
                    (target, call_host(host.as_deref_mut().ok_or(Exception::Malformed)?, name, arguments, ty, context)?)
                }
                Instruction::JumpIf { condition, is, .. }
                    if read(registers, condition)?.bits(Type::Boolean)? != Bits::from(is) =>
                {
                    continue;
                }
                Instruction::Jump { to } | Instruction::JumpIf { to, .. } => {
                    // Only a jump back can make a run longer than its code, so that is where steps are counted.
                    context.budget.spend((next as u64).saturating_sub(to.into()))?;
                    next = to as usize;
                    continue;
                }
            };
            write(registers, target, value)?;
        }
        Ok(())
    }

    /// For any but a single value that a row can hold as it is.
    fn encode_results(&mut self, mut host: Option<&mut dyn Host>) -> Result<()> {
        let Context { budget, collections, .. } = &mut self.context;
        let ty = self.program.output();
        let mut encode = |datum: &Datum, budget: &mut Budget| {
            if !needs_dictionary(ty) {
                return datum.bits(ty);
            }
            datum.charge(budget)?.encode(ty, host.as_deref_mut().ok_or(Exception::Malformed)?)
        };
        match read(&self.registers, self.program.result)? {
            Datum::Null => {}
            &Datum::Collection(collection) if self.program.unwinds() => {
                for element in
                    collections.elements(collection, budget)?.iter().filter(|&element| *element != Datum::Null)
                {
                    self.results.push(encode(element, budget)?);
                }
                self.results.sort_unstable();
                self.results.dedup();
            }
            value => self.results.push(encode(value, budget)?),
        }
        Ok(())
    }
}

fn call_host<'a>(
    host: &mut dyn Host,
    name: &str,
    arguments: impl Iterator<Item = Result<&'a Datum>>,
    ty: Type,
    context: &mut Context,
) -> Result<Datum> {
    let Context { budget, enumerations, .. } = context;
    budget.spend(HOST_CALL_STEPS)?;
    let arguments: Vec<_> =
        arguments.map(|argument| argument?.charge(budget)?.to_value(enumerations)).collect::<Result<_>>()?;
    let thrown = |cause: String| Exception::Thrown(format!("`{name}` {cause}").into());
    match host.call(name, &arguments).map_err(|message| thrown(format!("failed: {message}")))? {
        None => Ok(Datum::Null),
        Some(value) => Datum::from_value(value, ty, enumerations, budget)
            .ok_or_else(|| thrown(format!("gave a value that is not of its declared type, {ty}"))),
    }
}
