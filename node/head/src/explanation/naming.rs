//! Names for variables that are no parameters.
//!
//! Plans are made from bodies that were inlined and simplified, and nodes are shared. So a value is known by where it
//! comes from: it has the name that a pattern gives to what comes from there, or else that of its class or feature.

use retemesh_model::Classifier;
use retemesh_types::{Aggregator, ClassId, FeatureId, Place};
use retemesh_vql::pattern::{Constraint, Pattern, PatternId, Variable};

use super::wording::{Wording, aggregator};

pub struct Naming<'a> {
    pattern: &'a Pattern,
    wording: Wording<'a>,
}

impl<'a> Naming<'a> {
    pub fn within(pattern: PatternId, wording: Wording<'a>) -> Self {
        Self { pattern: &wording.catalog[pattern], wording }
    }

    pub fn instance(&self, wanted: ClassId) -> String {
        let written = self.written(|constraint| match *constraint {
            Constraint::Instance { class, object } if class == wanted => Some(object),
            _ => None,
        });
        written.unwrap_or_else(|| self.after(wanted))
    }

    /// The source and the target of a link, which may be known to have narrower classes than the feature declares.
    pub fn ends(&self, wanted: FeatureId, source: Option<ClassId>, target: Option<ClassId>) -> [String; 2] {
        let declared = &self.wording.store.metamodel()[wanted];
        let written = |end: usize| {
            self.written(|constraint| match *constraint {
                Constraint::Feature { feature, source, target } if feature == wanted => Some([source, target][end]),
                Constraint::Feature { feature, source, target } if Some(feature) == declared.opposite => {
                    Some([target, source][end])
                }
                _ => None,
            })
        };
        let after_target = || match declared.target {
            Classifier::Class(class) => self.after(target.unwrap_or(class)),
            Classifier::DataType(_) => declared.name.clone(),
        };
        let source = written(0).unwrap_or_else(|| self.after(source.unwrap_or(declared.owner)));
        [source, written(1).unwrap_or_else(after_target)]
    }

    /// The arguments of a call or a closure.
    pub fn arguments(&self, callee: PatternId) -> Vec<String> {
        let parameters = self.wording.catalog[callee].parameters.iter().enumerate();
        let names = parameters.map(|(position, parameter)| {
            let written = self.written(|constraint| match *constraint {
                Constraint::Call { pattern, ref arguments } if pattern == callee => Some(arguments[position]),
                Constraint::Closure { pattern, from, to, .. } if pattern == callee => Some([from, to][position]),
                _ => None,
            });
            written.unwrap_or_else(|| parameter.name.clone())
        });
        names.collect()
    }

    pub fn result_of_expression(&self, place: Option<&Place>) -> String {
        let written = self.written(|constraint| match constraint {
            Constraint::Expression { expression, result, .. } if Some(&*expression.place) == place => *result,
            _ => None,
        });
        written.unwrap_or_else(|| "value".into())
    }

    pub fn result_of_aggregate(&self, wanted: Aggregator) -> String {
        let written = self.written(|constraint| match *constraint {
            Constraint::Aggregate { aggregator, result, .. } if aggregator == wanted => Some(result),
            _ => None,
        });
        written.unwrap_or_else(|| aggregator(wanted).into())
    }

    /// The name of the variables that `find` finds in the pattern, if they all have the same.
    fn written(&self, find: impl Fn(&Constraint) -> Option<Variable>) -> Option<String> {
        // A variable that has no name in the text goes by a class or a path there.
        let is_own = |name: &str| {
            let is_word = name != "_" && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
            is_word && self.wording.store.metamodel().classes_named(name).is_empty()
        };
        let bodies = self.pattern.sources.iter().filter_map(|source| Some((source, *source.body.as_ref().ok()?)));
        let mut names = bodies.flat_map(|(source, body)| {
            self.pattern.bodies.get(body).into_iter().flat_map(|body| &body.constraints).filter_map(&find).map(
                |found| {
                    let mut names = source.clauses.iter().flat_map(|clause| &clause.names);
                    names.find(|(name, variable)| *variable == found && is_own(name)).map(|(name, _)| name)
                },
            )
        });
        let first = names.next()??;
        names.all(|name| name == Some(first)).then(|| first.clone())
    }

    fn after(&self, class: ClassId) -> String {
        let name = self.wording.class(class);
        let mut letters = name.chars();
        letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
    }
}

/// `name`, with a number after it if another has it already.
pub fn unlike<'a>(name: &str, others: impl Iterator<Item = &'a String> + Clone) -> String {
    let numbered = (2..).map(|number| format!("{name}{number}"));
    let is_free = |candidate: &String| candidate.is_empty() || others.clone().all(|other| other != candidate);
    std::iter::once(name.to_owned()).chain(numbered).find(is_free).unwrap_or_default()
}
