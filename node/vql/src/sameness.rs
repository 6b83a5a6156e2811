//! Whether patterns mean in one catalog what they meant in another.

use hashbrown::HashSet;

use crate::pattern::{Body, Catalog, Constraint, PatternId};

/// A pattern of one catalog, and its counterpart in the other.
type Pair = (PatternId, PatternId);

impl Catalog {
    /// Whether the patterns of each pair are the same, and so are all that they depend on. Classes and features must
    /// have the same ids for both catalogs.
    pub fn agrees_with(&self, other: &Catalog, mut pairs: Vec<Pair>) -> bool {
        let mut compared = HashSet::new();
        while let Some(pair) = pairs.pop() {
            let (ours, theirs) = (&self[pair.0], &other[pair.1]);
            let mut bodies = ours.bodies.iter().zip(&theirs.bodies);
            let agrees = !compared.insert(pair)
                || ours.disabled.is_some() == theirs.disabled.is_some()
                    && ours.bodies.len() == theirs.bodies.len()
                    && bodies.all(|(ours, theirs)| are_alike(ours, theirs, &mut pairs));
            if !agrees {
                return false;
            }
        }
        true
    }
}

/// Whether two bodies differ at most in whom they call. Those pairs are added to `callees`.
fn are_alike(ours: &Body, theirs: &Body, callees: &mut Vec<Pair>) -> bool {
    let mut ours = ours.clone();
    for (constraint, counterpart) in ours.constraints.iter_mut().zip(&theirs.constraints) {
        if let Constraint::Call { pattern, .. }
        | Constraint::Closure { pattern, .. }
        | Constraint::Negation { pattern, .. }
        | Constraint::Aggregate { pattern, .. } = constraint
            && let Some(callee) = counterpart.callee()
        {
            callees.push((std::mem::replace(pattern, callee), callee));
        }
    }
    ours == *theirs
}
