//! Many questions about one version, each of which builds on all that the earlier ones have worked out.

use std::mem::take;
use std::sync::{Arc, OnceLock};

use retemesh_model::Store;
use retemesh_plan::Patterns;
use retemesh_types::expression::Exception;
use retemesh_types::message::Fault;
use retemesh_types::{Bits, Limits, Scalar, Type, Value, Word};
use retemesh_vql::pattern::{Body, Expression, PatternId};

use super::expression::evaluate_once;
use super::meter::{Meter, Totals};
use super::recursion::Waves;
use super::rows::Sink;
use super::{Context, Known, Search, Shared};
use crate::Functions;
use crate::plan::{Library, SubqueryId};
use crate::texts::Texts;

/// It runs on the caller's thread, and the limits are for all of its questions together. After a fault it is spent.
pub struct Inquiry<'a> {
    patterns: &'a Patterns,
    store: &'a Store,
    functions: Functions<'a>,
    limits: Limits,
    library: Library,
    texts: Texts<'a>,
    shared: Shared,
    meter: Meter,
    known: Known,
}

/// A body, planned for values of its first parameters.
#[derive(Clone, Debug)]
pub struct Probe {
    subquery: SubqueryId,
    types: Arc<[Type]>,
}

impl<'a> Inquiry<'a> {
    pub fn new(patterns: &'a Patterns, store: &'a Store, functions: Functions<'a>, limits: Limits) -> Self {
        let shared = Shared { totals: Totals::new(0, u64::MAX), solved: Vec::new() };
        let meter = Meter::new(&limits, &shared.totals);
        let known = Known { waves: Some(Waves::default()), ..Known::default() };
        let (library, texts) = (Library::default(), Texts::new(store.dictionary()));
        Self { patterns, store, functions, limits, library, texts, shared, meter, known }
    }

    pub fn prepare(&mut self, body: &Body, given: usize) -> Probe {
        let subquery = self.library.ad_hoc(self.patterns, body, given);
        self.shared.solved.resize_with(self.library.groups.len(), OnceLock::new);
        Probe { subquery, types: body.parameters.iter().map(|parameter| body.variables[parameter.index()]).collect() }
    }

    /// The distinct values of the other parameters, row after row, in no particular order, and the number of rows.
    pub fn ask(&mut self, probe: &Probe, given: &[Bits]) -> Result<(Vec<Bits>, usize), Fault> {
        let (inputs, outputs) = probe.types.split_at(given.len());
        let Self { library, store, texts, functions, limits, shared, meter, known, .. } = self;
        let context = Context { library, store, texts, functions: *functions, limits };
        let mut search = Search::new(context, shared, Sink::set(0));
        (search.meter, search.known) = (*meter, take(known));
        search.key = words(inputs, given);
        let answer = search.answer(probe.subquery, false);
        (*meter, *known) = (search.meter, search.known);

        let (positions, mut values) = (answer?, Vec::new());
        for position in positions.clone() {
            let mut row = self.known.memos[probe.subquery.index()].rows.row(position);
            for ty in outputs {
                values.push(ty.read(row));
                row = &row[ty.width()..];
            }
        }
        Ok((values, positions.len()))
    }

    /// When a match of a monotone recursion was found. It has a derivation whose recursive calls all have earlier waves.
    ///
    /// `None` for any other row, and until some question has read the pattern.
    pub fn wave(&self, pattern: PatternId, row: &[Bits]) -> Option<u64> {
        let relation = self.library.relation_of(pattern)?;
        let types: Vec<Type> = self.patterns.catalog()[pattern].parameters.iter().map(|each| each.ty).collect();
        let members = self.shared.solved[relation.group.index()].get()?.as_ref().ok()?;
        self.known.waves.as_ref()?.of(relation, members[relation.member].position(&words(&types, row))?)
    }

    /// The steps of work so far.
    pub fn work(&self) -> u64 {
        self.meter.work(&self.shared.totals)
    }

    pub fn evaluate(&self, expression: &Expression, inputs: &[Bits]) -> Result<Vec<Bits>, Exception> {
        let Self { library, store, texts, functions, limits, .. } = self;
        evaluate_once(&Context { library, store, texts, functions: *functions, limits }, expression, inputs)
    }

    pub fn encode(&self, scalar: &Scalar) -> Bits {
        self.texts.encode(scalar)
    }

    /// The type and the value that an `Any` holds.
    pub fn unbox(&self, bits: Bits) -> (Type, Bits) {
        self.texts.unbox(bits)
    }

    /// As [`Store::value`], also for text that only this inquiry has.
    pub fn value(&self, ty: Type, bits: Bits) -> Value {
        self.texts.value(ty, bits, self.store)
    }
}

fn words(types: &[Type], values: &[Bits]) -> Vec<Word> {
    types.iter().zip(values).flat_map(|(ty, &bits)| ty.words(bits)).collect()
}
