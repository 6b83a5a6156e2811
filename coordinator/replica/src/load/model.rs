//! What a load does to the store.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use retemesh_model::{Fate, Metamodel, ReadOptions, Source, Store};
use retemesh_types::write::{File, FileKind};
use retemesh_types::{Diagnostic, Severity, counted};

use crate::models::{Model, Models, News, Successor};
use crate::{Library, Replica};

type Errors = Vec<Diagnostic>;

/// A store on its way to the next one. It is copied only when it must be.
pub struct Revision<'a> {
    replica: &'a Replica,
    store: Cow<'a, Store>,
    /// By file of that store.
    files: Vec<&'a Model>,
    /// The paths of the files that go.
    gone: &'a BTreeSet<String>,
    /// Those that must be read.
    newer: Vec<Successor>,
    /// Those that have only another path.
    moved: Vec<Successor>,
    options: ReadOptions,
}

impl<'a> Revision<'a> {
    pub fn new(
        replica: &'a Replica,
        gone: &'a BTreeSet<String>,
        mut newer: Vec<Successor>,
        options: ReadOptions,
    ) -> Self {
        let (store, files) = (Cow::Borrowed(&replica.store), Vec::from_iter(&replica.models.0));
        let moved = newer.extract_if(.., |successor| successor.news == News::Path).collect();
        Self { replica, store, files, gone, newer, moved, options }
    }

    /// Whether model files are replaced, moved or removed.
    pub fn has_files(&self) -> bool {
        !self.newer.is_empty() || !self.moved.is_empty() || !self.gone.is_empty()
    }

    /// Checks that the model can live on under the library's metamodel, which lacks the `unloaded` files. Tells whether
    /// that means just what the present one does.
    pub fn admit(
        &mut self,
        library: &Library,
        unloaded: &BTreeSet<String>,
        warnings: &mut Errors,
    ) -> Result<bool, Errors> {
        let (old, new) = (Arc::clone(self.store.metamodel()), library.metamodel());
        let mut obstacles = old.obstacles(new);
        if obstacles.is_empty() {
            return Ok(new.obstacles(&old).is_empty() && new.extends(&old));
        }
        // The files that go with a metamodel are not in its way.
        if !self.gone.is_empty() {
            self.store = Cow::Owned(self.revised(&[], &[], warnings)?);
            self.files.retain(|model| !self.gone.contains(&model.path));
        }
        let unloaded: BTreeSet<_> = unloaded.iter().filter_map(|path| old.file_at(path.as_ref())).collect();
        let mut errors = Vec::new();
        for file in obstacles.iter().map(|obstacle| obstacle.file).collect::<BTreeSet<_>>() {
            let (name, mut users) = (old.file_name(file), self.users_of(file));
            if unloaded.contains(&file) {
                users.extend(old.dependents(file).filter(|it| !unloaded.contains(it)).map(|it| old.file_name(it)));
            }
            if users.is_empty() {
                continue;
            }
            let users = users.join(", ");
            if unloaded.contains(&file) {
                let help = "unload those first, or all of the files at once";
                errors.push(Diagnostic::error(format!("{name} is in use by {users}")).with_help(help.to_owned()));
                continue;
            }
            let message = format!("{name} is in use by {users}, so a newer version may only add to it");
            let help = "`export` the model if it has changes to keep, `unload` it, and then load the newer files";
            errors.push(Diagnostic::error(message).with_help(help.to_owned()));
            let own = obstacles.extract_if(.., |obstacle| obstacle.file == file).collect();
            errors.extend(Metamodel::locate(own, library.metamodel_files()));
        }
        if errors.is_empty() { Ok(false) } else { Err(errors) }
    }

    fn users_of(&self, file: usize) -> Vec<&str> {
        let names: Vec<_> = self.store.file_names().collect();
        let name = |user: Option<usize>| user.map_or("objects that transactions have created", |file| names[file]);
        self.store.users_of(file).into_iter().map(name).collect()
    }

    /// Reads again the files whose URIs come to mean other files, if they are at hand and have no edits to lose. The
    /// others wait for a later reading, and each gets a warning.
    pub fn follow_redirections(&mut self, models: &mut Models, mut at_hand: Vec<File>, added: &[Source]) -> Errors {
        let (successors, mut warnings) = (Vec::from_iter(self.newer.iter().chain(&self.moved)), Vec::new());
        for redirection in self.replica.redirections(self.gone, &successors, added) {
            let Some(model) = models.0.iter_mut().find(|model| model.path == redirection.next_path) else { continue };
            let file = at_hand.iter().position(|file| file.kind == FileKind::Model && file.path == model.path);
            match file.filter(|_| !model.is_edited) {
                Some(file) => {
                    let source = Source::from(at_hand.swap_remove(file));
                    *model = Model::of(&source, true);
                    self.newer.push(Successor { path: redirection.path, source, news: News::Room });
                }
                None => {
                    model.is_partial = true;
                    warnings.push(redirection.warning(model.is_edited));
                }
            }
        }
        warnings
    }

