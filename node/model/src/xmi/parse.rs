//! The first pass over a file: elements become objects with their attributes, and references are put aside.

mod classes;
mod values;

use std::mem;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use retemesh_types::{ClassId, FeatureId, ObjectId};

use self::classes::KnownFeatures;
use super::namespaces::{Namespaces, Role, declared_prefix};
use super::naming::XmiIds;
use super::pending::PendingLinks;
use super::span::{Piece, Span, Window};
use super::tokens::{Attribute, Malformed, Token, Tokens, split_name};
use super::{Document, Input, Loader, Purpose, Style};
use crate::Metamodel;
use crate::literal::excerpt;
use crate::metamodel::{ECORE, XmlKind};
use crate::store::{Editor, Growth, as_object};

pub(super) struct Parsed {
    pub document: Document,
    pub links: PendingLinks,
    pub xmi_ids: XmiIds,
}

/// An open element.
#[derive(Clone, Copy)]
enum Frame {
    /// `xmi:XMI`.
    Wrapper,
    /// An object, whose children are those of [`Parser::children`] from `first_child` on.
    Object {
        object: ObjectId,
        first_child: usize,
    },
    /// Its text is a value of the feature.
    Value {
        object: ObjectId,
        feature: FeatureId,
        place: Span,
    },
    Skipped,
}

/// What the attributes of an element say of the element itself.
#[derive(Default)]
struct Head<'t, 'a> {
    type_name: Option<&'t Attribute<'a>>,
    /// `href` or `xmi:idref`.
    target: Option<&'t Attribute<'a>>,
    is_nil: bool,
}

/// Why a piece is not parsed any further.
enum Stop {
    EndOfPiece,
    /// There is text before any element.
    Text,
    End,
    /// There are as many as are reported.
    Errors,
}

fn malformed<T>(place: Span, message: &str) -> Result<T, Malformed> {
    Err(Malformed { place, message: message.into() })
}

struct Parser<'a, 'l, 'r> {
    loader: &'l mut Loader<'a, 'r>,
    metamodel: &'l Metamodel,
    /// The position of the file among all.
    index: usize,
    parsed: Parsed,
    /// On the piece that is being parsed.
    window: Window,
    /// The name of the last element that was opened.
    last_opened: Option<Span>,
    namespaces: Namespaces,
    frames: Vec<Frame>,
    /// The children of the open objects. `None` stands for one in another file.
    children: Vec<(FeatureId, Option<ObjectId>)>,
    /// The text of the innermost element, if that takes any.
    text: Option<String>,
    /// The classes of the type names that were seen since the prefixes last changed.
    classes: HashMap<Box<str>, ClassId>,
    features: KnownFeatures<'l>,
    /// The subjects of the messages that are given only once.
    mentioned: HashSet<String>,
    prefixes: HashSet<String>,
}

/// `start` is where the text begins in this reading, and `index` the position of the file among all.
pub(super) fn parse(loader: &mut Loader, input: &Input, start: usize, index: usize) -> Parsed {
    let metamodel = Arc::clone(loader.store.metamodel());
    let first_object = loader.report.object_count();
    let document = Document {
        name: input.name().into(),
        locations: input.locations.clone(),
        style: Style { encoding: input.encoding.clone(), ..Style::default() },
        ..Document::default()
    };
    let mut parser = Parser {
        loader,
        metamodel: &metamodel,
        index,
        parsed: Parsed { document, links: PendingLinks::default(), xmi_ids: XmiIds::default() },
        window: Piece::default().window(),
        last_opened: None,
        namespaces: Namespaces::default(),
        frames: Vec::new(),
        children: Vec::new(),
        text: None,
        classes: HashMap::new(),
        features: KnownFeatures::new(),
        mentioned: HashSet::new(),
        prefixes: HashSet::new(),
    };
    if let Err(Malformed { place, message }) = parser.run(input, start) {
        parser.loader.report.error(place, message, None);
    }
    parser.parsed.document.objects = first_object..parser.loader.report.object_count();
    parser.parsed
}

