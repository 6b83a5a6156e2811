//! Writes the use of a feature, which for a derived one is a call of its pattern.

use hashbrown::HashMap;
use retemesh_model::{Classifier, Metamodel};
use retemesh_types::{DataTypeId, FeatureId, Type};

use super::{Builder, Emitter};
use crate::derived::{Definition, Rewrite};
use crate::draft::{Body, Fact};
use crate::guarantee::may_be_outside;
use crate::pattern::{Constraint, PatternId, Variable};
use crate::report::FileId;
use crate::tokens::{Problem, Span};

/// For each pattern that gives the values of attributes: the column that has them, and their datatype.
pub type DerivedAttributes = HashMap<PatternId, Vec<(usize, Classifier)>>;

pub fn derived_attributes(definitions: &[Definition], metamodel: &Metamodel) -> DerivedAttributes {
    let mut attributes = DerivedAttributes::new();
    for (feature, definition) in metamodel.features().zip(definitions) {
        if let Definition::Pattern(Rewrite { pattern, target: Some(column), aggregator: None, .. }) = *definition
            && let target @ Classifier::DataType(_) = metamodel[feature].target
        {
            attributes.entry(pattern).or_default().push((column, target));
        }
    }
    attributes
}

impl Emitter<'_, '_> {
    /// Something else must bind `source` to instances of the feature's class.
    pub(super) fn feature(&mut self, builder: &mut Builder, feature: FeatureId, source: Variable, target: Variable) {
        let metamodel = self.typing.metamodel;
        let name = || format!("{}.{}", metamodel[metamodel[feature].owner].name, metamodel[feature].name);
        let target = builder.as_output(target, metamodel.type_of(metamodel[feature].target));
        match &self.definitions[feature.index()] {
            Definition::Stored => builder.add(Constraint::Feature { feature, source, target }),
            Definition::Pattern(rewrite) => self.rewrite(builder, feature, *rewrite, source, target),
            Definition::Unavailable(reason) => {
                let message = format!("`{}` is derived, and {reason}", name());
                builder.obstacle.get_or_insert(Problem::new(builder.span.clone(), message));
            }
            Definition::Empty => {
                let problem = Problem::new(
                    builder.span.clone(),
                    format!("`{}` is computed by Java, so it has no values here", name()),
                );
                builder.rule_out(&problem.message);
                let help = "a pattern with `@Surrogate` can define it";
                self.report.warn_once(builder.file, problem.with_help(help.to_owned()));
            }
        }
    }

    fn rewrite(
        &mut self,
        builder: &mut Builder,
        feature: FeatureId,
        rewrite: Rewrite,
        source: Variable,
        target: Variable,
    ) {
        let (metamodel, pattern) = (self.typing.metamodel, rewrite.pattern);
        let columns = &self.patterns[pattern.index()].parameters;
        if let Some(aggregator) = rewrite.aggregator {
            let group = (0..columns.len()).map(|column| (column == rewrite.source).then_some(source));
            let (callee, arguments) = self.probe(builder, pattern, group);
            builder.add(Constraint::Aggregate {
                aggregator,
                pattern: callee,
                arguments,
                column: rewrite.target,
                result: target,
            });
            if let Some(call) = builder.calls.last_mut() {
                call.is_trusted = self.drafts[pattern.index()].is_annotated("SafeRecursion");
            }
            return;
        }
        let arguments = columns.iter().enumerate().map(|(column, parameter)| match column {
            _ if column == rewrite.source => builder.as_output(source, parameter.ty),
            _ if Some(column) == rewrite.target => builder.as_output(target, parameter.ty),
            _ => builder.variable(parameter.ty),
        });
        let arguments = arguments.collect();
        builder.add(Constraint::Call { pattern, arguments });
        // The pattern may be wider than the feature, whose class the rest of the body relies on.
        if let Classifier::Class(class) = metamodel[feature].target
            && !may_be_outside(class, metamodel)
        {
            builder.add(Constraint::Instance { class, object: target });
        }
    }

    /// Whether the body computes the value of a derived attribute of this datatype into `variable`. The attribute then
    /// holds that value, and to ask for it first would leave the attribute empty for good.
    pub(super) fn defines(&self, pattern: PatternId, body: &Body, classifier: Classifier, variable: Variable) -> bool {
        let is_target =
            |&(column, target): &(usize, Classifier)| target == classifier && body.parameters[column] == variable;
        let mut facts = body.atoms.iter().map(|atom| &atom.fact).filter(|fact| !matches!(fact, Fact::Type(..)));
        self.derived_attributes.get(&pattern).is_some_and(|targets| targets.iter().any(is_target))
            && facts.clone().any(|fact| fact.binds().contains(&variable))
            && facts.all(|fact| fact.binds().is_empty() || !fact.needs().contains(&variable))
    }

    /// Gives `id` a body for each attribute of exactly this datatype.
    pub(super) fn extent(&mut self, id: PatternId, data_type: DataTypeId, file: FileId, span: &Span) {
        let metamodel = self.typing.metamodel;
        for feature in
            metamodel.features().filter(|&feature| metamodel[feature].target == Classifier::DataType(data_type))
        {
            if matches!(
                self.definitions[feature.index()],
                Definition::Empty | Definition::Pattern(Rewrite { is_surrogate: true, .. })
            ) {
                continue;
            }
            let mut builder = Builder::new(id, file, span.clone());
            let (source, target) = (builder.variable(Type::Object), builder.variable(metamodel[data_type].ty));
            builder.add(Constraint::Instance { class: metamodel[feature].owner, object: source });
            self.feature(&mut builder, feature, source, target);
            self.finish(builder, [target]);
        }
    }
}
