//! XMI files. One reader serves models and metamodels, since an `.ecore` file is a model of Ecore.
//!
//! Reading has three passes: [`parse`] makes each file's objects, [`naming`] gives them their keys, and [`links`]
//! resolves the references, which may point forward and into other files. When files are added to a model,
//! [`mend`] also resolves the references that were waiting for them.
//!
//! The first and the last pass each go through the [`input`] in pieces, so whatever is kept of it is a [`Span`].

mod generics;
mod image;
mod input;
mod lines;
mod links;
mod location;
mod mend;
mod namespaces;
mod naming;
mod notes;
mod parse;
mod pending;
mod plain;
mod report;
mod revise;
mod root;
mod span;
#[cfg(test)]
mod tests;
mod tokens;
mod write;

use std::ops::Range;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use retemesh_types::{Diagnostic, Dictionary, FeatureId, ObjectId};

pub(crate) use self::input::Input;
use self::links::Target;
pub(crate) use self::location::{Location, folded};
use self::mend::Among;
pub(crate) use self::naming::respell_segment;
use self::notes::Notes;
pub use self::notes::WrittenLink;
use self::pending::PendingLinks;
pub(crate) use self::report::Report;
pub use self::revise::Fate;
pub(crate) use self::root::shows_root;
pub use self::root::{RootElement, root_namespace};
pub(crate) use self::span::Span;
pub use self::write::write_files;
use crate::metamodel::PackageId;
use crate::source::XmlEncoding;
use crate::store::{Editor, Growth, Progress, State};
use crate::{Metamodel, ReadOptions, Source, Store};

/// What the store remembers of a file, to resolve references into it and to write it back.
#[derive(Clone, Debug, Default)]
pub(crate) struct Document {
    pub name: String,
    locations: Vec<Location>,
    /// Those of the packages that it defines, outermost first.
    pub ns_uris: Vec<String>,
    /// The ids that its objects had when they were loaded.
    pub objects: Range<u32>,
    /// The IDs that references may use and that are not keys.
    aliases: HashMap<Box<str>, ObjectId>,
    /// The `xmi:id`s that are not keys, because they repeat one.
    repeated_ids: HashMap<ObjectId, Box<str>>,
    /// How it spells the other files that it refers to.
    spellings: HashMap<Target, String>,
    /// What its lists and references hold beside the values in the store.
    gaps: HashMap<(ObjectId, FeatureId), Vec<Gap>>,
    style: Style,
    notes: Notes,
}

/// An entry of a feature that gives no row.
#[derive(Clone, Debug)]
struct Gap {
    /// The number of values before it.
    position: usize,
    /// A link that leads to nothing loaded, or `None` for a null.
    uri: Option<String>,
    /// The type that was written with the link.
    type_name: Option<String>,
}

/// The choices that the writer of a file made.
#[derive(Clone, Debug, Default)]
struct Style {
    encoding: XmlEncoding,
    has_crlf: bool,
    /// Whether `xmi:XMI` stands around the roots.
    is_wrapped: bool,
    /// The prefixes that it declares, each with its first URI.
    namespaces: Vec<(String, String)>,
    /// The prefix and the URI by which it names the classes of each package.
    packages: HashMap<PackageId, (String, String)>,
    xmi_version: Option<String>,
    /// The local name and the value of `xsi:schemaLocation` or `xsi:noNamespaceSchemaLocation`.
    schema_locations: Vec<(String, String)>,
    uses_xmi_type: bool,
    /// Whether it names the class of an object even where the feature implies it.
    has_redundant_types: bool,
    /// Whether a link into another file names the class of its target even where the feature's own is concrete.
    has_typed_links: bool,
    /// Whether it goes by the names and kinds of XML Schema.
    follows_schema: bool,
    /// Whether references are attributes with `#`, as in `.ecore` files, and never elements with `href`.
    has_uris_in_attributes: bool,
    /// The width beyond which a start tag goes on in the next line.
    line_width: Option<usize>,
}

