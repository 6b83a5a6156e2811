//! The type checks that a body is spared only as it was written, which a part of it must be spared too.

use retemesh_vql::pattern::{Body, Constraint};

use crate::Patterns;
use crate::classes::Trust;
use crate::simplify::simplify;

impl Patterns {
    /// The positions of the type checks, in a body of the catalog, that may fail though the body holds: see `Trust`.
    pub fn trusted_checks(&self, body: &Body) -> Vec<usize> {
        let [as_written, certain] = [Trust::AsWritten, Trust::OnlyCertain].map(|trust| {
            let mut simplified = body.clone();
            simplify(&mut simplified, self.catalog(), self.metamodel(), trust);
            simplified.constraints
        });
        let checked = |constraint: &Constraint| match *constraint {
            Constraint::Instance { object, .. } if !as_written.contains(constraint) => Some(object),
            _ => None,
        };
        let trusted: Vec<_> = certain.iter().filter_map(checked).collect();
        let is_trusted =
            |&position: &usize| checked(&body.constraints[position]).is_some_and(|it| trusted.contains(&it));
        (0..body.constraints.len()).filter(is_trusted).collect()
    }
}
