//! Compiles and runs an expression over a fixed set of variables, and says in a line what came of it.

use std::sync::{Arc, LazyLock};

use retemesh_model::{Classifier, Metamodel, ReadOptions, Source};
use retemesh_types::expression::{Evaluator, Host, Program, Signature};
use retemesh_types::{Bits, Dictionary, Limits, Primitive, Type, Value, Word};

use crate::expression::{Expr, Input, JavaImport, Purpose, Refusal, Scope, compile, parse};
use crate::tokens::{Kind, Problem, Tokens};

const ECORE: &str = r#"<ecore:EPackage xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore" name="paint" nsURI="paint" nsPrefix="paint">
  <eClassifiers xsi:type="ecore:EEnum" name="Colour">
    <eLiterals name="RED" value="30"/>
    <eLiterals name="paleGreen" value="20" literal="pale-green"/>
    <eLiterals name="BLUE" value="10"/>
  </eClassifiers>
</ecore:EPackage>"#;

static METAMODEL: LazyLock<Metamodel> = LazyLock::new(|| {
    Metamodel::read(&[Source::text("paint.ecore", ECORE)], &ReadOptions::default(), &mut Vec::new()).unwrap()
});

fn colour() -> Type {
    let Some(Classifier::DataType(id)) = METAMODEL.classifier(METAMODEL.package("paint").unwrap(), "Colour") else {
        panic!()
    };
    Type::Enum(id)
}

#[derive(Default)]
pub struct Head(pub Dictionary);

impl Host for Head {
    fn text(&self, id: Word) -> Arc<str> {
        self.0.text(id).clone()
    }

    fn intern(&mut self, text: &str) -> Word {
        self.0.intern(text)
    }

    fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Value>, String> {
        Ok(Some(match (name.rsplit('.').next().unwrap(), arguments) {
            ("LIMIT", []) => Value::Int(40),
            ("half", [Value::Long(number)]) if number % 2 == 1 => return Ok(None),
            ("half", [Value::Long(number)]) => Value::Long(number / 2),
            ("isLoud", [Value::String(text)]) => Value::Boolean(text.ends_with('!')),
            ("opposite", [Value::Enum(name)]) => {
                Value::Enum(if &**name == "paleGreen" { "RED" } else { "PINK" }.into())
            }
            _ => return Err("out of order".into()),
        }))
    }
}

fn functions() -> [Signature; 5] {
    let functions: [(_, &[_], _); 5] = [
        ("LIMIT", &[], Type::Int),
        ("half", &[Type::Long], Type::Long),
        ("isLoud", &[Type::String], Type::Boolean),
        ("opposite", &[colour()], colour()),
        ("broken", &[], Type::Int),
    ];
    functions.map(|(name, parameters, result)| Signature {
        name: format!("org.example.Tools.{name}"),
        parameters: parameters.into(),
        result,
    })
}

/// Those that any expression may use. `van.name` stands for a feature.
fn variables(head: &mut Head) -> Vec<(&'static str, Type, Bits)> {
    let mut text = |text: &str| Bits::from(head.intern(text));
    vec![
        ("n", Type::Int, 7.encode()),
        ("zero", Type::Int, 0.encode()),
        ("small", Type::Byte, (-3).encode()),
        ("wide", Type::Long, 7_i64.encode()),
        ("ratio", Type::Float, 0.1_f32.encode()),
        ("real", Type::Double, 2.5.encode()),
        ("nan", Type::Double, f64::NAN.encode()),
        ("yes", Type::Boolean, true.encode()),
        ("letter", Type::Char, 'k'.into()),
        ("early", Type::Date, 1000_i64.encode()),
        ("late", Type::Date, 2000_i64.encode()),
        ("colour", colour(), 1),
        ("path", Type::String, text("org.example.van")),
        ("smile", Type::String, text("😀é!")),
        ("price", Type::BigDecimal, text("12.50")),
        ("huge", Type::BigInteger, text("-123456789012345678901234567890")),
        ("van", Type::Object, 4),
        ("lorry", Type::Object, 5),
        ("van.name", Type::String, text("Ada")),
        ("anyLong", Type::Any, Type::Long.boxed(text(&(-9_i64).encode().to_string()) as Word)),
        ("anyText", Type::Any, Type::String.boxed(text("box") as Word)),
        ("anyColour", Type::Any, colour().boxed(1)),
        ("anyVan", Type::Any, Type::Object.boxed(4)),
    ]
}

