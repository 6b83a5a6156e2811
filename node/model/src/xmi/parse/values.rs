//! Turns the text of attributes and elements into values, and into links that wait for their targets.

use retemesh_types::{FeatureId, ObjectId, Type, Value};

use super::Parser;
use crate::literal;
use crate::metamodel::{Classifier, ECORE, XmlKind};
use crate::store::Slot;
use crate::xmi::Gap;
use crate::xmi::links::{Details, Form, Link, split_targets};
use crate::xmi::report::narrowed;
use crate::xmi::tokens::Attribute;

impl<'a> Parser<'a, '_, '_> {
    #[inline]
    pub(super) fn load_attribute(&mut self, object: ObjectId, attribute: &Attribute<'a>) {
        let Some(feature) = self.feature_named(object, attribute.local, attribute.name, XmlKind::Attribute) else {
            return;
        };
        let definition = &self.metamodel[feature];
        match definition.target {
            Classifier::Class(_) => self.load_targets(object, feature, &attribute.value, attribute.raw),
            Classifier::DataType(_) if definition.many => {
                attribute
                    .value
                    .split_ascii_whitespace()
                    .for_each(|text| self.load_text(object, feature, text, attribute.raw));
            }
            Classifier::DataType(_) => self.load_text(object, feature, &attribute.value, attribute.raw),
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

    pub(super) fn load_element_text(&mut self, object: ObjectId, feature: FeatureId, text: String, place: &'a str) {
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
    fn load_text(&mut self, object: ObjectId, feature: FeatureId, text: &str, place: &'a str) {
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
    fn load_targets(&mut self, object: ObjectId, feature: FeatureId, text: &str, place: &'a str) {
        if !self.metamodel[feature].containment && generic_containment(feature).is_none() {
            let details = (!std::ptr::eq(text, place)).then(|| Details::new(text, Form::List, None));
            return self.keep_link(Link { object, feature, place, details });
        }
        for (type_name, target) in split_targets(text) {
            self.add_target(object, feature, narrowed(place, target), Details::new(target, Form::Word, type_name));
        }
    }

    /// Takes note of the `href` or the `xmi:idref` of an element.
    pub(super) fn load_target(
        &mut self,
        object: ObjectId,
        feature: FeatureId,
        target: &Attribute<'a>,
        type_name: Option<&Attribute<'a>>,
    ) {
        let form = if target.local == "href" { Form::Href } else { Form::Word };
        let details = Details::new(&target.value, form, type_name.map(|type_name| &*type_name.value));
        self.add_target(object, feature, target.raw, details);
    }

    fn add_target(&mut self, mut object: ObjectId, mut feature: FeatureId, place: &'a str, mut details: Box<Details>) {
        if let Some(containment) = generic_containment(feature) {
            // As in EMF, `eType="T"` is short for `<eGenericType eClassifier="T"/>`.
            object = self.new_child(object, containment, ECORE.generic_type, place);
            feature = ECORE.type_classifier;
        } else if self.metamodel[feature].containment && self.metamodel[feature].many {
            self.children.push((feature, None));
            details.after = self.loader.store.list_len(object, feature);
        }
        self.keep_link(Link { object, feature, place, details: Some(details) });
    }

    #[inline(always)]
    fn keep_link(&mut self, link: Link<'a>) {
        if !self.is_irrelevant(link.feature) {
            self.parsed.links.push(link);
        }
    }
}

#[inline]
fn generic_containment(feature: FeatureId) -> Option<FeatureId> {
    ECORE.generic_pairs().into_iter().find(|pair| pair.0 == feature).map(|pair| pair.1)
}
