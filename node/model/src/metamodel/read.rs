//! Reads `.ecore` files as instances of built-in Ecore, and resolves those objects into the tables of a metamodel.

mod features;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use retemesh_types::{ClassId, DataTypeId, Diagnostic, FeatureId, ObjectId, Primitive, Type};

use super::hierarchy::HierarchyError;
use super::parts::{Definitions, Parts};
use super::{Class, Classifier, DataType, ECORE, ECORE_URI, EnumLiteral, Metamodel, Package, PackageId, XML_TYPE_URI};
use crate::xmi::{self, Input, Purpose, Report};
use crate::{ReadOptions, Source, Store};

const EXTENDED_META_DATA: &str = "http:///org/eclipse/emf/ecore/util/ExtendedMetaData";

impl Metamodel {
    /// Built-in Ecore and the datatypes of XML Schema, with the packages of some `.ecore` files.
    pub fn read(
        sources: &[Source],
        options: &ReadOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Metamodel, Vec<Diagnostic>> {
        Self::read_each(sources.iter().map(|source| (source, options)), warnings)
    }

    /// As [`Metamodel::read`], for files that came at different times and with options of their own.
    pub fn read_each<'a>(
        sources: impl Iterator<Item = (&'a Source, &'a ReadOptions)>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Metamodel, Vec<Diagnostic>> {
        let inputs = distinct_inputs(sources);
        let mut report = Report::new(&inputs, 0);
        let store = read_objects(&inputs, &mut report);
        let (mut metamodel, parts) = Resolver::new(&store, report).finish(warnings)?;
        metamodel.definitions = Some(Box::new(Definitions { store, parts }));
        Ok(metamodel)
    }
}

pub(super) fn read_objects(inputs: &[Input], report: &mut Report) -> Store {
    xmi::load(Store::new(Arc::new(Metamodel::built_in())), inputs, Purpose::Metamodel, report)
}

/// Leaves out the copies of built-in packages, and makes one input of the files that have the same text.
pub(super) fn distinct_inputs<'a>(sources: impl Iterator<Item = (&'a Source, &'a ReadOptions)>) -> Vec<Input<'a>> {
    let mut inputs: Vec<Input> = Vec::new();
    let mut by_text: HashMap<String, usize> = HashMap::new();
    for input in sources.map(|(source, options)| Input::new(source, options)) {
        let defined = input.defined_package();
        let defined = defined.as_ref().map(|(name, ns_uri)| (name.as_str(), ns_uri.as_str()));
        if matches!(defined, Some(("ecore", ECORE_URI) | ("type", XML_TYPE_URI))) {
            continue;
        }
        let position = *by_text.entry(input.text.trim().replace('\r', "")).or_insert(inputs.len());
        match inputs.get_mut(position) {
            Some(first) => first.locations.extend(input.locations),
            None => inputs.push(input),
        }
    }
    inputs
}

struct Resolver<'a> {
    metamodel: Metamodel,
    store: &'a Store,
    report: Report<'a>,
    packages: HashMap<ObjectId, PackageId>,
    /// The file that defines each namespace.
    ns_uris: HashMap<&'a str, usize>,
    classifiers: HashMap<ObjectId, Classifier>,
    classes: Vec<(ObjectId, ClassId)>,
    features: HashMap<ObjectId, FeatureId>,
}

impl<'a> Resolver<'a> {
    fn new(store: &'a Store, report: Report<'a>) -> Self {
        Self {
            metamodel: Metamodel::built_in(),
            store,
            report,
            packages: HashMap::new(),
            ns_uris: HashMap::new(),
            classifiers: HashMap::new(),
            classes: Vec::new(),
            features: HashMap::new(),
        }
    }

    fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> Result<(Metamodel, Parts), Vec<Diagnostic>> {
        if !self.report.has_errors() {
            self.resolve();
        }
        let Self { metamodel, report, packages, classifiers, features, .. } = self;
        report.finish(warnings).map(|()| (metamodel, Parts { packages, classifiers, features }))
    }

    fn resolve(&mut self) {
        let store = self.store;
        for document in 0..store.documents.len() {
            let roots = store.tree.roots(document).iter().copied();
            let mut packages: Vec<_> = roots.filter(|&root| store.is_a(root, ECORE.package)).rev().collect();
            if packages.is_empty() {
                let message =
                    format!("`{}` is no metamodel: its root is not an EPackage", store.documents[document].name);
                self.report.error(self.report.start_of(document), message, None);
            }
            while let Some(package) = packages.pop() {
                self.declare_package(package, document);
                packages.extend(store.targets(package, ECORE.subpackages).collect::<Vec<_>>().into_iter().rev());
            }
        }
        for (object, class) in self.classes.clone() {
            let supertypes = store.targets(object, ECORE.super_types).filter_map(|supertype| self.class(supertype));
            self.metamodel.classes[class.index()].supertypes = supertypes.collect();
            store.targets(object, ECORE.structural_features).for_each(|feature| self.declare_feature(feature, class));
        }
        match self.metamodel.inherit() {
            Ok(()) => self.relate_features(),
            Err(error) => self.report_hierarchy(error),
        }
    }

