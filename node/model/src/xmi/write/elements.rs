//! Renders the objects of one file as elements and attributes.

use std::borrow::Cow;
use std::io;

use hashbrown::HashMap;
use retemesh_types::{ClassId, FeatureId, ObjectId};

use super::entries::Entry;
use super::layout::Layout;
use super::markup::Markup;
use super::prefixes::Prefixes;
use crate::metamodel::XmlKind;
use crate::store::as_object;
use crate::xmi::links::Target;
use crate::xmi::tokens::ECORE_LINE_WIDTH;
use crate::xmi::{Document, Style};
use crate::{Metamodel, Store};

/// What is yet to be written. A stack of these stands in for recursion.
enum Task<'a> {
    /// An object, with the class that its element implies.
    Object {
        name: Cow<'a, str>,
        object: ObjectId,
        implied: ClassId,
    },
    Text {
        name: Cow<'a, str>,
        text: Cow<'a, str>,
    },
    Null {
        name: Cow<'a, str>,
    },
    Link {
        name: Cow<'a, str>,
        link: Link<'a>,
    },
    EndTag {
        name: Cow<'a, str>,
    },
}

struct Link<'a> {
    /// Empty within the file.
    file: Cow<'a, str>,
    fragment: Cow<'a, str>,
    type_name: Option<String>,
    /// A link that could not be resolved is an error when it is read as a bare fragment.
    is_bare: bool,
}

impl Link<'_> {
    fn uri(&self) -> String {
        format!("{}#{}", self.file, self.fragment)
    }
}

struct Renderer<'a> {
    layout: &'a Layout<'a>,
    store: &'a Store,
    metamodel: &'a Metamodel,
    file: usize,
    document: &'a Document,
    spellings: HashMap<Target, &'a str>,
    style: &'a Style,
    has_uris_in_attributes: bool,
    markup: Markup,
    prefixes: Prefixes<'a>,
    /// The file up to the name of its outermost element, where the declarations go once they are known.
    head: Option<Markup>,
    /// Each with its depth.
    tasks: Vec<(usize, Task<'a>)>,
}

pub(super) fn render(layout: &Layout, file: usize) -> io::Result<Vec<u8>> {
    let (store, document) = (layout.store, &layout.documents[file]);
    let style = &document.style;
    let is_ecore = document.locations[0].file_name().ends_with(".ecore");
    let has_uris_in_attributes = style.has_uris_in_attributes || (is_ecore && document.spellings.is_empty());
    let line_width = style.line_width.or((is_ecore && has_uris_in_attributes).then_some(ECORE_LINE_WIDTH));
    let mut renderer = Renderer {
        layout,
        store,
        metamodel: store.metamodel(),
        file,
        document,
        spellings: document.spellings.keys().filter_map(|&it| Some((it, store.spelling(file, it)?))).collect(),
        style,
        has_uris_in_attributes,
        markup: Markup::new(style.has_crlf, line_width),
        prefixes: Prefixes::new(style),
        head: None,
        tasks: Vec::new(),
    };
    renderer.plan_roots();
    while let Some((depth, task)) = renderer.tasks.pop() {
        renderer.perform(depth, task);
    }
    renderer.finish()
}

impl<'a> Renderer<'a> {
    fn plan_roots(&mut self) {
        let roots = self.layout.tree.roots(self.file);
        let is_wrapped = roots.len() != 1 || (self.style.is_wrapped && self.store.tree.roots(self.file).len() == 1);
        if is_wrapped {
            self.prefixes.uses_xmi = true;
            self.start_tag(0, "xmi:XMI");
            self.markup.line(if roots.is_empty() { "/>" } else { ">" });
            self.tasks.extend(roots.first().map(|_| (0, Task::EndTag { name: "xmi:XMI".into() })));
        }
        for &root in roots.iter().rev() {
            let task = self.document_element(root).filter(|_| !is_wrapped).unwrap_or_else(|| {
                let class = self.store.object(root).class;
                Task::Object { name: self.type_name(class).into(), object: root, implied: class }
            });
            self.tasks.push((usize::from(is_wrapped), task));
        }
    }

