//! Well-formed XML as a stream of tokens that borrow from a piece of the text. No entity but XML's own five is
//! ever expanded.

use std::borrow::Cow;

use quick_xml::errors::IllFormedError;
use quick_xml::escape::{EscapeError, resolve_xml_entity};
use quick_xml::events::attributes::{AttrError, Attributes};
use quick_xml::events::{BytesRef, BytesStart, BytesText, Event};
use quick_xml::{Error, Reader, XmlVersion};
use retemesh_types::{Limit, Limits};

use super::plain::{end_tag_len, plain_tag, space_end};
use super::span::{Piece, Span};
use crate::literal::excerpt;

pub(super) const ECORE_LINE_WIDTH: usize = 80;

pub(super) enum Token<'a> {
    /// The name of an element.
    Open(&'a str),
    Close,
    Text(Cow<'a, str>),
    End,
    /// The piece does not hold all of the next token.
    More,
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
pub(super) struct Malformed {
    pub place: Span,
    pub message: String,
}

pub(super) struct Tokens {
    /// Where the text begins.
    start: usize,
    /// Where the next token begins, or the space before it.
    position: usize,
    limits: Limits,
    /// The names of the open elements, end to end.
    names: String,
    /// The places of those names.
    open: Vec<Span>,
    /// The last element was empty, and has yet to be closed.
    is_closing: bool,
    /// Whether the white space at the start of the text that follows is a part of it.
    pub keeps_space: bool,
    /// The width at which the outermost tag was folded, if EMF did that.
    pub line_width: Option<usize>,
}

/// The prefix, which may be empty, and the local part of a name.
#[inline]
pub(super) fn split_name(name: &str) -> (&str, &str) {
    name.bytes().position(|byte| byte == b':').map_or(("", name), |colon| (&name[..colon], &name[colon + 1..]))
}

impl Tokens {
    /// The tokens of a text that begins with `head`, at `start`.
    pub fn new(head: &str, start: usize, limits: Limits) -> Self {
        // A file may have a second byte order mark.
        let start = start + head.len() - head.trim_start_matches('\u{feff}').len();
        Self {
            start,
            position: start,
            limits,
            names: String::new(),
            open: Vec::new(),
            is_closing: false,
            keeps_space: false,
            line_width: None,
        }
    }

    #[inline]
    pub fn position(&self) -> usize {
        self.position
    }

    /// The next token. Opening an element puts its own into `attributes`, which otherwise mean nothing.
    #[inline]
    pub fn next<'a>(&mut self, piece: &Piece<'a>, attributes: &mut Vec<Attribute<'a>>) -> Result<Token<'a>, Malformed> {
        if std::mem::take(&mut self.is_closing) {
            return Ok(Token::Close);
        }
        match self.plain(piece, attributes) {
            Some(token) => Ok(token),
            None => self.read(piece, attributes),
        }
    }

    /// The tag of an inner element, if that comes next, is plain and is within the limits.
    #[inline]
    fn plain<'a>(&mut self, piece: &Piece<'a>, attributes: &mut Vec<Attribute<'a>>) -> Option<Token<'a>> {
        let (rest, innermost) = (&piece.text[self.position - piece.start..], self.innermost()?);
        let space = if self.keeps_space { 0 } else { space_end(rest.as_bytes(), 0) };
        if let Some(len) = end_tag_len(&rest.as_bytes()[space..], innermost) {
            self.position += space + len;
            return Some(self.close());
        }
        let tag = plain_tag(&rest[space..], attributes)?;
        let is_too_much = self.open.len() as u64 >= self.limits.xml_depth || tag.len as u64 > self.limits.token_bytes;
        if is_too_much || repeated(attributes).is_some() {
            return None;
        }
        self.position += space + tag.len;
        Some(self.open(piece, tag.name, tag.is_empty))
    }

    #[inline]
    fn innermost(&self) -> Option<&[u8]> {
        Some(&self.names.as_bytes()[self.names.len() - self.open.last()?.len..])
    }

    #[inline]
    fn open<'a>(&mut self, piece: &Piece, name: &'a str, is_empty: bool) -> Token<'a> {
        self.is_closing = is_empty;
        if !is_empty {
            self.names.push_str(name);
            self.open.push(piece.window().span(name));
        }
        Token::Open(name)
    }

    #[inline]
    fn close<'a>(&mut self) -> Token<'a> {
        self.names.truncate(self.names.len() - self.open.pop().map_or(0, |name| name.len));
        Token::Close
    }

    fn read<'a>(&mut self, piece: &Piece<'a>, attributes: &mut Vec<Attribute<'a>>) -> Result<Token<'a>, Malformed> {
        loop {
            let rest = &piece.text[self.position - piece.start..];
            let rest = if self.keeps_space { rest } else { &rest[space_end(rest.as_bytes(), 0)..] };
            let (event, written) = match first_event(rest) {
                // What is wrong may be only that the piece ends here.
                Ok((Event::Eof, _)) | Err(_) if !piece.is_last => return Ok(Token::More),
                Ok((Event::Text(_), len)) if len == rest.len() && !piece.is_last => return Ok(Token::More),
                Ok((event, len)) => (event, &rest[..len]),
                Err((error, at)) => return Err(not_xml(piece, slice(rest, at, 200), &error)),
            };
            self.position = piece.window().span(written).end();
            if let Event::End(tag) = &event {
                self.check_end(tag.name().0).map_err(|error| not_xml(piece, slice(rest, 0, 200), &error.into()))?;
            }
            if event.len() as u64 > self.limits.token_bytes {
                let place = match written.len().checked_sub(event.len() + 1) {
                    Some(in_markup) => piece.window().span(slice(written, in_markup, 1)),
                    None => Span { start: self.position.saturating_sub(event.len() + 1).max(self.start), len: 1 },
                };
                self.check_size(place, event.len())?;
            }
            return match event {
                Event::Start(tag) => self.read_tag(piece, &tag, written, false, attributes),
                Event::Empty(tag) => self.read_tag(piece, &tag, written, true, attributes),
                Event::End(_) => Ok(self.close()),
                Event::Text(text) => Ok(Token::Text(text.xml10_content())),
                Event::CData(text) => Ok(Token::Text(text.xml10_content())),
                Event::GeneralRef(entity) => expand(&entity, piece.window().span(written)).map(Token::Text),
                Event::Eof => match self.open.last() {
                    Some(&place) => {
                        let name = excerpt(&self.names[self.names.len() - place.len..]);
                        Err(Malformed { place, message: format!("the file ends before `</{name}>`") })
                    }
                    None => Ok(Token::End),
                },
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => continue,
            };
        }
    }

    #[inline]
    pub fn check_size(&self, place: Span, bytes: usize) -> Result<(), Malformed> {
        let checked = self.limits.check(Limit::TokenBytes, bytes as u64);
        checked.map_err(|exceeded| Malformed { place, message: format!("this tag or text {exceeded}") })
    }

    fn check_end(&self, name: &str) -> Result<(), IllFormedError> {
        match self.innermost() {
            Some(expected) if expected == name.as_bytes() => Ok(()),
            Some(expected) => {
                let expected = String::from_utf8_lossy(expected).into();
                Err(IllFormedError::MismatchedEndTag { expected, found: name.into() })
            }
            None => Err(IllFormedError::UnmatchedEndTag(name.into())),
        }
    }

    fn read_tag<'a>(
        &mut self,
        piece: &Piece,
        tag: &BytesStart,
        written: &'a str,
        is_empty: bool,
        attributes: &mut Vec<Attribute<'a>>,
    ) -> Result<Token<'a>, Malformed> {
        // The event would lend its text only for as long as it lives.
        let (window, content) = (piece.window(), &written["<".len()..][..tag.len()]);
        let name = &content[..tag.name().0.len()];
        let checked = self.limits.check(Limit::XmlDepth, self.open.len() as u64 + 1);
        checked
            .map_err(|exceeded| Malformed { place: window.span(name), message: format!("this element {exceeded}") })?;

        let is_plain = content.bytes().fold(true, |is_plain, byte| is_plain & (byte != b'&') & (byte >= b' '));
        if self.open.is_empty() {
            self.line_width = line_width(content);
        }
        attributes.clear();
        for attribute in Attributes::new(content, name.len()).with_checks(false) {
            let attribute = attribute.map_err(|error| bad_attribute(piece, content, &error))?;
            let Cow::Borrowed(raw) = attribute.value else { unreachable!("a raw value borrows from the text") };
            let normalized = || attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = match is_plain {
                true => Cow::Borrowed(raw),
                false => normalized().map_err(|error| bad_value(window.span(raw), &error))?,
            };
            let (prefix, local) = split_name(attribute.key.0);
            attributes.push(Attribute { name: attribute.key.0, prefix, local, raw, value });
        }
        match repeated(attributes) {
            Some(twice) => {
                let message = format!("the attribute `{}` is given twice", excerpt(twice));
                Err(Malformed { place: window.span(twice), message })
            }
            None => Ok(self.open(piece, name, is_empty)),
        }
    }
}

