//! The files that users give, and how their bytes become text.

mod labels;

use std::borrow::Cow;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{self, Path, PathBuf};
use std::time::SystemTime;
use std::{fs, thread};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use retemesh_types::Limits;
use retemesh_types::write::File;

use self::labels::encoding_named;
use crate::files::mishaps;

/// Enough of a model to hold the declarations of its namespaces.
pub(crate) const HEAD_BYTES: usize = 1 << 16;

/// A file and its contents.
#[derive(Clone, Debug)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// What its relative URIs start from. It is taken to be absolute.
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    /// Is there if `bytes` are only the start of a large model, which is read from `path` in pieces when it is loaded.
    pub partial: Option<Stamp>,
}

/// Tells whether a file is still as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub(crate) len: usize,
    modified: SystemTime,
}

impl Stamp {
    /// `None` unless it is a plain file, which can be read more than once.
    pub(crate) fn of(path: &Path) -> Option<Stamp> {
        let file = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        Some(Stamp { len: file.len().try_into().ok()?, modified: file.modified().ok()? })
    }
}

impl Source {
    pub fn read(path: &Path) -> io::Result<Source> {
        Ok(Source::of_file(path, read_file(path)?, None))
    }

    /// Leaves the rest of a large file where it is, if its start is that of a model in UTF-8.
    pub(crate) fn open(path: &Path) -> io::Result<Source> {
        let Some(stamp) = Stamp::of(path).filter(|file| file.len > 2 * HEAD_BYTES) else { return Source::read(path) };
        let mut head = Vec::with_capacity(HEAD_BYTES);
        fs::File::open(path)?.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
        // The last character may have been cut.
        head.truncate(head.iter().rposition(u8::is_ascii).unwrap_or(0));
        let (text, encoding) = decode_xml(&head);
        let is_telling = encoding.is_utf_8() && crate::xmi::shows_root(&text);
        if is_telling { Ok(Source::of_file(path, head, Some(stamp))) } else { Source::read(path) }
    }

    fn of_file(path: &Path, bytes: Vec<u8>, partial: Option<Stamp>) -> Source {
        Source { name: path.display().to_string(), path: absolute(path), bytes, partial }
    }

    /// With all of its bytes.
    pub(crate) fn whole(&self) -> io::Result<Cow<'_, Source>> {
        if self.partial.is_none() {
            return Ok(Cow::Borrowed(self));
        }
        let whole = Source { name: self.name.clone(), ..Source::read(&self.path)? };
        match mishaps::conflict(&whole) {
            Some(place) => Err(io::Error::other(format!("line {}: {}", place.line, mishaps::CONFLICT))),
            None => Ok(Cow::Owned(whole)),
        }
    }

    pub fn text(name: &str, text: &str) -> Source {
        // The mark overrules any other encoding that an XML declaration in the text may name.
        let is_misdeclared =
            !text.is_ascii() && declared_encoding(text.as_bytes()).is_some_and(|label| !is_utf_8(label));
        let bytes = if is_misdeclared { ["\u{feff}", text].concat() } else { text.into() }.into_bytes();
        Source { name: name.into(), path: absolute(Path::new(name)), bytes, partial: None }
    }
}

impl From<File> for Source {
    fn from(File { name, path, bytes, .. }: File) -> Self {
        Source { name, path: path.into(), bytes, partial: None }
    }
}

/// Most of the time that a large file takes goes into fresh pages, which two threads can be given at once.
fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    // A huge one is read in the way that survives a lack of memory.
    const LARGE: Range<u64> = 4 << 20..1 << 30;
    let len = fs::metadata(path).ok().map(|file| file.len()).filter(|len| LARGE.contains(len));
    len.and_then(|len| read_halves(path, len)).map_or_else(|| fs::read(path), Ok)
}

/// `None` if anything is amiss, such as another length.
fn read_halves(path: &Path, len: u64) -> Option<Vec<u8>> {
    let (mut front, mut back) = (fs::File::open(path).ok()?, fs::File::open(path).ok()?);
    let middle = back.seek(SeekFrom::Start(len / 2)).ok()?;
    let mut bytes = vec![0; len as usize];
    let (first, second) = bytes.split_at_mut(middle as usize);
    thread::scope(|scope| {
        let helper = thread::Builder::new().spawn_scoped(scope, || back.read_exact(second)).ok()?;
        front.read_exact(first).ok().and(helper.join().ok()?.ok())
    })?;
    (back.read(&mut [0]).ok()? == 0).then_some(bytes)
}

fn absolute(path: &Path) -> PathBuf {
    path::absolute(path).unwrap_or_else(|_| path.into())
}

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Makes warnings of unknown features and classes, bad values and unresolved references, and leaves those out.
    pub lenient: bool,
    pub limits: Limits,
}

/// The text of a file that is not XML: UTF-16 or UTF-8, with or without a byte order mark, or else Windows-1252.
pub fn decode_text(bytes: Vec<u8>) -> String {
    match sniff(&bytes) {
        Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned(),
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()),
    }
}

/// Whether the bytes themselves tell their encoding.
pub(crate) fn is_marked_unicode(bytes: &[u8]) -> bool {
    sniff(bytes).is_some()
}

/// The encoding that a byte order mark or the zero bytes of UTF-16 give away, and the length of the mark.
fn sniff(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or_else(|| {
        let units = || bytes.chunks_exact(2).take(256);
        let zeros = |half: usize| units().filter(|unit| unit[half] == 0 && unit[1 - half] != 0).count();
        let (big, little) = (zeros(0), zeros(1));
        (big.max(little) * 4 > units().count()).then_some((if big > little { UTF_16BE } else { UTF_16LE }, 0))
    })
}

