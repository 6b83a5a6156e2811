//! What a file declares, whether or not it compiles.

use retemesh_types::{Diagnostic, Limits};

use crate::parser;
use crate::pattern::{Catalog, Pattern, Visibility};

#[derive(Clone, Debug)]
pub struct Outline {
    pub package: Option<String>,
    /// By their qualified names.
    pub patterns: Vec<(String, Visibility)>,
}

impl Outline {
    /// Passes over whatever does not parse.
    pub fn of(text: &str, limits: &Limits) -> Self {
        let (tree, _) = parser::parse(text, limits);
        let patterns = tree.patterns.iter().map(|pattern| {
            (tree.qualify(pattern.name.text), if pattern.private { Visibility::Private } else { Visibility::Public })
        });
        Self { patterns: patterns.collect(), package: tree.package.map(|package| package.text) }
    }
}

impl Catalog {
    /// Lists the patterns of a file that does not compile, so that whoever asks for one is told why.
    pub fn add_disabled(&mut self, outline: &Outline, file: usize, why: &Diagnostic) {
        for (name, visibility) in &outline.patterns {
            if self.patterns.iter().all(|other| other.name != *name) {
                let bare = Pattern::bare(name.clone(), *visibility, Vec::new());
                self.patterns.push(Pattern { file, disabled: Some(why.clone()), ..bare });
            }
        }
    }
}
