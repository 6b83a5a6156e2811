//! Fills in the features of Ecore's own objects that EMF computes from others: erased types, and names with a fallback.

use retemesh_types::{FeatureId, ObjectId};

use super::Loader;
use crate::metamodel::ECORE;
use crate::store::Slot;

/// Bounds may form a cycle, and real ones are a step or two long.
const LONGEST_CHAIN_OF_BOUNDS: usize = 64;

impl Loader<'_, '_> {
    pub(super) fn complete_ecore(&mut self) {
        let (store, report) = (&self.store, &self.report);
        let is_new = |&object: &ObjectId| !report.is_earlier(object);
        let [classifiers, literals] = [ECORE.classifier, ECORE.enum_literal]
            .map(|class| store.instances(class).filter(is_new).collect::<Vec<_>>());
        // An earlier one may have been waiting for the file that has its classifier.
        let is_open = |&generic: &ObjectId| is_new(&generic) || store.first(generic, ECORE.raw_type).is_none();
        let mut generics: Vec<_> = store.instances(ECORE.generic_type).filter(is_open).collect();
        generics.sort_unstable();
        for generic in generics {
            if let Some(raw) = self.erase(generic) {
                self.store.load_value(generic, ECORE.raw_type, raw.0.into());
                self.show_erased(generic, raw);
            }
        }
        for classifier in classifiers {
            if let Some(type_name) = self.store.text(classifier, ECORE.instance_type_name) {
                self.imply(classifier, ECORE.instance_class_name, &without_arguments(type_name));
            } else if let Some(class_name) = self.store.text(classifier, ECORE.instance_class_name).map(String::from) {
                self.imply(classifier, ECORE.instance_type_name, &class_name);
            }
        }
        for literal in literals {
            if let Some(name) = self.store.text(literal, ECORE.name).map(String::from) {
                self.imply(literal, ECORE.literal, &name);
            }
        }
    }

    /// The classifier of a generic type, or else of its first bound. `None` if that is in a missing file.
    fn erase(&mut self, mut generic: ObjectId) -> Option<ObjectId> {
        let store = &self.store;
        let first = |object, reference| store.targets(object, reference).next();
        let needs_class = store.container(generic).is_some_and(|(owner, containment)| {
            containment == ECORE.generic_super_types || store.is_a(owner, ECORE.reference)
        });
        for _ in 0..LONGEST_CHAIN_OF_BOUNDS {
            let file = &store.documents[store.origin(generic)?];
            let classifier = first(generic, ECORE.type_classifier);
            if classifier.is_some() || file.gaps.contains_key(&(generic, ECORE.type_classifier)) {
                return classifier;
            }
            let bound = first(generic, ECORE.type_parameter).and_then(|parameter| first(parameter, ECORE.bounds));
            match bound
                .or_else(|| first(generic, ECORE.wildcard_bound))
                .filter(|&bound| store.class_of(bound).is_some())
            {
                Some(bound) => generic = bound,
                None => break,
            }
        }
        self.ecore_classifier(if needs_class { "EObject" } else { "EJavaObject" })
    }

    /// Gives `eType`, `eSuperTypes` or `eExceptions` the value that a generic type stands for.
    fn show_erased(&mut self, generic: ObjectId, raw: ObjectId) {
        let Some((owner, containment)) = self.store.container(generic) else { return };
        let Some((plain, _)) = ECORE.generic_pairs().into_iter().find(|pair| pair.1 == containment) else { return };
        if self.store.check_target(plain, raw).is_ok() {
            self.store.load_value(owner, plain, raw.0.into());
        }
    }

    fn imply(&mut self, object: ObjectId, attribute: FeatureId, text: &str) {
        if self.store.first(object, attribute).is_none() {
            let entry = self.store.dictionary_mut().intern(text);
            self.store.load_slot(object, attribute, Slot::Implied(entry.into()));
        }
    }
}

/// `List<String>[]` as `List[]`.
fn without_arguments(type_name: &str) -> String {
    match type_name.split_once('<').zip(type_name.rsplit_once('>')) {
        Some(((before, _), (_, after))) => [before, after].concat(),
        None => type_name.into(),
    }
}
