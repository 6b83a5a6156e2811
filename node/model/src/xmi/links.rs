//! The last pass: resolves the references of all files, and completes the opposites that were written at one end only.

use std::mem;

use hashbrown::HashMap;
use retemesh_types::{Bits, ClassId, FeatureId, ObjectId, suggest};

use super::location::unescape;
use super::pending::{Form, Link, PendingLinks};
use super::span::{Piece, Span, Window};
use super::{Gap, Input, Loader, Location};
use crate::literal::excerpt;
use crate::metamodel::{Definition, ECORE_URI, Metamodel};
use crate::store::{Editor, Growth, Progress, Shortcut, State, Store, as_object};

/// The file that the part of a URI before `#` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Model(usize),
    Metamodel(Definition),
}

/// The targets in a list, each with the type that stands before it.
#[inline]
pub(super) fn split_targets(text: &str) -> impl Iterator<Item = (Option<&str>, &str)> {
    let mut start = 0;
    let ends = memchr::memchr3_iter(b' ', b'\n', b'\t', text.as_bytes()).chain([text.len()]);
    let mut words =
        ends.map(move |end| &text[mem::replace(&mut start, end + 1)..end]).filter(|word| !word.is_empty()).peekable();
    std::iter::from_fn(move || {
        let word = words.next()?;
        let may_be_type = || !word.starts_with('/') && word.contains(':') && !word.contains('#');
        Some(
            words
                .next_if(|next| may_be_type() && next.contains('#'))
                .map_or((None, word), |target| (Some(word), target)),
        )
    })
}

/// For how many features the [`Linker`] remembers what it found last.
const RECENT: usize = 32;

/// Resolves the links of one file.
struct Linker<'a, 'l, 'r> {
    loader: &'l mut Loader<'a, 'r>,
    document: usize,
    /// On the piece that holds the link.
    window: Window,
    /// By the part of a URI before `#`.
    targets: HashMap<String, Option<Target>>,
    /// How many children from other files each containment has been given.
    adopted: HashMap<(ObjectId, FeatureId), usize>,
    /// Shared among the features, since the links of one tend to lead to one place.
    shortcuts: [Shortcut; RECENT],
    /// Shared in the same way: a feature, and the class of the last live object that it was found to take.
    fitting: [Option<(FeatureId, ClassId)>; RECENT],
}

impl Loader<'_, '_> {
    pub(super) fn resolve_links(&mut self, inputs: &[Input]) {
        let (mut progress, mut done) = (Progress::new(self.links.iter().map(PendingLinks::len).sum()), 0);
        for (file, links) in mem::take(&mut self.links).into_iter().enumerate() {
            let (mut pieces, mut piece) = (inputs[file].pieces(self.report.start_of(file).start), Piece::default());
            let (document, window) = (self.documents[file], piece.window());
            let (targets, adopted, shortcuts, fitting) = Default::default();
            let mut linker = Linker { loader: self, document, window, targets, adopted, shortcuts, fitting };
            for link in links.into_links() {
                let mut text = link.own_text().or_else(|| piece.get(link.place));
                if text.is_none() {
                    piece = pieces.at(link.place);
                    (linker.window, text) = (piece.window(), piece.get(link.place));
                }
                let Some(text) = text else {
                    return self.report.error(link.place, "the file changed while it was read".into(), None);
                };
                linker.resolve(&link, text);
                done += 1;
                if let Some(factor) = progress.reach(done) {
                    linker.loader.store.expect_values(Growth::by(factor));
                }
            }
        }
    }

    pub(super) fn complete_opposites(&mut self) {
        let metamodel = self.store.metamodel().clone();
        for feature in metamodel.features().filter(|&feature| !metamodel.is_container_end(feature)) {
            if let Some(opposite) = metamodel[feature].opposite.filter(|_| !metamodel[feature].containment) {
                // Once the links of one end are complete, the other has half links only if it has more.
                if opposite >= feature || self.store.link_count(feature) != self.store.link_count(opposite) {
                    self.complete_halves(&metamodel, feature, opposite);
                }
            }
        }
    }

