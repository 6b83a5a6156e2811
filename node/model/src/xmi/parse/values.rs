//! Turns the text of attributes and elements into values, and into links that wait for their targets.

use retemesh_types::{FeatureId, ObjectId, Type, Value};

use super::Parser;
use crate::literal;
use crate::metamodel::{Classifier, ECORE, XmlKind};
use crate::store::Slot;
use crate::xmi::Gap;
use crate::xmi::links::split_targets;
use crate::xmi::pending::{Details, Form, Link};
use crate::xmi::span::Span;
use crate::xmi::tokens::Attribute;

impl Parser<'_, '_, '_> {
    #[inline]
    pub(super) fn load_attribute(&mut self, object: ObjectId, attribute: &Attribute) {
        let Some(feature) = self.feature_named(object, attribute.local, attribute.name, XmlKind::Attribute) else {
            return;
        };
        let (definition, place) = (&self.metamodel[feature], self.window.span(attribute.raw));
        match definition.target {
            Classifier::Class(_) => self.load_targets(object, feature, &attribute.value, place),
            Classifier::DataType(_) if definition.many => {
                attribute.value.split_ascii_whitespace().for_each(|text| self.load_text(object, feature, text, place));
            }
            Classifier::DataType(_) => self.load_text(object, feature, &attribute.value, place),
        }
    }

    /// Takes the text of an object's own element. A file that does not follow the schema has an attribute in its place.
    pub(super) fn load_content(&mut self, object: ObjectId, text: String) {
        let store = &self.loader.store;
        let Some(feature) = self.metamodel[store.object(object).class].content_attribute else { return };
        let may_be_empty = store.shape(feature).ty == Type::String && store.first(object, feature).is_none();
        if !text.trim().is_empty() || (may_be_empty && self.style().follows_schema) {
            self.load_element_text(object, feature, text, self.loader.report.place_of(object));
        }
    }

    pub(super) fn load_element_text(&mut self, object: ObjectId, feature: FeatureId, text: String, place: Span) {
        let definition = &self.metamodel[feature];
        match definition.target {
            Classifier::DataType(_) => self.load_text(object, feature, &text, place),
            Classifier::Class(_) if text.trim().is_empty() => self.loader.report.fault(place, || {
                (format!("`{}` is no containment, so its element needs an `href`", definition.name), None)
            }),
            Classifier::Class(_) => self.load_targets(object, feature, &text, place),
        }
    }

    #[inline]
    fn load_text(&mut self, object: ObjectId, feature: FeatureId, text: &str, place: Span) {
        let (definition, store) = (&self.metamodel[feature], &mut self.loader.store);
        let Classifier::DataType(data_type) = definition.target else { return };
        let value = match &self.metamodel[data_type] {
            data_type if data_type.ty == Type::String => Ok(store.dictionary_mut().intern(text).into()),
            data_type => literal::read(data_type, text).map(|scalar| store.dictionary_mut().encode(&scalar)),
        };
        if let Ok(millis) = value.as_ref().map(|&bits| bits as i64)
            && self.metamodel[data_type].ty == Type::Date
            && literal::date::is_misleading(text, millis)
        {
            self.loader.report.warn(place, || format!("as in EMF, this date is read as {}", Value::Date(millis)));
        }
        match value {
            Ok(value) => store.load_value(object, feature, value),
            Err(reason) => {
                self.loader.report.fault(place, || (format!("bad value for `{}`: {reason}", definition.name), None))
            }
        }
    }

    pub(super) fn load_nil(&mut self, object: ObjectId, feature: FeatureId) {
        let definition = &self.metamodel[feature];
        match definition.target {
            Classifier::DataType(_) if definition.many => {
                let gap = Gap { position: self.loader.store.list_len(object, feature), uri: None, type_name: None };
                self.parsed.document.gaps.entry((object, feature)).or_default().push(gap);
            }
            Classifier::DataType(data_type) => {
                // Java's primitives and enums cannot be null, and fall back to their defaults.
                let can_be_null =
                    self.metamodel[data_type].literals.is_empty() && !self.metamodel[data_type].is_primitive;
                self.loader.store.load_slot(object, feature, if can_be_null { Slot::Null } else { Slot::Unset });
            }
            Classifier::Class(_) if definition.containment && !definition.many => self.vacate(object, feature),
            Classifier::Class(_) => {}
        }
    }

    /// Takes note of a list of targets.
    #[inline]
    fn load_targets(&mut self, object: ObjectId, feature: FeatureId, text: &str, place: Span) {
        if !self.metamodel[feature].containment && generic_containment(feature).is_none() {
            return self.keep_link(self.link(object, feature, Form::List, text, place));
        }
        for (type_name, target) in split_targets(text) {
            let place = self.window.find(target).unwrap_or(place);
            self.add_target(self.link(object, feature, Form::Word, target, place), type_name);
        }
    }

    /// Takes note of the `href` or the `xmi:idref` of an element.
    pub(super) fn load_target(
        &mut self,
        object: ObjectId,
        feature: FeatureId,
        target: &Attribute,
        type_name: Option<&Attribute>,
    ) {
        let form = if target.local == "href" { Form::Href } else { Form::Word };
        let link = self.link(object, feature, form, &target.value, self.window.span(target.raw));
        self.add_target(link, type_name.map(|type_name| &*type_name.value));
    }

    #[inline(always)]
    fn link(&self, object: ObjectId, feature: FeatureId, form: Form, text: &str, place: Span) -> Link {
        let is_as_written = self.window.find(text) == Some(place);
        let details = (!is_as_written).then(|| Box::new(Details { text: Some(text.into()), after: 0 }));
        Link { object, feature, place, form, type_name: None, details }
    }

    fn add_target(&mut self, mut link: Link, type_name: Option<&str>) {
        let Link { object, feature, place, .. } = link;
        link.type_name = type_name.map(|name| self.loader.type_names.intern(name));
        if let Some(containment) = generic_containment(feature) {
            // As in EMF, `eType="T"` is short for `<eGenericType eClassifier="T"/>`.
            link.object = self.new_child(object, containment, ECORE.generic_type, place);
            link.feature = ECORE.type_classifier;
        } else if self.metamodel[feature].containment && self.metamodel[feature].many {
            self.children.push((feature, None));
            link.details.get_or_insert_default().after = self.loader.store.list_len(object, feature);
        }
        self.keep_link(link);
    }

    #[inline(always)]
    fn keep_link(&mut self, link: Link) {
        if !self.is_irrelevant(link.feature) {
            self.parsed.links.push(link);
        }
    }
}

#[inline]
fn generic_containment(feature: FeatureId) -> Option<FeatureId> {
    ECORE.generic_pairs().into_iter().find(|pair| pair.0 == feature).map(|pair| pair.1)
}