impl Parser<'_, '_, '_> {
    fn run(&mut self, input: &Input, start: usize) -> Result<(), Malformed> {
        let (mut tokens, mut pieces) = (Tokens::new(&input.text, start, input.options.limits), input.pieces(start));
        let (mut wanted, mut has_crlf) = (Span::at(tokens.position()), None);
        loop {
            let piece = pieces.at(wanted);
            has_crlf = has_crlf.or_else(|| Some(piece.text.split_once('\n')?.0.ends_with('\r')));
            match self.parse_piece(&mut tokens, &piece)? {
                Stop::EndOfPiece => {
                    // Doubling keeps the time linear however long a token is.
                    let unread = piece.start + piece.text.len() - tokens.position();
                    wanted = Span { start: tokens.position(), len: 2 * unread };
                }
                Stop::Text => {
                    let words = input.text.trim_start().len();
                    let place = Span { start: start + input.text.len() - words, len: words };
                    return malformed(place, "this is not XML: text stands before the first element");
                }
                Stop::End if self.last_opened.is_none() => {
                    return malformed(Span { start, len: input.len() }, "the file holds no XML element");
                }
                Stop::End | Stop::Errors => break,
            }
        }
        (self.style().line_width, self.style().has_crlf) = (tokens.line_width, has_crlf == Some(true));
        Ok(())
    }

    fn parse_piece(&mut self, tokens: &mut Tokens, piece: &Piece) -> Result<Stop, Malformed> {
        let mut attributes = Vec::new();
        self.window = piece.window();
        while !self.loader.report.is_full() {
            tokens.keeps_space = self.text.is_some();
            match tokens.next(piece, &mut attributes)? {
                Token::Open(name) if self.frames.is_empty() && self.last_opened.is_some() => {
                    let message = "a file has one root element; put `xmi:XMI` around several objects";
                    return malformed(self.window.span(name), message);
                }
                Token::Open(name) => {
                    self.last_opened = Some(self.window.span(name));
                    self.open(name, &attributes);
                    self.look_ahead(tokens.position());
                }
                Token::Close => self.close(),
                Token::Text(more) => match (&mut self.text, self.last_opened) {
                    (Some(text), Some(place)) => {
                        text.push_str(&more);
                        tokens.check_size(place, text.len())?;
                    }
                    (_, None) => return Ok(Stop::Text),
                    (None, Some(place)) => self.pass_over_text(&more, place),
                },
                Token::End => return Ok(Stop::End),
                Token::More => return Ok(Stop::EndOfPiece),
            }
        }
        Ok(Stop::Errors)
    }

    /// Now and then, makes room for what the rest is going to hold if it is like the start.
    #[inline]
    fn look_ahead(&mut self, position: usize) {
        let Loader { store, report, progress, documents, .. } = &mut *self.loader;
        let Some(factor) = progress.reach(position) else { return };
        let (earlier, all) = (report.earlier_count() as f64, f64::from(report.object_count()));
        store.expect(Growth::by((earlier + (all - earlier) * factor) / all.max(1.0)));
        report.expect(Growth::by(factor));
        // These are of this file alone, which may be one of many.
        if documents.is_empty() {
            self.parsed.links.expect(Growth::by(factor));
            self.parsed.xmi_ids.expect(Growth::by(factor));
        }
    }

    fn pass_over_text(&mut self, text: &str, place: Span) {
        let is_in_object = matches!(self.frames.last(), Some(Frame::Object { .. }));
        if is_in_object && !text.trim().is_empty() && self.mentioned.insert("text".into()) {
            let message = || format!("text that belongs to no feature is left out, first `{}`", excerpt(text.trim()));
            self.loader.report.warn(place, message);
        }
    }

    fn style(&mut self) -> &mut Style {
        &mut self.parsed.document.style
    }

    fn open(&mut self, name: &str, attributes: &[Attribute]) {
        if self.namespaces.enter(attributes) {
            self.note_declarations(attributes);
        }
        let (prefix, local) = split_name(name);
        let is_xmi = (!prefix.is_empty() || self.frames.is_empty()) && self.namespaces.role(prefix) == Role::Xmi;
        let frame = match self.frames.last().copied() {
            None if is_xmi && local == "XMI" => {
                self.style().is_wrapped = true;
                attributes.iter().for_each(|attribute| self.note_header(attribute));
                Some(Frame::Wrapper)
            }
            Some(_) if is_xmi => None,
            Some(Frame::Skipped) => None,
            None | Some(Frame::Wrapper) => self.open_root(name, attributes),
            Some(Frame::Object { object, .. }) => {
                self.text = None;
                self.open_member(object, name, local, attributes)
            }
            Some(Frame::Value { feature, .. }) => {
                let feature = &self.metamodel[feature].name;
                self.loader.report.fault(self.window.span(name), || {
                    (format!("`{feature}` is no containment, so it holds no element"), None)
                });
                None
            }
        };
        self.frames.push(frame.unwrap_or(Frame::Skipped));
    }

    fn note_declarations(&mut self, attributes: &[Attribute]) {
        self.classes = HashMap::new();
        for attribute in attributes {
            if let Some(prefix) = declared_prefix(attribute).filter(|&prefix| self.prefixes.insert(prefix.into())) {
                self.style().namespaces.push((prefix.into(), attribute.value.to_string()));
            }
        }
    }

    /// Remembers what an attribute of the outermost element says of the file.
    fn note_header(&mut self, attribute: &Attribute) {
        match (self.namespaces.attribute_role(attribute), attribute.local) {
            (Role::Xmi, "version") => self.style().xmi_version = Some(attribute.value.to_string()),
            (Role::Xsi, name @ ("schemaLocation" | "noNamespaceSchemaLocation")) => {
                self.style().schema_locations.push((name.into(), attribute.value.to_string()));
            }
            _ => {}
        }
    }

    #[inline]
    fn head<'t, 'a>(&mut self, attributes: &'t [Attribute<'a>]) -> Head<'t, 'a> {
        let mut head = Head::default();
        for attribute in attributes {
            match (self.namespaces.attribute_role(attribute), attribute.local) {
                (Role::Xsi, "type") => head.type_name = Some(attribute),
                (Role::Xmi, "type") => {
                    self.style().uses_xmi_type = true;
                    head.type_name = head.type_name.or(Some(attribute));
                }
                (Role::Model, "href") | (Role::Xmi, "idref") => head.target = Some(attribute),
                (Role::Xsi, "nil") => head.is_nil = matches!(&*attribute.value, "true" | "1"),
                _ => {}
            }
        }
        head
    }

    fn open_root(&mut self, name: &str, attributes: &[Attribute]) -> Option<Frame> {
        if self.frames.is_empty() {
            attributes.iter().for_each(|attribute| self.note_header(attribute));
        }
        let place = self.window.span(name);
        if let Some(class) = self.document_root(name) {
            self.style().follows_schema = true;
            self.note_package(self.metamodel[class].package, split_name(name).0);
            let root = self.new_root(class, place);
            let first_child = self.children.len();
            let frame = self.open_member(root, name, split_name(name).1, attributes);
            // No element of its own will close it, and it has no more children than this one.
            self.loader.store.tree.adopt(root, &self.children[first_child..]);
            return frame;
        }
        let type_name = self.head(attributes).type_name;
        if self.pass_over_foreign_root(type_name.map_or(name, |type_name| &type_name.value), place) {
            // A bare object holds its position, on which the paths of all roots depend.
            self.new_root(Metamodel::EOBJECT, place);
            return None;
        }
        let class = match type_name {
            Some(type_name) => self.class_named(&type_name.value, type_name.raw)?,
            None => self.class_named(name, name)?,
        };
        self.check_concrete(class, place)?;
        let root = self.new_root(class, place);
        Some(self.open_object(root, attributes))
    }

    fn new_root(&mut self, class: ClassId, place: Span) -> ObjectId {
        self.loader.report.add_place(place);
        let root = self.loader.store.load_object(class, true);
        self.loader.store.tree.add_root(self.index, root);
        root
    }

    /// Opens an element that gives a feature of `parent` a value.
    fn open_member(&mut self, parent: ObjectId, name: &str, local: &str, attributes: &[Attribute]) -> Option<Frame> {
        let feature = self.feature_named(parent, local, name, XmlKind::Element)?;
        let definition = &self.metamodel[feature];
        let (head, place) = (self.head(attributes), self.window.span(name));

        match (definition.target_class(), head.target) {
            _ if head.is_nil => self.load_nil(parent, feature),
            (Some(class), Some(target))
                if !(definition.containment && target.name == "href" && self.has_own_href(class, head.type_name)) =>
            {
                self.load_target(parent, feature, target, head.type_name);
            }
            (Some(expected), _) if definition.containment => {
                let class = self.member_class(feature, expected, head.type_name, place)?;
                self.check_container_end(parent, feature, place)?;
                let child = self.new_child(parent, feature, class, place);
                return Some(self.open_object(child, attributes));
            }
            _ => {
                self.text = Some(String::new());
                return Some(Frame::Value { object: parent, feature, place });
            }
        }
        None
    }

    /// The opposite of a containment may ask more of the parent than that it has the containment.
    fn check_container_end(&mut self, parent: ObjectId, feature: FeatureId, place: Span) -> Option<()> {
        let Some(opposite) = self.metamodel[feature].opposite else { return Some(()) };
        let expected = self.metamodel[opposite].target_class()?;
        if !self.loader.store.is_a(parent, expected) {
            let (name, expected) = (&self.metamodel[opposite].name, &self.metamodel[expected].name);
            self.loader
                .report
                .fault(place, || (format!("`{name}` demands that the container is a `{expected}`"), None));
            return None;
        }
        Some(())
    }

    fn new_child(&mut self, parent: ObjectId, feature: FeatureId, class: ClassId, place: Span) -> ObjectId {
        let definition = &self.metamodel[feature];
        if !definition.many {
            self.vacate(parent, feature);
        }
        self.loader.report.add_place(place);
        let store = &mut self.loader.store;
        let child = store.load_object(class, false);
        store.load_value(parent, feature, child.0.into());
        if let Some(opposite) = definition.opposite {
            store.load_value(child, opposite, parent.0.into());
        }
        self.children.push((feature, Some(child)));
        child
    }

    /// Takes the child out of a single-valued containment, for a later element replaces it.
    fn vacate(&mut self, parent: ObjectId, feature: FeatureId) {
        if let Some(old) = self.loader.store.first(parent, feature) {
            Editor { store: &mut self.loader.store, changes: &mut Vec::new() }.remove(parent, feature, old);
            self.loader.replaced.push(as_object(old));
            let position = self.children.iter().rposition(|&child| child == (feature, Some(as_object(old))));
            self.children.remove(position.expect("the parent is still open"));
        }
    }

    fn open_object(&mut self, object: ObjectId, attributes: &[Attribute]) -> Frame {
        let first_child = self.children.len();
        for attribute in attributes {
            match self.namespaces.attribute_role(attribute) {
                Role::Model => self.load_attribute(object, attribute),
                Role::Xmi if attribute.local == "id" => self.parsed.xmi_ids.push(object, &attribute.value),
                _ => {}
            }
        }
        if self.metamodel[self.loader.store.object(object).class].content_attribute.is_some() {
            self.text = Some(String::new());
        }
        Frame::Object { object, first_child }
    }

    fn close(&mut self) {
        match self.frames.pop() {
            Some(Frame::Object { object, first_child }) => {
                if let Some(text) = self.text.take() {
                    self.load_content(object, text);
                }
                self.close_object(object, first_child);
            }
            Some(Frame::Value { object, feature, place }) => {
                let text = mem::take(&mut self.text).unwrap_or_default();
                self.load_element_text(object, feature, text, place);
            }
            _ => {}
        }
        if self.namespaces.leave() {
            self.classes = HashMap::new();
        }
    }

    #[inline]
    fn close_object(&mut self, object: ObjectId, first_child: usize) {
        let children = &mut self.children[first_child..];
        if !children.is_sorted_by_key(|child| child.0) {
            children.sort_by_key(|child| child.0);
        }
        self.loader.store.tree.adopt(object, children);
        self.children.truncate(first_child);
    }

    /// Whether a feature of an annotation is of no use to the metamodel that is being read.
    fn is_irrelevant(&self, feature: FeatureId) -> bool {
        self.loader.purpose == Purpose::Metamodel && [ECORE.contents, ECORE.references].contains(&feature)
    }

    fn unknown_feature(&mut self, class: ClassId, name: &str, place: Span) {
        let metamodel = self.metamodel;
        self.loader.report.fault(place, || {
            let message = format!("class `{}` has no feature `{}`", metamodel[class].name, excerpt(name));
            (message, metamodel.suggest_feature(class, name))
        });
    }
}
