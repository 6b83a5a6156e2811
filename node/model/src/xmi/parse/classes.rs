//! Finds the classes and features that the names in a file mean: by their names in Ecore, or else in XML Schema.

use retemesh_types::{ClassId, FeatureId, ObjectId, suggest};

use super::Parser;
use crate::literal::excerpt;
use crate::metamodel::{Classifier, Metamodel, Origin, PackageId, XmlKind, missing_metamodel_help};
use crate::xmi::span::Span;
use crate::xmi::tokens::{Attribute, sketch, split_name};

/// The features that were looked up last, of those whose names can mean nothing else.
pub(super) struct KnownFeatures<'a>([Option<(ClassId, &'a str, FeatureId)>; 256]);

impl<'a> KnownFeatures<'a> {
    pub fn new() -> Self {
        Self([None; 256])
    }

    #[inline(always)]
    fn entry(&mut self, class: ClassId, name: &str) -> &mut Option<(ClassId, &'a str, FeatureId)> {
        &mut self.0[(sketch(name) + 37 * class.index()) % 256]
    }
}

fn classes_of(metamodel: &Metamodel, package: PackageId) -> impl Iterator<Item = ClassId> {
    metamodel[package].classifiers.iter().filter_map(|classifier| match classifier {
        Classifier::Class(class) => Some(*class),
        Classifier::DataType(_) => None,
    })
}

fn feature_by_xml_name(metamodel: &Metamodel, class: ClassId, name: &str, kind: XmlKind) -> Option<FeatureId> {
    let named = metamodel[class].features.iter().filter_map(|&feature| {
        metamodel[feature].xml.as_ref().filter(|form| form.name == name).map(|form| (form.kind != kind, feature))
    });
    named.min().map(|(_, feature)| feature)
}

