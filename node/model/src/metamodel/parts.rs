//! Finding packages and their parts by the URIs with which models refer to them.

use std::path::Path;

use hashbrown::HashMap;
use retemesh_types::{ClassId, FeatureId, ObjectId, Type};

use super::built_in::{ECORE_PACKAGE, XML_TYPE_PACKAGE};
use super::{Classifier, ECORE, ECORE_URI, Metamodel, PackageId, XML_TYPE_URI};
use crate::Store;
use crate::xmi::{Document, Location};

/// The `.ecore` files as they were read.
#[derive(Debug)]
pub(super) struct Definitions {
    pub store: Store,
    pub parts: Parts,
}

/// What each element of those files has become.
#[derive(Debug)]
pub(super) struct Parts {
    pub packages: HashMap<ObjectId, PackageId>,
    pub classifiers: HashMap<ObjectId, Classifier>,
    pub features: HashMap<ObjectId, FeatureId>,
}

/// Where some packages are defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    BuiltIn(PackageId),
    /// An index of [`Metamodel::documents`].
    File(usize),
}

impl Metamodel {
    pub(crate) fn documents(&self) -> &[Document] {
        self.definitions.as_ref().map_or(&[], |definitions| &definitions.store.documents)
    }

    /// The nsURIs of the packages in the file that was read from this path, outermost first.
    pub fn ns_uris_in(&self, path: &Path) -> &[String] {
        self.file_at(path).map_or(&[], |file| &self.documents()[file].ns_uris)
    }

    pub(crate) fn definition_of(&self, ns_uri: &str) -> Option<Definition> {
        match ns_uri {
            ECORE_URI => Some(Definition::BuiltIn(ECORE_PACKAGE)),
            XML_TYPE_URI => Some(Definition::BuiltIn(XML_TYPE_PACKAGE)),
            _ => self.documents().iter().position(|document| document.defines(ns_uri)).map(Definition::File),
        }
    }

    /// The built-in package that a file of this name is a copy of.
    pub(crate) fn built_in_file(name: &str) -> Option<Definition> {
        match name {
            "Ecore.ecore" => Some(Definition::BuiltIn(ECORE_PACKAGE)),
            "XMLType.ecore" => Some(Definition::BuiltIn(XML_TYPE_PACKAGE)),
            _ => None,
        }
    }

    /// The key, and the class in Ecore, of the part of a definition that a fragment names.
    pub(crate) fn part(&self, definition: Definition, fragment: &str) -> Option<(String, ClassId)> {
        match definition {
            Definition::BuiltIn(package) => {
                Some((format!("{}#{fragment}", self[package].ns_uri), self.built_in_part(package, fragment)?))
            }
            Definition::File(document) => {
                let store = &self.definitions.as_ref()?.store;
                let part = store.resolve(document, fragment)?;
                let key = store.key(part);
                let file = &store.documents[document];
                let ns_uri = file.ns_uris.first().unwrap_or(&file.name);
                Some((format!("{ns_uri}#{}", &key[store.tree.prefix(document).len()..]), store.class_of(part)?))
            }
        }
    }

    /// The class in Ecore of the part that has exactly this key.
    pub(crate) fn part_by_key(&self, key: &str) -> Option<ClassId> {
        let (ns_uri, fragment) = key.rsplit_once('#')?;
        let (exact, class) = self.part(self.definition_of(ns_uri)?, fragment)?;
        (exact == key).then_some(class)
    }

    fn built_in_part(&self, package: PackageId, fragment: &str) -> Option<ClassId> {
        if fragment == "/" {
            return Some(ECORE.package);
        }
        let path = fragment.strip_prefix("//")?;
        let (name, member) = path.split_once('/').map_or((path, None), |(name, member)| (name, Some(member)));
        match (self.classifier(package, name)?, member) {
            (Classifier::Class(_), None) => Some(ECORE.class),
            (Classifier::DataType(_), None) => Some(ECORE.data_type),
            (Classifier::Class(class), Some(member)) => {
                let feature = &self[self.feature(class, member).filter(|&feature| self[feature].owner == class)?];
                Some(if self.type_of(feature.target) == Type::Object { ECORE.reference } else { ECORE.attribute })
            }
            (Classifier::DataType(_), Some(_)) => None,
        }
    }

    /// The package that a URI means, as a package's own or as the place of its file, which may have a fragment.
    pub(crate) fn package_at(&self, uri: &str, base: &Location) -> Option<PackageId> {
        self.package(uri).or_else(|| {
            let (file, fragment) = uri.split_once('#').unwrap_or((uri, "/"));
            let wanted = base.resolve(file);
            if let Some(Definition::BuiltIn(package)) = Self::built_in_file(wanted.file_name()) {
                return Some(package);
            }
            let (_, document) = wanted.best_match(self.documents().iter().enumerate())?;
            let definitions = self.definitions.as_ref()?;
            definitions.parts.packages.get(&definitions.store.resolve(document, fragment)?).copied()
        })
    }
}

/// What file to supply for a namespace URI that no loaded package has.
pub fn missing_metamodel_help(ns_uri: &str) -> String {
    if ns_uri.contains("/uml2/") || ns_uri.contains("omg.org/spec/UML") {
        "supply UML's metamodel: take `model/UML.ecore` out of Eclipse's plug-in org.eclipse.uml2.uml, and \
         `model/Types.ecore` out of org.eclipse.uml2.types, in the version that has this URI"
            .into()
    } else {
        format!(
            "supply the .ecore file whose nsURI is `{ns_uri}`; if the metamodel is written in Xcore, export its \
             .ecore file from Eclipse first"
        )
    }
}
