//! The bytes of a changes file as they arrive, with the place and the encoding of the stretch being read.

use std::borrow::Cow;
use std::io::{self, BufRead, ErrorKind, Read};
use std::ops::Range;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use retemesh_types::{Diagnostic, Limit, Limits, Place};

use super::Passage;
use crate::files::mishaps::LATIN_1;
use crate::position::Position;

/// The most bytes that are taken from the source at once.
const CHUNK: usize = 64 << 10;
/// How many bytes after the cursor a diagnostic may show, if they have arrived.
const EXCERPT: usize = 240;
/// No UTF-8 holds this byte. It stands for broken UTF-16, which is thus reported at its place.
const MALFORMED: u8 = 0xFF;

/// What bytes beyond ASCII mean. The first of them decide for the rest of the file.
#[derive(Clone, Copy, PartialEq)]
enum Charset {
    Undecided,
    Unicode,
    Latin1,
}

/// A cursor that keeps all that it passed since it last forgot: the *stretch*.
///
/// It asks the source for more only when the cursor needs a byte, so it never waits for input that it could do without.
pub(super) struct Input<R> {
    file: String,
    source: R,
    limits: Limits,
    sniffed: bool,
    utf16: Option<Decoder>,
    charset: Charset,
    warning: Option<Diagnostic>,
    buffer: Vec<u8>,
    stretch: Range<usize>,
    origin: Position,
}

impl<R: BufRead> Input<R> {
    pub(super) fn new(file: &str, source: R, limits: Limits) -> Self {
        Self {
            file: file.into(),
            source,
            limits,
            sniffed: false,
            utf16: None,
            charset: Charset::Undecided,
            warning: None,
            buffer: Vec::new(),
            stretch: 0..0,
            origin: Position::default(),
        }
    }

    /// The byte at the cursor, or `None` at the end of the file.
    #[inline]
    pub(super) fn peek(&mut self) -> io::Result<Option<u8>> {
        while self.stretch.end == self.buffer.len() {
            if !self.fill()? {
                return Ok(None);
            }
        }
        Ok(Some(self.buffer[self.stretch.end]))
    }

    /// Passes the byte that `peek` gave.
    pub(super) fn advance(&mut self) {
        self.stretch.end += 1;
    }

    /// Moves the cursor back to the start of the stretch.
    pub(super) fn rewind(&mut self) {
        self.stretch.end = self.stretch.start;
    }

    /// Starts a new stretch at the cursor.
    pub(super) fn forget(&mut self) {
        self.origin.pass(&self.buffer[self.stretch.clone()], self.charset != Charset::Latin1);
        self.stretch.start = self.stretch.end;
    }

    /// Forgets everything up to the next byte that means something, and gives that byte. Files that were joined have
    /// byte order marks in the middle.
    pub(super) fn skip_blanks(&mut self) -> io::Result<Option<u8>> {
        loop {
            self.forget();
            match self.peek()? {
                Some(byte) if is_blank(byte) => self.advance(),
                Some(0xEF) if self.skip_byte_order_mark()? => {}
                other => return Ok(other),
            }
        }
    }

    fn skip_byte_order_mark(&mut self) -> io::Result<bool> {
        for byte in "\u{feff}".bytes() {
            if self.peek()? != Some(byte) {
                self.rewind();
                return Ok(false);
            }
            self.advance();
        }
        // The mark takes no column.
        self.stretch.start = self.stretch.end;
        self.charset = Charset::Unicode;
        Ok(true)
    }

    /// Fails with [`ErrorKind::FileTooLarge`] if the stretch has passed its limit.
    pub(super) fn check_length(&self) -> io::Result<()> {
        let checked = self.limits.check(Limit::TokenBytes, self.stretch.len() as u64);
        checked.map_err(|exceeded| io::Error::new(ErrorKind::FileTooLarge, exceeded.to_string()))
    }

    /// Brings more into the buffer, unless the file has ended.
    #[cold]
    fn fill(&mut self) -> io::Result<bool> {
        self.check_length()?;
        self.buffer.drain(..self.stretch.start);
        self.stretch = 0..self.stretch.len();
        let known = self.buffer.len();
        let mut more = self.take_chunk()?;
        if !self.sniffed {
            // Two bytes tell the encoding, and no transaction is shorter.
            if self.buffer.len() == 1 {
                self.take_chunk()?;
            }
            self.utf16 = sniff_utf16(&self.buffer).map(Encoding::new_decoder_without_bom_handling);
            self.sniffed = true;
        }
        if let Some(decoder) = &mut self.utf16 {
            self.charset = Charset::Unicode;
            let units = self.buffer.split_off(known);
            transcode(decoder, &units, !more, &mut self.buffer);
        }
        if !more {
            // A decoder may not be used after its last input, which may have left a mark of broken text.
            self.utf16 = None;
            more = self.buffer.len() > known;
        }
        Ok(more)
    }