    fn declare_package(&mut self, object: ObjectId, document: usize) {
        let store = self.store;
        let text = |attribute| store.text(object, attribute).unwrap_or_default();
        let ns_uri = text(ECORE.ns_uri);
        self.claim_ns_uri(ns_uri, object, document);
        let package = PackageId::from_index(self.metamodel.packages.len());
        self.packages.insert(object, package);
        self.metamodel.packages.push(Package {
            name: text(ECORE.name).into(),
            ns_uri: ns_uri.into(),
            ns_prefix: text(ECORE.ns_prefix).into(),
            classifiers: Vec::new(),
        });
        let mut names = HashSet::new();
        for classifier in store.targets(object, ECORE.classifiers) {
            let name = self.name(classifier);
            if !names.insert(name) {
                let message =
                    || format!("the package has two classifiers named `{name}`, and the name means the first");
                self.report.warn(self.report.place_of(classifier), message);
            }
            let declared = self.declare_classifier(classifier, package);
            self.classifiers.insert(classifier, declared);
        }
    }

    fn claim_ns_uri(&mut self, ns_uri: &'a str, package: ObjectId, document: usize) {
        let place = self.report.place_of(package);
        let rival = match self.ns_uris.insert(ns_uri, document) {
            _ if [ECORE_URI, XML_TYPE_URI].contains(&ns_uri) => "a built-in package".into(),
            None => return,
            Some(_) if ns_uri.is_empty() => return,
            Some(other) if other == document => {
                return self
                    .report
                    .warn(place, || format!("the nsURI `{ns_uri}` means an earlier package of this file"));
            }
            Some(other) => format!("one in `{}`", self.store.documents[other].name),
        };
        let message = format!("this package has the nsURI `{ns_uri}`, and so has {rival}, which differs from it");
        self.report.error(
            place,
            message,
            Some("load only one of them; a file that you name replaces those in a folder".into()),
        );
    }

    fn declare_classifier(&mut self, object: ObjectId, package: PackageId) -> Classifier {
        let (store, name) = (self.store, self.name(object));
        if store.is_a(object, ECORE.class) {
            let is_abstract = self.flag(object, ECORE.is_abstract) || self.flag(object, ECORE.is_interface);
            let xml_name = self.detail(object, EXTENDED_META_DATA, "name").map(String::from);
            let class = self.metamodel.add_class(Class { xml_name, ..Class::new(name, package, is_abstract) });
            self.classes.push((object, class));
            return Classifier::Class(class);
        }
        let java_class = store.text(object, ECORE.instance_class_name).unwrap_or_default();
        let is_from_schema = self.detail(object, EXTENDED_META_DATA, "baseType").is_some();
        let mut data_type = DataType::of_java_class(name, package, java_class, is_from_schema);
        if store.is_a(object, ECORE.enumeration) {
            let literals = store.targets(object, ECORE.literals).map(|literal| EnumLiteral {
                name: self.name(literal).into(),
                literal: store.text(literal, ECORE.literal).unwrap_or_default().into(),
                value: self.number(literal, ECORE.literal_value),
            });
            let ty = Type::Enum(DataTypeId::from_index(self.metamodel.data_types.len()));
            data_type = DataType { ty, literals: literals.collect(), is_primitive: false, ..data_type };
        }
        Classifier::DataType(self.metamodel.add_data_type(data_type))
    }

    fn report_hierarchy(&mut self, error: HierarchyError) {
        let (class, message) = match error {
            HierarchyError::Cycle(cycle) => {
                let names = cycle.iter().chain(&cycle[..1]).take(20).map(|&class| self.metamodel[class].name.as_str());
                (cycle[0], format!("a class inherits from itself: {}", names.collect::<Vec<_>>().join(" -> ")))
            }
            HierarchyError::TooLarge(class, most) => {
                (class, format!("the classes inherit more than {most} supertypes and features in all"))
            }
        };
        let (object, _) = *self.classes.iter().find(|entry| entry.1 == class).expect("built-in classes are sound");
        self.report.error(self.report.place_of(object), message, None);
    }

    /// The classifier that an object of a file, or a part of a built-in package, stands for.
    fn classifier(&self, object: ObjectId) -> Option<Classifier> {
        self.classifiers.get(&object).copied().or_else(|| {
            let (ns_uri, name) = self.store.kept_key(object)?.split_once("#//")?;
            self.metamodel.classifier(self.metamodel.package(ns_uri)?, name)
        })
    }

    fn class(&self, object: ObjectId) -> Option<ClassId> {
        match self.classifier(object)? {
            Classifier::Class(class) => Some(class),
            Classifier::DataType(_) => None,
        }
    }

    fn name(&self, object: ObjectId) -> &'a str {
        self.store.text(object, ECORE.name).unwrap_or_default()
    }

    fn flag(&self, object: ObjectId, attribute: FeatureId) -> bool {
        self.store.holds(object, attribute, true.encode())
    }

    fn number(&self, object: ObjectId, attribute: FeatureId) -> i32 {
        self.store.first(object, attribute).map_or(0, i32::decode)
    }

    /// A detail of the annotations that have this source.
    fn detail(&self, object: ObjectId, source: &str, key: &str) -> Option<&'a str> {
        let store = self.store;
        store
            .targets(object, ECORE.annotations)
            .filter(|&annotation| store.text(annotation, ECORE.source) == Some(source))
            .flat_map(|annotation| store.targets(annotation, ECORE.details))
            .find(|&detail| store.text(detail, ECORE.key) == Some(key))
            .map(|detail| store.text(detail, ECORE.detail_value).unwrap_or_default())
    }
}