/// How the text of an XML file is turned into bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Charset {
    Ascii,
    /// The standard of the web takes this label to mean Windows-1252, and Java does not.
    Latin1,
    Other(&'static Encoding),
}

#[derive(Clone, Debug)]
pub(crate) struct XmlEncoding {
    charset: Charset,
    /// What an XML declaration should call it.
    pub label: String,
    has_mark: bool,
    /// Whether some bytes were not valid in the encoding that the file claims.
    pub is_guessed: bool,
    /// Where in the text the first of those is.
    pub first_guess: usize,
    /// What the file declares, if that is no encoding known here. All beyond ASCII is guessed then.
    pub unknown: Option<String>,
}

impl Default for XmlEncoding {
    fn default() -> Self {
        Self::new(Charset::Other(UTF_8), "UTF-8", None)
    }
}

impl XmlEncoding {
    fn new(charset: Charset, label: &str, first_guess: Option<usize>) -> Self {
        let (is_guessed, first_guess) = (first_guess.is_some(), first_guess.unwrap_or(0));
        Self { charset, label: label.into(), has_mark: false, is_guessed, first_guess, unknown: None }
    }

    /// Whether the bytes after the mark are the text as they are.
    fn is_utf_8(&self) -> bool {
        !self.is_guessed && self.unknown.is_none() && [Charset::Ascii, Charset::Other(UTF_8)].contains(&self.charset)
    }

    /// The bytes before the text, in UTF-8.
    pub fn mark_len(&self) -> usize {
        if self.has_mark { '\u{feff}'.len_utf8() } else { 0 }
    }

    /// Characters that the charset lacks become character references.
    pub fn encode(&self, text: String) -> Vec<u8> {
        let mark = if self.has_mark { "\u{feff}" } else { "" };
        let units = || mark.encode_utf16().chain(text.encode_utf16());
        let last = match self.charset {
            Charset::Other(encoding) if encoding == UTF_16BE => return units().flat_map(u16::to_be_bytes).collect(),
            Charset::Other(encoding) if encoding == UTF_16LE => return units().flat_map(u16::to_le_bytes).collect(),
            _ if self.has_mark => return [mark, &text].concat().into_bytes(),
            _ if text.is_ascii() => return text.into_bytes(),
            Charset::Other(encoding) => return encoding.encode(&text).0.into_owned(),
            Charset::Ascii => 0x7f,
            Charset::Latin1 => 0xff,
        };
        let mut bytes = Vec::with_capacity(text.len());
        for code in text.chars().map(u32::from) {
            if code <= last { bytes.push(code as u8) } else { bytes.extend(format!("&#x{code:x};").bytes()) }
        }
        bytes
    }
}

pub(crate) fn decode_xml(bytes: &[u8]) -> (Cow<'_, str>, XmlEncoding) {
    if let Some((encoding, mark)) = sniff(bytes) {
        let (text, first_guess) = decode(encoding, &bytes[mark..]);
        let usual = if encoding == UTF_8 { "UTF-8" } else { "UTF-16" };
        let fits = |label: &&str| label.to_ascii_uppercase().starts_with(usual);
        let label = declared_encoding(text.as_bytes()).filter(fits).unwrap_or(usual);
        let encoding = XmlEncoding::new(Charset::Other(encoding), label, first_guess);
        return (text, XmlEncoding { has_mark: mark > 0, ..encoding });
    }
    let label = declared_encoding(bytes).filter(|label| !label.is_empty()).unwrap_or("UTF-8");
    let is_ascii = label.to_ascii_uppercase().ends_with("ASCII");
    match encoding_named(label).map(Encoding::output_encoding) {
        None if !is_ascii => {
            let first_guess = bytes.iter().position(|byte| !byte.is_ascii());
            let encoding = XmlEncoding::new(Charset::Other(UTF_8), "UTF-8", first_guess);
            (decode(WINDOWS_1252, bytes).0, XmlEncoding { unknown: Some(label.into()), ..encoding })
        }
        Some(encoding) if encoding == WINDOWS_1252 && !is_ascii && !label.contains("1252") => {
            (encoding_rs::mem::decode_latin1(bytes), XmlEncoding::new(Charset::Latin1, label, None))
        }
        Some(encoding) if encoding != UTF_8 && !is_ascii => {
            let (text, first_guess) = decode(encoding, bytes);
            (text, XmlEncoding::new(Charset::Other(encoding), label, first_guess))
        }
        _ => {
            let valid = UTF_8.decode_without_bom_handling_and_without_replacement(bytes);
            let first_guess =
                valid.is_none().then(|| decode(WINDOWS_1252, &bytes[..Encoding::utf8_valid_up_to(bytes)]).0.len());
            let charset = if is_ascii { Charset::Ascii } else { Charset::Other(UTF_8) };
            let label = if is_ascii || is_utf_8(label) { label } else { "UTF-8" };
            (valid.unwrap_or_else(|| decode(WINDOWS_1252, bytes).0), XmlEncoding::new(charset, label, first_guess))
        }
    }
}

/// With the place in the text where the first bytes that are not valid were replaced.
fn decode<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> (Cow<'a, str>, Option<usize>) {
    let (text, has_replaced) = encoding.decode_without_bom_handling(bytes);
    let first = if has_replaced { text.find(char::REPLACEMENT_CHARACTER) } else { None };
    (text, first)
}

fn is_utf_8(label: &str) -> bool {
    encoding_named(label) == Some(UTF_8)
}

pub(crate) fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(&declaration[..memchr::memchr(b'>', declaration)?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}
