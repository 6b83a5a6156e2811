//! Which of a folder's `.ecore` files to load. Eclipse loads only those in use, so a project may well hold drafts, test
//! data and old versions that are broken or share an nsURI.

use hashbrown::{HashMap, HashSet};
use percent_encoding::percent_decode_str;
use retemesh_types::write::File;
use retemesh_types::{Diagnostic, Severity};

use super::{Found, header, listed, note};
use crate::metamodel::{ECORE_URI, XML_TYPE_URI};
use crate::xmi::folded;
use crate::{Metamodel, ReadOptions, Source, decode_text, root_namespace};

struct Candidate {
    source: Source,
    found: Found,
    text: String,
}

/// All the metamodels, but for those of a folder that a named one replaces, or that are unused and do not load.
pub fn choose(
    metamodels: Vec<(Source, Found)>,
    loaded: &[&Source],
    patterns: &[File],
    models: &[(Source, Found)],
    warnings: &mut Vec<Diagnostic>,
) -> Vec<Source> {
    if metamodels.iter().all(|(_, found)| *found == Found::ByName) {
        return metamodels.into_iter().map(|(source, _)| source).collect();
    }
    let candidate = |(source, found): (Source, _)| Candidate { text: decode_text(source.bytes.clone()), source, found };
    let named = loaded.iter().map(|&source| (source.clone(), Found::ByName));
    let mut candidates: Vec<_> = named.chain(metamodels).map(candidate).collect();
    drop_replaced(&mut candidates, warnings);
    let unused = unused(&candidates, patterns, models);
    let mut sources: Vec<_> = candidates.into_iter().map(|candidate| candidate.source).collect();
    let fault = fault_among(&unused, &sources);
    sources.drain(..loaded.len());
    if let Some(mut fault) = fault {
        let (skipped, kept): (Vec<_>, _) = sources.into_iter().partition(|source| unused.contains(&source.name));
        let names: Vec<_> = skipped.into_iter().map(|source| source.name).collect();
        fault.help = Some(format!("skipped the metamodels that no pattern or model uses: {}", listed(&names)));
        warnings.push(fault.with_severity(Severity::Warning));
        sources = kept;
    }
    sources
}

fn drop_replaced(candidates: &mut Vec<Candidate>, warnings: &mut Vec<Diagnostic>) {
    let named = candidates.iter().filter(|candidate| candidate.found == Found::ByName);
    let named: Vec<_> = named.map(|named| (named.source.name.clone(), named.text.clone())).collect();
    let owners: HashMap<_, _> =
        named.iter().flat_map(|owner| ns_uris(&owner.1).map(move |ns_uri| (ns_uri, owner))).collect();
    candidates.retain(|Candidate { source, found, text }| {
        let owner = ns_uris(text).next().and_then(|ns_uri| owners.get(ns_uri));
        let Some((name, _)) = owner.filter(|owner| *found == Found::InFolder && owner.1 != *text) else { return true };
        warnings.push(note(format!("skipped {}: {name} has its nsURI", source.name)));
        false
    });
}

/// The names of the files that no pattern, model or used metamodel mentions, by an nsURI or by file name.
fn unused(candidates: &[Candidate], patterns: &[File], models: &[(Source, Found)]) -> HashSet<String> {
    let mut by_word: HashMap<String, Vec<&Candidate>> = HashMap::new();
    for candidate in candidates {
        let file_name = candidate.source.path.file_name().unwrap_or_default().to_string_lossy();
        for name in ns_uris(&candidate.text).chain([&*file_name]) {
            by_word.entry(first_word(name)).or_default().push(candidate);
        }
    }
    // A `plugin.xml` or a generator model mentions metamodels too, but is not going to be loaded.
    let is_model = |(source, found): &&(Source, Found)| {
        *found == Found::ByName
            || root_namespace(source).is_some_and(|root| spellings(&root.namespace).any(|it| by_word.contains_key(&it)))
    };
    let headers = models.iter().filter(is_model).map(|(source, _)| header(source));
    let texts: Vec<_> = patterns.iter().map(|file| decode_text(file.bytes.clone())).chain(headers).collect();

    let (named, in_folder): (Vec<_>, Vec<_>) = candidates.iter().partition(|it| it.found == Found::ByName);
    let mut unused: HashSet<_> = in_folder.iter().map(|candidate| candidate.source.name.clone()).collect();
    let mut users: Vec<_> = texts.iter().collect();
    users.extend(named.iter().map(|candidate| &candidate.text));
    while let Some(text) = users.pop().filter(|_| !unused.is_empty()) {
        let own: HashSet<_> = ns_uris(text).collect();
        let words = text.split(['"', '\'', '#', ' ', '\t', '\r', '\n']).filter(|word| !own.contains(word));
        for used in words.flat_map(spellings).filter_map(|word| by_word.remove(&word)).flatten() {
            users.extend(unused.remove(&used.source.name).then_some(&used.text));
        }
    }
    unused
}

/// A URI, and the name of the file that it may lead to.
fn spellings(uri: &str) -> impl Iterator<Item = String> {
    let words = [Some(uri), uri.rsplit_once('/').map(|(_, name)| name)].into_iter().flatten();
    words.filter(|word| !word.is_empty()).map(first_word)
}

/// It is the same whether or not spaces and accents are percent-encoded, and in each spelling by which a link finds a file.
fn first_word(name: &str) -> String {
    folded(&percent_decode_str(name).decode_utf8_lossy()).take_while(|&character| character != ' ').collect()
}

impl Source {
    /// The nsURI of the first package, if this is an `.ecore` file and no copy of a built-in one.
    pub fn ns_uri(&self) -> Option<String> {
        let text = decode_text(self.bytes.clone());
        ns_uris(&text).next().filter(|ns_uri| ![ECORE_URI, XML_TYPE_URI].contains(ns_uri)).map(String::from)
    }
}

/// Those that the text of an `.ecore` file defines, which need not be well-formed.
fn ns_uris(text: &str) -> impl Iterator<Item = &str> {
    let values = text.split("nsURI").skip(1).filter_map(|rest| rest.trim_start().strip_prefix('='));
    values.filter_map(|value| value.split(['"', '\'']).nth(1)).filter(|ns_uri| !ns_uri.is_empty())
}

/// The first error that loading all the sources finds in one of the suspects.
fn fault_among(suspects: &HashSet<String>, sources: &[Source]) -> Option<Diagnostic> {
    if suspects.is_empty() {
        return None;
    }
    let errors = Metamodel::read(sources, &ReadOptions::default(), &mut Vec::new()).err()?;
    errors.into_iter().find(|error| error.place.as_ref().is_some_and(|place| suspects.contains(&place.file)))
}
