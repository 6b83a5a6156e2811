//! Plans for a body that is in no pattern.

use retemesh_plan::Patterns;
use retemesh_vql::pattern::{Body, PatternId};

use super::Library;
use crate::plan::body::{Builder, Purpose};
use crate::plan::{Fold, Relation, Subquery, SubqueryId};

impl Library {
    /// Compiles the subquery that is given the first parameters of a body, and all that it may come to need.
    pub fn ad_hoc(&mut self, patterns: &Patterns, body: &Body, given: usize) -> SubqueryId {
        let widths = || body.parameters.iter().map(|parameter| body.variables[parameter.index()].width());
        let (key_width, width) = (widths().take(given).sum(), widths().skip(given).sum());
        let (purpose, fold) =
            if width == 0 { (Purpose::Witness, Fold::Exists) } else { (Purpose::Subquery, Fold::Rows) };
        let mut plans = Vec::new();
        for body in patterns.normalise(body) {
            let inputs = &body.parameters[..given];
            let order = patterns.order(&body, inputs);
            plans.push(Builder::new(self, patterns, &body, &order, purpose, given).build(inputs));
        }
        self.compile_pending(patterns);
        self.subqueries.push(Subquery { plans, key_width, width, fold, ..Subquery::default() });
        SubqueryId::from_index(self.subqueries.len() - 1)
    }

    /// The matches of a recursive pattern, if some plan reads them.
    pub fn relation_of(&self, pattern: PatternId) -> Option<Relation> {
        self.members.get(&pattern).copied()
    }
}
