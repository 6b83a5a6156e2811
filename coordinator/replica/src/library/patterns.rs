//! Which loaded pattern file a client's file is a version of.

use std::sync::Arc;

use retemesh_types::write::{self, Existing};
use retemesh_types::{Diagnostic, Limits, Severity};
use retemesh_vql::pattern::Visibility;
use retemesh_vql::{File, Outline};

use super::compile::{blame, highest_limits};
use super::{Library, is_same_text};
use crate::paths::file_name;

#[derive(Clone)]
pub(crate) struct PatternFile {
    /// No other file of the library has its name, so the place of an error tells whose it is.
    pub source: File,
    pub path: String,
    pub limits: Limits,
    pub(super) outline: Outline,
}

impl PatternFile {
    pub fn new(source: File, path: String, limits: Limits) -> Self {
        Self { outline: Outline::of(&source.text, &limits), source, path, limits }
    }

    pub(super) fn has_text_of(&self, other: &PatternFile) -> bool {
        is_same_text(&self.source.text, &other.source.text)
    }

    fn has_path_of(&self, other: &PatternFile) -> bool {
        self.path == other.path
    }

    /// Private patterns do not count: different files may well have one of the same name.
    fn shares_a_pattern_with(&self, other: &PatternFile) -> bool {
        let mut public = self.outline.patterns.iter().filter(|(_, visibility)| *visibility == Visibility::Public);
        public.any(|pattern| other.outline.patterns.contains(pattern))
    }

    fn has_name_and_package_of(&self, other: &PatternFile) -> bool {
        file_name(&self.path) == file_name(&other.path) && self.outline.package == other.outline.package
    }
}

/// The signs that a file is a version of another, the surest first.
const SIGNS: [fn(&PatternFile, &PatternFile) -> bool; 4] = [
    PatternFile::has_path_of,
    PatternFile::has_text_of,
    PatternFile::shares_a_pattern_with,
    PatternFile::has_name_and_package_of,
];

/// The loaded files, with those of a client in their places or after them.
pub(super) struct Merged {
    pub files: Vec<Arc<PatternFile>>,
    /// By file.
    parts: Vec<Part>,
    /// Whether a file with the text of a loaded one gives that its path.
    follows_moves: bool,
}

/// The part that a file plays in a load.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Absent,
    Unchanged,
    Changed,
    New,
}

impl Merged {
    pub fn is_given(&self, file: usize) -> bool {
        self.parts[file] != Part::Absent
    }

    fn having(&self, part: Part) -> impl Iterator<Item = usize> {
        (0..self.files.len()).filter(move |&file| self.parts[file] == part)
    }

    /// The names of the files whose text the library has not had.
    pub fn fresh(&self) -> Vec<&str> {
        self.having(Part::Changed).chain(self.having(Part::New)).map(|file| &*self.files[file].source.name).collect()
    }

    /// Puts a file in the place of the loaded one that shows this sign, if just one does and is not spoken for.
    fn take_place(&mut self, file: &PatternFile, sign: fn(&PatternFile, &PatternFile) -> bool) -> bool {
        let candidates: Vec<_> = self.having(Part::Absent).filter(|&other| sign(file, &self.files[other])).collect();
        let [place] = candidates[..] else { return false };
        if file.has_text_of(&self.files[place]) && (!self.follows_moves || file.has_path_of(&self.files[place])) {
            self.confirm(place, file);
        } else {
            (self.files[place], self.parts[place]) = (self.named(file.clone(), place), Part::Changed);
        }
        true
    }

    /// Counts a file as the one that has its text, as `run` does with the copies of a build.
    fn count_as_copy(&mut self, file: &PatternFile) -> bool {
        let original =
            (0..self.files.len()).find(|&other| self.is_given(other) && file.has_text_of(&self.files[other]));
        original.inspect(|&original| self.confirm(original, file)).is_some()
    }

    fn confirm(&mut self, place: usize, copy: &PatternFile) {
        let file = Arc::make_mut(&mut self.files[place]);
        file.source.optional &= copy.source.optional;
        file.limits = highest_limits([file.limits, copy.limits]);
        if self.parts[place] == Part::Absent {
            self.parts[place] = Part::Unchanged;
        }
    }

    fn add(&mut self, file: PatternFile) {
        self.files.push(self.named(file, self.files.len()));
        self.parts.push(Part::New);
    }

