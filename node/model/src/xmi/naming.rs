//! The fragments that EMF writes in place of plain paths: IDs, the names of Ecore's elements, and the values of `eKeys`.

use std::borrow::Cow;

use hashbrown::HashMap;
use percent_encoding::{AsciiSet, CONTROLS};
use retemesh_types::{FeatureId, ObjectId};

use super::location::{SEGMENT, escape, unescape};
use super::{Loader, Report};
use crate::metamodel::{Classifier, ECORE};
use crate::store::{Birth, Cell, Growth, State, Tree};
use crate::{Metamodel, Store, literal};

/// What EMF escapes in a name or in the value of a key.
const VALUE: &AsciiSet = &CONTROLS
    .remove(0x7f)
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'&')
    .add(b'\'')
    .add(b',')
    .add(b'/')
    .add(b':')
    .add(b'<')
    .add(b'>');

/// The `xmi:id`s of a file, by ascending object.
#[derive(Default)]
pub(super) struct XmiIds {
    text: String,
    /// Each with the end of its ID in that text.
    objects: Vec<(ObjectId, usize)>,
}

impl XmiIds {
    pub fn push(&mut self, object: ObjectId, id: &str) {
        self.text.push_str(id);
        self.objects.push((object, self.text.len()));
    }

    pub fn expect(&mut self, growth: Growth) {
        growth.fit(&mut self.objects);
    }

    fn iter(&self) -> impl Iterator<Item = (ObjectId, &str)> {
        let mut start = 0;
        self.objects.iter().map(move |&(object, end)| (object, &self.text[std::mem::replace(&mut start, end)..end]))
    }
}

impl Loader<'_, '_> {
    /// Gives the objects of a file their keys, and notes the packages that it defines.
    pub(super) fn name_objects(&mut self, document: usize, xmi_ids: &XmiIds) {
        let store = &mut self.store;
        let objects = store.documents[document].objects.clone().map(ObjectId);
        let objects: Vec<_> = objects.filter(|&object| store.object(object).state == State::Live).collect();

        let (mut tree, namer) = (std::mem::take(&mut store.tree), Namer::new(store.metamodel()));
        objects.iter().for_each(|&object| namer.name_children(store, &mut tree, object));
        store.tree = tree;

        let with_attribute = objects.iter().filter(|&&object| store.id_attribute_value(object).is_some()).count();
        store.reserve_keys(with_attribute.max(xmi_ids.objects.len()));

        let (mut key, mut xmi_ids) = (store.tree.prefix(document).to_string(), xmi_ids.iter().peekable());
        let (prefix, has_earlier) = (key.len(), self.report.earlier_count() > 0);
        for object in objects {
            while xmi_ids.next_if(|(other, _)| *other < object).is_some() {}
            let xmi_id = xmi_ids.next_if(|(other, _)| *other == object).map(|(_, id)| id);
            let attribute = store.id_attribute_text(object);
            let Some(id) = xmi_id.or(attribute.as_deref()) else { continue };
            key.truncate(prefix);
            key.push_str(id);
            if has_earlier && store.holder_of(&key).is_some_and(|holder| self.report.is_earlier(holder)) {
                key_in_use(self.report, object, &key);
                continue;
            }
            let alias = attribute.filter(|_| xmi_id.is_some()).map(Cow::into_owned);
            store.load_id(document, object, &key, xmi_id, alias);
        }

        let is_own = |package: &ObjectId| store.documents[document].objects.contains(&package.0);
        let mut packages: Vec<_> = store.instances(ECORE.package).filter(is_own).collect();
        packages.sort_unstable();
        let ns_uris = packages.into_iter().filter_map(|package| store.text(package, ECORE.ns_uri));
        store.documents[document].ns_uris = ns_uris.filter(|ns_uri| !ns_uri.is_empty()).map(String::from).collect();
    }

