//! Loading and removing files. The next state is made beside the present one, so that a failure changes nothing.

mod model;
mod names;
mod redirection;

use std::mem;
use std::sync::Arc;

use retemesh_model::{ReadOptions, Selection, Store};
use retemesh_types::write::{Existing, File, FileKind, Load, Outcome, Unload};
use retemesh_types::{Diagnostic, Limits, Severity};
use retemesh_vql::pattern::Visibility;

use self::model::Revision;
use self::names::Named;
use crate::models::Models;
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
    let refusal = |message, help: &str| Diagnostic::error(message).with_help(help.to_owned());
    Verdict::Skip(Some(match existing {
        Existing::KeepModel => Diagnostic::warning(format!("{differs}, which the cluster keeps")),
        Existing::Refuse => refusal(differs, "`--replace` takes the newer version"),
        Existing::Replace => refusal(
            format!("{differs}, but it is not clear that it should take that one's place"),
            "load one version of a file at a time, and from the path that the loaded one has",
        ),
        Existing::ReplacePatterns => refusal(
            format!("{differs}, and a {kind} cannot be replaced"),
            "`export` the model if it has changes to keep, and load the files into a new cluster",
        ),
    }))
}

/// The state that a load or a removal leads to.
struct Next {
    library: Library,
    models: Models,
    /// `None` if it is as it was.
    store: Option<Store>,
    /// Whether the model may give other answers.
    changes_model: bool,
    /// Whether that store is a newer version of the present one, and not merely a larger.
    is_revised: bool,
    /// Whether the head must install the patterns anew.
    has_patterns: bool,
}

impl Replica {
    pub(crate) fn load(&mut self, load: Load, is_noted: bool, committed: &mut Vec<Committed>) -> Outcome {
        self.attempt(committed, |replica, warnings| replica.read(load, Named::default(), is_noted, warnings))
    }

    pub(crate) fn unload(&mut self, Unload { names, folder, load }: Unload, committed: &mut Vec<Committed>) -> Outcome {
        let nothing =
            Load { files: Vec::new(), existing: Existing::Replace, lenient: false, limits: Limits::default() };
        self.attempt(committed, |replica, warnings| {
            replica.read(load.unwrap_or(nothing), replica.named(&names, &folder)?, true, warnings)
        })
    }

    pub(crate) fn remove_patterns(&mut self, names: &[String], committed: &mut Vec<Committed>) -> Outcome {
        self.attempt(committed, |replica, warnings| {
            let (mut library, models) = (replica.library.clone(), replica.models.clone());
            library.remove_patterns(names, warnings)?;
            let has_patterns = !names.is_empty();
            Ok(Next { library, models, store: None, changes_model: false, is_revised: false, has_patterns })
        })
    }

    fn attempt(
        &mut self,
        committed: &mut Vec<Committed>,
        plan: impl FnOnce(&Self, &mut Vec<Diagnostic>) -> Result<Next, Vec<Diagnostic>>,
    ) -> Outcome {
        let mut warnings = Vec::new();
        match plan(self, &mut warnings) {
            Ok(next) => self.advance(next, warnings, committed),
            Err(errors) => Outcome::Refused([warnings, errors].concat()),
        }
    }

