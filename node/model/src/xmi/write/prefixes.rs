//! The namespaces that one written file uses, and their declarations.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::markup::Markup;
use crate::Metamodel;
use crate::metamodel::PackageId;
use crate::xmi::Style;
use crate::xmi::namespaces::{Role, XMI_URI, XSI_URI};
use crate::xmi::tokens::split_name;

pub(super) struct Prefixes<'a> {
    style: &'a Style,
    /// By prefix, which is the order in which EMF declares them.
    uris: BTreeMap<String, &'a str>,
    by_uri: HashMap<&'a str, String>,
    pub uses_xmi: bool,
    pub uses_xsi: bool,
}

impl<'a> Prefixes<'a> {
    pub fn new(style: &'a Style) -> Self {
        let is_new_file = style.packages.is_empty();
        let uses_xmi = is_new_file || style.xmi_version.is_some() || declared_xmi_uri(style).is_some();
        Self {
            style,
            uris: BTreeMap::new(),
            by_uri: HashMap::new(),
            uses_xmi,
            uses_xsi: !style.schema_locations.is_empty(),
        }
    }

    /// A name in the namespace of a package.
    pub fn qualify(&mut self, metamodel: &'a Metamodel, package: PackageId, name: &str) -> String {
        match self.style.packages.get(&package) {
            Some((prefix, uri)) => self.name(prefix, uri, name),
            None => self.name(&metamodel[package].ns_prefix, &metamodel[package].ns_uri, name),
        }
    }

    /// A type name that was read, but not resolved, in a file of this style.
    pub fn requalify(&mut self, origin: &'a Style, type_name: &str) -> Option<String> {
        let (prefix, name) = split_name(type_name);
        let (_, uri) = origin.namespaces.iter().find(|(declared, _)| declared == prefix)?;
        Some(self.name(prefix, uri, name))
    }

    fn name(&mut self, wanted: &str, uri: &'a str, name: &str) -> String {
        if uri.is_empty() {
            return name.into();
        }
        let prefix = self.by_uri.entry(uri).or_insert_with(|| {
            let is_name = wanted.chars().all(|character| character.is_alphanumeric() || "_-.".contains(character))
                && !wanted.starts_with(|first: char| first != '_' && !first.is_alphabetic());
            let wanted = if is_name { wanted } else { "_" };
            let numbered = (1..).map(|number| format!("{wanted}_{number}"));
            let is_free = |prefix: &String| {
                !self.uris.contains_key(prefix) && !["xmi", "xsi", "xml", "xmlns"].contains(&&**prefix)
            };
            let prefix = std::iter::once(wanted.into()).chain(numbered).find(is_free).expect("numbers do not run out");
            self.uris.insert(prefix.clone(), uri);
            prefix
        });
        if prefix.is_empty() { name.into() } else { format!("{prefix}:{name}") }
    }

    /// The attribute that names an element's class.
    pub fn type_attribute(&mut self) -> &'static str {
        self.uses_xsi |= !self.style.uses_xmi_type;
        self.uses_xmi |= self.style.uses_xmi_type;
        if self.style.uses_xmi_type { "xmi:type" } else { "xsi:type" }
    }

    /// Adds the attributes that the outermost element starts with.
    pub fn declare(&self, markup: &mut Markup) {
        if self.uses_xmi {
            let uri = declared_xmi_uri(self.style).unwrap_or(XMI_URI);
            // A reader takes a root element with a version for an object, and one without it for the content of a document.
            let usual = (uri == XMI_URI && !self.style.follows_schema).then_some("2.0");
            if let Some(version) = self.style.xmi_version.as_deref().or(usual) {
                markup.attribute("xmi:version", version);
            }
            markup.attribute("xmlns:xmi", uri);
        }
        if self.uses_xsi {
            markup.attribute("xmlns:xsi", XSI_URI);
        }
        for (prefix, uri) in &self.uris {
            markup.attribute(format!("xmlns:{prefix}").trim_end_matches(':'), uri);
        }
        for (name, value) in &self.style.schema_locations {
            markup.attribute(&format!("xsi:{name}"), value);
        }
    }
}

fn declared_xmi_uri(style: &Style) -> Option<&str> {
    style.namespaces.iter().map(|(_, uri)| uri.as_str()).find(|uri| Role::of(uri) == Role::Xmi)
}