    /// Gives each link of `feature` its other end. Where that end is taken, it stays, and the link goes.
    fn complete_halves(&mut self, metamodel: &Metamodel, feature: FeatureId, opposite: FeatureId) {
        let mut halves: Vec<(ObjectId, Bits)> = Vec::new();
        self.store.for_each_link(feature, metamodel[feature].owner, |source, target| {
            if !self.store.holds(as_object(target), opposite, source.0.into()) {
                halves.push((source, target));
            }
        });
        halves.sort_by_key(|&(source, _)| source);
        for (source, value) in halves {
            let (store, target) = (&mut self.store, as_object(value));
            let rival = store.targets(target, opposite).next().filter(|_| !metamodel[opposite].many);
            let flaw = match rival {
                Some(rival) if rival == source => continue,
                Some(rival) => Err(format!("its `{}` is `{}`", metamodel[opposite].name, store.key(rival))),
                None => store.check_target(opposite, source),
            };
            let Err(flaw) = flaw else {
                store.load_value(target, opposite, source.0.into());
                continue;
            };
            let message =
                || format!("the link `{}` to `{}` is left out: {flaw}", metamodel[feature].name, store.key(target));
            self.report.warn(self.report.place_of(source), message);
            store.note_loss(source);
            let mut editor = Editor { store, changes: &mut Vec::new() };
            editor.remove(source, feature, value);
            editor.finish();
        }
    }

    /// A classifier of Ecore: in `Ecore.ecore` if that is a part of the model, or else the built-in one.
    pub(super) fn ecore_classifier(&mut self, name: &str) -> Option<ObjectId> {
        let target = self.store.target_by_ns_uri(ECORE_URI)?;
        self.store.find_in(target, &format!("//{name}"))
    }
}

