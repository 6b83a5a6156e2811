//! One thread's part in one evaluation: a depth-first search along a plan.
//!
//! A step that has several outcomes runs the steps after it once for each. They answer whether they found a witness,
//! which ends every loop back to the plan's [`Step::Emit`].

mod closure;
mod condensation;
mod expression;
mod inquiry;
mod meter;
mod recursion;
mod relation;
mod rows;
mod subquery;
mod threads;
mod well_founded;

use std::sync::{Arc, OnceLock};

use retemesh_model::Store;
use retemesh_rete::Bag;
use retemesh_types::message::Fault;
use retemesh_types::{Bits, Limits, ObjectId, Word};

use self::closure::Explored;
use self::expression::{Evaluation, Exceptions};
pub use self::inquiry::{Inquiry, Probe};
use self::meter::{Meter, Totals};
use self::recursion::Waves;
use self::relation::Index;
use self::rows::Lazy;
pub use self::rows::Sink;
use self::subquery::Memo;
use self::threads::Spill;
pub use self::threads::{Outcome, Threads, evaluate};
use self::well_founded::Guesses;
use crate::Functions;
use crate::plan::{Columns, Domain, Library, Literal, StateId, Step};
use crate::texts::Texts;

/// Whether a witness was found.
type Verdict = Result<bool, Fault>;
/// The members of a group.
type Relations = Vec<Arc<Bag>>;

/// What an evaluation reads.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub library: &'a Library,
    pub store: &'a Store,
    pub texts: &'a Texts<'a>,
    pub functions: Functions<'a>,
    pub limits: &'a Limits,
}

/// What the threads of an evaluation have in common. All else that they remember, each has for itself.
struct Shared {
    totals: Totals,
    /// By group.
    solved: Vec<OnceLock<Result<Relations, Fault>>>,
}

struct Search<'a> {
    context: Context<'a>,
    shared: &'a Shared,
    meter: Meter,
    spill: Spill<'a>,
    /// The subqueries and searches for a witness that are under way.
    nesting: usize,
    /// Where the goal and each subquery under way put their matches, the innermost last.
    sinks: Vec<Sink>,
    spare_frames: Vec<Vec<Bits>>,
    /// Any step may overwrite this.
    key: Vec<Word>,
    known: Known,
    guesses: Guesses,
}

/// What a search has worked out, and may use again as long as the store stays as it is.
#[derive(Default)]
struct Known {
    literals: Lazy<Option<Bits>>,
    /// The weight of a row is the verdict of the later steps.
    merges: Lazy<Bag>,
    evaluations: Lazy<Box<Evaluation>>,
    explored: Lazy<Box<Explored>>,
    memos: Lazy<Box<Memo>>,
    relations: Lazy<Relations>,
    indexes: Lazy<Index>,
    /// Only an inquiry keeps them.
    waves: Option<Waves>,
}

#[inline]
fn object(bits: Bits) -> ObjectId {
    ObjectId(bits as Word)
}

#[inline]
fn bits(object: ObjectId) -> Bits {
    object.0.into()
}

impl<'a> Search<'a> {
    fn new(context: Context<'a>, shared: &'a Shared, sink: Sink) -> Self {
        Self {
            context,
            shared,
            meter: Meter::new(context.limits, &shared.totals),
            spill: Spill::default(),
            nesting: 0,
            sinks: vec![sink],
            spare_frames: Vec::new(),
            key: Vec::new(),
            known: Known::default(),
            guesses: Guesses::default(),
        }
    }

    fn run(&mut self, mut steps: &'a [Step], frame: &mut [Bits]) -> Verdict {
        let store = self.context.store;
        while let Some((step, rest)) = steps.split_first() {
            let passes = match *step {
                Step::Compare { left, right, equal } => (frame[left] == frame[right]) == equal,
                Step::Is { object: slot, ref classes } => {
                    store.class_of(object(frame[slot])).is_some_and(|class| classes[class.index()])
                }
                Step::Holds { feature, source, target } => store.holds(object(frame[source]), feature, frame[target]),
                Step::Literal { state, ref literal, slot } => {
                    self.literal(state, literal).map(|value| frame[slot] = value).is_some()
                }
                Step::First { domain, slot } => self.first(domain, frame).map(|value| frame[slot] = value).is_some(),
                Step::Exists { subquery, ref inputs, negated } => {
                    self.exists(subquery, inputs, negated, frame)? != negated
                }
                Step::Reaches { ref paths, far } => self.reaches(paths, frame[paths.near], frame[far])?,
                Step::CountReached { ref paths, count } => {
                    frame[count] = self.count_reached(paths, frame[paths.near])?;
                    frame[count] > 0
                }
                Step::Evaluate(ref evaluate) if !evaluate.expression.program.unwinds() => {
                    self.evaluate(evaluate, frame)?
                }
                Step::Evaluate(ref evaluate) => return self.unwind(evaluate, rest, frame),
                // Most lists have at most one value, and need no loop.
                Step::Each { domain, slot } => match self.words(domain, frame) {
                    Some([]) => false,
                    Some(&[only]) => {
                        frame[slot] = only.into();
                        self.spend(1)?;
                        true
                    }
                    Some(words) => return self.each_word(words, slot, rest, frame),
                    None => return self.each(domain, slot, rest, frame),
                },
                Step::Links { feature, owner, source, target } => {
                    return self.links(feature, owner, [source, target], rest, frame);
                }
                Step::Lookup(ref lookup) => return self.look_up(lookup, rest, frame),
                Step::Call { subquery, ref inputs, ref outputs } => {
                    return self.call(subquery, inputs, outputs, rest, frame);
                }
                Step::Sweep { ref paths, ref context, far } => {
                    return self.sweep(paths, context.as_ref(), far, rest, frame);
                }
                Step::Merge { state, ref live } => return self.merge(state, live, rest, frame),
                Step::Emit(ref outputs) => return self.emit(outputs, rest, frame),
                Step::Probe(ref probe) => probe.pass(frame),
            };
            if !passes {
                return Ok(false);
            }
            steps = rest;
        }
        Ok(true)
    }