impl Document {
    pub fn defines(&self, ns_uri: &str) -> bool {
        self.ns_uris.iter().any(|own| own == ns_uri)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Model,
    /// What annotations hold does not matter then.
    Metamodel,
}

/// The state that the passes share.
struct Loader<'a, 'r> {
    store: Store,
    report: &'r mut Report<'a>,
    purpose: Purpose,
    /// By new file that has been read, its position among the store's.
    documents: Vec<usize>,
    /// By new file.
    links: Vec<PendingLinks>,
    /// The types that were written with those links.
    type_names: Dictionary,
    /// Through the bytes of all new files.
    progress: Progress,
    /// Children of a single-valued containment that a later element took the place of.
    replaced: Vec<ObjectId>,
    /// The files that links lead into and that are not loaded.
    missing: HashSet<Location>,
    /// The namespaces of the roots that were passed over.
    foreign: HashSet<String>,
}

impl Store {
    /// Reads some files as one model. The errors are the first few that were found.
    pub fn read(
        metamodel: Arc<Metamodel>,
        sources: &[Source],
        options: &ReadOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Store, Vec<Diagnostic>> {
        Store::new(metamodel).with_files(sources, options, warnings)
    }

    /// Adds files to the model, whose keys stay as they are. Links lead both ways between new files and earlier ones,
    /// by the fragments that objects had when they were loaded.
    ///
    /// Nothing is reported as a [`Change`](crate::Change), and the ids of deleted objects are
    /// [reclaimed](Store::reclaim). To survive an error, call this on a clone.
    pub fn with_files(
        self,
        sources: &[Source],
        options: &ReadOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Store, Vec<Diagnostic>> {
        if sources.iter().any(|source| source.partial.is_some()) {
            let (inputs, mut found) = (distinct_inputs(sources, options), Vec::new());
            // Otherwise the whole text decides: it may have changed, or turn out to be in another encoding.
            if let Ok(store) = self.clone().with_inputs(&inputs, &mut found)
                && inputs.iter().all(Input::is_sound)
            {
                warnings.append(&mut found);
                return Ok(store);
            }
        }
        let whole = sources.iter().map(|source| {
            source.whole().map_err(|error| vec![Diagnostic::error(format!("cannot read {}: {error}", source.name))])
        });
        let whole: Vec<_> = whole.collect::<Result<_, _>>()?;
        self.with_inputs(&distinct_inputs(whole.iter().map(AsRef::as_ref), options), warnings)
    }

    fn with_inputs(self, inputs: &[Input], warnings: &mut Vec<Diagnostic>) -> Result<Store, Vec<Diagnostic>> {
        let mut report = Report::new(inputs, self.id_bound());
        let mut store = load(self, inputs, Purpose::Model, &mut report);
        store.note_lines(inputs, &report);
        report.finish(warnings).map(|()| store)
    }
}

fn distinct_inputs<'a>(sources: impl IntoIterator<Item = &'a Source>, options: &'a ReadOptions) -> Vec<Input<'a>> {
    let mut seen = HashMap::new();
    let distinct = sources.into_iter().filter(|&source| {
        let contents = (&source.bytes, source.partial);
        seen.insert(Location::of_file(&source.path), contents) != Some(contents)
    });
    distinct.map(|source| Input::new(source, options)).collect()
}

/// The store is good for nothing if the report has errors.
pub(crate) fn load(store: Store, inputs: &[Input], purpose: Purpose, report: &mut Report) -> Store {
    let prefixes = location::next_prefixes(&store, inputs, store.object_count() > 0);
    let mut loader = Loader::new(store, inputs, purpose, report);
    prefixes.into_iter().for_each(|prefix| loader.read_next(inputs, prefix));
    // Objects that were left out would make many references fail, for no fault of their own.
    if !loader.report.has_errors() {
        loader.check_paths();
        loader.mend_links(Among::NewFiles);
        loader.resolve_links(inputs);
        loader.complete();
    }
    loader.store
}

impl<'a, 'r> Loader<'a, 'r> {
    fn new(store: Store, inputs: &[Input], purpose: Purpose, report: &'r mut Report<'a>) -> Self {
        Self {
            store,
            report,
            purpose,
            documents: Vec::new(),
            links: Vec::new(),
            progress: Progress::new(inputs.iter().map(Input::len).sum()),
            type_names: Dictionary::default(),
            replaced: Vec::new(),
            missing: HashSet::new(),
            foreign: HashSet::new(),
        }
    }

    /// Reads the first of the inputs that has not had its turn.
    fn read_next(&mut self, inputs: &[Input], prefix: Option<String>) {
        let (file, index) = (self.documents.len(), self.store.documents.len());
        let start = self.report.start_of(file);
        match prefix {
            // Files that have moved away may have kept every ending of this one's path.
            Some(prefix) if self.store.tree.has_prefix(&prefix) => {
                let message = format!("the keys of a loaded file start with `{prefix}`, as those of this one would");
                self.report.error(start, message, Some("rename the file".into()));
            }
            Some(prefix) => self.read_file(&inputs[file], start, prefix),
            None => self.report.error(start, "another file that differs has the same path".into(), None),
        }
        self.documents.push(index);
    }

    /// Adds what follows from the links.
    fn complete(&mut self) {
        for &input in self.report.partial_inputs() {
            self.store.documents[self.documents[input]].notes.is_partial = true;
        }
        self.complete_opposites();
        self.complete_ecore();
        self.store.reclaim();
        self.store.expect(Growth::NONE);
    }

    fn read_file(&mut self, input: &Input, start: Span, prefix: String) {
        self.check_encoding(input, start);
        let index = self.store.documents.len();
        self.store.tree.add_file(prefix);
        let parsed = parse::parse(self, input, start.start, index);
        self.store.documents.push(parsed.document);
        self.links.push(parsed.links);
        if !self.report.has_errors() {
            self.drop_replaced();
            self.name_objects(index, &parsed.xmi_ids);
        }
    }

    fn check_encoding(&mut self, input: &Input, start: Span) {
        let XmlEncoding { label, is_guessed, first_guess, unknown, .. } = &input.encoding;
        let len = input.text[*first_guess..].chars().next().map_or(0, char::len_utf8);
        let place = Span { start: start.start + first_guess, len };
        match (unknown, is_guessed) {
            (Some(unknown), true) => {
                let message = format!("the declared encoding `{unknown}` is not supported, and this is beyond ASCII");
                let help =
                    "convert the file to UTF-8, as with `iconv`, and write `encoding=\"UTF-8\"` in the first line";
                self.report.error(place, message, Some(help.into()));
            }
            (Some(unknown), false) => self.report.warn(start, || {
                format!("the declared encoding `{unknown}` is not supported, so the file is read as ASCII")
            }),
            (None, true) => {
                self.report
                    .warn(place, || format!("this is not valid {label}, so some characters of the file are guessed"));
            }
            (None, false) => {}
        }
    }

    fn drop_replaced(&mut self) {
        let mut editor = Editor { store: &mut self.store, changes: &mut Vec::new() };
        for object in self.replaced.drain(..) {
            if editor.store.object(object).state == State::Live {
                editor.delete(object);
            }
        }
        editor.finish();
    }
}