impl Linker<'_, '_, '_> {
    #[inline]
    fn resolve(&mut self, link: &Link, text: &str) {
        let store = &self.loader.store;
        if store.object(link.object).state != State::Live || self.loader.report.is_full() {
            return;
        }
        match link.form {
            Form::List => self.resolve_list(link, text),
            Form::Word | Form::Href => {
                let type_name = link.type_name.map(|entry| self.loader.type_names.text(entry).clone());
                self.resolve_one(link, type_name.as_deref(), text.trim());
            }
        }
    }

    /// The place of one of the targets of a link.
    fn place_of(&self, link: &Link, target: &str) -> Span {
        self.window.find(target).filter(|_| link.form == Form::List).unwrap_or(link.place)
    }

    #[inline]
    fn resolve_list(&mut self, link: &Link, mut text: &str) {
        // Most lists are plain paths, which are followed without being split first.
        while text.as_bytes().first() == Some(&b'/') {
            let Some((target, rest)) = self.follow_first(link, self.document, text) else { break };
            self.connect(link, target, &text[..text.len() - rest.len()]);
            text = rest.trim_ascii_start();
        }
        if text.is_empty() {
            return;
        }
        // EMF writes an ID as it is, even one that holds a space or a `#`.
        let store = &self.loader.store;
        match (!store.shape(link.feature).many).then(|| store.resolve_id(self.document, text)).flatten() {
            Some(target) => self.connect(link, target, text),
            None => split_targets(text).for_each(|(type_name, uri)| self.resolve_one(link, type_name, uri)),
        }
    }

    #[inline(always)]
    fn follow_first<'t>(&mut self, link: &Link, document: usize, list: &'t str) -> Option<(ObjectId, &'t str)> {
        let (store, shortcut) = (&self.loader.store, &mut self.shortcuts[link.feature.index() % RECENT]);
        store.tree.follow_first(store.metamodel(), document, list, shortcut)
    }

    fn find_in(&mut self, link: &Link, target: Target, fragment: &str) -> Option<ObjectId> {
        if let Target::Model(document) = target
            && let Some((object, "")) = self.follow_first(link, document, fragment)
            && self.loader.store.is_loaded(object)
        {
            return Some(object);
        }
        self.loader.store.find_in(target, fragment)
    }

    #[inline]
    fn resolve_one(&mut self, link: &Link, type_name: Option<&str>, uri: &str) {
        if let Some(target) = self.loader.store.resolve(self.document, uri) {
            return self.connect(link, target, uri);
        }
        let (is_href, place) = (link.form == Form::Href, self.place_of(link, uri));
        let hash = memchr::memchr(b'#', uri.as_bytes());
        let (file, fragment) = hash.map_or(("", uri), |at| (&uri[..at], &uri[at + 1..]));
        let is_typed = type_name.is_some() && self.takes_concrete_class(link.feature);
        let style = &mut self.loader.store.documents[self.document].style;
        style.has_uris_in_attributes |= !is_href && hash.is_some();
        style.has_typed_links |= is_typed;
        let target = if file.is_empty() { Some(Target::Model(self.document)) } else { self.target(file, place) };
        if !file.is_empty() && !matches!(target, Some(Target::Metamodel(_))) {
            self.loader.store.documents[self.document].notes.add_link(link.object, link.feature, uri);
        }
        if let Some(object) = target.and_then(|target| self.find_in(link, target, fragment)) {
            return self.connect(link, object, uri);
        }

        let Loader { store, report, .. } = &mut *self.loader;
        // Ecore is never a missing file, so a name that is nearly one of its own is a mistake.
        let in_ecore = target.filter(|&target| Some(target) == store.target_by_ns_uri(ECORE_URI));
        let misspelling = in_ecore.and_then(|_| suggest_in_ecore(store.metamodel(), fragment));
        let describe = || {
            let name = &store.metamodel()[link.feature].name;
            let help = match target {
                Some(Target::Model(document)) => store.suggest_fragment(document, fragment),
                _ => misspelling.clone(),
            };
            (format!("`{name}` refers to `{}`, which does not exist", excerpt(uri)), help)
        };
        if (file.is_empty() && !is_href) || misspelling.is_some() {
            return report.fault(place, describe);
        } else if target.is_some() {
            report.warn_with_help(place, describe);
        }
        let gap = Gap { position: self.position(link), uri: Some(uri.into()), type_name: type_name.map(String::from) };
        self.loader.store.documents[self.document].gaps.entry((link.object, link.feature)).or_default().push(gap);
    }

    fn takes_concrete_class(&self, feature: FeatureId) -> bool {
        let metamodel = self.loader.store.metamodel();
        metamodel[feature].target_class().is_some_and(|class| !metamodel[class].is_abstract)
    }

    /// Where the next target of a link goes in its list.
    fn position(&self, link: &Link) -> usize {
        if !self.loader.store.shape(link.feature).containment {
            return self.loader.store.list_len(link.object, link.feature);
        }
        let after = link.details.as_ref().map_or(0, |details| details.after);
        after + self.adopted.get(&(link.object, link.feature)).unwrap_or(&0)
    }

    #[inline]
    fn connect(&mut self, link: &Link, target: ObjectId, text: &str) {
        let store = &mut self.loader.store;
        let (fitting, entry) = (&mut self.fitting[link.feature.index() % RECENT], store.object(target));
        let pair = (entry.state == State::Live).then_some((link.feature, entry.class));
        let connected = if pair.is_some() && pair == *fitting {
            return store.load_value(link.object, link.feature, target.0.into());
        } else if store.shape(link.feature).containment {
            self.adopt(link, target)
        } else {
            store.check_target(link.feature, target).map(|()| {
                *fitting = pair;
                store.load_value(link.object, link.feature, target.0.into());
            })
        };
        if let Err(message) = connected {
            self.loader.report.fault(self.place_of(link, text), || (message, None));
        }
    }

    fn adopt(&mut self, link: &Link, child: ObjectId) -> Result<(), String> {
        let position = self.position(link);
        if self.loader.store.load_child(link.object, link.feature, child, position)? {
            *self.adopted.entry((link.object, link.feature)).or_default() += 1;
        }
        Ok(())
    }

    /// The file that a URI means. The first time that it is none of those loaded, there is a warning.
    fn target(&mut self, uri: &str, place: Span) -> Option<Target> {
        if let Some(&known) = self.targets.get(uri) {
            return known;
        }
        let store = &mut self.loader.store;
        let location = store.documents[self.document].locations[0].resolve(uri);
        let target = store.target_at(uri, &location, self.document);
        self.targets.insert(uri.into(), target);
        match target {
            Some(target) => drop(store.documents[self.document].spellings.try_insert(target, uri.into())),
            None if self.loader.missing.insert(location) => self.loader.report.warn_with_help(place, || {
                let message =
                    format!("`{}` is not among the loaded files, so links into it are left out", excerpt(uri));
                (message, Some("load that file too if patterns should see them".into()))
            }),
            None => {}
        }
        target
    }
}

fn without_query(fragment: &str) -> &str {
    fragment.strip_suffix('?').and_then(|rest| rest.rsplit_once('?')).map_or(fragment, |parts| parts.0)
}

fn suggest_in_ecore(metamodel: &Metamodel, fragment: &str) -> Option<String> {
    let classifiers = &metamodel[metamodel[Metamodel::EOBJECT].package].classifiers;
    let name = fragment.strip_prefix("//").filter(|name| !name.contains('/'))?;
    suggest(name, classifiers.iter().map(|&classifier| metamodel.name_of(classifier)))
}

