//! From derivations to rows.

use retemesh_types::message::Fault;
use retemesh_types::{Batch, Weight, Word};

use crate::memory::Bag;

/// Counts the derivations of each row, and passes on only its coming and going.
#[derive(Debug)]
pub struct Distinct {
    visible: Bag,
    /// Within a recursion: the rows that lost a derivation in this round, with those that they have left. What is left
    /// may rest on the row itself, so the row stays hidden until every retraction has run its course.
    retracted: Option<Bag>,
}

impl Distinct {
    pub fn new(width: usize, recursive: bool) -> Self {
        Self { visible: Bag::new(width), retracted: recursive.then(|| Bag::new(width)) }
    }

    pub fn visible(&self) -> &Bag {
        &self.visible
    }

    pub fn has_retracted(&self) -> bool {
        self.retracted.as_ref().is_some_and(|retracted| !retracted.is_empty())
    }

    pub fn bytes(&self) -> usize {
        self.visible.bytes() + self.retracted.as_ref().map_or(0, Bag::bytes)
    }

    pub fn apply(&mut self, changes: &Batch, out: &mut Batch) -> Result<(), Fault> {
        self.visible.reserve(changes);
        for (row, weight) in changes.rows() {
            match &mut self.retracted {
                Some(retracted) if retracted.contains(row) => drop(retracted.add(row, weight)?),
                Some(retracted) if weight < 0 => {
                    retract(&mut self.visible, retracted, row, weight)?;
                    out.push(row, -1);
                }
                _ => {
                    if let Some(transition) = self.visible.add(row, weight)? {
                        out.push(row, transition as Weight);
                    }
                }
            }
        }
        Ok(())
    }

    /// Hands back the derivations of the retracted rows, to be applied as additions.
    pub fn rederive(&mut self, changes: &mut Batch) {
        if let Some(retracted) = &mut self.retracted {
            changes.extend(std::mem::replace(retracted, Bag::new(changes.width())).rows());
        }
    }
}

fn retract(visible: &mut Bag, retracted: &mut Bag, row: &[Word], weight: Weight) -> Result<(), Fault> {
    let position = visible.position(row).ok_or(Fault::Inconsistent)?;
    let left = visible.rows().weight(position) + weight;
    visible.swap_remove(position);
    if left != 0 {
        retracted.add(row, left)?;
    }
    Ok(())
}
