//! `check` and `eval`.

use std::sync::Arc;

use hashbrown::HashMap;
use retemesh_types::expression::{Evaluator, Exception, Host, Program};
use retemesh_types::message::Fault;
use retemesh_types::recipe::Column;
use retemesh_types::{Batch, Bits, Limit, Limits, Type, Word};

use super::{AtHead, Head};
use crate::memory::Bag;

/// A program is pure, so a row that goes is evaluated again rather than looked up.
#[derive(Debug)]
pub struct Expression {
    evaluator: Evaluator,
    arguments: Vec<(Type, Column)>,
    values: Vec<Bits>,
    /// `None` for a `check`.
    result: Option<Type>,
    /// The output of a program that needs the head. It keeps the computed strings alive, and fills children that come
    /// late, for which the parent's rows are out of reach in other containers.
    remembered: Option<Bag>,
    text_bytes: i64,
    /// The change in the number of rows that throw, since it was last taken.
    exceptions: HashMap<Exception, i64>,
}

impl Expression {
    pub fn new(program: &Arc<Program>, arguments: &[Column], check: bool, width: usize, limits: &Limits) -> Self {
        Self {
            evaluator: Evaluator::new(Arc::clone(program), limits),
            arguments: program.inputs().iter().copied().zip(arguments.iter().copied()).collect(),
            values: Vec::new(),
            result: (!check).then(|| program.output()),
            remembered: program.needs_host().then(|| Bag::new(width)),
            text_bytes: 0,
            exceptions: HashMap::new(),
        }
    }

    pub fn remembered(&self) -> Option<&Batch> {
        self.remembered.as_ref().map(Bag::rows)
    }

    pub fn bytes(&self) -> usize {
        self.remembered.as_ref().map_or(0, Bag::bytes) + self.text_bytes()
    }

    /// The length of the computed strings, once for each row that has one.
    pub fn text_bytes(&self) -> usize {
        self.text_bytes as usize
    }

    pub fn take_exceptions(&mut self) -> impl Iterator<Item = (Exception, i64)> {
        self.exceptions.drain()
    }

    pub fn apply(&mut self, changes: &Batch, mut head: AtHead, limits: &Limits, out: &mut Batch) -> Result<(), Fault> {
        for (row, weight) in changes.rows() {
            self.values.clear();
            self.values.extend(self.arguments.iter().map(|&(ty, column)| ty.read(&row[column..])));
            let host = head.as_deref_mut().map(|head| head as &mut dyn Host);
            match (self.evaluator.run(&self.values, host), self.result) {
                (Ok([0] | []), None) => {}
                (Ok(_), None) => out.push(row, weight),
                (Ok(results), Some(ty)) => {
                    for &result in results {
                        out.push_with(row, ty, result, weight);
                    }
                    if results.len() > 1 {
                        limits.check(Limit::Rows, out.len() as u64)?;
                    }
                }
                (Err(Exception::Limit(exceeded)), _) => return Err(exceeded.into()),
                (Err(exception), _) => *self.exceptions.entry(exception).or_default() += i64::from(weight),
            }
        }
        head.map_or(Ok(()), |head| self.remember(out, head))
    }

    fn remember(&mut self, changes: &Batch, head: &mut dyn Head) -> Result<(), Fault> {
        let Some(remembered) = &mut self.remembered else { return Ok(()) };
        for (row, weight) in changes.rows() {
            if let Some(transition) = remembered.add(row, weight)? {
                self.text_bytes += hold_result(self.result, row, transition as i64, head);
            }
        }
        Ok(())
    }

    /// Lets go of the computed strings, before the node is dropped.
    pub fn forget(&mut self, head: &mut dyn Head) {
        for (row, _) in self.remembered.take().unwrap_or_default().rows().rows() {
            hold_result(self.result, row, -1, head);
        }
    }
}

/// Changes the holders of the text at the end of a row, if there is any, and returns the change in bytes held.
fn hold_result(result: Option<Type>, row: &[Word], change: i64, head: &mut dyn Head) -> i64 {
    let Some(entry) = result.and_then(|ty| ty.entry(ty.read(&row[row.len() - ty.width()..]))) else { return 0 };
    head.hold(entry, change);
    change * head.text(entry).len() as i64
}
