//! The folder that a workload is written into.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub struct Folder<'a>(&'a Path);

impl<'a> Folder<'a> {
    pub fn create(path: &'a Path) -> io::Result<Self> {
        fs::create_dir_all(path).map(|()| Self(path))
    }

    pub fn text(&self, name: &str, text: &str) -> io::Result<()> {
        fs::write(self.0.join(name), text)
    }

    pub fn file(&self, name: &str, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> io::Result<()> {
        let mut file = BufWriter::new(File::create(self.0.join(name))?);
        fill(&mut file).and_then(|()| file.flush())
    }

    /// What must hold after the last change. No name needs an escape.
    pub fn answers(&self, answers: impl IntoIterator<Item = (impl AsRef<str>, u64)>) -> io::Result<()> {
        self.staged_answers([("end", answers)])
    }

    /// What must hold at some stages, such as `start` and `end`.
    pub fn staged_answers<const N: usize>(
        &self,
        stages: [(&str, impl IntoIterator<Item = (impl AsRef<str>, u64)>); N],
    ) -> io::Result<()> {
        let stages = stages.map(|(stage, answers)| {
            let members: Vec<_> = answers.into_iter().map(|(name, n)| format!(r#""{}":{n}"#, name.as_ref())).collect();
            format!(r#""{stage}":{{{}}}"#, members.join(","))
        });
        self.text("answers.json", &format!("{{\"counts\":{{{}}}}}\n", stages.join(",")))
    }
}
