//! Patterns as a `.vql` file.

use super::{ECORE, NAMESPACE, java_text, parameter_name, pattern_name, type_name};
use crate::dice::Dice;
use crate::plain::expression::{Expression, Function};
use crate::plain::pattern::{
    Aggregator, Atom, Body, Computation, Constraint, Declaration, Parameter, Pattern, Relation, Term,
};
use crate::plain::{Datum, Type};

/// The dice shuffle what has no order: bodies, constraints, and the sides of `==`.
pub fn vql(patterns: &[Pattern], dice: &mut Dice) -> String {
    let mut text = format!("package chaos\nimport \"{NAMESPACE}\"\nimport \"{ECORE}\"\n");
    for (position, pattern) in patterns.iter().enumerate() {
        let modifiers: String = pattern.modifiers.iter().map(|modifier| format!("{modifier} ")).collect();
        let parameters: Vec<String> = pattern.parameters.iter().enumerate().map(parameter).collect();
        let mut bodies: Vec<String> = pattern.bodies.iter().map(|body| Scope { pattern, body }.body(dice)).collect();
        dice.shuffle(&mut bodies);
        let (name, parameters, bodies) = (pattern_name(position), parameters.join(", "), bodies.join(" or "));
        text += &format!("\n{modifiers}pattern {name}({parameters}) {bodies}\n");
    }
    text
}

fn parameter((position, parameter): (usize, &Parameter)) -> String {
    let name = parameter_name(position);
    match (parameter.declaration, parameter.of) {
        (Declaration::Inferred, _) => name,
        (Declaration::Metamodel, of) => format!("{name} : {}", type_name(of)),
        (Declaration::Java, Type::Int) => format!("{name} : java Integer"),
        (Declaration::Java, Type::Text) => format!("{name} : java String"),
        (Declaration::Java, of) => format!("{name} : java {of:?}"),
    }
}

struct Scope<'a> {
    pattern: &'a Pattern,
    body: &'a Body,
}