pub fn read(source: &str) -> Result<Expr, Problem> {
    let mut tokens = Tokens::new(source, &Limits::default())?;
    let expression = parse(&mut tokens)?;
    tokens.expect_kind(Kind::End, "the end").map(|_| expression)
}

#[derive(Default)]
pub struct Rig {
    pub head: Head,
    pub imports: Vec<JavaImport>,
    pub limits: Limits,
}

impl Rig {
    pub fn with_scope<T>(&self, inputs: &[Input], act: impl FnOnce(&Scope) -> T) -> T {
        act(&Scope {
            metamodel: &METAMODEL,
            inputs,
            functions: &functions(),
            java_imports: &self.imports,
            limits: &self.limits,
        })
    }

    /// An `eval`, unless the source begins with `check` or `unwind`. Gives also the values of its inputs.
    pub fn compile(&mut self, source: &str) -> Result<(Program, Vec<Bits>), Refusal> {
        let (purpose, source) = match source.split_once(' ') {
            Some(("check", rest)) => (Purpose::Check, rest),
            Some(("unwind", rest)) => (Purpose::Unwind, rest),
            _ => (Purpose::Eval, source),
        };
        let expression = read(source).map_err(Refusal::Invalid)?;
        let (references, mut inputs, mut values) = (expression.references(), Vec::new(), Vec::new());
        for (path, ty, bits) in variables(&mut self.head) {
            let mut members = path.split('.').map(String::from);
            let name = members.next().unwrap();
            if references.iter().any(|reference| reference.name == name) {
                inputs.push(Input { name, members: members.collect(), ty });
                values.push(bits);
            }
        }
        Ok((self.with_scope(&inputs, |scope| compile(&expression, purpose, scope))?, values))
    }

    pub fn outcome(&mut self, source: &str) -> String {
        let compiled = self.compile(source);
        self.run(compiled)
    }

    /// Runs twice, as for a row that comes and goes, and gives a host only to a program that asks for one.
    pub fn run(&mut self, compiled: Result<(Program, Vec<Bits>), Refusal>) -> String {
        let explain =
            |problem: Problem| problem.help.iter().fold(problem.message, |message, help| format!("{message}; {help}"));
        let (program, values) = match compiled {
            Ok((program, values)) => (Arc::new(program), values),
            Err(Refusal::Invalid(problem)) => return format!("invalid: {}", explain(problem)),
            Err(Refusal::NeedsJava(problem)) => return format!("refused: {}", explain(problem)),
        };
        let mut evaluator = Evaluator::new(program.clone(), &self.limits);
        let mut run = || {
            evaluator
                .run(&values, program.needs_host().then_some(&mut self.head as &mut dyn Host))
                .map(<[Bits]>::to_vec)
        };
        let results = run();
        assert_eq!(results, run());
        match results {
            Ok(results) if results.is_empty() => "nothing".into(),
            Ok(results) => {
                let mut shown: Vec<_> = results.iter().map(|&bits| self.show(program.output(), bits)).collect();
                shown.sort();
                shown.join(", ")
            }
            Err(exception) => format!("throws {exception:?}"),
        }
    }

    /// As an Xbase literal, where there is one.
    fn show(&self, ty: Type, bits: Bits) -> String {
        let text = || self.head.text(bits as Word);
        match ty {
            Type::Boolean => bool::decode(bits).to_string(),
            Type::Int => i32::decode(bits).to_string(),
            Type::Long => format!("{}L", i64::decode(bits)),
            Type::Float => format!("{:?}f", f32::decode(bits)),
            Type::Double => format!("{:?}", f64::decode(bits)),
            Type::Char => format!("{:?}", char::from_u32(bits as u32).unwrap_or(char::REPLACEMENT_CHARACTER)),
            Type::String => format!("{:?}", text()),
            Type::BigInteger => format!("{}bi", text()),
            Type::BigDecimal => format!("{}bd", text()),
            Type::Enum(id) => METAMODEL[id].literals[bits as usize].name.to_string(),
            Type::Any => {
                let (inner, word) = Type::unboxed(bits);
                format!(
                    "Object {}",
                    self.show(inner, if inner.width() == 2 { text().parse().unwrap() } else { word.into() })
                )
            }
            Type::Byte | Type::Short | Type::Date | Type::Object => format!("{ty} {}", bits as i32),
        }
    }
}
