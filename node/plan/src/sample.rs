//! What the store's counters cannot tell, estimated from a few objects.

use hashbrown::{HashMap, HashSet};
use retemesh_model::{Classifier, Store};
use retemesh_types::{FeatureId, ObjectId, Scalar, Type, Word};
use retemesh_vql::pattern::{Body, Constraint};

const SAMPLED_OBJECTS: usize = 256;
/// Objects can only be walked in order, so a sample of values comes from the first few thousand.
const WIDEST_STRIDE: usize = 17;
const SAMPLED_STARTS: usize = 16;
/// A search that finds this many objects is taken to reach the whole graph.
const WIDEST_SEARCH: usize = 1024;

/// How often each value of an attribute stands among those of some objects.
#[derive(Debug)]
pub struct Values {
    counts: HashMap<Scalar, f64>,
    total: f64,
}

impl Values {
    /// `None` if there are too few values to tell anything.
    pub fn of(store: &Store, attribute: FeatureId) -> Option<Self> {
        let metamodel = store.metamodel();
        let (owner, is_text) = (metamodel[attribute].owner, metamodel.type_of(metamodel[attribute].target).is_text());
        let stride = (store.instance_count(owner) / SAMPLED_OBJECTS).clamp(1, WIDEST_STRIDE);
        let objects = store.instances(owner).step_by(stride).take(SAMPLED_OBJECTS);
        let mut counts = HashMap::new();
        for bits in objects.flat_map(|object| store.values(object, attribute).take(SAMPLED_OBJECTS)) {
            let value =
                if is_text { Scalar::Text(store.dictionary().text(bits as Word).clone()) } else { Scalar::Bits(bits) };
            *counts.entry(value).or_default() += 1.0;
        }
        let total = counts.values().sum();
        (total > 1.0).then_some(Self { counts, total })
    }

    /// One over the chance that two links have the same value. Unlike the number of distinct values, that is small when
    /// a few values are frequent.
    pub fn spread(&self) -> f64 {
        let pairs = |count: f64| count * (count - 1.0);
        pairs(self.total) / self.counts.values().map(|&count| pairs(count)).sum::<f64>()
    }

    /// One over the chance that a link has this value.
    pub fn rarity(&self, value: &Scalar) -> f64 {
        self.counts.get(value).map_or_else(|| self.spread().max(self.total), |count| self.total / count)
    }
}

/// The mean number of objects that repeated steps of a pattern reach. `None` unless each body is a path of references.
///
/// A forest and a ring have the same counters, but the best plan for one is ruinous on the other.
pub fn reach(store: &Store, step: &[Body]) -> Option<f64> {
    let paths: Vec<Vec<Hop>> = step.iter().map(path).collect::<Option<_>>()?;
    let first = &store.metamodel()[paths.first()?.first()?.reference];
    let class = match first.target {
        Classifier::Class(target) if !paths[0][0].forwards => target,
        _ => first.owner,
    };
    let objects = store.instance_count(class);
    let stride = objects.div_ceil(SAMPLED_STARTS).max(1);
    let starts = store.instances(class).skip(stride / 2).step_by(stride);
    let reached: Vec<f64> = starts.map(|start| search(store, &paths, start).unwrap_or(objects) as f64).collect();
    (!reached.is_empty()).then(|| reached.iter().sum::<f64>() / reached.len() as f64)
}

#[derive(Clone, Copy)]
struct Hop {
    reference: FeatureId,
    forwards: bool,
}

/// The references that lead from a body's first parameter to its second. Its other constraints are ignored.
fn path(body: &Body) -> Option<Vec<Hop>> {
    let [from, to] = body.parameters[..] else { return None };
    let (mut paths, mut frontier) = (HashMap::new(), vec![from]);
    paths.insert(from, Vec::new());
    while let Some(here) = frontier.pop() {
        for constraint in &body.constraints {
            let Constraint::Feature { feature, source, target } = *constraint else { continue };
            let (forwards, there) = if source == here { (true, target) } else { (false, source) };
            if body.variables[target.index()] == Type::Object
                && (forwards || target == here)
                && !paths.contains_key(&there)
            {
                paths.insert(there, [&paths[&here][..], &[Hop { reference: feature, forwards }]].concat());
                frontier.push(there);
            }
        }
    }
    paths.remove(&to)
}

/// How many objects `start` reaches. `None` if that is too many to find out.
fn search(store: &Store, paths: &[Vec<Hop>], start: ObjectId) -> Option<usize> {
    let (mut reached, mut frontier) = (HashSet::new(), vec![start]);
    while let Some(object) = frontier.pop() {
        for path in paths {
            let ends = path.iter().fold(vec![object], |objects, &hop| follow(store, &objects, hop));
            frontier.extend(ends.into_iter().filter(|&end| reached.insert(end)));
        }
        if reached.len() >= WIDEST_SEARCH {
            return None;
        }
    }
    Some(reached.len())
}

fn follow(store: &Store, objects: &[ObjectId], Hop { reference, forwards }: Hop) -> Vec<ObjectId> {
    let objects = objects.iter().copied();
    if forwards {
        objects
            .flat_map(|object| store.values(object, reference))
            .map(|bits| ObjectId(bits as Word))
            .take(WIDEST_SEARCH)
            .collect()
    } else {
        objects.flat_map(|object| store.sources(reference, object)).take(WIDEST_SEARCH).collect()
    }
}