    /// The next store, unless it is the present one, and whether it may give other answers. If it `grows`, the
    /// only file gets bare keys even beside created objects.
    pub fn finish(
        mut self,
        metamodel: &Arc<Metamodel>,
        added: &[Source],
        grows: bool,
        warnings: &mut Errors,
    ) -> Result<(Option<Store>, bool), Errors> {
        // A metamodel that comes late can complete the classes of an earlier one, and the links of a model.
        let old = Arc::clone(self.store.metamodel());
        let links = |store: &Store| store.metamodel().features().map(|it| store.link_count(it)).sum::<usize>();
        let earlier_links = links(&self.store);
        if !Arc::ptr_eq(&old, metamodel) {
            self.store = Cow::Owned(self.store_under(metamodel)?);
        }
        let mut has_changed = !self.gone.is_empty() || !added.is_empty() || !metamodel.extends(&old);
        let loses_file = self.files.iter().any(|model| self.gone.contains(&model.path));
        if !self.newer.is_empty() || !self.moved.is_empty() || loses_file || (grows && self.files.is_empty()) {
            let next = self.revised(&self.newer, added, warnings)?;
            let difference = self.store.difference(&next);
            has_changed |= !difference.is_empty(&self.store);
            warnings.extend((!self.newer.is_empty()).then(|| self.summary(difference.counts())));
            return Ok((Some(next), has_changed));
        }
        if added.is_empty() && matches!(self.store, Cow::Borrowed(_)) {
            return Ok((None, false));
        }
        let next = self.store.into_owned().with_files(added, &self.options, warnings)?;
        has_changed |= links(&next) != earlier_links;
        Ok((Some(next), has_changed))
    }

    fn revised(&self, newer: &[Successor], added: &[Source], warnings: &mut Errors) -> Result<Store, Errors> {
        let fate = |&model: &&'a Model| match newer.iter().find(|successor| successor.path == model.path) {
            Some(Successor { source, news: News::Room, .. }) => Fate::Reread(source),
            Some(Successor { source, .. }) => Fate::Replaced(source),
            None if self.gone.contains(&model.path) => Fate::Removed,
            None => {
                let moved = self.moved.iter().find(|successor| successor.path == model.path);
                Fate::Kept { links: model.links.as_deref(), moved: moved.map(|successor| &successor.source) }
            }
        };
        let fates: Vec<_> = self.files.iter().map(fate).collect();
        let next = self.store.revised(&fates, added, &self.options, warnings)?;
        for ((model, name), fate) in self.files.iter().zip(self.store.file_names()).zip(fates) {
            let loss = match fate {
                Fate::Replaced(source) if source.path != *model.path => {
                    let message =
                        format!("{} takes the place of the model that was loaded from {}", source.name, model.path);
                    warnings.push(Diagnostic::warning(message).with_severity(Severity::Note));
                    "give way to the saved file"
                }
                Fate::Replaced(_) => "give way to the saved file",
                Fate::Removed => "go with it",
                Fate::Kept { .. } | Fate::Reread(_) => continue,
            };
            let message = format!("transactions have edited {name} since it was loaded, and those edits {loss}");
            warnings.extend(model.is_edited.then(|| Diagnostic::warning(message)));
        }
        Ok(next)
    }

    fn summary(&self, [added, removed, changed]: [usize; 3]) -> Diagnostic {
        let names: Vec<_> = self.newer.iter().map(|successor| successor.source.name.as_str()).collect();
        let added = counted(added as u64, "object");
        let message = format!("{}: {added} added, {removed} removed, {changed} changed", names.join(", "));
        Diagnostic::warning(message).with_severity(Severity::Note)
    }

    /// A copy of the store for another metamodel. An image names classes and features, so it fits both.
    fn store_under(&self, metamodel: &Arc<Metamodel>) -> Result<Store, Errors> {
        let mut image = Vec::new();
        self.store.write_image(&mut image).expect("memory takes any bytes");
        Store::read_image(metamodel.clone(), &mut image.as_slice()).map_err(|error| {
            vec![Diagnostic::error(format!("the loaded model does not fit the new metamodel: {error}"))]
        })
    }
}