    fn read(
        &self,
        load: Load,
        mut gone: Named,
        is_noted: bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Next, Vec<Diagnostic>> {
        let Load { mut files, existing, lenient, mut limits } = load;
        limits.expression_depth = limits.expression_depth.min(DEEPEST_EXPRESSION);
        let options = ReadOptions { lenient, limits };
        files.iter_mut().for_each(|file| file.path = paths::normal(&file.path));

        if existing == Existing::Replace && !gone.models.is_empty() {
            // A file that goes from one place and comes at another has moved, with its edits and the links into it.
            self.models.left_by(&files).for_each(|path| _ = gone.models.remove(path));
        }
        let (mut library, mut models) = (self.library.clone(), self.models.without(&gone.models));
        library.forget(&gone.metamodels, &gone.patterns);
        let (mut revises_metamodel, mut successors) = (!gone.metamodels.is_empty(), Vec::new());
        if existing == Existing::Replace {
            revises_metamodel |= library.take_newer_metamodels(&files, &options);
            revises_metamodel |= library.take_moved_metamodels(&files);
            successors = models.take_successors(&files);
        }
        let (files, loaded) = partition(&library, &models, files, existing, warnings)?;
        let mut selection = Selection::new(files, &library.metamodel_sources(), warnings);

        let has_metamodels = revises_metamodel || !selection.metamodels.is_empty();
        if has_metamodels {
            library.add_metamodels(mem::take(&mut selection.metamodels), &options, warnings)?;
        }
        // What a metamodel has in its way is the cause, and the errors in patterns would be mere effects.
        let mut revision = Revision::new(self, &gone.models, successors, options);
        let keeps_meaning = !revises_metamodel || revision.admit(&library, &gone.metamodels, warnings)?;

        let patterns = mem::take(&mut selection.patterns);
        let must_compile = has_metamodels || !gone.patterns.is_empty();
        let cause = if patterns.is_empty() && !gone.is_empty() { "this removal" } else { "this load" };
        let is_asked_for = existing != Existing::Refuse && !patterns.is_empty();
        let has_news = (must_compile || !patterns.is_empty())
            && library.add_patterns(patterns, existing, limits, cause, warnings)?;

        let added = selection.take_models(library.metamodel(), warnings);
        added.iter().for_each(|model| models.add(model, is_noted));
        let at_hand = if existing == Existing::Replace { loaded } else { Vec::new() };
        let strays = revision.follow_redirections(&mut models, at_hand, &added);
        let grows = existing == Existing::Replace && !added.is_empty() && self.store.object_count() > 0;
        let is_revised = revises_metamodel || revision.has_files() || grows;
        let (mut store, changes_model) = revision.finish(library.metamodel(), &added, grows, warnings)?;
        store.iter_mut().for_each(|store| models.take_notes(store));
        warnings.extend(strays);
        if is_revised && !has_news && !must_compile {
            // The head sees by the very catalog that it can keep its nodes.
            library = self.library.clone();
        }
        let has_patterns = has_news || is_asked_for || !gone.patterns.is_empty();
        Ok(Next { library, models, store, changes_model: changes_model || !keeps_meaning, is_revised, has_patterns })
    }

    fn advance(&mut self, next: Next, warnings: Vec<Diagnostic>, committed: &mut Vec<Committed>) -> Outcome {
        self.version += u64::from(self.can_change_an_answer(&next));
        let Next { library, models, store, is_revised, has_patterns, .. } = next;
        if is_revised {
            committed.push(Committed::Revised { version: self.version });
        } else if has_patterns || store.is_some() {
            committed.push(Committed::Reloaded { version: self.version, model_changed: store.is_some() });
        }
        (self.library, self.models) = (library, models);
        if let Some(store) = store {
            self.store = store;
        }
        debug_assert!(Arc::ptr_eq(self.store.metamodel(), self.library.metamodel()));
        let written = self.catalog().patterns.iter().filter(|pattern| pattern.visibility != Visibility::Synthetic);
        let (objects, patterns) = (self.store.object_count() as u64, written.count() as u64);
        Outcome::Loaded { version: self.version, objects, patterns, warnings }
    }

    /// One version has one answer to each question. Until something could be asked, a cluster stays at version 0.
    fn can_change_an_answer(&self, next: &Next) -> bool {
        let is_in_use = !self.catalog().patterns.is_empty() || self.store.object_count() > 0 || self.version > 0;
        (is_in_use && next.changes_model) || !next.library.keeps_patterns_of(&self.library)
    }
}

/// The files to load, and then the metamodels and models of which the cluster has a version.
fn partition(
    library: &Library,
    models: &Models,
    files: Vec<File>,
    existing: Existing,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Vec<File>, Vec<File>), Vec<Diagnostic>> {
    let judge = |file: &File| match file.kind {
        FileKind::Metamodel => library.judge_metamodel(file, &files, existing),
        FileKind::Model => models.judge(file, &files, existing),
        FileKind::Patterns => Verdict::New,
    };
    let verdicts: Vec<_> = files.iter().map(judge).collect();
    let (mut new, mut loaded, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    for (file, verdict) in files.into_iter().zip(verdicts) {
        match verdict {
            Verdict::New => new.push(file),
            Verdict::Skip(Some(error)) if error.severity == Severity::Error => errors.push(error),
            Verdict::Skip(warning) => {
                warnings.extend(warning);
                loaded.push(file);
            }
        }
    }
    // A file that is named and also lies in a folder comes twice.
    errors.dedup();
    if errors.is_empty() { Ok((new, loaded)) } else { Err(errors) }
}
