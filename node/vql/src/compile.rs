//! The stages of the front end, in order.

use hashbrown::HashMap;
use retemesh_model::{Metamodel, decode_text};
use retemesh_types::expression::Signature;
use retemesh_types::{Diagnostic, Limits, write};

use crate::draft::Draft;
use crate::graph::CallGraph;
use crate::guarantee::Guarantees;
use crate::names::{Names, Unit, warn_of_left_out};
use crate::pattern::Catalog;
use crate::report::{FileId, Report};
use crate::script::{self, Script};
use crate::typing::Typing;
use crate::{dependency, derived, emit, flatten, order, validation};

/// A `.vql`, `.eiq` or `.rules` file.
#[derive(Clone, Debug)]
pub struct File {
    pub name: String,
    pub text: String,
    /// It was found in a folder. If its metamodel is absent, its patterns are left out with a warning, and their
    /// dependants are disabled.
    pub optional: bool,
}

impl From<write::File> for File {
    fn from(file: write::File) -> Self {
        File { name: file.name, text: decode_text(file.bytes), optional: file.in_folder }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The functions that stand in for Java methods and constants.
    pub functions: Vec<Signature>,
    pub limits: Limits,
}

/// The patterns of all the files, or all the mistakes in them that do not follow from one another.
pub fn compile(
    files: &[File],
    metamodel: &Metamodel,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Catalog, Vec<Diagnostic>> {
    let (positions, files): (Vec<_>, Vec<_>) = distinct(files).into_iter().unzip();
    let mut report = Report::new(&files);
    let read = |(index, file)| Unit::read(FileId::from_index(index), file, metamodel, &options.limits, &mut report);
    let units: Vec<_> = files.iter().copied().enumerate().map(read).collect();
    warn_of_left_out(&units, metamodel, &mut report);
    let names = Names::new(&units, &mut report);
    let mut drafts = flatten::flatten(&names, metamodel, &options.limits, &mut report);

    let graph = CallGraph::new(drafts.iter().map(|draft| draft.callees().collect()));
    let guarantees = Guarantees::infer(&drafts, &graph, metamodel);
    drafts.iter_mut().for_each(|draft| arrange(draft, &guarantees, &mut report));
    let typing = Typing::infer(&drafts, &graph, &guarantees, &names, metamodel, options);

    let definitions = derived::definitions(&drafts, &typing, &mut report);
    let (mut patterns, needs) = emit::emit(&drafts, &typing, &definitions, &mut report);
    dependency::resolve(&mut patterns, &needs, &drafts, &mut report);
    patterns.iter_mut().zip(&needs).for_each(|(pattern, needs)| pattern.file = positions[needs.file.index()]);

    let context = validation::Context { patterns: &patterns, definitions: &definitions, metamodel, report: &report };
    let checks = if report.has_errors() { Vec::new() } else { context.checks(&names, &units) };

    // A pattern that is wrong may lack the types that its callers need.
    let script = match report.has_errors() {
        true => Script::default(),
        false => script::check(&units, &names, &typing, &patterns, options, &mut report),
    };
    let (errors, mut new_warnings) = report.finish();
    warnings.append(&mut new_warnings);
    if errors.is_empty() { Ok(Catalog { checks, patterns, script, own_files: Vec::new() }) } else { Err(errors) }
}

/// A build leaves copies of a file, and they count once. Each comes with its position in `files`.
fn distinct(files: &[File]) -> Vec<(usize, &File)> {
    let (mut kept, mut positions) = (Vec::<(usize, &File)>::new(), HashMap::new());
    for (index, file) in files.iter().enumerate() {
        let lines: Vec<_> = file.text.trim_start_matches('\u{feff}').lines().collect();
        let position = *positions.entry(lines).or_insert(kept.len());
        match kept.get_mut(position) {
            None => kept.push((index, file)),
            Some(copy) if copy.1.optional && !file.optional => *copy = (index, file),
            Some(_) => {}
        }
    }
    kept
}

/// Keeps the bodies that give all of their variables values.
fn arrange(draft: &mut Draft, guarantees: &Guarantees, report: &mut Report) {
    draft.bodies.retain_mut(|body| {
        guarantees.add_domains(body);
        let report_all = |problems: Vec<_>| problems.into_iter().for_each(|problem| report.error(draft.file, problem));
        order::arrange(body).map_err(report_all).is_ok()
    });
}