impl Store {
    /// Puts an object that is written elsewhere, as a rule as the root of another file, into a containment. `false` if
    /// it is there already.
    pub(super) fn load_child(
        &mut self,
        parent: ObjectId,
        feature: FeatureId,
        child: ObjectId,
        position: usize,
    ) -> Result<bool, String> {
        let shape = *self.shape(feature);
        match self.container(child) {
            Some(container) if container == (parent, feature) => return Ok(false),
            Some((other, _)) => {
                return Err(format!("`{}` is contained by `{}` already", self.key(child), self.key(other)));
            }
            None if !shape.many && self.first(parent, feature).is_some() => {
                return Err(format!("`{}` holds one object, and has it already", self.metamodel()[feature].name));
            }
            None => self.check_link(parent, feature, child)?,
        }
        self.load_value_at(parent, feature, child.0.into(), position);
        if let Some(opposite) = shape.opposite {
            self.load_value(child, opposite, parent.0.into());
        }
        Ok(true)
    }

    /// The object that a fragment names in a file: by path, by `xmi:id` or by ID attribute. Only for a file as loaded.
    #[inline]
    pub(crate) fn resolve(&self, document: usize, fragment: &str) -> Option<ObjectId> {
        let by_path = self.tree.follow(self.metamodel(), document, fragment);
        by_path.or_else(|| self.resolve_id(document, fragment))
    }

    fn resolve_id(&self, document: usize, id: &str) -> Option<ObjectId> {
        let file = &self.documents[document];
        let holder = || self.holder_in(self.tree.prefix(document), id);
        let is_own = |&object: &ObjectId| file.objects.contains(&self.rank(object)) && self.is_loaded(object);
        file.aliases.get(id).copied().or_else(holder).filter(is_own)
    }

    /// Like [`Store::resolve`], but also for a fragment that is escaped, or that ends in a query. It never finds what
    /// has been deleted since, or the object that has taken its id.
    pub(super) fn find_in(&mut self, target: Target, fragment: &str) -> Option<ObjectId> {
        match target {
            Target::Model(document) => self.find_in_file(document, fragment),
            Target::Metamodel(definition) => {
                let (key, class) = self.metamodel().part(definition, without_query(fragment))?;
                Some(self.external(&key, class))
            }
        }
    }

    pub(super) fn find_in_file(&self, document: usize, fragment: &str) -> Option<ObjectId> {
        self.resolve(document, fragment)
            .or_else(|| self.resolve(document, without_query(fragment)))
            .or_else(|| self.resolve_id(document, &unescape(without_query(fragment))))
            .filter(|&object| self.is_loaded(object))
    }

    pub(super) fn target_by_ns_uri(&self, ns_uri: &str) -> Option<Target> {
        let in_model = self.documents.iter().position(|document| document.defines(ns_uri));
        in_model.map(Target::Model).or_else(|| self.metamodel().definition_of(ns_uri).map(Target::Metamodel))
    }

    /// The URI by which a file was written to refer to another, unless files have come or moved so that it no longer
    /// leads there.
    pub(super) fn spelling(&self, from: usize, target: Target) -> Option<&str> {
        let uri = self.documents[from].spellings.get(&target)?;
        (self.target_of(uri, from) == Some(target)).then_some(uri)
    }

    /// What a URI without a fragment means in a file.
    pub(super) fn target_of(&self, uri: &str, from: usize) -> Option<Target> {
        self.target_at(uri, &self.documents[from].locations[0].resolve(uri), from)
    }

    /// Matches by the resolved path, then by nsURI, then by the longest common ending of the path.
    fn target_at(&self, uri: &str, location: &Location, from: usize) -> Option<Target> {
        let models = self.documents.iter().enumerate().map(|(index, document)| (Target::Model(index), document));
        // A relative URI that does not lead to the file itself means another one, whatever its name.
        let is_itself = self.documents[from].locations.contains(location) || uri.contains(':');
        let model = location.best_match(models.filter(|&(target, _)| is_itself || target != Target::Model(from)));
        let metamodels = self.metamodel().documents().iter().enumerate();
        let metamodel =
            location.best_match(metamodels).map(|(fit, index)| (fit, Target::Metamodel(Definition::File(index))));
        let best = metamodel.into_iter().chain(model).max_by_key(|&(fit, _)| fit);
        if let Some((usize::MAX, target)) = best {
            return Some(target);
        }
        let built_in = || match Metamodel::built_in_file(location.file_name())? {
            Definition::BuiltIn(package) => self.target_by_ns_uri(&self.metamodel()[package].ns_uri),
            Definition::File(_) => None,
        };
        self.target_by_ns_uri(uri).or_else(built_in).or(best.map(|(_, target)| target))
    }

    fn suggest_fragment(&self, document: usize, fragment: &str) -> Option<String> {
        let prefix = self.tree.prefix(document);
        let help = self.suggest_key(&[prefix, fragment].concat())?;
        Some(help.replacen(&format!("`{prefix}"), "`", 1))
    }
}