/// What a text starts with and its length, or else an error and its offset.
#[inline]
fn first_event(text: &str) -> Result<(Event<'_>, usize), (Error, usize)> {
    // A new reader would drop a byte order mark here, where it is a character like any other.
    let len = memchr::memchr2(b'<', b'&', text.as_bytes()).unwrap_or(text.len());
    if len > 0 {
        return Ok((Event::Text(BytesText::from_escaped(&text[..len])), len));
    }
    let mut reader = Reader::from_str(text);
    reader.config_mut().allow_unmatched_ends = true;
    match reader.read_event() {
        Ok(event) => Ok((event, reader.buffer_position() as usize)),
        Err(error) => Err((error, reader.error_position() as usize)),
    }
}

fn expand(entity: &BytesRef, place: Span) -> Result<Cow<'static, str>, Malformed> {
    match entity.resolve_char_ref().map_err(|error| bad_value(place, &error))? {
        Some(character) => Ok(character.to_string().into()),
        None => resolve_xml_entity(entity).map(Cow::Borrowed).ok_or_else(|| unknown_entity(place, entity)),
    }
}

fn not_xml(piece: &Piece, rest: &str, error: &Error) -> Malformed {
    let place = piece.window().span(rest.split_inclusive('>').next().unwrap_or(rest));
    let cause = std::error::Error::source(error).map_or_else(|| error.to_string(), ToString::to_string);
    let cause: String = cause.chars().take(200).collect();
    Malformed { place, message: format!("this is not well-formed XML: {cause}") }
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

fn bad_attribute(piece: &Piece, tag: &str, error: &AttrError) -> Malformed {
    let (position, cause) = match *error {
        AttrError::ExpectedEq(position) => (position, "`=` must follow an attribute's name"),
        AttrError::ExpectedValue(position) => (position, "a value must follow `=`"),
        AttrError::UnquotedValue(position) => (position, "a value must be in quotes"),
        AttrError::ExpectedQuote(position, _) => (position, "a value has no closing quote"),
        _ => (0, "an attribute is malformed"),
    };
    Malformed {
        place: piece.window().span(slice(tag, position, 1)),
        message: format!("this is not well-formed XML: {cause}"),
    }
}

fn bad_value(place: Span, error: &Error) -> Malformed {
    match error {
        Error::Escape(EscapeError::UnrecognizedEntity(_, name)) => unknown_entity(place, name),
        Error::Escape(EscapeError::UnterminatedEntity(_)) => {
            Malformed { place, message: "this is not well-formed XML: `&` must be written `&amp;`".into() }
        }
        _ => Malformed { place, message: format!("this is not well-formed XML: {error}") },
    }
}

fn unknown_entity(place: Span, name: &str) -> Malformed {
    let message = format!("`&{};` is not one of XML's five entities, and no other is ever expanded", excerpt(name));
    Malformed { place, message }
}
