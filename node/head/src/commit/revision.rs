//! Following a replica that has taken newer files, by an ordinary round.

use std::sync::Arc;

use retemesh_model::{Difference, Store};
use retemesh_vql::pattern::Catalog;

use crate::Engine;
use crate::error::Result;

#[doc(hidden)]
impl Engine {
    pub fn has_catalog(&self, catalog: &Arc<Catalog>) -> bool {
        Arc::ptr_eq(&self.catalog, catalog)
    }

    /// `None` if no round leads to that store.
    pub fn difference_to<'a>(&self, later: &'a Store) -> Option<Difference<'a>> {
        Arc::ptr_eq(self.store.metamodel(), later.metamodel()).then(|| self.store.difference(later))
    }

    /// Applies a difference as `version`, which is the present one if it changes no row. After an error none of it is
    /// applied.
    pub fn revise(&mut self, mut difference: Difference, version: u64) -> Result<()> {
        if version != self.version {
            self.commit_or_undo(version - self.version, |store, changes| {
                store.approach(&mut difference, changes);
                Ok(())
            })?;
        }
        self.reclaim();
        self.store.adopt_files(&difference);
        Ok(())
    }
}
