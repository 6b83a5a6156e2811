//! Resolves attributes and references: their types and defaults, where their values come from, and their opposites.

use retemesh_types::{ClassId, FeatureId, ObjectId, Scalar};

use super::{EXTENDED_META_DATA, Resolver};
use crate::literal;
use crate::metamodel::{Classifier, ECORE, Feature, Metamodel, Origin, XmlForm, XmlKind};

const QUERY_BASED: [&str; 2] = ["org.eclipse.viatra.query.querybasedfeature", "org.eclipse.incquery.querybasedfeature"];

impl Resolver<'_> {
    pub(super) fn declare_feature(&mut self, object: ObjectId, owner: ClassId) {
        let target = self.target(object);
        let upper_bound = self.number(object, ECORE.upper_bound);
        let many = upper_bound == -1 || upper_bound > 1;
        let containment = self.flag(object, ECORE.containment);
        let is_mapped = self.is_backed_by_feature_map(object);
        let feature = Feature {
            name: self.name(object).into(),
            owner,
            target,
            many,
            containment,
            opposite: None,
            default: if many { None } else { self.default(object, target) },
            origin: if is_mapped { Origin::Stored } else { self.origin(object) },
            unique: containment || self.flag(object, ECORE.unique),
            transient: !is_mapped && self.flag(object, ECORE.transient),
            unsettable: is_mapped || self.flag(object, ECORE.unsettable),
            is_id: !many && self.flag(object, ECORE.is_id),
            keys: Vec::new(),
            xml: self.xml_form(object),
        };
        self.features.insert(object, self.metamodel.add_feature(feature));
    }

    /// The type of a feature. One that is absent, or in a missing file, is the most general of its kind.
    fn target(&mut self, object: ObjectId) -> Classifier {
        let declared = self.store.targets(object, ECORE.element_type).next().and_then(|ty| self.classifier(ty));
        let (kind, general) = match (self.store.is_a(object, ECORE.reference), declared) {
            (true, Some(class @ Classifier::Class(_))) => return class,
            (false, Some(data_type @ Classifier::DataType(_))) => return data_type,
            (true, _) => ("a reference takes a class", Classifier::Class(Metamodel::EOBJECT)),
            (false, _) => ("an attribute takes a datatype", self.metamodel.ecore_classifier("EJavaObject")),
        };
        if let Some(declared) = declared {
            let (declared, general) = (self.metamodel.name_of(declared), self.metamodel.name_of(general));
            self.report
                .warn(self.report.place_of(object), || format!("{kind}, so `{declared}` is read as `{general}`"));
        }
        general
    }

    fn default(&mut self, object: ObjectId, target: Classifier) -> Option<Scalar> {
        if let (Classifier::DataType(data_type), Some(text)) = (target, self.store.text(object, ECORE.default_literal))
        {
            match literal::read(&self.metamodel[data_type], text) {
                Ok(scalar) => return Some(scalar),
                // Eclipse's editor leaves an empty literal behind when a default is cleared.
                Err(_) if text.is_empty() => {}
                Err(reason) => {
                    self.report.warn(self.report.place_of(object), || format!("the default is ignored: {reason}"))
                }
            }
        }
        self.metamodel.intrinsic_default(target)
    }

    fn origin(&self, object: ObjectId) -> Origin {
        if !self.flag(object, ECORE.derived) && !self.flag(object, ECORE.volatile) {
            return Origin::Stored;
        }
        let pattern = QUERY_BASED.iter().find_map(|source| self.detail(object, source, "patternFQN"));
        pattern.map_or(Origin::Java, |name| Origin::Pattern(name.trim().into()))
    }

    /// Such a feature is marked derived and transient, and yet is in files like any other.
    fn is_backed_by_feature_map(&self, object: ObjectId) -> bool {
        let detail = |object, key| self.detail(object, EXTENDED_META_DATA, key);
        let class = self.store.container(object).map(|(class, _)| class);
        let is_in_mixed_class = class.is_some_and(|class| detail(class, "kind") == Some("mixed"));
        detail(object, "group").is_some() || (is_in_mixed_class && detail(object, "kind") == Some("element"))
    }

    fn xml_form(&self, object: ObjectId) -> Option<XmlForm> {
        let detail = |key| self.detail(object, EXTENDED_META_DATA, key);
        let kind = match detail("kind") {
            Some("attribute") => XmlKind::Attribute,
            Some("element") => XmlKind::Element,
            Some("simple") => XmlKind::Content,
            _ if detail("name").is_some() => XmlKind::Unspecified,
            _ => return None,
        };
        let name = detail("name").unwrap_or(self.name(object)).into();
        Some(XmlForm { name, kind, is_qualified: detail("namespace").is_some_and(|namespace| !namespace.is_empty()) })
    }

    /// Sets the opposites and the keys, once every feature is declared and every class knows its ancestors.
    pub(super) fn relate_features(&mut self) {
        let mut features: Vec<_> = self.features.iter().map(|(&object, &feature)| (feature, object)).collect();
        features.sort_unstable();
        for (feature, object) in features {
            let keys = self.store.targets(object, ECORE.keys).filter_map(|key| self.features.get(&key).copied());
            self.metamodel.features[feature.index()].keys = keys.collect();

            let Some(other) = self.store.targets(object, ECORE.opposite).next() else { continue };
            let Some(&opposite) = self.features.get(&other) else { continue };
            let is_mutual = self.store.targets(other, ECORE.opposite).all(|back| back == object)
                && [(feature, opposite), (opposite, feature)]
                    .iter()
                    .all(|&(one, other)| self.metamodel[one].opposite.is_none_or(|taken| taken == other));
            match self.flaw_as_opposites(feature, opposite).or((!is_mutual).then_some("that has another opposite")) {
                None => self.pair(feature, opposite),
                Some(flaw) => {
                    let (name, opposite) = (&self.metamodel[feature].name, &self.metamodel[opposite].name);
                    let message = || format!("`{name}` is read without its opposite `{opposite}`, because {flaw}");
                    self.report.warn(self.report.place_of(object), message);
                }
            }
        }
    }

    fn flaw_as_opposites(&self, feature: FeatureId, opposite: FeatureId) -> Option<&'static str> {
        let (one, other) = (&self.metamodel[feature], &self.metamodel[opposite]);
        let leads_to = |from: &Feature, to: &Feature| {
            from.target_class().is_some_and(|class| self.metamodel.inherits(class, to.owner))
        };
        if !leads_to(one, other) || !leads_to(other, one) {
            Some("their types do not lead to each other")
        } else if one.containment && other.containment {
            Some("both are containments")
        } else {
            None
        }
    }

    /// Makes two references opposites, unless one is derived: then the other is stored by itself.
    fn pair(&mut self, feature: FeatureId, opposite: FeatureId) {
        let features = &mut self.metamodel.features;
        let ends = [(feature, opposite), (opposite, feature)];
        for (one, other) in ends {
            if features[one.index()].containment && features[one.index()].origin == Origin::Stored {
                features[other.index()].origin = Origin::Stored;
            }
        }
        if ends.iter().all(|(end, _)| features[end.index()].origin == Origin::Stored) {
            for (one, other) in ends {
                (features[one.index()].opposite, features[one.index()].unique) = (Some(other), true);
            }
        }
    }
}
