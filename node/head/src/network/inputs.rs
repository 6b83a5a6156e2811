//! The model as the input nodes see it: all of its rows to fill them, and then its changes.

use std::sync::Arc;

use hashbrown::HashMap;
use retemesh_model::{Change, Metamodel, Store};
use retemesh_rete::{Container, Head};
use retemesh_types::expression::Host;
use retemesh_types::recipe::{Input, NodeId};
use retemesh_types::{Batch, ClassId, ObjectId, Value, Word};

use crate::functions::Functions;

/// A scan asks whether it has enough rows after this many objects.
const SOURCES_AT_ONCE: usize = 2048;

/// What the head container may use.
pub struct Model<'a> {
    pub store: &'a mut Store,
    pub functions: &'a Functions,
}

impl Host for Model<'_> {
    fn text(&self, id: Word) -> Arc<str> {
        Arc::clone(self.store.dictionary().text(id))
    }

    fn intern(&mut self, text: &str) -> Word {
        self.store.dictionary_mut().intern(text)
    }

    fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Value>, String> {
        self.functions.call(name, arguments)
    }
}

impl Head for Model<'_> {
    fn scan(&self, input: &Input, from: usize, enough: usize, rows: &mut Batch) -> Option<usize> {
        let store = &*self.store;
        match *input {
            Input::Unit => rows.push(&[], 1),
            Input::Key(ref key) => store.find(key).into_iter().for_each(|object| rows.push(&[object.0], 1)),
            Input::Instances(class) => {
                rows.reserve(store.instance_count(class));
                store.instances(class).for_each(|object| rows.push(&[object.0], 1));
            }
            Input::Links { feature, source, target } => {
                let metamodel = store.metamodel();
                let ty = metamodel.type_of(metamodel[feature].target);
                let mut fits = vec![false; target.map_or(0, |_| metamodel.classes().len())];
                target
                    .iter()
                    .flat_map(|&target| &metamodel[target].descendants)
                    .for_each(|class| fits[class.index()] = true);
                rows.reserve(store.link_count(feature).min(enough.saturating_add(enough / 4)));
                for start in (from..).step_by(SOURCES_AT_ONCE) {
                    let places = start..start + SOURCES_AT_ONCE;
                    let has_more = store.for_some_links(feature, source, places.clone(), |object, value| {
                        let class = || store.class_of(ObjectId(value as Word));
                        if target.is_none() || class().is_some_and(|class| fits[class.index()]) {
                            rows.push_with(&[object.0], ty, value, 1);
                        }
                    });
                    if !has_more || rows.exceeds(enough) {
                        return has_more.then_some(places.end);
                    }
                }
            }
        }
        None
    }

    fn hold(&mut self, entry: Word, change: i64) {
        self.store.dictionary_mut().hold(entry, change);
    }
}

#[inline]
fn is_instance(store: &Store, object: ObjectId, class: ClassId) -> bool {
    store.class_of(object).is_some_and(|own| own == class || store.metamodel().inherits(own, class))
}

/// Finds the input nodes that a change concerns, without looking at any other.
pub struct Inputs {
    by_class: Vec<Vec<NodeId>>,
    by_feature: Vec<Vec<Links>>,
    by_key: HashMap<Arc<str>, NodeId>,
}

#[derive(Clone, Copy)]
struct Links {
    node: NodeId,
    source: ClassId,
    target: Option<ClassId>,
}

impl Inputs {
    pub fn new(metamodel: &Metamodel) -> Self {
        let (classes, features) = (metamodel.classes().len(), metamodel.features().len());
        Self { by_class: vec![Vec::new(); classes], by_feature: vec![Vec::new(); features], by_key: HashMap::new() }
    }

    pub fn add(&mut self, node: NodeId, input: &Input, metamodel: &Metamodel) {
        match *input {
            Input::Unit => {}
            Input::Key(ref key) => drop(self.by_key.insert(Arc::clone(key), node)),
            Input::Instances(class) => {
                metamodel[class].descendants.iter().for_each(|class| self.by_class[class.index()].push(node));
            }
            Input::Links { feature, source, target } => {
                self.by_feature[feature.index()].push(Links { node, source, target })
            }
        }
    }

    pub fn retain(&mut self, keep: impl Fn(NodeId) -> bool) {
        self.by_class.iter_mut().for_each(|nodes| nodes.retain(|&node| keep(node)));
        self.by_feature.iter_mut().for_each(|inputs| inputs.retain(|input| keep(input.node)));
        self.by_key.retain(|_, node| keep(*node));
    }

    pub fn feed(&self, change: Change, store: &Store, container: &mut Container) {
        let weight = |added| if added { 1 } else { -1 };
        match change {
            Change::Instance { object, added } => {
                let typed = store.class_of(object).map_or(&[][..], |class| &self.by_class[class.index()]);
                let keyed = if self.by_key.is_empty() { None } else { self.by_key.get(store.key(object).as_str()) };
                typed.iter().chain(keyed).for_each(|&node| container.input(node).push(&[object.0], weight(added)));
            }
            Change::Link { feature, source, target, added } => {
                let metamodel = store.metamodel();
                for input in &self.by_feature[feature.index()] {
                    if is_instance(store, source, input.source)
                        && input.target.is_none_or(|class| is_instance(store, ObjectId(target as Word), class))
                    {
                        let ty = metamodel.type_of(metamodel[feature].target);
                        container.input(input.node).push_with(&[source.0], ty, target, weight(added));
                    }
                }
            }
        }
    }
}
