//! Standard output, which its reader may close at any time.

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Stdout, Write};

use super::screen::mention_cut;
use crate::failure::Failure;
use crate::progress;

const BUFFER_BYTES: usize = 64 << 10;

pub type Target = BufWriter<Stdout>;

/// Something that writes to standard output, until that is closed.
pub struct Output<W>(Option<W>);

impl<W> Output<W> {
    pub fn new(writer: impl FnOnce(Target) -> W) -> Self {
        Self(Some(writer(BufWriter::with_capacity(BUFFER_BYTES, io::stdout()))))
    }

    pub fn print(&mut self, print: impl FnOnce(&mut W) -> io::Result<()>) -> Result<(), Failure> {
        match self.0.as_mut().map_or(Ok(()), print) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.0 = None,
            Err(error) => return Err(Failure::system(format!("cannot write the results: {error}"))),
            Ok(()) => {}
        }
        Ok(())
    }

    /// Whether the reader has gone, as `head` does.
    pub fn is_unheard(&self) -> bool {
        self.0.is_none()
    }
}

/// Prints and flushes.
pub fn print(print: impl FnOnce(&mut Target) -> io::Result<()>) -> Result<(), Failure> {
    // A spinner must wait for what shares its screen, but warnings need not wait for a slow pipe.
    let _standard_error = Some(progress::hide()).filter(|_| io::stdout().is_terminal());
    Output::new(|target| target).print(|target| print(target).and_then(|()| target.flush()))?;
    mention_cut();
    Ok(())
}