    /// Refuses the new objects whose paths an earlier object has as its key, and the reverse.
    pub(super) fn check_paths(&mut self) {
        let (store, report) = (&self.store, &mut *self.report);
        // The reverse takes a newer version of the file whose keys are bare, which may look like those of any other.
        let is_revised = store.documents.len() > self.documents.len() && self.documents.first() == Some(&0);
        let bare = store.documents.first().filter(|_| is_revised).map_or(0..0, |file| file.objects.clone());
        let is_there = |&object: &ObjectId| store.object(object).state != State::Absent && !store.is_idle_part(object);
        let clash = |holder: ObjectId| {
            let key = store.kept_key(holder)?;
            let other = store.tree.find(store.metamodel(), key).filter(|&other| store.kept_key(other).is_none())?;
            match (report.is_earlier(holder), report.is_earlier(other)) {
                (true, false) => Some((other, key)),
                (false, true) => Some((holder, key)),
                _ => None,
            }
        };
        let holders = report.earlier_objects().chain(bare.map(ObjectId)).filter(is_there);
        let mut clashes: Vec<_> = holders.filter_map(clash).collect();
        clashes.sort_unstable();
        clashes.into_iter().for_each(|(object, key)| key_in_use(report, object, key));
    }
}

pub(super) fn key_in_use(report: &mut Report, object: ObjectId, key: &str) {
    let help = "rename the file, or delete the object that has the key";
    report.error(report.place_of(object), format!("the key `{key}` is in use"), Some(help.into()));
}

impl Store {
    /// Makes an ID the key of an object, unless an earlier one has it. For references, an `xmi:id` beats an ID attribute.
    fn load_id(&mut self, document: usize, object: ObjectId, key: &str, xmi_id: Option<&str>, alias: Option<String>) {
        let is_key = self.load_key(object, key, if xmi_id.is_some() { Birth::LoadedWithId } else { Birth::Loaded });
        let Some(xmi_id) = xmi_id else { return };
        let alias = alias.filter(|alias| self.resolve(document, alias).is_none());
        let is_first = is_key || self.holder_of(key).is_some_and(|holder| self.object(holder).birth == Birth::Loaded);
        let file = &mut self.documents[document];
        if is_key {
            file.aliases.remove(xmi_id);
        } else {
            file.repeated_ids.insert(object, xmi_id.into());
            if is_first {
                file.aliases.entry(xmi_id.into()).or_insert(object);
            }
        }
        file.aliases.extend(alias.map(|alias| (alias.into(), object)));
    }

    /// The value of an object's ID attribute, unless that is absent or holds its default.
    #[inline]
    fn id_attribute_value(&self, object: ObjectId) -> Option<(FeatureId, u64)> {
        let attribute = self.metamodel()[self.object(object).class].id_attribute?;
        let value = self.first(object, attribute).filter(|&value| Some(value) != self.shape(attribute).default)?;
        Some((attribute, value))
    }

    #[inline]
    pub(super) fn id_attribute_text(&self, object: ObjectId) -> Option<Cow<'_, str>> {
        self.id_attribute_value(object).map(|(attribute, value)| self.literal(attribute, value))
    }

    /// The text that a file has for the value of an attribute.
    pub(super) fn literal(&self, attribute: FeatureId, value: u64) -> Cow<'_, str> {
        match self.metamodel()[attribute].target {
            Classifier::DataType(data_type) => literal::write(&self.metamodel()[data_type], self.dictionary(), value),
            Classifier::Class(_) => unreachable!("an attribute has a datatype"),
        }
    }

    /// `name='value'`, as it stands in the step to a child that has `eKeys`.
    fn predicate(&self, child: ObjectId, key: FeatureId) -> String {
        let quoted = |value| format!("'{}'", escape(&self.literal(key, value), VALUE));
        let value = match self.cell(child, key) {
            Some(Cell::Many(list)) => format!("[{}]", list.iter().map(quoted).collect::<Vec<_>>().join(",")),
            _ => self.first(child, key).map_or("null".into(), quoted),
        };
        format!("{}={value}", self.metamodel()[key].name)
    }

    /// The step to an element or an annotation of Ecore, if it is the first of that name.
    fn element_segment(&self, child: ObjectId) -> Option<String> {
        if self.is_a(child, ECORE.named_element) {
            Some(self.text(child, ECORE.name).map_or("%".into(), |name| escape(name, VALUE)))
        } else if self.is_a(child, ECORE.annotation) {
            Some(format!("%{}%", self.text(child, ECORE.source).map_or("%".into(), |source| escape(source, SEGMENT))))
        } else {
            None
        }
    }
}

