//! Finds the patterns that define derived features, by `@QueryBasedFeature`, `@Surrogate` or the metamodel's own link.

use hashbrown::HashMap;
use retemesh_model::metamodel::Origin;
use retemesh_types::{Aggregator, FeatureId, Scalar, Type, suggest};

use crate::draft::Draft;
use crate::pattern::{PatternId, Visibility};
use crate::report::{Fault, Report};
use crate::syntax::{Annotation, ValueKind, simple_name};
use crate::tokens::{Problem, Span};
use crate::typing::{Typing, describe};

const KINDS: [&str; 5] = ["single", "many", "sum", "counter", "iteration"];

/// Where the rows of a feature come from.
#[derive(Clone, Debug, PartialEq)]
pub enum Definition {
    Stored,
    /// Java code would compute them. As in VIATRA, there are none.
    Empty,
    /// A pattern should give them but cannot, for this reason.
    Unavailable(String),
    Pattern(Rewrite),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rewrite {
    pub pattern: PatternId,
    pub source: usize,
    /// `None` for a counter.
    pub target: Option<usize>,
    /// Applied to the matches of each source.
    pub aggregator: Option<Aggregator>,
    /// VIATRA does not index such a feature, so its values are no instances of their datatype.
    pub is_surrogate: bool,
}

/// Those of all features, by [`FeatureId`].
pub fn definitions(drafts: &[Draft], typing: &Typing, report: &mut Report) -> Vec<Definition> {
    let metamodel = typing.metamodel;
    let mut annotated = HashMap::<FeatureId, Vec<(&str, Definition)>>::new();
    let mut by_name = HashMap::new();
    for (index, draft) in drafts.iter().enumerate() {
        let (pattern, Some(written)) = (PatternId::from_index(index), draft.written) else { continue };
        if draft.visibility() == Visibility::Public || !by_name.contains_key(draft.name.as_str()) {
            by_name.insert(draft.name.as_str(), pattern);
        }
        for annotation in &written.annotations {
            if matches!(annotation.name.text, "QueryBasedFeature" | "Surrogate") && !report.is_full() {
                match (Reader { annotation, draft, pattern, typing }).read() {
                    Ok((feature, definition)) => annotated.entry(feature).or_default().push((&draft.name, definition)),
                    Err(Fault::Mistake(problem)) => report.error(draft.file, problem),
                    Err(Fault::Unavailable(problem)) => report.warn(draft.file, problem),
                    Err(Fault::Consequence) => {}
                }
            }
        }
    }
    let definition = |feature: FeatureId| {
        let candidates = annotated.get(&feature).map_or(&[][..], Vec::as_slice);
        match (&metamodel[feature].origin, candidates) {
            (Origin::Pattern(linked), _)
                if let Some((_, found)) = candidates.iter().find(|(name, _)| name == linked) =>
            {
                found.clone()
            }
            (Origin::Pattern(linked), _) if let Some(&pattern) = by_name.get(linked.as_str()) => checked(
                Rewrite { pattern, source: 0, target: Some(1), aggregator: None, is_surrogate: false },
                feature,
                typing,
            ),
            (_, [(first, one), rest @ ..]) => match rest.iter().find(|(_, other)| other != one) {
                Some((second, _)) => Definition::Unavailable(format!("both `{first}` and `{second}` define it")),
                None => one.clone(),
            },
            (Origin::Pattern(linked), []) => Definition::Unavailable(format!("its pattern `{linked}` is not loaded")),
            (Origin::Stored, []) => Definition::Stored,
            (Origin::Java, []) => Definition::Empty,
        }
    };
    metamodel.features().map(definition).collect()
}

/// Only a pattern whose columns have the types of the feature's ends can stand for it.
fn checked(rewrite: Rewrite, feature: FeatureId, typing: &Typing) -> Definition {
    let (metamodel, columns) = (typing.metamodel, typing.columns(rewrite.pattern));
    if rewrite.source.max(rewrite.target.unwrap_or(0)) >= columns.len() {
        return Definition::Unavailable("its pattern has too few parameters".into());
    }
    let wanted = metamodel.type_of(metamodel[feature].target);
    let found = rewrite.target.map_or(Type::Int, |target| columns[target].layout());
    let is_unknown = rewrite.target.is_some_and(|target| !columns[target].is_known());
    let fits = match rewrite.aggregator {
        Some(_) => found == wanted && matches!(found, Type::Int | Type::Long | Type::Double),
        None => found == wanted || found == Type::Any,
    };
    if fits || is_unknown {
        return Definition::Pattern(rewrite);
    }
    let [wanted, found] = [wanted, found].map(|ty| describe(ty, metamodel));
    Definition::Unavailable(format!("it is {wanted}, which its pattern cannot make of {found}"))
}

/// Reads one annotation.
struct Reader<'a> {
    annotation: &'a Annotation<'a>,
    draft: &'a Draft<'a>,
    pattern: PatternId,
    typing: &'a Typing<'a>,
}

