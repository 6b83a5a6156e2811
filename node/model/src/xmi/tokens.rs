//! Well-formed XML as a stream of tokens that borrow from the text. No entity but XML's own five is ever expanded.

use std::borrow::Cow;
use std::io::BufRead;

use quick_xml::escape::{EscapeError, resolve_xml_entity};
use quick_xml::events::attributes::{AttrError, Attributes};
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Error, Reader, XmlVersion};
use retemesh_types::{Limit, Limits};

use super::plain::plain_tag;
use crate::literal::excerpt;

pub(super) const ECORE_LINE_WIDTH: usize = 80;

pub(super) enum Token<'a> {
    /// The name of an element.
    Open(&'a str),
    Close,
    Text(Cow<'a, str>),
    End,
}

pub(super) struct Attribute<'a> {
    pub name: &'a str,
    /// Empty if it has none.
    pub prefix: &'a str,
    pub local: &'a str,
    /// The value as it stands in the file.
    pub raw: &'a str,
    pub value: Cow<'a, str>,
}

/// Why a text is not XML, or passes a limit.
pub(super) struct Malformed<'a> {
    pub place: &'a str,
    pub message: String,
}

pub(super) struct Tokens<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    limits: Limits,
    open: Vec<&'a str>,
    /// The last element was empty, and has yet to be closed.
    is_closing: bool,
    /// The reader has stopped right after a tag, and is in the middle of nothing.
    is_after_tag: bool,
    /// The width at which the outermost tag was folded, if EMF did that.
    pub line_width: Option<usize>,
}

/// The prefix, which may be empty, and the local part of a name.
#[inline]
pub(super) fn split_name(name: &str) -> (&str, &str) {
    name.bytes().position(|byte| byte == b':').map_or(("", name), |colon| (&name[..colon], &name[colon + 1..]))
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, limits: Limits) -> Self {
        // The reader would skip a second byte order mark without counting it.
        let text = text.trim_start_matches('\u{feff}');
        let mut tokens = Self {
            text,
            reader: Reader::from_str(text),
            limits,
            open: Vec::new(),
            is_closing: false,
            is_after_tag: false,
            line_width: None,
        };
        tokens.keep_space(false);
        tokens
    }

    /// Whether the white space at the start of the text that follows is a part of it.
    #[inline]
    pub fn keep_space(&mut self, keep: bool) {
        self.reader.config_mut().trim_text_start = !keep;
    }

    /// How many bytes have been read.
    #[inline]
    pub fn position(&self) -> usize {
        self.reader.buffer_position() as usize
    }

    /// The next token. Opening an element puts its own into `attributes`, which otherwise mean nothing.
    #[inline]
    pub fn next(&mut self, attributes: &mut Vec<Attribute<'a>>) -> Result<Token<'a>, Malformed<'a>> {
        if std::mem::take(&mut self.is_closing) {
            self.open.pop();
            return Ok(Token::Close);
        }
        match self.open_plain(attributes) {
            Some(name) => Ok(Token::Open(name)),
            None => self.read(attributes),
        }
    }

    /// Opens an inner element whose tag is plain and within the limits, if that comes next.
    #[inline]
    fn open_plain(&mut self, attributes: &mut Vec<Attribute<'a>>) -> Option<&'a str> {
        let is_inner = (1..self.limits.xml_depth).contains(&(self.open.len() as u64));
        if !(self.is_after_tag && is_inner && self.reader.config().trim_text_start) {
            return None;
        }
        let tag = plain_tag(&self.text[self.position()..], attributes)?;
        if tag.len as u64 > self.limits.token_bytes || repeated(attributes).is_some() {
            return None;
        }
        if tag.is_empty {
            self.reader.stream().consume(tag.len);
        } else {
            // The reader has to see this tag to check the one that ends it.
            self.reader.read_event().expect("a plain tag is well-formed");
        }
        self.is_closing = tag.is_empty;
        self.open.push(tag.name);
        Some(tag.name)
    }

    fn read(&mut self, attributes: &mut Vec<Attribute<'a>>) -> Result<Token<'a>, Malformed<'a>> {
        loop {
            let event = self.reader.read_event().map_err(|error| self.not_xml(&error))?;
            let end = self.position();
            self.is_after_tag = matches!(event, Event::Start(_) | Event::Empty(_) | Event::End(_));
            if event.len() as u64 > self.limits.token_bytes {
                self.check_size(self.slice(end.saturating_sub(event.len() + 1), 1), event.len())?;
            }
            return match event {
                Event::Start(tag) => self.open(&tag, end - ">".len(), attributes),
                Event::Empty(tag) => {
                    self.is_closing = true;
                    self.open(&tag, end - "/>".len(), attributes)
                }
                Event::End(_) => {
                    self.open.pop();
                    Ok(Token::Close)
                }
                Event::Text(text) => Ok(Token::Text(text.xml10_content())),
                Event::CData(text) => Ok(Token::Text(text.xml10_content())),
                Event::GeneralRef(entity) => self.expand(&entity, end).map(Token::Text),
                Event::Eof => match self.open.last() {
                    Some(name) => {
                        Err(Malformed { place: name, message: format!("the file ends before `</{}>`", excerpt(name)) })
                    }
                    None => Ok(Token::End),
                },
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => continue,
            };
        }
    }

    #[inline]
    pub fn check_size(&self, place: &'a str, bytes: usize) -> Result<(), Malformed<'a>> {
        let checked = self.limits.check(Limit::TokenBytes, bytes as u64);
        checked.map_err(|exceeded| Malformed { place, message: format!("this tag or text {exceeded}") })
    }

    fn open(
        &mut self,
        tag: &BytesStart,
        end: usize,
        attributes: &mut Vec<Attribute<'a>>,
    ) -> Result<Token<'a>, Malformed<'a>> {
        // The event would lend its text only for as long as it lives.
        let content = &self.text[end - tag.len()..end];
        let name = &content[..tag.name().0.len()];
        self.open.push(name);
        let checked = self.limits.check(Limit::XmlDepth, self.open.len() as u64);
        checked.map_err(|exceeded| Malformed { place: name, message: format!("this element {exceeded}") })?;

        let is_plain = content.bytes().fold(true, |is_plain, byte| is_plain & (byte != b'&') & (byte >= b' '));
        if self.open.len() == 1 {
            self.line_width = line_width(content);
        }
        attributes.clear();
        for attribute in Attributes::new(content, name.len()).with_checks(false) {
            let attribute = attribute.map_err(|error| bad_attribute(content, &error))?;
            let Cow::Borrowed(raw) = attribute.value else { unreachable!("a raw value borrows from the text") };
            let value = match is_plain {
                true => Cow::Borrowed(raw),
                false => attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| bad_value(raw, &error))?,
            };
            let (prefix, local) = split_name(attribute.key.0);
            attributes.push(Attribute { name: attribute.key.0, prefix, local, raw, value });
        }
        match repeated(attributes) {
            Some(place) => {
                Err(Malformed { place, message: format!("the attribute `{}` is given twice", excerpt(place)) })
            }
            None => Ok(Token::Open(name)),
        }
    }

    fn expand(&self, entity: &BytesRef, end: usize) -> Result<Cow<'a, str>, Malformed<'a>> {
        let length = entity.len() + "&;".len();
        let place = self.slice(end - length, length);
        match entity.resolve_char_ref().map_err(|error| bad_value(place, &error))? {
            Some(character) => Ok(character.to_string().into()),
            None => resolve_xml_entity(entity).map(Cow::Borrowed).ok_or_else(|| unknown_entity(place, entity)),
        }
    }

    fn not_xml(&self, error: &Error) -> Malformed<'a> {
        let rest = self.slice(self.reader.error_position() as usize, 200);
        let place = rest.split_inclusive('>').next().unwrap_or(rest);
        let cause = std::error::Error::source(error).map_or_else(|| error.to_string(), ToString::to_string);
        let cause: String = cause.chars().take(200).collect();
        Malformed { place, message: format!("this is not well-formed XML: {cause}") }
    }

    #[inline]
    fn slice(&self, start: usize, length: usize) -> &'a str {
        slice(self.text, start, length)
    }
}

