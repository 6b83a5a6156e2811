//! The prefixes that are in scope at an element, and the packages that they lead to.

use hashbrown::HashMap;

use super::Location;
use super::tokens::Attribute;
use crate::Metamodel;
use crate::metamodel::PackageId;

pub(super) const XMI_URI: &str = "http://www.omg.org/XMI";
pub(super) const XSI_URI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// What a namespace is to the reader.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Xmi,
    Xsi,
    /// `xml` and `xmlns`.
    Reserved,
    Model,
}

impl Role {
    pub fn of(uri: &str) -> Self {
        let xmi = [XMI_URI, "http://www.omg.org/spec/XMI", "http://schema.omg.org/spec/XMI"];
        if xmi.iter().any(|start| uri.strip_prefix(start).is_some_and(|rest| rest.is_empty() || rest.starts_with('/')))
        {
            Role::Xmi
        } else if uri == XSI_URI {
            Role::Xsi
        } else {
            Role::Model
        }
    }
}

#[derive(Default)]
pub(super) struct Namespaces {
    /// By prefix, innermost last.
    bindings: HashMap<String, Vec<(Role, String)>>,
    /// The prefixes in the order of their declaration, each with the depth of its element.
    declared: Vec<(usize, String)>,
    depth: usize,
    /// The roles of the bindings of `xmi` and `xsi`, which nearly every element asks for.
    xmi: Option<Role>,
    xsi: Option<Role>,
    /// By namespace, the place of its metamodel.
    schema_locations: HashMap<String, String>,
}

/// The prefix that an attribute declares, if it is a declaration.
#[inline]
pub(super) fn declared_prefix<'a>(attribute: &Attribute<'a>) -> Option<&'a str> {
    match (attribute.prefix, attribute.local) {
        ("xmlns", prefix) => Some(prefix),
        ("", "xmlns") => Some(""),
        _ => None,
    }
}

impl Namespaces {
    /// Opens an element, and says whether it declares a prefix.
    #[inline]
    pub fn enter(&mut self, attributes: &[Attribute]) -> bool {
        self.depth += 1;
        let before = self.declared.len();
        for attribute in attributes {
            if let Some(prefix) = declared_prefix(attribute) {
                self.bindings
                    .entry_ref(prefix)
                    .or_default()
                    .push((Role::of(&attribute.value), attribute.value.to_string()));
                self.declared.push((self.depth, prefix.into()));
                self.note_usual_roles();
            }
        }
        if self.depth <= 2 {
            self.note_schema_locations(attributes);
        }
        self.declared.len() > before
    }

    fn note_usual_roles(&mut self) {
        (self.xmi, self.xsi) = (self.bound_role("xmi"), self.bound_role("xsi"));
    }

    fn bound_role(&self, prefix: &str) -> Option<Role> {
        self.binding(prefix).map(|&(role, _)| role)
    }

    fn note_schema_locations(&mut self, attributes: &[Attribute]) {
        for attribute in attributes {
            if attribute.local == "schemaLocation" && self.attribute_role(attribute) == Role::Xsi {
                let mut words = attribute.value.split_ascii_whitespace().map(String::from);
                self.schema_locations.extend(std::iter::from_fn(|| words.next().zip(words.next())));
            } else if attribute.local == "noNamespaceSchemaLocation" {
                self.schema_locations.insert(String::new(), attribute.value.to_string());
            }
        }
    }

    /// Closes an element, and says whether it had declared a prefix.
    #[inline]
    pub fn leave(&mut self) -> bool {
        let before = self.declared.len();
        while let Some((_, prefix)) = self.declared.pop_if(|(depth, _)| *depth == self.depth) {
            self.bindings.get_mut(&prefix).and_then(Vec::pop);
            self.note_usual_roles();
        }
        self.depth -= 1;
        self.declared.len() < before
    }

    #[inline]
    fn binding(&self, prefix: &str) -> Option<&(Role, String)> {
        self.bindings.get(prefix)?.last()
    }

    /// `None` if the prefix is not declared.
    pub fn uri(&self, prefix: &str) -> Option<&str> {
        self.binding(prefix).map(|(_, uri)| uri.as_str()).or(prefix.is_empty().then_some(""))
    }

    /// Like EMF, this knows `xmi` and `xsi` even where they are not declared.
    #[inline]
    pub fn role(&self, prefix: &str) -> Role {
        match prefix {
            "xmi" => self.xmi.unwrap_or(Role::Xmi),
            "xsi" => self.xsi.unwrap_or(Role::Xsi),
            "xml" | "xmlns" => Role::Reserved,
            _ => self.bound_role(prefix).unwrap_or(Role::Model),
        }
    }

    #[inline(always)]
    pub fn attribute_role(&self, attribute: &Attribute) -> Role {
        match (attribute.prefix, attribute.local) {
            ("", "xmlns") => Role::Reserved,
            ("", _) => Role::Model,
            (prefix, _) => self.role(prefix),
        }
    }

    /// The package of a namespace: by its URI, by the schema location, or by the URI as the place of a file.
    pub fn package(&self, metamodel: &Metamodel, uri: &str, base: &Location) -> Option<PackageId> {
        let located = || self.schema_locations.get(uri).and_then(|place| metamodel.package_at(place, base));
        match uri {
            "" => located().or_else(|| metamodel.package(uri)),
            _ => metamodel.package(uri).or_else(located).or_else(|| metamodel.package_at(uri, base)),
        }
    }

    pub fn schema_location(&self, uri: &str) -> Option<&str> {
        self.schema_locations.get(uri).map(String::as_str)
    }
}