    /// Goes on with one of the outcomes of a step, or leaves that to another thread.
    #[inline]
    fn descend(&mut self, steps: &'a [Step], frame: &mut [Bits]) -> Verdict {
        if self.spill.is_wanted && self.nesting == 0 && self.spill.keep(steps, frame) {
            return Ok(false);
        }
        self.spend(1)?;
        self.run(steps, frame)
    }

    #[inline]
    fn literal(&mut self, state: StateId, literal: &Literal) -> Option<Bits> {
        *self.known.literals.entry(state.index(), || match literal {
            Literal::Value(scalar) => Some(self.context.texts.encode(scalar)),
            Literal::Key(key) => self.context.store.find(key).map(bits),
        })
    }

    #[inline]
    fn first(&self, domain: Domain, frame: &[Bits]) -> Option<Bits> {
        let store = self.context.store;
        match domain {
            Domain::Instances(class) => store.instances(class).next().map(bits),
            Domain::Values { feature, source } => store.values(object(frame[source]), feature).next(),
            Domain::Sources { feature, target } => store.sources(feature, object(frame[target])).next().map(bits),
        }
    }

    #[inline(always)]
    fn words(&self, domain: Domain, frame: &[Bits]) -> Option<&'a [Word]> {
        let store = self.context.store;
        match domain {
            Domain::Instances(_) => None,
            Domain::Values { feature, source } => store.value_words(object(frame[source]), feature),
            Domain::Sources { feature, target } => store.source_words(feature, object(frame[target])),
        }
    }

    #[inline(never)]
    fn each_word(&mut self, words: &[Word], slot: usize, rest: &'a [Step], frame: &mut [Bits]) -> Verdict {
        self.any(words.iter().map(|&word| word.into()), slot, rest, frame)
    }

    #[inline(never)]
    fn each(&mut self, domain: Domain, slot: usize, rest: &'a [Step], frame: &mut [Bits]) -> Verdict {
        let store = self.context.store;
        match domain {
            Domain::Instances(class) => self.any(store.instances(class).map(bits), slot, rest, frame),
            Domain::Values { feature, source } => {
                self.any(store.values(object(frame[source]), feature), slot, rest, frame)
            }
            Domain::Sources { feature, target } => {
                self.any(store.sources(feature, object(frame[target])).map(bits), slot, rest, frame)
            }
        }
    }

    #[inline]
    fn any(
        &mut self,
        values: impl Iterator<Item = Bits>,
        slot: usize,
        rest: &'a [Step],
        frame: &mut [Bits],
    ) -> Verdict {
        for value in values {
            frame[slot] = value;
            if self.descend(rest, frame)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(never)]
    fn merge(&mut self, state: StateId, live: &Columns, rest: &'a [Step], frame: &mut [Bits]) -> Verdict {
        live.write(frame, &mut self.key);
        let seen = self.known.merges.entry(state.index(), || Bag::new(self.key.len()));
        if let Some(position) = seen.position(&self.key) {
            return Ok(seen.rows().weight(position) != 0);
        }
        let verdict = self.run(rest, frame)?;
        live.write(frame, &mut self.key);
        self.known.merges[state.index()].position_or_push(&self.key, verdict.into());
        Ok(verdict)
    }

    #[inline]
    fn emit(&mut self, outputs: &Columns, witness: &'a [Step], frame: &mut [Bits]) -> Verdict {
        if witness.is_empty() || self.nested(|search| search.run(witness, frame))? {
            outputs.write(frame, &mut self.key);
            self.sinks.last_mut().expect("a plan that emits has a sink").push(&self.key, self.context.limits)?;
        }
        Ok(false)
    }

    /// Does work whose result is needed at once, so that none of it may be left to another thread.
    #[inline]
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.nesting += 1;
        let result = work(self);
        self.nesting -= 1;
        result
    }
}
