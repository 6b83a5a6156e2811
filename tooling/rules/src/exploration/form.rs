//! A state's facts, written out in full.
//!
//! **Invariant: a form is its state's difference with the created objects renumbered one to one.** So equal forms prove
//! an isomorphism. Hashes choose the numbering, and at worst they make two equal states look different.

use std::collections::BTreeMap;

use super::difference::{Fact, Term};
use super::labelling::Graph;
use super::mix;

pub struct Form {
    /// Forms with different codes are of different states.
    pub code: u64,
    pub bytes: Box<[u8]>,
    /// The length of the bytes before any renumbering, which is the same whichever thread has done what.
    pub size: usize,
    /// The numbering no longer depends on the order of creation.
    is_canonical: bool,
}

impl Form {
    pub fn new(code: u64, facts: &BTreeMap<Fact, i64>) -> Self {
        let is_canonical = !facts.keys().any(|fact| matches!(fact.subject, Term::Created(_)));
        let bytes = encode(facts);
        Self { code, size: bytes.len(), bytes, is_canonical }
    }

    pub fn canonical(self) -> Self {
        if self.is_canonical {
            return self;
        }
        let mut facts: Vec<(Fact, i64)> = postcard::from_bytes(&self.bytes).expect("a form holds facts");
        let mut names: Vec<_> = created(&mut facts).map(|name| *name).collect();
        names.sort_unstable();
        names.dedup();
        created(&mut facts).for_each(|name| *name = names.partition_point(|other| other < name) as u32);

        let mut ranks = vec![0; names.len()];
        graph(&facts, names.len()).order().into_iter().zip(0..).for_each(|(vertex, rank)| ranks[vertex] = rank);
        created(&mut facts).for_each(|name| *name = ranks[*name as usize]);
        facts.sort_unstable();
        Self { bytes: encode(&facts), is_canonical: true, ..self }
    }
}

/// A map and a sorted list of its entries give the same bytes.
fn encode(facts: &impl serde::Serialize) -> Box<[u8]> {
    postcard::to_stdvec(facts).expect("memory takes any facts").into()
}

fn created(facts: &mut [(Fact, i64)]) -> impl Iterator<Item = &mut u32> {
    facts.iter_mut().flat_map(|(fact, _)| [&mut fact.subject, &mut fact.value]).filter_map(|term| match term {
        Term::Created(name) => Some(name),
        _ => None,
    })
}

/// A fact about two created objects is an edge, and a fact about one is a part of its colour.
fn graph(facts: &[(Fact, i64)], objects: usize) -> Graph {
    let mut graph = Graph { colours: vec![0; objects], edges: Vec::new() };
    for (fact, weight) in facts {
        match (&fact.subject, &fact.value) {
            (&Term::Created(from), &Term::Created(to)) => {
                graph.edges.push((from as usize, to as usize, fact.shade(*weight)));
            }
            (&Term::Created(only), _) | (_, &Term::Created(only)) => {
                let colour = &mut graph.colours[only as usize];
                *colour = colour.wrapping_add(mix(fact.shade(*weight), 0));
            }
            _ => {}
        }
    }
    graph
}