    fn take_chunk(&mut self) -> io::Result<bool> {
        loop {
            match self.source.fill_buf() {
                Ok(arrived) => {
                    let length = arrived.len().min(CHUNK);
                    self.buffer.extend_from_slice(&arrived[..length]);
                    self.source.consume(length);
                    return Ok(length > 0);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Decides the file's charset if the stretch is the first to leave ASCII, and checks the stretch against it.
    pub(super) fn check_charset(&mut self) -> Result<(), Diagnostic> {
        let bytes = &self.buffer[self.stretch.clone()];
        if bytes.is_ascii() {
            return Ok(());
        }
        match (self.charset, str::from_utf8(bytes).map_err(|error| error.valid_up_to())) {
            (Charset::Latin1, _) => {}
            (_, Ok(_)) => self.charset = Charset::Unicode,
            (Charset::Undecided, Err(offset)) => {
                self.charset = Charset::Latin1;
                self.warn(Diagnostic::warning(LATIN_1).at(self.place_of_byte(offset)));
            }
            (Charset::Unicode, Err(offset)) => {
                return Err(Diagnostic::error("this character is not in the encoding of the text before it")
                    .at(self.place_of_byte(offset))
                    .with_help("save the whole file as UTF-8".to_owned()));
            }
        }
        Ok(())
    }

    /// An earlier warning that has not been taken stays.
    pub(super) fn warn(&mut self, warning: Diagnostic) {
        self.warning.get_or_insert(warning);
    }

    /// What has arrived after the cursor.
    pub(super) fn ahead(&self) -> &[u8] {
        &self.buffer[self.stretch.end..]
    }

    pub(super) fn take_warning(&mut self) -> Option<Diagnostic> {
        self.warning.take()
    }

    pub(super) fn file(&self) -> &str {
        &self.file
    }

    /// The text of the stretch.
    pub(super) fn text(&self) -> Cow<'_, str> {
        self.decode(self.stretch.clone())
    }

    /// A copy of the stretch, which outlasts it.
    pub(super) fn passage(&self) -> Passage {
        Passage {
            file: self.file.clone(),
            excerpt: self.decode(self.stretch.start..self.buffer.len().min(self.stretch.end + EXCERPT)).into_owned(),
            length: self.text().len(),
            lines_before: self.origin.lines,
            characters_before: self.origin.characters,
        }
    }

    /// The place of the character that starts `offset` bytes into the stretch.
    pub(super) fn place_of_byte(&self, offset: usize) -> Place {
        self.place_of_character(self.decode(self.stretch.start..self.stretch.start + offset).len())
    }

    /// The place of the last character that the cursor passed or entered.
    pub(super) fn place_of_last_character(&self) -> Place {
        self.place_of_character(self.text().char_indices().next_back().map_or(0, |(start, _)| start))
    }

    fn place_of_character(&self, start: usize) -> Place {
        let passage = self.passage();
        passage.place(start..passage.excerpt.ceil_char_boundary(start + 1))
    }

    fn decode(&self, range: Range<usize>) -> Cow<'_, str> {
        match self.charset {
            Charset::Latin1 => WINDOWS_1252.decode_without_bom_handling(&self.buffer[range]).0,
            Charset::Undecided | Charset::Unicode => String::from_utf8_lossy(&self.buffer[range]),
        }
    }
}

/// A byte at a time, so that the cursor stops just where the reader does.
impl<R: BufRead> Read for Input<R> {
    #[inline]
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let (Some(slot), Some(byte)) = (target.first_mut(), self.peek()?) else { return Ok(0) };
        *slot = byte;
        self.advance();
        Ok(1)
    }
}

pub(super) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

/// JSON starts with an ASCII character, so its zero byte shows the order where no mark does.
fn sniff_utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn transcode(decoder: &mut Decoder, mut units: &[u8], last: bool, target: &mut Vec<u8>) {
    let mut scratch = [0; 1024];
    loop {
        let (result, read, written) = decoder.decode_to_utf8_without_replacement(units, &mut scratch, last);
        target.extend_from_slice(&scratch[..written]);
        units = &units[read..];
        match result {
            DecoderResult::InputEmpty => return,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => target.push(MALFORMED),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_forgotten_takes_no_memory() {
        let stream = "[]\n".repeat(CHUNK * 4);
        let mut input = Input::new("stream", stream.as_bytes(), Limits::default());
        while input.skip_blanks().unwrap().is_some() {
            input.advance();
        }
        assert_eq!(input.origin.lines, CHUNK * 4);
        assert!(input.buffer.capacity() <= 2 * CHUNK);
    }
}
