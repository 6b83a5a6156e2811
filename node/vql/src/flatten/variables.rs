//! The variables of one body: which names are the same variable, and which are quantified.

use hashbrown::HashMap;

use crate::draft::{Body, Code, Declared, Fact, Parameter};
use crate::pattern::Variable;
use crate::syntax::{self, Constraint, Name, ValueKind};
use crate::tokens::{Problem, Span};

/// A body under construction.
pub struct Variables<'a> {
    pub body: Body<'a>,
    /// The names after `#`.
    pub columns: Vec<Name<'a>>,
    /// Leads from a name towards the one that stands for all that `==` joins it to.
    joined: HashMap<&'a str, &'a str>,
    by_representative: HashMap<&'a str, Variable>,
    names: HashMap<&'a str, Uses>,
}

struct Uses {
    variable: Variable,
    is_parameter: bool,
    /// In the body alone.
    count: usize,
    last: Span,
}

impl<'a> Variables<'a> {
    /// Starts a body with the parameters and their declared types.
    pub fn new(written: &'a syntax::Body<'a>, parameters: &[Parameter<'a>]) -> Self {
        let (joined, by_representative, names) = Default::default();
        let body = Body { written: Some(written), ..Body::default() };
        let mut variables = Self { body, columns: Vec::new(), joined, by_representative, names };
        for constraint in &written.constraints {
            if let Constraint::Equal(left, right) = constraint
                && let (ValueKind::Variable(left), ValueKind::Variable(right)) = (&left.kind, &right.kind)
            {
                let (left, right) = (variables.representative(left), variables.representative(right));
                if left != right && left != "_" && right != "_" {
                    variables.joined.insert(right, left);
                }
            }
        }
        for Parameter { name, span, declared } in parameters {
            let uses = variables.uses(name, &written.span);
            uses.is_parameter = true;
            let variable = uses.variable;
            variables.body.parameters.push(variable);
            match *declared {
                Some(Declared::Model(classifier)) => variables.body.add(Fact::Type(classifier, variable), span.clone()),
                Some(Declared::Java(ty)) => variables.body.add(Fact::Java(ty, variable), span.clone()),
                None => {}
            }
        }
        variables
    }

    fn representative(&self, mut name: &'a str) -> &'a str {
        while let Some(next) = self.joined.get(name) {
            name = next;
        }
        name
    }

    fn uses(&mut self, name: &'a str, span: &Span) -> &mut Uses {
        let variable = self.names.get(name).map(|uses| uses.variable).unwrap_or_else(|| {
            let entry = self.by_representative.entry(self.representative(name));
            *entry.or_insert_with(|| self.body.add_local(Some(name), span.clone()))
        });
        self.names.entry(name).or_insert(Uses { variable, is_parameter: false, count: 0, last: span.clone() })
    }

    /// Notes one more use of a name.
    pub fn named(&mut self, name: &'a str, span: &Span) -> Variable {
        let variable = if name == "_" { self.body.add_local(Some(name), span.clone()) } else { self.used(name, span) };
        self.body.mentions.push((span.start, name, variable));
        variable
    }

    fn used(&mut self, name: &'a str, span: &Span) -> Variable {
        let uses = self.uses(name, span);
        (uses.count, uses.last) = (uses.count + 1, span.clone());
        let (variable, is_first) = (uses.variable, uses.count == 1);
        let local = &mut self.body.locals[variable.index()];
        if is_first && local.name == Some(name) {
            local.span = span.clone();
        }
        variable
    }

    /// Completes what needs all the names, and adds the plain ones that are `used_once`.
    pub fn finish(mut self, used_once: &mut Vec<(&'a str, Span)>) -> Result<Body<'a>, Problem> {
        self.bind_expressions();
        if let Some(name) = self.columns.iter().find(|name| self.names.contains_key(name.text)) {
            let problem = Problem::new(name.span(), format!("`{}` is already a variable of this body", name.text));
            return Err(problem.with_help("write `#` alone".to_owned()));
        }
        let mut locals: Vec<_> = self.names.iter().filter(|(_, uses)| !uses.is_parameter).collect();
        locals.sort_by_key(|(_, uses)| uses.last.start);
        for (&name, uses) in locals {
            if name.starts_with('_') && uses.count > 1 {
                let problem = Problem::new(uses.last.clone(), format!("`{name}` is used more than once"));
                return Err(problem.with_help("a name that starts with `_` is for a single use".to_owned()));
            }
            used_once.extend((!name.starts_with('_') && uses.count == 1).then(|| (name, uses.last.clone())));
        }
        self.quantify();
        Ok(self.body)
    }

    /// An expression's other names are for Java's classes and functions.
    fn bind_expressions(&mut self) {
        let mut atoms = std::mem::take(&mut self.body.atoms);
        for atom in &mut atoms {
            let Fact::Expression { code: Code::Xbase(expression, _), inputs, .. } = &mut atom.fact else {
                continue;
            };
            for reference in expression.references() {
                let Some((&name, _)) = self.names.get_key_value(reference.name.as_str()) else { continue };
                let variable = self.named(name, &reference.span);
                inputs.push((reference, variable));
            }
        }
        self.body.atoms = atoms;
    }

    fn quantify(&mut self) {
        let Body { locals, atoms, .. } = &mut self.body;
        let mut occurrences = vec![0; locals.len()];
        for uses in self.names.values() {
            occurrences[uses.variable.index()] += uses.count + usize::from(uses.is_parameter);
        }
        for atom in atoms {
            let (Fact::Negation { arguments, .. } | Fact::Aggregate { arguments, .. }) = &mut atom.fact else {
                continue;
            };
            for argument in arguments {
                argument.take_if(|variable| {
                    let local = &mut locals[variable.index()];
                    local.quantified = local.name.is_some() && occurrences[variable.index()] <= 1;
                    local.quantified
                });
            }
        }
    }
}
