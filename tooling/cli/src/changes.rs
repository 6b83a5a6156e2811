//! Reads a changes file, or standard input.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use retemesh_engine::{Diagnostic, Error, Limits, Transaction};
use retemesh_model::changes::{ChangeReader, Passage};

use crate::failure::{Failure, show};

pub struct Changes {
    reader: ChangeReader<Box<dyn BufRead + Send>>,
    /// Whether the writer may wait for one transaction's results before it sends the next.
    pub live: bool,
}

impl Changes {
    pub fn open(path: &Path, limits: Limits) -> Result<Self, Diagnostic> {
        let (name, source, live): (_, Box<dyn BufRead + Send>, _) = if path == "-" {
            ("<stdin>".into(), Box::new(BufReader::new(io::stdin())), true)
        } else {
            let file = File::open(path)
                .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
            (path.to_string_lossy(), Box::new(BufReader::new(file)), !path.is_file())
        };
        Ok(Self { reader: ChangeReader::new(&name, source, limits), live })
    }

    #[cfg(test)]
    pub fn of_text(text: String) -> Self {
        Self { reader: ChangeReader::new("changes", Box::new(io::Cursor::new(text)), Limits::default()), live: false }
    }

    /// The next transaction. A warning about its text is shown first.
    pub fn read(&mut self) -> Result<Option<Transaction>, Diagnostic> {
        let transaction = self.reader.next();
        show(self.reader.take_warning());
        transaction.transpose()
    }

    /// The text of the last transaction that was read.
    pub fn passage(&self) -> Passage {
        self.reader.passage()
    }

    /// Why that transaction failed, with the place of the operation if it was rejected.
    pub fn blame(&self, error: Error) -> Failure {
        match error {
            Error::Rejected(rejection) => self.reader.explain(&rejection).into(),
            other => other.into(),
        }
    }
}