    /// The only child of a root that stands for the document itself, and so has no element.
    fn document_element(&mut self, root: ObjectId) -> Option<Task<'a>> {
        let class = &self.metamodel[self.store.object(root).class];
        if !self.style.follows_schema || self.style.xmi_version.is_some() || class.xml_name.as_deref() != Some("") {
            return None;
        }
        let given = class.features.iter().flat_map(|&feature| {
            self.store.written_entries(root, feature).into_iter().map(move |entry| (feature, entry))
        });
        let [(feature, entry)] = given.collect::<Vec<_>>().try_into().ok()?;
        Some(self.element(feature, &entry))
    }

    fn finish(self) -> io::Result<Vec<u8>> {
        if let Some(character) = self.markup.forbidden {
            let message = format!("a value holds the character U+{:04X}, which XML cannot", u32::from(character));
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        let mut head = self.head.expect("a file has an element");
        let declarations_at = head.text.len();
        self.prefixes.declare(&mut head);
        let version = if self.markup.needs_xml_1_1 { "1.1" } else { "1.0" };
        let mut whole = Markup::new(self.style.has_crlf, None);
        whole.line(&format!(r#"<?xml version="{version}" encoding="{}"?>"#, self.style.encoding.label));
        whole.text.extend([&head.text, &self.markup.text[declarations_at..]]);
        Ok(self.style.encoding.encode(whole.text))
    }

    fn start_tag(&mut self, depth: usize, name: &str) {
        self.markup.start_tag(depth, name);
        if depth == 0 {
            self.head = Some(self.markup.clone());
        }
    }

    fn perform(&mut self, depth: usize, task: Task<'a>) {
        match task {
            Task::Object { name, object, implied } => self.write_object(depth, name, object, implied),
            Task::Text { name, text } => {
                self.start_tag(depth, &name);
                self.markup.content(&name, &text);
            }
            Task::Null { name } => {
                self.prefixes.uses_xsi = true;
                self.start_tag(depth, &name);
                self.markup.attribute("xsi:nil", "true");
                self.markup.line("/>");
            }
            Task::Link { name, link } => {
                self.start_tag(depth, &name);
                if let Some(type_name) = &link.type_name {
                    self.markup.attribute(self.prefixes.type_attribute(), type_name);
                }
                self.markup.attribute("href", &link.uri());
                self.markup.line("/>");
            }
            Task::EndTag { name } => self.markup.end_tag(depth, &name),
        }
    }

    fn write_object(&mut self, depth: usize, name: Cow<'a, str>, object: ObjectId, implied: ClassId) {
        let class = self.store.object(object).class;
        self.start_tag(depth, &name);
        if class != implied || (self.style.has_redundant_types && !self.store.object(object).is_root) {
            let type_name = self.type_name(class);
            self.markup.attribute(self.prefixes.type_attribute(), &type_name);
        }
        if let Some(id) = self.layout.xmi_id(object) {
            self.prefixes.uses_xmi = true;
            self.markup.attribute("xmi:id", id);
        }
        let (mut elements, mut content) = (Vec::new(), None);
        for &feature in &self.metamodel[class].features {
            let entries = self.store.written_entries(object, feature);
            match self.attribute_value(feature, &entries) {
                Some(text) if self.xml_kind(feature) == XmlKind::Content => content = Some((feature, text)),
                Some(text) => {
                    let name = self.feature_name(feature);
                    self.markup.attribute(&name, &text);
                }
                None => elements.extend(entries.iter().map(|entry| (depth + 1, self.element(feature, entry)))),
            }
        }
        match content {
            Some((_, text)) if elements.is_empty() => return self.markup.content(&name, &text),
            Some((feature, text)) => self.markup.attribute(&self.metamodel[feature].name, &text),
            None => {}
        }
        self.markup.line(if elements.is_empty() { "/>" } else { ">" });
        if !elements.is_empty() {
            self.tasks.push((depth, Task::EndTag { name }));
            self.tasks.extend(elements.into_iter().rev());
        }
    }

    /// The text of a feature as an XML attribute. `None` if it takes elements, or is not written at all.
    fn attribute_value(&mut self, feature: FeatureId, entries: &[Entry<'a>]) -> Option<Cow<'a, str>> {
        let (definition, kind) = (&self.metamodel[feature], self.xml_kind(feature));
        if entries.is_empty() || definition.containment || kind == XmlKind::Element {
            return None;
        }
        if definition.target_class().is_some() {
            return self.reference_list(feature, entries).map(Cow::Owned);
        }
        let text = |entry: &Entry| {
            if let Entry::Value(value) = *entry { Some(self.store.literal(feature, value)) } else { None }
        };
        if !definition.many {
            return text(&entries[0]);
        }
        let is_word =
            |text: &Cow<str>| kind == XmlKind::Attribute && !text.is_empty() && !text.contains(char::is_whitespace);
        Some(entries.iter().map(|entry| text(entry).filter(is_word)).collect::<Option<Vec<_>>>()?.join(" ").into())
    }

    fn reference_list(&mut self, feature: FeatureId, entries: &[Entry<'a>]) -> Option<String> {
        let mut words = Vec::new();
        for entry in entries {
            let link = self.link(feature, entry);
            if self.has_uris_in_attributes && !link.file.contains(' ') && (link.is_bare || !link.file.is_empty()) {
                let type_name = link.type_name.clone().filter(|name| !link.file.is_empty() && name.contains(':'));
                self.prefixes.uses_xsi |= type_name.is_some();
                words.extend(type_name.into_iter().chain([link.uri()]).map(Cow::Owned));
            } else if link.is_bare {
                words.push(link.fragment);
            } else {
                return None;
            }
        }
        Some(words.join(" "))
    }

    fn element(&mut self, feature: FeatureId, entry: &Entry<'a>) -> Task<'a> {
        let (name, definition) = (self.feature_name(feature), &self.metamodel[feature]);
        match (entry, definition.target_class()) {
            (Entry::Null, _) => Task::Null { name },
            (&Entry::Value(value), None) => Task::Text { name, text: self.store.literal(feature, value) },
            (_, Some(implied))
                if definition.containment
                    && let Some(object) = self.layout.nested(entry) =>
            {
                Task::Object { name, object, implied }
            }
            _ => {
                let mut link = self.link(feature, entry);
                if let (&Entry::Value(target), None) = (entry, &link.type_name) {
                    link.type_name = self.link_type(feature, as_object(target));
                }
                Task::Link { name, link }
            }
        }
    }

    fn link(&mut self, feature: FeatureId, entry: &Entry<'a>) -> Link<'a> {
        let target = match *entry {
            Entry::Value(target) => as_object(target),
            Entry::Gap(gap, origin) => {
                let uri = gap.uri.as_deref().unwrap_or_default();
                let (file, fragment) = uri.split_once('#').unwrap_or(("", uri));
                let type_name = gap.type_name.as_ref().and_then(|name| self.prefixes.requalify(&origin.style, name));
                return Link { file: file.into(), fragment: fragment.into(), type_name, is_bare: false };
            }
            Entry::Null => unreachable!("a reference holds no null"),
        };
        let (file, fragment) = match self.layout.file_of(target) {
            Some(file) if file == self.file => {
                return Link {
                    file: "".into(),
                    fragment: self.layout.fragment(target),
                    type_name: None,
                    is_bare: true,
                };
            }
            Some(file) => {
                let relative = || self.document.locations[0].uri_of(&self.layout.documents[file].locations[0]).into();
                (self.spelling(Target::Model(file)).map_or_else(relative, Cow::Borrowed), self.layout.fragment(target))
            }
            None => {
                let key = self.store.kept_key(target).and_then(|key| key.rsplit_once('#'));
                let (ns_uri, fragment) = key.expect("the key of a part of a metamodel is a URI with a fragment");
                let spelling =
                    self.metamodel.definition_of(ns_uri).and_then(|file| self.spelling(Target::Metamodel(file)));
                (spelling.unwrap_or(ns_uri).into(), fragment.into())
            }
        };
        Link { file, fragment, type_name: self.link_type(feature, target), is_bare: false }
    }

    fn spelling(&self, target: Target) -> Option<&'a str> {
        self.spellings.get(&target).copied()
    }

    /// EMF names the class of a target where it could not make a stand-in of the feature's own class.
    fn link_type(&mut self, feature: FeatureId, target: ObjectId) -> Option<String> {
        let (class, expected) = (self.store.object(target).class, self.metamodel[feature].target_class()?);
        let is_needed = self.metamodel[expected].is_abstract || self.style.has_typed_links;
        (self.style.has_redundant_types || (class != expected && is_needed)).then(|| self.type_name(class))
    }

    fn type_name(&mut self, class: ClassId) -> String {
        let class = &self.metamodel[class];
        let xml_name = class.xml_name.as_ref().filter(|name| self.style.follows_schema && !name.is_empty());
        self.prefixes.qualify(self.metamodel, class.package, xml_name.unwrap_or(&class.name))
    }

    fn feature_name(&mut self, feature: FeatureId) -> Cow<'a, str> {
        let feature = &self.metamodel[feature];
        match feature.xml.as_ref().filter(|form| self.style.follows_schema && !form.name.contains(':')) {
            Some(form) if form.is_qualified => {
                self.prefixes.qualify(self.metamodel, self.metamodel[feature.owner].package, &form.name).into()
            }
            Some(form) => form.name.as_str().into(),
            None => feature.name.as_str().into(),
        }
    }

    fn xml_kind(&self, feature: FeatureId) -> XmlKind {
        if self.style.follows_schema { self.metamodel[feature].xml_kind() } else { XmlKind::Unspecified }
    }
}
