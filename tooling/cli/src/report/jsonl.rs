//! Results as JSON Lines, written straight from the values.

use std::io::{self, Write};

use retemesh_engine::Value;

use super::{Entry, Printer, Rows};

pub(super) struct Jsonl<W>(pub(super) W);

impl<W: Write> Printer for Jsonl<W> {
    fn entry(&mut self, entry: &Entry<'_>) -> io::Result<()> {
        write!(self.0, r#"{{"version":{},"pattern":"#, entry.version)?;
        self.string(&entry.pattern.name)?;
        self.0.write_all(br#","columns":"#)?;
        self.array(&entry.pattern.parameters, |this, name| this.string(name))?;
        write!(self.0, r#","count":{}"#, entry.count)?;
        match &entry.rows {
            Rows::LeftOut => {}
            Rows::All(matches) => self.rows("matches", matches)?,
            Rows::Reset(matches) => {
                self.0.write_all(br#","reset":true"#)?;
                self.rows("matches", matches)?;
            }
            Rows::Changed(delta) => {
                self.rows("added", &delta.added)?;
                self.rows("removed", &delta.removed)?;
            }
        }
        self.0.write_all(b"}\n")
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Jsonl<W> {
    fn rows(&mut self, field: &str, rows: &[Vec<Value>]) -> io::Result<()> {
        write!(self.0, r#","{field}":"#)?;
        self.array(rows, |this, row| this.array(row, Self::value))
    }

    pub(super) fn array<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T) -> io::Result<()>) -> io::Result<()> {
        self.0.write_all(b"[")?;
        for (position, item) in items.iter().enumerate() {
            if position > 0 {
                self.0.write_all(b",")?;
            }
            write(self, item)?;
        }
        self.0.write_all(b"]")
    }

    pub(super) fn object<'a, T>(
        &mut self,
        fields: impl Iterator<Item = (&'a String, T)>,
        write: impl Fn(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.0.write_all(b"{")?;
        for (position, (name, field)) in fields.enumerate() {
            if position > 0 {
                self.0.write_all(b",")?;
            }
            self.string(name)?;
            self.0.write_all(b":")?;
            write(self, field)?;
        }
        self.0.write_all(b"}")
    }

    pub(super) fn nullable(&mut self, value: Option<&Value>) -> io::Result<()> {
        match value {
            Some(value) => self.value(value),
            None => self.0.write_all(b"null"),
        }
    }

    pub(super) fn value(&mut self, value: &Value) -> io::Result<()> {
        match value {
            Value::Object(key) => {
                self.0.write_all(br#"{"ref":"#)?;
                self.string(key)?;
                self.0.write_all(b"}")
            }
            Value::String(text) | Value::Enum(text) => self.string(text),
            Value::Boolean(truth) => write!(self.0, "{truth}"),
            _ if value.is_number() => write!(self.0, "{value}"),
            _ => self.string(&value.to_string()),
        }
    }

    fn string(&mut self, text: &str) -> io::Result<()> {
        Ok(serde_json::to_writer(&mut self.0, text)?)
    }
}
