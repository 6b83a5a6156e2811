//! Which generation a worker serves.

use retemesh_types::message::Generation;

/// A worker hosts the container of one generation at most, and `T` is whatever it keeps for that.
///
/// A head sends no rows until every worker of the generation has taken it on. So traffic of any other generation than
/// the present one is left over from an earlier one, and is dropped.
#[derive(Debug)]
pub struct Tenancy<T>(Option<(Generation, T)>);

impl<T> Default for Tenancy<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Tenancy<T> {
    /// Drops the tenant for that of a later generation. One that is no later comes from a deposed leader or was
    /// overtaken, and is refused with the present one.
    pub fn assign(&mut self, generation: Generation, tenant: impl FnOnce() -> T) -> Result<&mut T, Generation> {
        match self.generation() {
            Some(present) if present >= generation => Err(present),
            _ => Ok(&mut self.0.insert((generation, tenant())).1),
        }
    }

    /// The tenant that traffic of a generation is for.
    pub fn tenant(&mut self, generation: Generation) -> Option<&mut T> {
        self.0.as_mut().filter(|(present, _)| *present == generation).map(|(_, tenant)| tenant)
    }

    /// Ends a generation, unless another has taken its place.
    pub fn end(&mut self, generation: Generation) -> Option<T> {
        self.0.take_if(|(present, _)| *present == generation).map(|(_, tenant)| tenant)
    }

    pub fn generation(&self) -> Option<Generation> {
        self.0.as_ref().map(|(generation, _)| *generation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_earlier_generation_neither_displaces_nor_reaches_nor_ends_a_later_one() {
        let (old, new) = (Generation { tenure: 3, number: 9 }, Generation { tenure: 7, number: 1 });
        let mut tenancy = Tenancy::default();
        assert_eq!(tenancy.assign(old, || "old"), Ok(&mut "old"));
        assert_eq!(tenancy.assign(new, || "new"), Ok(&mut "new"));
        assert_eq!(tenancy.assign(old, || "old"), Err(new));
        assert_eq!(tenancy.assign(new, || "again"), Err(new));
        assert_eq!(tenancy.tenant(old), None);
        assert_eq!(tenancy.end(old), None);
        assert_eq!(tenancy.end(new), Some("new"));
    }
}