/// Spells the steps of a tree that do not go by index.
pub(super) struct Namer {
    /// By class, the containments whose children may have such steps.
    containments: Vec<Vec<FeatureId>>,
}

impl Namer {
    pub fn new(metamodel: &Metamodel) -> Self {
        let containments = metamodel.classes().map(|class| {
            let is_element = metamodel.inherits(class, ECORE.model_element);
            let features = metamodel[class].features.iter().copied().filter(|&feature| metamodel[feature].containment);
            features
                .filter(|&feature| is_element || (metamodel[feature].many && !metamodel[feature].keys.is_empty()))
                .collect()
        });
        Self { containments: containments.collect() }
    }

    #[inline]
    pub fn name_children(&self, store: &Store, tree: &mut Tree, parent: ObjectId) {
        let containments = &self.containments[store.object(parent).class.index()];
        if containments.is_empty() {
            return;
        }
        let is_element = store.is_a(parent, ECORE.model_element);
        let mut namesakes: HashMap<String, usize> = HashMap::new();
        for &feature in containments {
            let definition = &store.metamodel()[feature];
            for child in tree.children(parent, feature).collect::<Vec<_>>() {
                if let Some(mut segment) = store.element_segment(child).filter(|_| is_element) {
                    let earlier = namesakes.entry_ref(&segment).and_modify(|count| *count += 1).or_insert(0);
                    if *earlier > 0 {
                        segment += &format!(".{earlier}");
                    }
                    // A name that starts as a step by index does could be mistaken for one.
                    if !segment.starts_with('@') {
                        tree.name(parent, child, &segment);
                    }
                } else if definition.many && !definition.keys.is_empty() {
                    let predicates: Vec<_> = definition.keys.iter().map(|&key| store.predicate(child, key)).collect();
                    tree.name(parent, child, &format!("@{}[{}]", definition.name, predicates.join(",")));
                }
            }
        }
    }
}

/// EMF's own spelling of a step that is escaped otherwise, or that lists its keys in another order.
pub(crate) fn respell_segment(
    metamodel: &Metamodel,
    mut containments: impl Iterator<Item = FeatureId>,
    segment: &str,
) -> Option<String> {
    if let Some((source, count)) = segment.strip_prefix('%').and_then(|rest| rest.rsplit_once('%'))
        && (count.is_empty() || count.starts_with('.'))
    {
        return Some(format!("%{}%{count}", escape(&unescape(source), SEGMENT)));
    }
    let Some(keyed) = segment.strip_prefix('@') else {
        return Some(escape(&unescape(segment.strip_suffix(".0").unwrap_or(segment)), VALUE));
    };
    let (name, predicates) = keyed.strip_suffix(']')?.split_once('[')?;
    let containment = &metamodel[containments.find(|&feature| metamodel[feature].name == name)?];
    let respelt = containment.keys.iter().map(|&key| {
        let key = metamodel[key].name.as_str();
        let value = predicates.split(',').find_map(|predicate| predicate.strip_prefix(key)?.strip_prefix('='))?;
        Some(match value.strip_prefix(['\'', '"']).and_then(|rest| rest.strip_suffix(['\'', '"'])) {
            Some(text) => format!("{key}='{}'", escape(&unescape(text), VALUE)),
            None => format!("{key}={value}"),
        })
    });
    Some(format!("@{name}[{}]", respelt.collect::<Option<Vec<_>>>()?.join(",")))
}
