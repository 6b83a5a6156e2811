//! A look at the start of a file, to tell what it is without reading it.

use retemesh_types::Limits;

use super::namespaces::{Namespaces, Role, declared_prefix};
use super::span::Piece;
use super::tokens::{Attribute, Token, Tokens, split_name};
use super::{Input, Location};
use crate::metamodel::PackageId;
use crate::source::{HEAD_BYTES, decode_xml};
use crate::{Metamodel, Source};

/// The element of a file's first root object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RootElement {
    /// Without its prefix.
    pub name: String,
    /// Empty if it is in none. For an `xmi:XMI` without objects, that of XMI.
    pub namespace: String,
    /// Whether the file declares a namespace of XMI.
    pub is_xmi: bool,
}

struct Start<'a> {
    root: RootElement,
    attributes: Vec<Attribute<'a>>,
    namespaces: Namespaces,
}

impl Start<'_> {
    /// Otherwise it is only `xmi:XMI`, in which more of the file may have objects.
    fn is_object(&self) -> bool {
        Role::of(&self.root.namespace) != Role::Xmi
    }
}

fn start(text: &str) -> Option<Start<'_>> {
    let (mut tokens, mut namespaces, mut attributes) =
        (Tokens::new(text, 0, Limits::default()), Namespaces::default(), Vec::new());
    let (mut depth, mut is_xmi, mut wrapper) = (0, false, None);
    let piece = Piece { text, start: 0, is_last: true };
    let (name, namespace) = loop {
        match tokens.next(&piece, &mut attributes) {
            Ok(Token::Open(name)) => {
                namespaces.enter(&attributes);
                let (prefix, local) = split_name(name);
                let uri = namespaces.uri(prefix).unwrap_or_default().to_string();
                let mut declarations = attributes.iter().filter(|attribute| declared_prefix(attribute).is_some());
                is_xmi |= declarations.any(|declaration| Role::of(&declaration.value) == Role::Xmi);
                match (depth, namespaces.role(prefix)) {
                    (0, Role::Xmi) if local == "XMI" => wrapper = Some((local, uri)),
                    (0, _) | (1, Role::Model) => break (local, uri),
                    _ => {}
                }
                depth += 1;
            }
            Ok(Token::Close) if depth > 1 => {
                namespaces.leave();
                depth -= 1;
            }
            Ok(Token::Text(_)) if depth > 0 => {}
            _ => break wrapper?,
        }
    };
    Some(Start { root: RootElement { name: name.into(), namespace, is_xmi }, attributes, namespaces })
}

/// Whether the start of a file is enough to tell what it is.
pub(crate) fn shows_root(head: &str) -> bool {
    start(head).is_some_and(|start| start.is_object())
}

/// Looks at as little of a file as will do, since decoding it all takes time.
fn with_start<T>(source: &Source, look: impl Fn(Start) -> T) -> Option<T> {
    let head = &source.bytes[..source.bytes.len().min(HEAD_BYTES)];
    let (text, encoding) = decode_xml(head);
    let is_sure = |start: &Start| !encoding.is_guessed && start.is_object();
    match start(&text).filter(is_sure) {
        Some(start) => Some(look(start)),
        None if text.trim_start().starts_with('<') => start(&decode_xml(&source.bytes).0).map(look),
        None => None,
    }
}

/// The element of the first root object, inside `xmi:XMI` if that is there. `None` if the file does not start as XML.
pub fn root_namespace(source: &Source) -> Option<RootElement> {
    with_start(source, |start| start.root)
}

impl Metamodel {
    /// The package that a namespace means in a file: by its URI, by `xsi:schemaLocation`, or as the path of an `.ecore`.
    pub fn package_for(&self, namespace: &str, source: &Source) -> Option<PackageId> {
        let base = Location::of_file(&source.path);
        with_start(source, |start| start.namespaces.package(self, namespace, &base))?
    }

    /// The package that a pattern file imports: by its nsURI, or by the place of its file in Eclipse's workspace.
    pub fn imported_package(&self, uri: &str) -> Option<PackageId> {
        let is_place = uri.starts_with("platform:/") || uri.starts_with("file:/");
        if is_place { self.package_at(uri, &Location::default()) } else { self.package(uri) }
    }
}

impl Input<'_> {
    /// The name and the nsURI of the root object.
    pub fn defined_package(&self) -> Option<(String, String)> {
        let attributes = start(&self.text)?.attributes;
        let value =
            |name| attributes.iter().find(|attribute| attribute.name == name).map(|found| found.value.to_string());
        value("name").zip(value("nsURI"))
    }
}