impl Reader<'_> {
    fn read(&self) -> Result<(FeatureId, Definition), Fault> {
        let source = self.column("source", 0)?;
        let feature = self.feature(source)?;
        let is_surrogate = self.annotation.name.text == "Surrogate";
        if !is_surrogate && self.typing.metamodel[feature].origin == Origin::Stored {
            let message =
                format!("`{}` is not derived, so this annotation is ignored", self.typing.metamodel[feature].name);
            return Err(Fault::Unavailable(Problem::new(self.annotation.name.span(), message)));
        }
        let aggregator = match self.argument("kind")? {
            None | Some(("single" | "many", _)) => None,
            Some(("sum", _)) => Some(Aggregator::Sum),
            Some(("counter", _)) => Some(Aggregator::Count),
            Some(("iteration", _)) => return Ok((feature, Definition::Empty)),
            Some((kind, span)) => {
                let help = suggest(kind, KINDS).unwrap_or_else(|| format!("the kinds are {}", KINDS.join(", ")));
                return Err(Problem::new(span, format!("there is no kind `{kind}`")).with_help(help).into());
            }
        };
        let target = (aggregator != Some(Aggregator::Count)).then(|| self.column("target", 1)).transpose()?;
        if target == Some(source) {
            return Err(
                Problem::new(self.annotation.name.span(), "the source and the target are the same parameter").into()
            );
        }
        Ok((
            feature,
            checked(Rewrite { pattern: self.pattern, source, target, aggregator, is_surrogate }, feature, self.typing),
        ))
    }

    /// A name, with quotes or without.
    fn argument(&self, key: &str) -> Result<Option<(&str, Span)>, Problem> {
        let found = self.annotation.arguments.iter().find(|(name, _)| name.text == key);
        let text = found.map(|(_, value)| match &value.kind {
            ValueKind::Variable(name) => Ok((*name, value.span.clone())),
            ValueKind::Literal(Type::String, Scalar::Text(text)) => Ok((&**text, value.span.clone())),
            _ => Err(Problem::new(value.span.clone(), format!("`{key}` must be a name"))),
        });
        text.transpose()
    }

    fn column(&self, key: &str, default: usize) -> Result<usize, Problem> {
        let names = || self.draft.parameters.iter().map(|parameter| parameter.name);
        match self.argument(key)? {
            Some((name, span)) => names().position(|parameter| parameter == name).ok_or_else(|| {
                Problem::new(span, format!("this pattern has no parameter `{name}`")).with_help(suggest(name, names()))
            }),
            None if default < names().len() => Ok(default),
            None => {
                Err(Problem::new(self.annotation.name.span(), format!("this pattern has no parameter for the {key}")))
            }
        }
    }

    fn feature(&self, source: usize) -> Result<FeatureId, Fault> {
        let metamodel = self.typing.metamodel;
        let own_name = || (simple_name(&self.draft.name), self.annotation.name.span());
        let (name, span) = self.argument("feature")?.unwrap_or_else(own_name);
        let classes = self.typing.guarantees.column(self.pattern, source).classes(metamodel);
        if let Some(feature) = classes.iter().find_map(|&class| metamodel.feature(class, name)) {
            return Ok(feature);
        }
        let Some(&class) = classes.first() else {
            let problem = Problem::new(self.annotation.name.span(), "the source of a feature must have a class");
            return Err(if self.draft.bodies.is_empty() { Fault::Consequence } else { problem.into() });
        };
        let help = suggest(name, metamodel[class].features.iter().map(|&feature| &metamodel[feature].name));
        Err(Problem::new(span, format!("`{}` has no feature `{name}`", metamodel[class].name)).with_help(help).into())
    }
}
