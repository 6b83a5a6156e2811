//! What befalls a file on its way here, told by its cause and not by the syntax error that would follow.

use memchr::memmem;
use retemesh_types::write::File;
use retemesh_types::{Diagnostic, Place};

use crate::source::{declared_encoding, is_marked_unicode};
use crate::{Source, decode_text};

pub(crate) const CONFLICT: &str = "a merge has left a conflict here";
pub(crate) const RESOLVE: &str = "keep one side of it, and remove the lines `<<<<<<<`, `=======` and `>>>>>>>`";
pub(crate) const LATIN_1: &str = "this is not UTF-8, so the file is read as Latin-1 (Windows-1252)";

/// How a file starts, what it is then, and the cure.
const DISGUISES: [(&[u8], &str, &str); 9] = [
    (b"version https://git-lfs", "is only a Git LFS pointer", "fetch its content with `git lfs pull`"),
    (b"\x1f\x8b", "is compressed with gzip", "unpack it with `gunzip`"),
    (b"PK\x03\x04", "is a zip archive", "unpack it with `unzip`"),
    (b"BZh9", "is compressed with bzip2", "unpack it with `bunzip2`"),
    (b"\xfd7zXZ", "is compressed with xz", "unpack it with `unxz`"),
    (b"\x28\xb5\x2f\xfd", "is compressed with zstd", "unpack it with `unzstd`"),
    (b"\x89emf", "is in EMF's binary format", "save it as XMI"),
    (b"\xff\xfe\0\0", "is in UTF-32", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "is in UTF-32", "save it as UTF-8"),
];

/// Why a file that starts with these bytes is no text that can be read.
pub(crate) fn disguise(name: &str, start: &[u8]) -> Option<Diagnostic> {
    let &(_, nature, cure) = DISGUISES.iter().find(|(signature, ..)| start.starts_with(signature))?;
    Some(Diagnostic::error(format!("{name} {nature}")).with_help(cure.to_owned()))
}

/// Why a metamodel, model or pattern file cannot load, as far as its bytes are there.
pub(super) fn mishap(source: &Source) -> Option<Diagnostic> {
    let conflict = || Some(Diagnostic::error(CONFLICT).at(conflict(source)?).with_help(RESOLVE.to_owned()));
    disguise(&source.name, &source.bytes).or_else(conflict)
}

/// The first marker of a merge conflict, unless it is in a comment or a CDATA section, where it is only text.
pub(crate) fn conflict(Source { name, bytes, .. }: &Source) -> Option<Place> {
    const MARKER: &str = "<<<<<<< ";
    let decoded = is_marked_unicode(bytes).then(|| decode_text(bytes.clone()).into_bytes());
    let bytes = decoded.as_ref().unwrap_or(bytes);
    let start = memmem::find_iter(bytes, MARKER).find(|&start| start == 0 || b"\r\n".contains(&bytes[start - 1]))?;
    let last = |delimiter: &str| memmem::rfind(&bytes[..start], delimiter.as_bytes());
    let is_xml = super::gather::is_xml(&bytes[..start]);
    let quotes: &[_] = if is_xml { &[("<!--", "-->"), ("<![CDATA[", "]]>")] } else { &[("/*", "*/")] };
    let is_quoted = quotes.iter().any(|(open, close)| last(open) > last(close));
    (!is_quoted).then(|| {
        let before = String::from_utf8_lossy(&bytes[..start]).len();
        Place::new(name, &String::from_utf8_lossy(bytes), before..before + MARKER.trim_end().len())
    })
}

/// An editor that saves UTF-8 leaves the declaration as it was. That decides, as it does for EMF.
pub(super) fn misdeclared(Source { name, bytes, .. }: &Source) -> Option<Diagnostic> {
    let label = declared_encoding(bytes).filter(|label| label.contains("8859") || label.contains("1252"))?;
    let text = str::from_utf8(bytes).ok()?;
    let (start, character) = text.char_indices().find(|(_, character)| !character.is_ascii())?;
    let warning = Diagnostic::warning(format!("this looks like UTF-8, but is read as {label}, as the file declares"));
    let place = Place::new(name, text, start..start + character.len_utf8());
    Some(warning.at(place).with_help("if it is UTF-8, write `encoding=\"UTF-8\"` in the first line".to_owned()))
}

/// A pattern file declares no encoding. A wrong guess changes the meaning of a string, but not of a comment.
pub(super) fn guessed_string(File { name, bytes, .. }: &File) -> Option<Diagnostic> {
    if is_marked_unicode(bytes) || str::from_utf8(bytes).is_ok() {
        return None;
    }
    let (text, mut is_quoted) = (decode_text(bytes.clone()), false);
    let (start, character) = text.char_indices().find(|&(_, character)| {
        is_quoted = character != '\n' && is_quoted != (character == '"');
        is_quoted && !character.is_ascii()
    })?;
    Some(Diagnostic::warning(LATIN_1).at(Place::new(name, &text, start..start + character.len_utf8())))
}