    /// Clients in different folders may call different files by one name.
    fn named(&self, mut file: PatternFile, place: usize) -> Arc<PatternFile> {
        let others = || self.files.iter().enumerate().filter(|&(other, _)| other != place);
        let numbered = (2..).map(|number| format!("{} ({number})", file.path));
        let mut names = [file.source.name.clone(), file.path.clone()].into_iter().chain(numbered);
        let name = names.find(|name| others().all(|(_, other)| other.source.name != *name));
        file.source.name = name.expect("there are more numbers than files");
        Arc::new(file)
    }
}

impl Library {
    pub(super) fn merge(&self, files: Vec<write::File>, follows_moves: bool, limits: Limits) -> Merged {
        let mut merged =
            Merged { files: self.patterns.to_vec(), parts: vec![Part::Absent; self.patterns.len()], follows_moves };
        let read = |file: write::File| {
            let path = file.path.clone();
            PatternFile::new(file.into(), path, limits)
        };
        let mut unplaced: Vec<_> = files.into_iter().map(read).collect();
        for (rank, sign) in SIGNS.into_iter().enumerate() {
            unplaced.retain(|file| !((rank > 0 && merged.count_as_copy(file)) || merged.take_place(file, sign)));
        }
        for file in unplaced {
            if !merged.count_as_copy(&file) {
                merged.add(file);
            }
        }
        merged
    }

    /// Compiles the library with these files. Tells whether anything in them is new.
    pub(crate) fn add_patterns(
        &mut self,
        files: Vec<write::File>,
        existing: Existing,
        limits: Limits,
        cause: &str,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<bool, Vec<Diagnostic>> {
        let mut merged = self.merge(files, existing == Existing::Replace, limits);
        if existing == Existing::Replace {
            // A folder's file may be left out, but not in the place of one whose patterns are being answered.
            for file in Vec::from_iter(merged.having(Part::Changed).filter(|&file| self.answers(&self.patterns[file])))
            {
                Arc::make_mut(&mut merged.files[file]).source.optional = false;
            }
        }
        if existing == Existing::Refuse && self.changed(&merged).next().is_some() {
            return Err(self.changed(&merged).map(|(new, old)| needs_replace(new, old)).collect());
        }
        let fresh = merged.fresh();
        let was_in_error = |file| !merged.is_given(file) && self.compiled.errors.contains_key(&file);
        let bystanders = merged.having(Part::Absent).map(|file| &*merged.files[file]);
        let compiled = self
            .compile_anew(&merged.files, was_in_error, &fresh, warnings)
            .map_err(|errors| blame(cause, errors, bystanders))?;
        let has_news = !fresh.is_empty() || compiled.errors.len() != self.compiled.errors.len();
        (self.patterns, self.compiled) = (merged.files.into(), Arc::new(compiled));
        Ok(has_news)
    }

    /// Each given file that differs from a loaded one, with that one.
    fn changed<'a>(&'a self, merged: &'a Merged) -> impl Iterator<Item = (&'a PatternFile, &'a PatternFile)> {
        merged.having(Part::Changed).map(|file| (&*merged.files[file], &*self.patterns[file]))
    }

    /// Notes on the loaded files that a request cannot call, since it has brought what looks like their versions.
    pub(super) fn shadowed<'a>(&'a self, merged: &'a Merged) -> impl Iterator<Item = Diagnostic> {
        self.changed(merged).filter(|(new, old)| !new.has_path_of(old)).map(|(new, old)| {
            let message = format!("{} stands in for the loaded {} here", new.source.name, old.path);
            let help = "to call the patterns of that file, give this one a package of its own";
            Diagnostic::warning(message).with_severity(Severity::Note).with_help(help.to_owned())
        })
    }

    fn answers(&self, file: &PatternFile) -> bool {
        let mut enabled = self.catalog().patterns.iter().filter(|pattern| pattern.disabled.is_none());
        enabled.any(|it| file.outline.patterns.iter().any(|(name, _)| *name == it.name))
    }
}

fn needs_replace(new: &PatternFile, old: &PatternFile) -> Diagnostic {
    let name = &new.source.name;
    let (message, help) = match new.has_path_of(old) {
        true => (format!("{name} has changed since it was loaded"), "`--replace` takes the newer version"),
        false => (
            format!("{name} is another version of the pattern file that was loaded from {}", old.path),
            "`--replace` takes it in that one's place; to have both, give it a package of its own",
        ),
    };
    Diagnostic::error(message).with_help(help.to_owned())
}