#[inline]
fn slice(text: &str, start: usize, length: usize) -> &str {
    let rest = &text[text.floor_char_boundary(start)..];
    &rest[..rest.floor_char_boundary(length)]
}

/// EMF folds `.ecore` files at 80 columns, and its editor of instances folds at 10, which is before every attribute.
fn line_width(outermost_tag: &str) -> Option<usize> {
    let (first_line, rest) = outermost_tag.split_once("\n    ")?;
    (!rest.starts_with(' ')).then_some(if first_line.contains(' ') { ECORE_LINE_WIDTH } else { 10 })
}

#[inline]
fn repeated<'a>(attributes: &[Attribute<'a>]) -> Option<&'a str> {
    // Most tags have no two names that are even alike in length and last letter.
    let (mut seen, mut alike) = (0_u64, 0);
    for attribute in attributes {
        let mark = 1 << (sketch(attribute.name) % 64);
        (seen, alike) = (seen | mark, alike | seen & mark);
    }
    if alike == 0 { None } else { find_repeated(attributes) }
}

/// A hash that tells most of the few names in one element apart, in next to no time.
#[inline(always)]
pub(super) fn sketch(name: &str) -> usize {
    name.as_bytes().last().map_or(0, |&last| usize::from(last) + 7 * name.len())
}

fn find_repeated<'a>(attributes: &[Attribute<'a>]) -> Option<&'a str> {
    let mut names = attributes.iter().map(|attribute| attribute.name).enumerate();
    if attributes.len() <= 16 {
        return names
            .find(|&(index, name)| attributes[..index].iter().any(|other| other.name == name))
            .map(|(_, name)| name);
    }
    let mut seen = hashbrown::HashSet::new();
    names.map(|(_, name)| name).find(|&name| !seen.insert(name))
}

fn bad_attribute<'a>(tag: &'a str, error: &AttrError) -> Malformed<'a> {
    let (position, cause) = match *error {
        AttrError::ExpectedEq(position) => (position, "`=` must follow an attribute's name"),
        AttrError::ExpectedValue(position) => (position, "a value must follow `=`"),
        AttrError::UnquotedValue(position) => (position, "a value must be in quotes"),
        AttrError::ExpectedQuote(position, _) => (position, "a value has no closing quote"),
        _ => (0, "an attribute is malformed"),
    };
    Malformed { place: slice(tag, position, 1), message: format!("this is not well-formed XML: {cause}") }
}

fn bad_value<'a>(place: &'a str, error: &Error) -> Malformed<'a> {
    match error {
        Error::Escape(EscapeError::UnrecognizedEntity(_, name)) => unknown_entity(place, name),
        Error::Escape(EscapeError::UnterminatedEntity(_)) => {
            Malformed { place, message: "this is not well-formed XML: `&` must be written `&amp;`".into() }
        }
        _ => Malformed { place, message: format!("this is not well-formed XML: {error}") },
    }
}

fn unknown_entity<'a>(place: &'a str, name: &str) -> Malformed<'a> {
    let message = format!("`&{};` is not one of XML's five entities, and no other is ever expanded", excerpt(name));
    Malformed { place, message }
}
