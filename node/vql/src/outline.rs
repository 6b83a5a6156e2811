//! What a file declares, whether or not it compiles.

use retemesh_types::validation::Constraint;
use retemesh_types::{Diagnostic, Limits};

use crate::parser;
use crate::pattern::{Catalog, Pattern, Visibility};
use crate::validation::{self, Check};

#[derive(Clone, Debug)]
pub struct Outline {
    pub package: Option<String>,
    /// By their qualified names.
    pub patterns: Vec<(String, Visibility)>,
    /// Those that have a `@Constraint`.
    constrained: Vec<String>,
}

impl Outline {
    /// Passes over whatever does not parse.
    pub fn of(text: &str, limits: &Limits) -> Self {
        let (tree, _) = parser::parse(text, limits);
        let patterns = tree.patterns.iter().map(|pattern| {
            (tree.qualify(pattern.name.text), if pattern.private { Visibility::Private } else { Visibility::Public })
        });
        let constrained = tree.patterns.iter().filter(|pattern| pattern.is_annotated(validation::ANNOTATION));
        let constrained = constrained.map(|pattern| tree.qualify(pattern.name.text)).collect();
        Self { patterns: patterns.collect(), constrained, package: tree.package.map(|package| package.text) }
    }
}

impl Catalog {
    /// Lists the patterns of a file that does not compile, so that whoever asks for one is told why.
    pub fn add_disabled(&mut self, outline: &Outline, file: usize, why: &Diagnostic) {
        let unchecked = |name: &String| Check::failed(Constraint::new(name.clone(), None), why.clone());
        self.checks.extend(outline.constrained.iter().map(unchecked));
        for (name, visibility) in &outline.patterns {
            if self.patterns.iter().all(|other| other.name != *name) {
                let bare = Pattern::bare(name.clone(), *visibility, Vec::new());
                self.patterns.push(Pattern { file, disabled: Some(why.clone()), ..bare });
            }
        }
    }
}
