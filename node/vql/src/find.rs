//! Finds the pattern that a user asks for by name.

use retemesh_types::{Diagnostic, suggest};

use crate::pattern::{Catalog, PatternId, Visibility};
use crate::syntax::simple_name;

impl Catalog {
    /// The pattern with this qualified or simple name. It may be private, and it may be disabled.
    pub fn find(&self, name: &str) -> Result<PatternId, Diagnostic> {
        let ids = (0..self.patterns.len()).map(PatternId::from_index);
        let written = ids.filter(|&id| self[id].visibility != Visibility::Synthetic);
        let find_among = |is_candidate: &dyn Fn(usize) -> bool| {
            let candidates = written.clone().filter(|&id| is_candidate(self[id].file));
            let exact: Vec<_> = candidates.clone().filter(|&id| self[id].name == name).collect();
            if exact.is_empty() {
                candidates.filter(|&id| simple_name(&self[id].name) == name).collect()
            } else {
                exact
            }
        };
        let own = find_among(&|file| self.own_files.contains(&file));
        let found = if own.is_empty() { find_among(&|_| true) } else { own };
        let Some(&first) = found.first() else {
            let mut names = written.map(|id| self[id].name.as_str());
            let help = match name.contains('.') {
                true => suggest(name, names.clone()).or_else(|| {
                    names
                        .find(|other| simple_name(other) == simple_name(name))
                        .map(|other| format!("did you mean `{other}`?"))
                }),
                false => suggest(name, names.map(simple_name)),
            };
            return Err(Diagnostic::unknown_pattern(name).with_help(help));
        };
        let mut names: Vec<_> = found.iter().map(|&id| format!("`{}`", self[id].name)).collect();
        names.sort();
        names.dedup();
        // Only private patterns can share a qualified name with another, and from outside it means the public one.
        let public = found.iter().find(|&&id| self[id].visibility == Visibility::Public);
        let help = match (names.len(), public) {
            _ if found.len() == 1 => return Ok(first),
            (1, Some(&public)) => return Ok(public),
            (1, None) => "they are private to different files: rename one, or make it public".into(),
            _ => format!("choose one of {}", names.join(", ")),
        };
        Err(Diagnostic::error(format!("{} patterns have the name `{name}`", found.len())).with_help(help))
    }
}
