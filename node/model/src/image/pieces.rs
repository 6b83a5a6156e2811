//! Records in pieces, so that neither side holds more of an image than one piece.

use std::io::{self, BufRead, Read, Write};

use serde::{Deserialize, Serialize};

use super::{damaged, ensure};

/// A piece ends with the record that makes it this long.
const PIECE: usize = 64 << 10;

pub(crate) struct Writer<'a> {
    output: &'a mut dyn Write,
    piece: Vec<u8>,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a mut dyn Write) -> Self {
        Self { output, piece: Vec::new() }
    }

    #[inline]
    pub fn put(&mut self, record: impl Serialize) -> io::Result<()> {
        postcard::to_io(&record, &mut self.piece).map_err(io::Error::other)?;
        if self.piece.len() >= PIECE { self.end_piece() } else { Ok(()) }
    }

    pub fn put_count(&mut self, count: usize) -> io::Result<()> {
        self.put(count as u64)
    }

    /// The number of some records, and then each of them.
    pub fn put_all(&mut self, records: impl ExactSizeIterator<Item = impl Serialize>) -> io::Result<()> {
        self.put_count(records.len())?;
        records.into_iter().try_for_each(|record| self.put(record))
    }

    fn end_piece(&mut self) -> io::Result<()> {
        let len = u32::try_from(self.piece.len()).map_err(|_| io::Error::other("a text is longer than 4 GiB"))?;
        self.output.write_all(&len.to_le_bytes())?;
        self.output.write_all(&self.piece)?;
        self.piece.clear();
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        if !self.piece.is_empty() {
            self.end_piece()?;
        }
        self.end_piece()
    }
}

pub(crate) struct Reader<'a> {
    input: &'a mut dyn BufRead,
    piece: Vec<u8>,
    /// The number of bytes of the piece that were taken.
    taken: usize,
}

impl<'a> Reader<'a> {
    pub fn new(input: &'a mut dyn BufRead) -> Self {
        Self { input, piece: Vec::new(), taken: 0 }
    }

    #[inline]
    pub fn take<'r, T: Deserialize<'r>>(&'r mut self) -> Result<T, String> {
        if self.taken == self.piece.len() {
            self.next_piece()?;
        }
        let (record, rest) = postcard::take_from_bytes(&self.piece[self.taken..])
            .map_err(|error| damaged(format_args!("a record cannot be decoded ({error})")))?;
        self.taken = self.piece.len() - rest.len();
        Ok(record)
    }

    pub fn take_count(&mut self) -> Result<u64, String> {
        self.take()
    }

    fn next_piece(&mut self) -> Result<(), String> {
        self.fill(4)?;
        self.fill(u32::from_le_bytes(self.piece[..].try_into().expect("four bytes were read")))
    }

    /// The buffer grows with what arrives, not with what a length claims.
    fn fill(&mut self, len: u32) -> Result<(), String> {
        self.piece.clear();
        self.taken = 0;
        let read = self.input.take(len.into()).read_to_end(&mut self.piece);
        let read = read.map_err(|error| format!("cannot read the model's image: {error}"))?;
        ensure(read == len as usize, "it is cut short")
    }

    pub fn finish(mut self) -> Result<(), String> {
        ensure(self.taken == self.piece.len(), "it goes on after its last record")?;
        self.next_piece()?;
        ensure(self.piece.is_empty(), "it goes on after its last record")
    }
}
