//! Opens a changes file, or standard input.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use retemesh_engine::{Diagnostic, Limits};
use retemesh_model::changes::ChangeReader;

pub struct Changes {
    pub reader: ChangeReader<Box<dyn BufRead + Send>>,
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
}
