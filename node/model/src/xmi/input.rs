//! The text of a file, a piece at a time. One that is in memory is a single piece.

use std::borrow::Cow;
use std::cell::Cell;
use std::fs;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use encoding_rs::UTF_8;
use retemesh_types::Place;

use super::Location;
use super::span::{Piece, Span};
use crate::position::Position;
use crate::source::{Stamp, XmlEncoding, decode_xml};
use crate::{ReadOptions, Source};

/// It stays in the processor's cache while it is checked and parsed.
const PIECE_BYTES: usize = 128 << 10;

/// A source as text.
pub(crate) struct Input<'a> {
    source: &'a Source,
    /// Only the start, if the source is [partial](Source::partial).
    pub text: Cow<'a, str>,
    pub(super) encoding: XmlEncoding,
    /// Where it is, and then where its copies are.
    pub locations: Vec<Location>,
    pub(super) options: &'a ReadOptions,
    pub(super) piece_bytes: usize,
    /// A piece could not be read, or was not UTF-8.
    is_spoilt: Cell<bool>,
}

impl<'a> Input<'a> {
    pub fn new(source: &'a Source, options: &'a ReadOptions) -> Self {
        let ((text, encoding), locations) = (decode_xml(&source.bytes), vec![Location::of_file(&source.path)]);
        Self { source, text, encoding, locations, options, piece_bytes: PIECE_BYTES, is_spoilt: Cell::new(false) }
    }

    pub(super) fn name(&self) -> &'a str {
        &self.source.name
    }

    /// The bytes of the whole text.
    pub(super) fn len(&self) -> usize {
        self.source.partial.map_or(self.text.len(), |file| file.len - self.encoding.mark_len())
    }

    /// Whether all the pieces that it gave were the text that it has.
    pub(super) fn is_sound(&self) -> bool {
        !self.is_spoilt.get() && self.source.partial.is_none_or(|stamp| Stamp::of(&self.source.path) == Some(stamp))
    }

    /// `start` is where the text begins among those of the reading.
    pub(super) fn pieces(&self, start: usize) -> Pieces<'_> {
        Pieces { input: self, start, file: None, buffer: Vec::new() }
    }

    pub(super) fn locator(&self, start: usize) -> Locator<'_> {
        Locator { pieces: self.pieces(start), position: Position::default(), passed: 0, ahead: Vec::new(), used: 0 }
    }
}

pub(super) struct Pieces<'i> {
    input: &'i Input<'i>,
    start: usize,
    file: Option<fs::File>,
    buffer: Vec<u8>,
}

impl Pieces<'_> {
    /// The piece that starts with `span`. If the input is not [sound](Input::is_sound), it may end there instead.
    pub fn at(&mut self, span: Span) -> Piece<'_> {
        let (input, from) = (self.input, span.start - self.start);
        if input.source.partial.is_none() {
            return Piece { text: &input.text[from..], start: span.start, is_last: true };
        }
        let len = span.len.max(input.piece_bytes);
        let bytes = self.bytes(from..from + len + char::MAX_LEN_UTF8);
        let is_continued = |&end: &usize| bytes.get(end).is_some_and(|byte| (0x80..0xC0).contains(byte));
        let end = (len..).find(|end| !is_continued(end)).unwrap_or(len).min(bytes.len());
        match UTF_8.decode_without_bom_handling_and_without_replacement(&bytes[..end]) {
            Some(Cow::Borrowed(text)) => Piece { text, start: span.start, is_last: end == bytes.len() },
            _ => {
                input.is_spoilt.set(true);
                Piece { text: "", start: span.start, is_last: true }
            }
        }
    }

    /// As much of a range of the text as there is.
    fn bytes(&mut self, range: Range<usize>) -> &[u8] {
        let (input, len) = (self.input, self.input.len());
        let range = range.start.min(len)..range.end.min(len);
        if input.source.partial.is_none() {
            return &input.text.as_bytes()[range];
        }
        if self.read(range).is_err() {
            input.is_spoilt.set(true);
            self.buffer.clear();
        }
        &self.buffer
    }

    fn read(&mut self, range: Range<usize>) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(fs::File::open(&self.input.source.path)?),
        };
        file.seek(SeekFrom::Start((self.input.encoding.mark_len() + range.start) as u64))?;
        self.buffer.try_reserve(range.len().saturating_sub(self.buffer.len()))?;
        self.buffer.resize(range.len(), 0);
        file.read_exact(&mut self.buffer)
    }
}

/// Finds the lines and columns of spans in one text, which must ascend.
pub(super) struct Locator<'i> {
    pieces: Pieces<'i>,
    position: Position,
    passed: usize,
    /// A piece of the text, of which `used` bytes are passed. Spans may lie much closer together than pieces.
    ahead: Vec<u8>,
    used: usize,
}

impl Locator<'_> {
    pub fn line(&mut self, span: Span) -> usize {
        self.pass_to(span.start - self.pieces.start);
        1 + self.position.lines
    }

    fn pass_to(&mut self, start: usize) {
        while self.passed < start {
            if self.used == self.ahead.len() {
                self.pieces.bytes(self.passed..self.passed + self.pieces.input.piece_bytes).clone_into(&mut self.ahead);
                self.used = 0;
            }
            let len = (start - self.passed).min(self.ahead.len() - self.used);
            if len == 0 {
                break;
            }
            self.position.pass(&self.ahead[self.used..self.used + len], true);
            (self.passed, self.used) = (self.passed + len, self.used + len);
        }
    }

    pub fn place(&mut self, span: Span) -> Place {
        /// More than a place shows on each side.
        const CONTEXT: usize = 1024;
        let (input, start) = (self.pieces.input, span.start - self.pieces.start);
        self.pass_to(start);
        let mut text = |range| String::from_utf8_lossy(self.pieces.bytes(range)).into_owned();
        let (before, after) = (text(start.saturating_sub(CONTEXT)..start), text(start..start + CONTEXT));
        let mut place = Place::new(input.name(), &[&*before, &after].concat(), before.len()..before.len() + span.len);
        (place.line, place.column) = (1 + self.position.lines, 1 + self.position.characters);
        place
    }
}
