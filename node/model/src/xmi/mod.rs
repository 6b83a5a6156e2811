//! XMI files. One reader serves models and metamodels, since an `.ecore` file is a model of Ecore.
//!
//! Reading has three passes: [`parse`] makes each file's objects, [`naming`] gives them their keys, and [`links`]
//! resolves the references, which may point forward and into other files. When files are added to a model,
//! [`mend`] also resolves the references that were waiting for them.

mod generics;
mod image;
mod links;
mod location;
mod mend;
mod namespaces;
mod naming;
mod parse;
mod pending;
mod plain;
mod report;
mod root;
mod tokens;
mod write;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use retemesh_types::{Diagnostic, FeatureId, ObjectId};

use self::links::Target;
pub(crate) use self::location::Location;
pub(crate) use self::naming::respell_segment;
use self::pending::PendingLinks;
pub(crate) use self::report::Report;
pub use self::root::{RootElement, root_namespace};
pub use self::write::write_files;
use crate::metamodel::PackageId;
use crate::source::{XmlEncoding, decode_xml};
use crate::store::{Editor, Growth, Progress, State};
use crate::{Metamodel, ReadOptions, Source, Store};

/// A source as text.
pub(crate) struct Input<'a> {
    pub name: &'a str,
    pub text: Cow<'a, str>,
    encoding: XmlEncoding,
    /// Where it is, and then where its copies are.
    pub locations: Vec<Location>,
    options: &'a ReadOptions,
}

impl<'a> Input<'a> {
    pub fn new(source: &'a Source, options: &'a ReadOptions) -> Self {
        let (text, encoding) = decode_xml(&source.bytes);
        Self { name: &source.name, text, encoding, locations: vec![Location::of_file(&source.path)], options }
    }
}

/// What the store remembers of a file, to resolve references into it and to write it back.
#[derive(Clone, Debug, Default)]
pub(crate) struct Document {
    pub name: String,
    locations: Vec<Location>,
    /// Those of the packages that it defines, outermost first.
    pub ns_uris: Vec<String>,
    /// The ids that its objects had when they were loaded.
    objects: Range<u32>,
    /// The IDs that references may use and that are not keys.
    aliases: HashMap<Box<str>, ObjectId>,
    /// The `xmi:id`s that are not keys, because they repeat one.
    repeated_ids: HashMap<ObjectId, Box<str>>,
    /// How it spells the other files that it refers to.
    spellings: HashMap<Target, String>,
    /// What its lists and references hold beside the values in the store.
    gaps: HashMap<(ObjectId, FeatureId), Vec<Gap>>,
    style: Style,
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
    /// The number of files that the store had already.
    first_document: usize,
    /// By new file.
    links: Vec<PendingLinks<'a>>,
    /// Through the bytes of all new files.
    progress: Progress,
    /// Those of the files that have been parsed.
    parsed_bytes: usize,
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
        let mut seen = HashMap::new();
        let distinct = sources
            .iter()
            .filter(|&source| seen.insert(Location::of_file(&source.path), &source.bytes) != Some(&source.bytes));
        let inputs: Vec<_> = distinct.map(|source| Input::new(source, options)).collect();
        let mut report = Report::new(&inputs, self.id_bound());
        let store = load(self, &inputs, Purpose::Model, &mut report);
        report.finish(warnings).map(|()| store)
    }
}

/// The store is good for nothing if the report has errors.
pub(crate) fn load<'a>(store: Store, inputs: &'a [Input<'a>], purpose: Purpose, report: &mut Report<'a>) -> Store {
    let (first_document, has_objects) = (store.documents.len(), store.object_count() > 0);
    let earlier = store.documents.iter().map(|document| &document.locations[0]);
    let locations: Vec<_> = earlier.chain(inputs.iter().map(|input| &input.locations[0])).collect();
    let prefixes = match locations.len() {
        1 if !has_objects => vec![Some(String::new())],
        _ => location::key_prefixes(&locations),
    };
    let mut loader = Loader {
        store,
        first_document,
        report,
        purpose,
        links: Vec::new(),
        progress: Progress::new(inputs.iter().map(|input| input.text.len()).sum()),
        parsed_bytes: 0,
        replaced: Vec::new(),
        missing: HashSet::new(),
        foreign: HashSet::new(),
    };
    for (input, prefix) in inputs.iter().zip(prefixes.into_iter().skip(first_document)) {
        match prefix {
            Some(prefix) => loader.read_file(input, prefix),
            None => loader.report.error(&input.text[..0], "another file that differs has the same path".into(), None),
        }
    }
    // Objects that were left out would make many references fail, for no fault of their own.
    if !loader.report.has_errors() {
        loader.check_paths();
        loader.mend_links();
        loader.resolve_links();
        loader.complete_ecore();
        loader.store.reclaim();
        loader.store.expect(Growth::NONE);
    }
    loader.store
}

impl<'a> Loader<'a, '_> {
    fn read_file(&mut self, input: &'a Input<'a>, prefix: String) {
        if input.encoding.is_guessed {
            let message = || format!("the file is not valid {}, so some characters are guessed", input.encoding.label);
            self.report.warn(&input.text[..0], message);
        }
        let index = self.store.documents.len();
        self.store.tree.add_file(prefix);
        self.report.add_file(&input.text);
        let parsed = parse::parse(self, input, index, &input.options.limits);
        self.parsed_bytes += input.text.len();
        self.store.documents.push(parsed.document);
        self.links.push(parsed.links);
        if !self.report.has_errors() {
            self.drop_replaced();
            self.name_objects(index, &parsed.xmi_ids);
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
