//! `check` and `eval`.

use std::sync::Arc;

use hashbrown::HashSet;
use retemesh_types::expression::{Evaluator, Exception, Host};
use retemesh_types::message::Fault;
use retemesh_types::{Bits, Place, Value, Word};
use retemesh_vql::pattern::Expression;

use super::{Context, Search, Verdict};
use crate::plan::{Evaluate, Step};

pub type Exceptions = HashSet<(Arc<Place>, Exception)>;

pub struct Evaluation {
    evaluator: Evaluator,
    inputs: Vec<Bits>,
    place: Arc<Place>,
    thrown: HashSet<Exception>,
}

struct Services<'a, 'b> {
    context: &'b Context<'a>,
    bytes_made: usize,
}

impl Host for Services<'_, '_> {
    fn text(&self, id: Word) -> Arc<str> {
        self.context.texts.text(id)
    }

    fn intern(&mut self, text: &str) -> Word {
        self.bytes_made += text.len();
        self.context.texts.intern(text)
    }

    fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Value>, String> {
        (self.context.functions)(name, arguments)
    }
}

pub fn evaluate_once(context: &Context, expression: &Expression, inputs: &[Bits]) -> Result<Vec<Bits>, Exception> {
    let mut evaluator = Evaluator::new(Arc::clone(&expression.program), context.limits);
    evaluator.run(inputs, Some(&mut Services { context, bytes_made: 0 })).map(<[Bits]>::to_vec)
}

impl<'a> Search<'a> {
    /// Runs a `check`, or an `eval` that has at most one result.
    #[inline(never)]
    pub(super) fn evaluate(&mut self, step: &Evaluate, frame: &mut [Bits]) -> Verdict {
        Ok(match (self.results(step, frame, |results| results.first().copied())?, step.result) {
            (Some(value), Some(slot)) => {
                frame[slot] = value;
                true
            }
            (value, _) => value.is_some_and(|value| value != 0),
        })
    }

    #[inline(never)]
    pub(super) fn unwind(&mut self, step: &Evaluate, rest: &'a [Step], frame: &mut [Bits]) -> Verdict {
        let mut values = self.spare_frames.pop().unwrap_or_default();
        self.results(step, frame, |results| results.clone_into(&mut values))?;
        let verdict = self.any(values.iter().copied(), step.result.expect("only an `eval` unwinds"), rest, frame);
        self.spare_frames.push(values);
        verdict
    }

    /// Shows `read` the results of an expression. One that throws has none.
    #[inline]
    fn results<T>(&mut self, step: &Evaluate, frame: &[Bits], read: impl FnOnce(&[Bits]) -> T) -> Result<T, Fault> {
        let Evaluation { evaluator, inputs, thrown, .. } =
            &mut **self.known.evaluations.entry(step.state.index(), || {
                let evaluator = Evaluator::new(Arc::clone(&step.expression.program), self.context.limits);
                let place = Arc::clone(&step.expression.place);
                Box::new(Evaluation { evaluator, inputs: vec![0; step.inputs.len()], place, thrown: HashSet::new() })
            });
        inputs.iter_mut().zip(&step.inputs).for_each(|(input, &slot)| *input = frame[slot]);
        let mut services = Services { context: &self.context, bytes_made: 0 };
        let seen = read(match evaluator.run(inputs, Some(&mut services)) {
            Ok(results) => results,
            Err(Exception::Limit(exceeded)) => return Err(exceeded.into()),
            Err(exception) => {
                thrown.insert(exception);
                &[]
            }
        });
        // Each byte of text is work, so that ever longer strings stop well short of the memory limit.
        self.spend(services.bytes_made as u64)?;
        Ok(seen)
    }

    pub(super) fn exceptions(&self) -> Exceptions {
        let all = self.known.evaluations.values().flat_map(|evaluation| {
            evaluation.thrown.iter().map(|exception| (Arc::clone(&evaluation.place), exception.clone()))
        });
        all.collect()
    }
}
