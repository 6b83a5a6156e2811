//! Which pattern needs which. Call chains may be long, so nothing here recurses.

use retemesh_vql::pattern::{Catalog, Constraint, PatternId};

/// The patterns of a catalog in components: a recursive group, or one pattern that is not recursive.
#[derive(Debug)]
pub struct Dependencies {
    /// Indexed by a component's first pattern.
    members: Vec<Vec<PatternId>>,
    callees: Vec<Vec<PatternId>>,
}

fn leader(catalog: &Catalog, pattern: PatternId) -> PatternId {
    catalog[pattern].recursion.map_or(pattern, |recursion| recursion.group)
}

impl Dependencies {
    pub fn new(catalog: &Catalog) -> Self {
        let empty = vec![Vec::new(); catalog.patterns.len()];
        let (mut members, mut callees) = (empty.clone(), empty);
        for (index, pattern) in catalog.patterns.iter().enumerate().filter(|(_, pattern)| pattern.disabled.is_none()) {
            let id = PatternId::from_index(index);
            let called = pattern.bodies.iter().flat_map(|body| &body.constraints).filter_map(Constraint::callee);
            callees[leader(catalog, id).index()].extend(called.map(|called| leader(catalog, called)));
            members[leader(catalog, id).index()].push(id);
        }
        Self { members, callees }
    }

    /// The components that `roots` need, each after all that it calls.
    pub fn components(&self, catalog: &Catalog, roots: impl IntoIterator<Item = PatternId>) -> Vec<Vec<PatternId>> {
        let mut seen = vec![false; self.members.len()];
        let mut ordered = Vec::new();
        let mut stack: Vec<_> = roots.into_iter().map(|root| (leader(catalog, root), false)).collect();
        while let Some((component, finished)) = stack.pop() {
            if finished {
                ordered.push(self.members[component.index()].clone());
            } else if !std::mem::replace(&mut seen[component.index()], true) {
                stack.push((component, true));
                stack.extend(self.callees[component.index()].iter().map(|&called| (called, false)));
            }
        }
        ordered
    }
}
