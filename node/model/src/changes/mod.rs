//! Transactions as JSON Lines, read as they arrive.

mod input;
mod mistakes;
mod operation;
mod passage;
#[cfg(test)]
mod tests;

use std::io::{self, BufRead, ErrorKind};
use std::mem;

use retemesh_types::{Diagnostic, Limits, Rejection, Transaction};
use serde::Deserialize;
use serde::de::IgnoredAny;

use self::input::{Input, is_blank};
pub use self::passage::Passage;
use crate::files::mishaps::disguise;

const TRANSACTION: &str = "a transaction: an operation `{...}`, or an array of them";

/// The transactions of a changes file. Each is given as soon as its last byte has arrived, and only that one is kept.
/// The first error is the last item.
///
/// ```
/// # use retemesh_model::changes::ChangeReader;
/// # use retemesh_types::{Limits, Transaction};
/// let file = br#"{"op": "delete", "on": "s9"}"#;
/// let mut reader = ChangeReader::new("changes.jsonl", &file[..], Limits::default());
/// assert_eq!(reader.next(), Some(Ok(Transaction::new().delete("s9"))));
/// assert_eq!(reader.next(), None);
/// ```
pub struct ChangeReader<R> {
    input: Input<R>,
    state: State,
    is_first: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Between the values of the file.
    Outside,
    /// After a transaction in an array of transactions, which is not held whole since it may be the entire file.
    InArray,
    Ended,
}

impl<R: BufRead> ChangeReader<R> {
    /// `file` is what diagnostics call the source.
    pub fn new(file: &str, source: R, limits: Limits) -> Self {
        Self { input: Input::new(file, source, limits), state: State::Outside, is_first: true }
    }

    /// Points at what the store refused in the transaction that was given last.
    pub fn explain(&self, rejection: &Rejection) -> Diagnostic {
        self.passage().explain(rejection)
    }

    /// The transaction that was given last, as the file has it.
    pub fn passage(&self) -> Passage {
        self.input.passage()
    }

    /// Says, once, how a file that could be read in two ways is read.
    pub fn take_warning(&mut self) -> Option<Diagnostic> {
        self.input.take_warning()
    }

    fn read(&mut self) -> Result<Option<Transaction>, Diagnostic> {
        if self.seek_transaction()? { self.read_transaction().map(Some) } else { Ok(None) }
    }

    fn read_transaction(&mut self) -> Result<Transaction, Diagnostic> {
        // This finds the end of the value without recursion, and without a look at the byte after it.
        let skipped = IgnoredAny::deserialize(&mut serde_json::Deserializer::from_reader(&mut self.input));
        skipped.map_err(|error| self.malformed(error))?;
        self.input.check_length().map_err(|error| self.unreadable(&error))?;
        self.input.check_charset()?;
        let text = self.input.text();
        let transaction = match operation::transaction(&text) {
            Ok(transaction) => transaction,
            // An array of transactions whose first is a single operation.
            Err(_) if self.state == State::Outside && operation::is_nested(&text) => {
                self.input.rewind();
                return self.enter_element().and_then(|_| self.read_transaction());
            }
            Err(fault) => return Err(self.passage().locate(fault, &text)),
        };
        let is_alone = mem::take(&mut self.is_first) && self.input.ahead().trim_ascii().is_empty();
        if is_alone && let Some(note) = mistakes::one_transaction(&text, &transaction) {
            self.input.warn(note.at(self.input.place_of_byte(0)));
        }
        Ok(transaction)
    }

    /// Moves to the first byte of the next transaction, if there is one.
    fn seek_transaction(&mut self) -> Result<bool, Diagnostic> {
        if self.state == State::InArray {
            match self.skip_blanks()? {
                Some(b',') => return self.enter_element(),
                Some(b']') => self.input.advance(),
                _ => return Err(self.expected("`,` or `]` in an array of transactions")),
            }
            self.state = State::Outside;
        }
        match self.skip_blanks()? {
            None => Ok(false),
            Some(b'[') if self.opens_two_arrays().map_err(|error| self.unreadable(&error))? => self.enter_element(),
            Some(b'[' | b'{') => Ok(true),
            Some(_) => Err(self.expected(TRANSACTION)),
        }
    }

    fn opens_two_arrays(&mut self) -> io::Result<bool> {
        self.input.advance();
        while self.input.peek()?.is_some_and(is_blank) {
            self.input.advance();
        }
        let second = self.input.peek()?;
        self.input.rewind();
        Ok(second == Some(b'['))
    }

    /// Passes the `[` or `,` before an element of an array of transactions.
    fn enter_element(&mut self) -> Result<bool, Diagnostic> {
        self.input.advance();
        self.state = State::InArray;
        match self.skip_blanks()? {
            Some(b'[' | b'{') => Ok(true),
            _ => Err(self.expected(TRANSACTION)),
        }
    }

    fn skip_blanks(&mut self) -> Result<Option<u8>, Diagnostic> {
        self.input.skip_blanks().map_err(|error| self.unreadable(&error))
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = self.input.ahead();
        disguise(self.input.file(), found).unwrap_or_else(|| {
            let help = found.first().and_then(|&byte| mistakes::stray(byte.into(), self.state == State::InArray));
            Diagnostic::error(format!("expected {what}")).at(self.input.place_of_byte(0)).with_help(help)
        })
    }

    fn malformed(&self, error: serde_json::Error) -> Diagnostic {
        let start = self.input.place_of_byte(0);
        if error.is_io() {
            return self.unreadable(&error.into());
        }
        if error.is_eof() {
            return Diagnostic::error("the file ends before this transaction does").at(start);
        }
        let place = self.input.place_of_last_character();
        let beginning = || (start.line < place.line).then(|| format!("the transaction began on line {}", start.line));
        let help = mistakes::last_character(&self.input.text()).or_else(beginning);
        Diagnostic::error(format!("malformed JSON: {}", operation::cause(&error))).at(place).with_help(help)
    }

    fn unreadable(&self, error: &io::Error) -> Diagnostic {
        match error.kind() {
            ErrorKind::FileTooLarge => {
                Diagnostic::error(format!("this transaction {error}")).at(self.input.place_of_byte(0))
            }
            _ => Diagnostic::error(format!("cannot read {}: {error}", self.input.file())),
        }
    }
}

impl<R: BufRead> Iterator for ChangeReader<R> {
    type Item = Result<Transaction, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.state == State::Ended {
            return None;
        }
        let item = self.read().transpose();
        if !matches!(item, Some(Ok(_))) {
            self.state = State::Ended;
        }
        item
    }
}
