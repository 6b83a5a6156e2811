//! Loading and removing files. The next state is made beside the present one, so that a failure changes nothing.

use std::mem;
use std::sync::Arc;

use retemesh_model::{Metamodel, ReadOptions, Selection, Source, Store};
use retemesh_types::write::{Existing, File, FileKind, Load, Outcome};
use retemesh_types::{Diagnostic, Severity};
use retemesh_vql::pattern::Visibility;

use crate::{Committed, Library, Replica, paths};

/// Patterns are compiled by recursion. A stack that overflowed would do so on every replica, and at every restart.
const DEEPEST_EXPRESSION: u64 = 5_000;

/// What becomes of a metamodel or a model that a client has sent.
pub enum Verdict {
    New,
    /// The cluster has a version of it. If the diagnostic is an error, the load fails.
    Skip(Option<Diagnostic>),
}

pub fn cannot_replace(kind: &str, name: &str, loaded: &str, existing: Existing) -> Verdict {
    let differs = format!("{name} differs from the {kind} that was loaded from {loaded}");
    Verdict::Skip(Some(match existing {
        Existing::KeepModel => Diagnostic::warning(format!("{differs}, which the cluster keeps")),
        _ => Diagnostic::error(format!("{differs}, and a {kind} cannot be replaced")).with_help(
            "`export` the model if it has changes to keep, and load the files into a new cluster".to_owned(),
        ),
    }))
}

/// The state that a load or a removal leads to.
struct Next {
    library: Library,
    /// `None` if it is as it was.
    store: Option<Store>,
    models: Vec<Source>,
    /// Whether the head must install the patterns anew.
    has_patterns: bool,
}

impl Replica {
    pub(crate) fn load(&mut self, load: Load, committed: &mut Vec<Committed>) -> Outcome {
        let mut warnings = Vec::new();
        match self.read(load, &mut warnings) {
            Ok(next) => self.advance(next, warnings, committed),
            Err(errors) => Outcome::Refused([warnings, errors].concat()),
        }
    }

    pub(crate) fn remove_patterns(&mut self, names: &[String], committed: &mut Vec<Committed>) -> Outcome {
        let (mut library, mut warnings) = (self.library.clone(), Vec::new());
        match library.remove_patterns(names, &mut warnings) {
            Ok(()) => {
                let next = Next { library, store: None, models: Vec::new(), has_patterns: !names.is_empty() };
                self.advance(next, warnings, committed)
            }
            Err(errors) => Outcome::Refused([warnings, errors].concat()),
        }
    }

    fn read(&self, load: Load, warnings: &mut Vec<Diagnostic>) -> Result<Next, Vec<Diagnostic>> {
        let Load { files, existing, lenient, mut limits } = load;
        limits.expression_depth = limits.expression_depth.min(DEEPEST_EXPRESSION);
        let options = ReadOptions { lenient, limits };
        let files = self.without_loaded(files, existing, warnings)?;
        let mut selection = Selection::new(files, &self.library.metamodel_sources(), warnings);

        let mut library = self.library.clone();
        let has_metamodels = !selection.metamodels.is_empty();
        if has_metamodels {
            library.add_metamodels(mem::take(&mut selection.metamodels), &options, warnings)?;
        }
        let patterns = mem::take(&mut selection.patterns);
        let has_patterns = (has_metamodels || !patterns.is_empty())
            && library.add_patterns(patterns, existing != Existing::Refuse, limits, warnings)?;

        let models = selection.take_models(library.metamodel(), warnings);
        let store = match has_metamodels {
            true => Some(self.store_under(library.metamodel())?),
            false => (!models.is_empty()).then(|| self.store.clone()),
        };
        let store = store.map(|store| store.with_files(&models, &options, warnings)).transpose()?;
        Ok(Next { library, store, models, has_patterns })
    }

    /// Leaves out the metamodels and models of which the cluster has a version.
    fn without_loaded(
        &self,
        mut files: Vec<File>,
        existing: Existing,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<File>, Vec<Diagnostic>> {
        files.iter_mut().for_each(|file| file.path = paths::normal(&file.path));
        let judge = |file: &File| match file.kind {
            FileKind::Metamodel => self.library.judge_metamodel(file, &files, existing),
            FileKind::Model => self.models.judge(file, &files, existing),
            FileKind::Patterns => Verdict::New,
        };
        let verdicts: Vec<_> = files.iter().map(judge).collect();
        let (mut new, mut errors) = (Vec::new(), Vec::new());
        for (file, verdict) in files.into_iter().zip(verdicts) {
            match verdict {
                Verdict::New => new.push(file),
                Verdict::Skip(Some(error)) if error.severity == Severity::Error => errors.push(error),
                Verdict::Skip(warning) => warnings.extend(warning),
            }
        }
        // A file that is named and also lies in a folder comes twice.
        errors.dedup();
        if errors.is_empty() { Ok(new) } else { Err(errors) }
    }

    /// A copy of the store for a metamodel that has grown. An image names classes and features, so it fits both.
    fn store_under(&self, metamodel: &Arc<Metamodel>) -> Result<Store, Vec<Diagnostic>> {
        let mut image = Vec::new();
        self.store.write_image(&mut image).expect("memory takes any bytes");
        Store::read_image(metamodel.clone(), &mut image.as_slice()).map_err(|error| {
            vec![Diagnostic::error(format!("the loaded model does not fit the new metamodel: {error}"))]
        })
    }

    fn advance(&mut self, next: Next, warnings: Vec<Diagnostic>, committed: &mut Vec<Committed>) -> Outcome {
        self.version += u64::from(self.can_change_an_answer(&next));
        let Next { library, store, models, has_patterns } = next;
        if has_patterns || store.is_some() {
            committed.push(Committed::Reloaded { version: self.version, model_changed: store.is_some() });
        }
        self.library = library;
        models.iter().for_each(|model| self.models.add(model));
        if let Some(store) = store {
            self.store = store;
        }
        let written = self.catalog().patterns.iter().filter(|pattern| pattern.visibility != Visibility::Synthetic);
        let (objects, patterns) = (self.store.object_count() as u64, written.count() as u64);
        Outcome::Loaded { version: self.version, objects, patterns, warnings }
    }

    /// One version has one answer to each question. Until something could be asked, a cluster stays at version 0.
    fn can_change_an_answer(&self, next: &Next) -> bool {
        let is_in_use = !self.catalog().patterns.is_empty() || self.store.object_count() > 0 || self.version > 0;
        // A metamodel that comes late can complete the classes of an earlier one, and the links of a model.
        let links = |store: &Store| self.store.metamodel().features().map(|it| store.link_count(it)).sum::<usize>();
        let changes_model = next.store.as_ref().is_some_and(|store| {
            !next.models.is_empty()
                || !store.metamodel().extends(self.store.metamodel())
                || links(store) != links(&self.store)
        });
        (is_in_use && changes_model) || !next.library.keeps_patterns_of(&self.library)
    }
}
