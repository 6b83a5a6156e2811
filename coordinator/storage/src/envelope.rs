//! Files that check themselves: a kind, a format, a body and a checksum.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::Xxh3Default;

use crate::error::{At, Error};
use crate::format::FORMAT;

pub(crate) type Kind = [u8; 16];

pub(crate) const CHUNK_BYTES: usize = 256 << 10;
const HEAD_BYTES: u64 = size_of::<Kind>() as u64 + 4;
const CHECKSUM_BYTES: u64 = 8;

/// Writes an envelope around what `body` writes.
pub(crate) fn seal(
    kind: &Kind,
    to: &mut dyn Write,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffer = BufWriter::with_capacity(CHUNK_BYTES, Hashing { to, hash: Xxh3Default::new() });
    buffer.write_all(kind)?;
    buffer.write_all(&FORMAT.to_le_bytes())?;
    body(&mut buffer)?;
    let Hashing { to, hash } = buffer.into_inner().map_err(io::IntoInnerError::into_error)?;
    to.write_all(&hash.digest().to_le_bytes())
}

pub(crate) fn write_section(to: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let bytes = postcard::to_stdvec(value).map_err(io::Error::other)?;
    to.write_all(&(bytes.len() as u64).to_le_bytes())?;
    to.write_all(&bytes)
}

/// Reads a whole file, and refuses it unless it is intact and of a format that is known.
pub(crate) fn verify(kind: &Kind, file: &File, path: &Path) -> Result<(), Error> {
    let length = file.metadata().at(path)?.len();
    if length < HEAD_BYTES + CHECKSUM_BYTES {
        return Err(Error::damaged(path, format!("it has only {length} bytes")));
    }
    let (mut found, mut format, mut checksum) = (Kind::default(), [0; 4], [0; 8]);
    file.read_exact_at(&mut found, 0).at(path)?;
    file.read_exact_at(&mut format, found.len() as u64).at(path)?;
    file.read_exact_at(&mut checksum, length - CHECKSUM_BYTES).at(path)?;
    if found != *kind {
        return Err(Error::damaged(path, "it does not begin as such a file does"));
    }
    let mut hashing = Hashing { to: &mut io::sink(), hash: Xxh3Default::new() };
    io::copy(&mut Span::buffered(file, 0, length - CHECKSUM_BYTES), &mut hashing).at(path)?;
    if hashing.hash.digest() != u64::from_le_bytes(checksum) {
        return Err(Error::damaged(path, "its checksum does not match, so it was altered or cut short"));
    }
    match u32::from_le_bytes(format) {
        0 => Err(Error::damaged(path, "there is no format 0")),
        1..=FORMAT => Ok(()),
        format => Err(Error::Newer { path: path.to_owned(), format }),
    }
}

/// The body of a file that has been verified.
pub(crate) fn body<'a>(file: &'a File, path: &Path) -> Result<impl BufRead + use<'a>, Error> {
    Ok(Span::buffered(file, HEAD_BYTES, file.metadata().at(path)?.len().saturating_sub(CHECKSUM_BYTES)))
}

pub(crate) fn read_section<T: DeserializeOwned>(from: &mut impl Read, path: &Path) -> Result<T, Error> {
    let (mut length, mut bytes) = ([0; 8], Vec::new());
    from.read_exact(&mut length).at(path)?;
    from.take(u64::from_le_bytes(length)).read_to_end(&mut bytes).at(path)?;
    postcard::from_bytes(&bytes).map_err(|fault| Error::damaged(path, format!("a section cannot be decoded ({fault})")))
}

struct Hashing<'a> {
    to: &'a mut dyn Write,
    hash: Xxh3Default,
}

impl Write for Hashing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.to.write(bytes)?;
        self.hash.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.to.flush()
    }
}

/// Reads a part of a file at an offset of its own, so that many can share one handle.
pub(crate) struct Span<'a> {
    file: &'a File,
    offset: u64,
    end: u64,
}

impl<'a> Span<'a> {
    pub fn buffered(file: &'a File, offset: u64, end: u64) -> BufReader<Self> {
        BufReader::with_capacity(CHUNK_BYTES, Self { file, offset, end })
    }
}

impl Read for Span<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.end.saturating_sub(self.offset).min(buffer.len() as u64);
        self.file.read_exact_at(&mut buffer[..length as usize], self.offset)?;
        self.offset += length;
        Ok(length as usize)
    }
}
