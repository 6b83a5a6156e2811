//! One result for each group of rows.

use retemesh_types::aggregate::Accumulator;
use retemesh_types::message::Fault;
use retemesh_types::{Aggregator, Batch, Bits, Type, Weight, Word};

use super::AtHead;
use crate::memory::Bag;

#[derive(Debug)]
pub struct Aggregate {
    aggregator: Aggregator,
    value: Option<Type>,
    keys: Bag,
    /// In the order of `keys`.
    groups: Vec<Group>,
    /// The positions of the groups that the current batch has changed.
    touched: Vec<usize>,
    accumulator_bytes: usize,
}

#[derive(Debug)]
struct Group {
    accumulator: Accumulator,
    /// The result that the children know.
    published: Option<Bits>,
    touched: bool,
}

impl Aggregate {
    pub fn new(aggregator: Aggregator, group: usize, value: Option<Type>) -> Self {
        Self { aggregator, value, keys: Bag::new(group), groups: Vec::new(), touched: Vec::new(), accumulator_bytes: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes() + self.groups.capacity() * size_of::<Group>() + self.accumulator_bytes
    }

    pub fn contents(&self, out: &mut Batch) {
        for ((key, _), group) in self.keys.rows().rows().zip(&self.groups) {
            emit(key, group.published, 1, out);
        }
    }

    pub fn apply(&mut self, changes: &Batch, head: AtHead, out: &mut Batch) -> Result<(), Fault> {
        let group_width = self.keys.rows().width();
        for (row, weight) in changes.rows() {
            let (key, value) = row.split_at(group_width);
            let value = self.value.map(|ty| ty.read(value));
            let text = head.as_ref().filter(|_| self.value.is_some_and(Type::is_text));
            let text = text.zip(value).map(|(head, entry)| head.text(entry as Word));
            let times = match (self.aggregator, value) {
                (Aggregator::Count | Aggregator::LongCount, Some(times)) => {
                    i64::from(weight).checked_mul(times as i64).ok_or(Fault::Overflow)?
                }
                _ => i64::from(weight),
            };
            let position = self.touch(key);
            let accumulator = &mut self.groups[position].accumulator;
            self.accumulator_bytes -= accumulator.bytes();
            accumulator.add(value.unwrap_or(0), text.as_ref(), times);
            self.accumulator_bytes += accumulator.bytes();
        }
        self.publish(out)
    }

    fn touch(&mut self, key: &[Word]) -> usize {
        let position = self.keys.position_or_push(key, 1).unwrap_or_else(|| {
            let accumulator = Accumulator::new(self.aggregator, self.value);
            self.accumulator_bytes += accumulator.bytes();
            self.groups.push(Group { accumulator, published: None, touched: false });
            self.groups.len() - 1
        });
        if !std::mem::replace(&mut self.groups[position].touched, true) {
            self.touched.push(position);
        }
        position
    }

    fn publish(&mut self, out: &mut Batch) -> Result<(), Fault> {
        // From the back, so that removing a group moves none that is still to come.
        self.touched.sort_unstable();
        while let Some(position) = self.touched.pop() {
            let group = &mut self.groups[position];
            let result = if group.accumulator.is_empty() { None } else { group.accumulator.result()? };
            if result != group.published {
                let key = self.keys.rows().row(position);
                emit(key, group.published, -1, out);
                emit(key, result, 1, out);
            }
            (group.published, group.touched) = (result, false);
            if group.accumulator.is_empty() {
                self.accumulator_bytes -= self.groups.swap_remove(position).accumulator.bytes();
                self.keys.swap_remove(position);
            }
        }
        Ok(())
    }
}

fn emit(key: &[Word], result: Option<Bits>, weight: Weight, out: &mut Batch) {
    if let Some(result) = result {
        let words = Type::Long.words(result).take(out.width() - key.len());
        out.push_words(key.iter().copied().chain(words), weight);
    }
}