impl Scope<'_> {
    fn body(&self, dice: &mut Dice) -> String {
        let (implied, stated): (Vec<_>, Vec<_>) =
            self.body.constraints.iter().partition(|it| self.implied(it).is_some());
        let mut lines: Vec<String> = stated.into_iter().filter_map(|it| self.constraint(it, dice)).collect();
        // A body must mention each parameter.
        for constraint in implied {
            if self.implied(constraint).is_some_and(|name| !lines.iter().any(|line| line.contains(&name))) {
                lines.extend(self.constraint(constraint, dice));
            }
        }
        dice.shuffle(&mut lines);
        format!("{{\n    {};\n}}", lines.join(";\n    "))
    }

    /// The parameter whose declaration says what this constraint does.
    fn implied(&self, constraint: &Constraint) -> Option<String> {
        let Constraint::Holds(Atom { relation: Relation::Instance(of), arguments }) = constraint else { return None };
        let position = self.body.parameters.iter().position(|&variable| arguments[0] == Term::Variable(variable))?;
        let parameter = self.pattern.parameters[position];
        (parameter.declaration == Declaration::Metamodel && parameter.of == *of).then(|| parameter_name(position))
    }

    fn constraint(&self, constraint: &Constraint, dice: &mut Dice) -> Option<String> {
        let mut compare = |operator: &str, mut sides: [String; 2]| {
            dice.shuffle(&mut sides);
            sides.join(operator)
        };
        Some(match constraint {
            Constraint::Holds(atom) => self.atom(atom),
            Constraint::Not(atom) => format!("neg {}", self.atom(atom)),
            Constraint::Equal(left, right) => compare(" == ", [self.term(left), self.term(right)]),
            Constraint::Unequal(left, right) => compare(" != ", [self.term(left), self.term(right)]),
            Constraint::Check(condition) => format!("check({})", self.expression(condition)),
            Constraint::Compute(result, source) => compare(" == ", [self.term(result), self.computation(source)]),
            Constraint::Nested(..) => return None,
        })
    }

    fn atom(&self, atom: &Atom) -> String {
        let arguments: Vec<String> = atom.arguments.iter().map(|argument| self.term(argument)).collect();
        format!("{}({})", relation(&atom.relation), arguments.join(", "))
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Variable(variable) => self.variable(*variable),
            Term::Constant(datum) => literal(datum),
            Term::Any => "_".into(),
            Term::Aggregated => "#".into(),
        }
    }

    fn variable(&self, variable: usize) -> String {
        let nested = self.body.constraints.iter().find_map(|constraint| match constraint {
            Constraint::Nested(result, computation) if *result == variable => Some(self.computation(computation)),
            _ => None,
        });
        let parameter = self.body.parameters.iter().position(|&parameter| parameter == variable);
        nested.or(parameter.map(parameter_name)).unwrap_or_else(|| format!("v{variable}"))
    }

    fn computation(&self, computation: &Computation) -> String {
        match computation {
            Computation::Eval(expression) => format!("eval({})", self.expression(expression)),
            Computation::Aggregate(aggregator, atom) => {
                let name = match aggregator {
                    Aggregator::Count => "count",
                    Aggregator::Sum(_) => "sum",
                    Aggregator::Average => "avg",
                    Aggregator::Minimum => "min",
                    Aggregator::Maximum => "max",
                };
                format!("{name} {}", self.atom(atom))
            }
        }
    }

    fn expression(&self, expression: &Expression) -> String {
        match expression {
            Expression::Variable(variable) => self.variable(*variable),
            Expression::Constant(datum) => literal(datum),
            Expression::Null => "null".into(),
            Expression::Apply(function, operands) => {
                let mut pieces = template(*function).split('@');
                let start = pieces.next().unwrap_or_default().to_owned();
                operands.iter().zip(pieces).fold(start, |text, (operand, piece)| text + &self.operand(operand) + piece)
            }
        }
    }

    fn operand(&self, operand: &Expression) -> String {
        let text = self.expression(operand);
        if matches!(operand, Expression::Apply(..)) || text.starts_with('-') { format!("({text})") } else { text }
    }
}

fn relation(written: &Relation) -> String {
    match written {
        Relation::Instance(of) => type_name(*of),
        Relation::Path { class, features } => {
            features.iter().fold(type_name(Type::Class(*class)), |path, feature| format!("{path}.f{feature}"))
        }
        Relation::Call(pattern) => format!("find {}", pattern_name(*pattern)),
        Relation::Plus(step) => relation(step) + "+",
        Relation::Star(step, _) => relation(step) + "*",
    }
}

fn literal(datum: &Datum) -> String {
    match datum {
        Datum::Literal { of, .. } => format!("{}::{}", type_name(Type::Enum(*of)), java_text(datum)),
        Datum::Long(value) => format!("{value}L"),
        Datum::Text(text) => format!("{text:?}"),
        _ => java_text(datum),
    }
}

/// Each `@` stands for an operand.
fn template(function: Function) -> &'static str {
    match function {
        Function::Add | Function::Concatenate => "@ + @",
        Function::Subtract => "@ - @",
        Function::Multiply => "@ * @",
        Function::Divide => "@ / @",
        Function::Remainder => "@ % @",
        Function::Negate => "-@",
        Function::Absolute => "Math.abs(@)",
        Function::SquareRoot => "Math.sqrt(@)",
        Function::IntValue => "(@).intValue",
        Function::Less => "@ < @",
        Function::AtLeast => "@ >= @",
        Function::Equal => "@ == @",
        Function::Unequal => "@ != @",
        Function::And => "@ && @",
        Function::Or => "@ || @",
        Function::Not => "!@",
        Function::If => "if (@) @ else @",
        Function::Length => "@.length",
        Function::UpperCase => "@.toUpperCase()",
        Function::Substring => "@.substring(@)",
        Function::StartsWith => "@.startsWith(@)",
        Function::Contains => "@.contains(@)",
    }
}
