//! Where files are, and which loaded file a URI means. Nothing here opens a file or fetches a URI.

use std::path::{Component, Path, PathBuf};

use hashbrown::HashMap;
use icu_normalizer::DecomposingNormalizerBorrowed;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use super::{Document, Input};
use crate::Store;

/// What EMF escapes in one segment of a URI.
pub(super) const SEGMENT: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'/')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// Escapes the ASCII characters of a set and, as EMF does, leaves the letters of other alphabets as they are.
pub(super) fn escape(text: &str, set: &'static AsciiSet) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_ascii() {
            escaped.extend(utf8_percent_encode(character.encode_utf8(&mut [0; 1]), set));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

pub(super) fn unescape(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

/// A name without what some file systems ignore: its case, and whether its accents are composed.
pub(crate) fn folded(name: &str) -> impl Iterator<Item = char> {
    static DECOMPOSER: DecomposingNormalizerBorrowed = DecomposingNormalizerBorrowed::new_nfd();
    DECOMPOSER.normalize_iter(name.chars()).flat_map(char::to_lowercase)
}

fn are_alike(one: &str, other: &str) -> bool {
    if one.is_ascii() && other.is_ascii() { one.eq_ignore_ascii_case(other) } else { folded(one).eq(folded(other)) }
}

/// An absolute path without `.` and `..`, or the path in a URI of another scheme.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Location {
    segments: Vec<String>,
    pub(super) is_file: bool,
}

impl Location {
    /// The working directory plays no part, so that every replica finds the same.
    pub fn of_file(file: &Path) -> Self {
        let mut location = Location { segments: Vec::new(), is_file: true };
        for component in file.components() {
            if component != Component::RootDir {
                location.descend(&component.as_os_str().to_string_lossy());
            }
        }
        location
    }

    fn descend(&mut self, segment: &str) {
        match segment {
            "" | "." => {}
            ".." => drop(self.segments.pop()),
            _ => self.segments.push(segment.into()),
        }
    }

    /// Where a URI without a fragment leads from this file.
    pub fn resolve(&self, uri: &str) -> Location {
        let (mut location, path) = match uri.split_once(':').filter(|(scheme, _)| !scheme.contains('/')) {
            Some((scheme, path)) => (Location { segments: Vec::new(), is_file: scheme == "file" }, path),
            None if uri.starts_with('/') => (Location { segments: Vec::new(), is_file: true }, uri),
            None => (Location { segments: self.folder().to_vec(), is_file: true }, uri),
        };
        unescape(path).split(['/', '\\']).for_each(|segment| location.descend(segment));
        location
    }

    pub fn file_name(&self) -> &str {
        self.segments.last().map_or("", String::as_str)
    }

    fn folder(&self) -> &[String] {
        self.segments.split_last().map_or(&[], |(_, folder)| folder)
    }

    /// How well a file fits: `usize::MAX` if it is this one, and one less if it is once both are [`folded`]. Or else it
    /// goes by the number of last segments that they share, and after that by those that they share when folded.
    fn fit(&self, file: &Location) -> usize {
        let pairs = || self.segments.iter().rev().zip(file.segments.iter().rev());
        let alike = pairs().take_while(|(one, other)| are_alike(one, other)).count();
        if self.is_file == file.is_file && [self.segments.len(), file.segments.len()] == [alike; 2] {
            return usize::MAX - usize::from(self != file);
        }
        pairs().take_while(|(one, other)| one == other).count() * self.segments.len() + alike
    }

    /// The fit and the label of the document that fits best, unless none fits or two fit equally.
    pub fn best_match<'a, T>(&self, documents: impl Iterator<Item = (T, &'a Document)>) -> Option<(usize, T)> {
        let (mut best_fit, mut best) = (0, None);
        for (label, document) in documents {
            let fit = document.locations.iter().map(|location| self.fit(location)).max().unwrap_or(0);
            if fit >= best_fit {
                best = (fit > best_fit).then_some(label);
                best_fit = fit;
            }
        }
        best.map(|label| (best_fit, label))
    }

    /// The relative URI that leads from this file to another.
    pub(super) fn uri_of(&self, other: &Location) -> String {
        let shared = shared_start(self.folder(), other.folder());
        let up = self.folder()[shared..].iter().map(|_| "..".into());
        let down = other.segments[shared..].iter().map(|segment| escape(segment, SEGMENT).replace(':', "%3A"));
        up.chain(down).collect::<Vec<_>>().join("/")
    }
}

fn shared_start(one: &[String], other: &[String]) -> usize {
    one.iter().zip(other).take_while(|(one, other)| one == other).count()
}

/// The paths of some files below the deepest folder that holds them all.
pub(super) fn relative_paths(files: &[&Location]) -> Vec<PathBuf> {
    let shared = files.iter().map(|file| shared_start(files[0].folder(), file.folder())).min().unwrap_or(0);
    files.iter().map(|file| file.segments[shared..].iter().map(|segment| segment.replace(':', "_")).collect()).collect()
}

/// The [prefixes](key_prefixes) of the files that follow those of a store. One that is all there is needs none.
pub(super) fn next_prefixes(store: &Store, next: &[Input], has_objects: bool) -> Vec<Option<String>> {
    let locations = store.documents.iter().map(|document| &document.locations[0]);
    let locations: Vec<_> = locations.chain(next.iter().map(|input| &input.locations[0])).collect();
    let mut prefixes = match locations.len() {
        1 if !has_objects => vec![Some(String::new())],
        _ => key_prefixes(&locations, |prefix| store.tree.has_prefix(prefix)),
    };
    prefixes.split_off(store.documents.len())
}

/// What the keys of each file start with: the shortest ending of its path that no other file has, and `#`. `None` is for a
/// file whose whole path an earlier one has. A file that moves keeps its prefix, so one that fits may be taken.
fn key_prefixes(files: &[&Location], is_taken: impl Fn(&str) -> bool) -> Vec<Option<String>> {
    fn endings(file: &Location) -> impl Iterator<Item = &[String]> {
        (0..file.segments.len()).rev().map(|start| &file.segments[start..])
    }
    let mut owners: HashMap<&[String], usize> = HashMap::new();
    files.iter().flat_map(|file| endings(file)).for_each(|ending| *owners.entry(ending).or_default() += 1);
    let mut seen = hashbrown::HashSet::new();
    let prefix = |file: &Location| {
        let mut own = endings(file).filter(|ending| owners[ending] == 1).map(|ending| format!("{}#", ending.join("/")));
        own.find(|prefix| !is_taken(prefix)).unwrap_or_else(|| format!("/{}#", file.segments.join("/")))
    };
    files.iter().map(|&file| seen.insert(file).then(|| prefix(file))).collect()
}
