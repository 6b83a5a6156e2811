//! Prints patterns and messages briefly enough to be read as expected output.

use std::fmt::Write;

use retemesh_model::Metamodel;
use retemesh_types::{Diagnostic, Primitive, Scalar, Type};
use retemesh_vql::pattern::{Body, Catalog, Constraint, Parameter, PatternId, Variable, Visibility};

pub fn diagnostic(diagnostic: &Diagnostic) -> String {
    let place = diagnostic.place.as_ref().map(|place| format!(" at {place} `{}`", place.text)).unwrap_or_default();
    let help = diagnostic.help.as_ref().map(|help| format!("  = {help}\n")).unwrap_or_default();
    format!("{:?}{place}: {}\n{help}", diagnostic.severity, diagnostic.message)
}

pub fn catalog(catalog: &Catalog, metamodel: &Metamodel) -> String {
    let mut text = String::new();
    for (index, pattern) in catalog.patterns.iter().enumerate() {
        let parameter = |parameter: &Parameter| match parameter.class {
            Some(class) => format!("{}: {}", parameter.name, metamodel[class].name),
            None => format!("{}: java {}", parameter.name, parameter.ty),
        };
        let recursion = pattern.recursion.map(|recursion| {
            format!(
                " in {} group {}",
                if recursion.monotone { "monotone" } else { "trusted" },
                name(catalog, recursion.group)
            )
        });
        let notes = [
            (pattern.visibility == Visibility::Private).then(|| " private".to_owned()),
            pattern.preference.map(|preference| format!(" {preference:?}")),
            pattern.disabled.as_ref().map(|_| " disabled".to_owned()),
            recursion,
        ];
        let (name, parameters) = (name(catalog, PatternId::from_index(index)), list(&pattern.parameters, parameter));
        writeln!(text, "{name}({parameters}){}", notes.into_iter().flatten().collect::<String>()).unwrap();
        for body in &pattern.bodies {
            let printer = Printer { catalog, metamodel, body };
            let constraints: Vec<_> =
                body.constraints.iter().map(|constraint| printer.constraint(constraint)).collect();
            writeln!(text, "  ({}) {}", list(&body.parameters, variable), constraints.join("; ")).unwrap();
        }
    }
    text
}

/// A synthetic pattern goes by its id.
fn name(catalog: &Catalog, id: PatternId) -> String {
    if catalog[id].visibility == Visibility::Synthetic { format!("#{}", id.0) } else { catalog[id].name.clone() }
}

fn list<T>(items: &[T], print: impl Fn(&T) -> String) -> String {
    items.iter().map(print).collect::<Vec<_>>().join(", ")
}

fn variable(variable: &Variable) -> String {
    format!("v{}", variable.0)
}

struct Printer<'a> {
    catalog: &'a Catalog,
    metamodel: &'a Metamodel,
    body: &'a Body,
}

impl Printer<'_> {
    fn constraint(&self, constraint: &Constraint) -> String {
        let optional = |argument: &Option<Variable>| argument.as_ref().map_or("_".into(), variable);
        let name = |pattern: &PatternId| name(self.catalog, *pattern);
        match constraint {
            Constraint::Instance { class, object } => format!("{}(v{})", self.metamodel[*class].name, object.0),
            Constraint::Feature { feature, source, target } => {
                format!("v{}.{} = v{}", source.0, self.metamodel[*feature].name, target.0)
            }
            Constraint::Constant { variable, value } => format!("v{} = {}", variable.0, self.literal(*variable, value)),
            Constraint::NotEqual(left, right) => format!("v{} != v{}", left.0, right.0),
            Constraint::Call { pattern, arguments } => format!("find {}({})", name(pattern), list(arguments, variable)),
            Constraint::Closure { pattern, from, to, reflexive } => {
                format!("find {}{}(v{}, v{})", name(pattern), if *reflexive { "*" } else { "+" }, from.0, to.0)
            }
            Constraint::Negation { pattern, arguments } => {
                format!("neg {}({})", name(pattern), list(arguments, optional))
            }
            Constraint::Aggregate { aggregator, pattern, arguments, column, result } => {
                let column = column.map(|column| format!(" of column {column}")).unwrap_or_default();
                format!("v{} = {aggregator:?} {}({}){column}", result.0, name(pattern), list(arguments, optional))
            }
            Constraint::Expression { inputs, result: None, .. } => format!("check({})", list(inputs, variable)),
            Constraint::Expression { expression, inputs, result: Some(result) } => {
                format!("v{} = eval<{}>({})", result.0, expression.program.output(), list(inputs, variable))
            }
            Constraint::Key { .. } | Constraint::Equal(..) => format!("{constraint:?}"),
        }
    }

    fn literal(&self, variable: Variable, value: &Scalar) -> String {
        let ty = self.body.variables[variable.index()];
        let text = match (ty, value) {
            (_, Scalar::Text(text)) => format!("{text:?}"),
            (Type::Enum(id), &Scalar::Bits(bits)) => self.metamodel[id].literals[bits as usize].name.to_string(),
            (Type::Float, &Scalar::Bits(bits)) => f32::decode(bits).to_string(),
            (Type::Double, &Scalar::Bits(bits)) => f64::decode(bits).to_string(),
            (Type::Long, &Scalar::Bits(bits)) => i64::decode(bits).to_string(),
            (_, &Scalar::Bits(bits)) => i32::decode(bits).to_string(),
        };
        format!("{ty} {text}")
    }
}