impl Parser<'_, '_, '_> {
    fn package_of(&self, prefix: &str) -> Option<PackageId> {
        self.namespaces.package(self.metamodel, self.namespaces.uri(prefix)?, &self.parsed.document.locations[0])
    }

    pub(super) fn note_package(&mut self, package: PackageId, prefix: &str) {
        let uri = self.namespaces.uri(prefix).unwrap_or_default();
        self.parsed.document.style.packages.entry(package).or_insert_with(|| (prefix.into(), uri.into()));
    }

    /// The class that `prefix:Name` means.
    #[inline]
    pub(super) fn class_named(&mut self, name: &str, written: &str) -> Option<ClassId> {
        if let Some(&class) = self.classes.get(name) {
            return Some(class);
        }
        let (metamodel, (prefix, local)) = (self.metamodel, split_name(name.trim()));
        let Some(package) = self.package_of(prefix) else {
            self.unknown_namespace(prefix, written);
            return None;
        };
        self.note_package(package, prefix);
        let classes = || classes_of(metamodel, package);
        let by_name = classes().find(|&class| metamodel[class].name == local);
        let class = by_name.or_else(|| classes().find(|&class| metamodel[class].xml_name.as_deref() == Some(local)));
        match class {
            Some(class) => _ = self.classes.insert(name.into(), class),
            None => self.loader.report.fault(self.window.span(written), || {
                let message = format!("package `{}` has no class `{}`", metamodel[package].ns_uri, excerpt(local));
                (message, suggest(local, classes().map(|class| &metamodel[class].name)))
            }),
        }
        class
    }

    /// Whether this is a further root of a metamodel that is not loaded, such as the diagram that an editor keeps there.
    pub(super) fn pass_over_foreign_root(&mut self, name: &str, place: Span) -> bool {
        let (prefix, _) = split_name(name.trim());
        if self.loader.store.tree.roots(self.index).is_empty() || self.classes.contains_key(name) {
            return false;
        }
        let is_foreign = |uri: &&str| !uri.is_empty() && self.package_of(prefix).is_none();
        let Some(uri) = self.namespaces.uri(prefix).filter(is_foreign) else { return false };
        self.parsed.document.notes.is_partial = true;
        if self.loader.foreign.insert(uri.into()) {
            self.loader.report.warn_with_help(place, || {
                let uri = excerpt(uri);
                let message = format!("no metamodel is loaded for `{uri}`, so its roots are read as empty objects");
                (message, Some(missing_metamodel_help(&uri)))
            });
        }
        true
    }

    fn unknown_namespace(&mut self, prefix: &str, written: &str) {
        let (metamodel, uri, place) = (self.metamodel, self.namespaces.uri(prefix), self.window.span(written));
        if !self.mentioned.insert(format!("{prefix}:{uri:?}")) {
            return;
        }
        let (message, help) = match uri {
            None => (format!("the prefix `{}` is not declared", excerpt(prefix)), None),
            Some("") => {
                (format!("`{}` is in no namespace, so it names no class of a metamodel", excerpt(written)), None)
            }
            Some(uri) => {
                let mut help = missing_metamodel_help(&excerpt(uri));
                if let Some(location) = self.namespaces.schema_location(uri) {
                    help += &format!("; this file expects it at `{}`", excerpt(location));
                }
                if let Some(near) = suggest(uri, metamodel.packages().skip(2).map(|package| &metamodel[package].ns_uri))
                {
                    help += &format!("; or {near}");
                }
                (format!("no metamodel is loaded for `{}`", excerpt(uri)), Some(help))
            }
        };
        // Even a lenient reading does not pass off a file that it understands nothing of as an empty model.
        if self.loader.store.tree.roots(self.index).is_empty() {
            self.loader.report.error(place, message, help);
        } else {
            self.loader.report.fault(place, || (message, help));
        }
    }

    /// The class of the object that stands above a root element of this name, if the metamodel came from XML Schema.
    pub(super) fn document_root(&self, name: &str) -> Option<ClassId> {
        if !self.frames.is_empty() {
            return None;
        }
        let (metamodel, (prefix, local)) = (self.metamodel, split_name(name));
        let mut classes = classes_of(metamodel, self.package_of(prefix)?);
        let class = classes.find(|&class| metamodel[class].xml_name.as_deref() == Some(""))?;
        let is_xmi = self.parsed.document.style.xmi_version.is_some();
        feature_by_xml_name(metamodel, class, local, XmlKind::Element).filter(|_| !is_xmi).map(|_| class)
    }

    /// Whether `href` on an element is the value of a feature of that name, and no link to another object.
    pub(super) fn has_own_href(&self, expected: ClassId, type_name: Option<&Attribute>) -> bool {
        let named = type_name.and_then(|type_name| {
            let (prefix, local) = split_name(&type_name.value);
            classes_of(self.metamodel, self.package_of(prefix)?).find(|&class| self.metamodel[class].name == local)
        });
        self.metamodel.feature(named.unwrap_or(expected), "href").is_some()
    }

    /// The class of an element in a containment.
    #[inline]
    pub(super) fn member_class(
        &mut self,
        feature: FeatureId,
        expected: ClassId,
        type_name: Option<&Attribute>,
        place: Span,
    ) -> Option<ClassId> {
        let Some(type_name) = type_name else { return self.check_concrete(expected, place) };
        if self.is_irrelevant(feature) && self.package_of(split_name(&type_name.value).0).is_none() {
            return None;
        }
        let (metamodel, class) = (self.metamodel, self.class_named(&type_name.value, type_name.raw)?);
        let place = self.window.span(type_name.raw);
        self.style().has_redundant_types |= class == expected;
        if !metamodel.inherits(class, expected) {
            let (feature, expected, found) =
                (&metamodel[feature].name, &metamodel[expected].name, &metamodel[class].name);
            self.loader.report.fault(place, || (format!("`{feature}` takes a `{expected}`, not a `{found}`"), None));
            return None;
        }
        self.check_concrete(class, place)
    }

    #[inline]
    pub(super) fn check_concrete(&mut self, class: ClassId, place: Span) -> Option<ClassId> {
        let metamodel = self.metamodel;
        if !metamodel[class].is_abstract {
            return Some(class);
        }
        self.loader.report.fault(place, || {
            let subclasses = metamodel[class].descendants.iter().map(|&class| &metamodel[class]);
            let names: Vec<_> =
                subclasses.filter(|class| !class.is_abstract).take(5).map(|class| &*class.name).collect();
            let help =
                (!names.is_empty()).then(|| format!("name a subclass with xsi:type, such as `{}`", names.join("`, `")));
            (format!("class `{}` is abstract", metamodel[class].name), help)
        });
        None
    }

    /// The feature that an attribute or an element gives a value. `None` if that is to be passed over.
    #[inline(always)]
    pub(super) fn feature_named(
        &mut self,
        object: ObjectId,
        name: &str,
        written: &str,
        kind: XmlKind,
    ) -> Option<FeatureId> {
        let class = self.loader.store.object(object).class;
        match *self.features.entry(class, name) {
            Some((owner, known, feature)) if owner == class && known == name => Some(feature),
            _ => self.look_up_feature(class, name, self.window.span(written), kind),
        }
    }

    fn look_up_feature(&mut self, class: ClassId, name: &str, place: Span, kind: XmlKind) -> Option<FeatureId> {
        let metamodel = self.metamodel;
        let by_name = metamodel.feature(class, name);
        let is_doubtful = by_name.is_none_or(|feature| metamodel[feature].xml.is_some() && self.style().follows_schema);
        let by_xml_name = if is_doubtful { feature_by_xml_name(metamodel, class, name, kind) } else { None };
        self.style().follows_schema |= by_xml_name.is_some();
        let Some(feature) = by_xml_name.or(by_name) else {
            self.unknown_feature(class, name, place);
            return None;
        };
        if metamodel[feature].origin != Origin::Stored {
            let subject = format!("{}.{name}", metamodel[metamodel[feature].owner].name);
            if self.mentioned.insert(subject.clone()) {
                self.loader
                    .report
                    .warn(place, || format!("`{subject}` is derived, so its values in this file are left out"));
            }
            return None;
        }
        // The place of an element says what its container is.
        if metamodel.is_container_end(feature) {
            return None;
        }
        if by_name == Some(feature) && metamodel[feature].xml.is_none() {
            *self.features.entry(class, name) = Some((class, &metamodel[feature].name, feature));
        }
        Some(feature)
    }
}
