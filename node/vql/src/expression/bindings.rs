//! The names that an expression has declared, in nested scopes.

use hashbrown::HashMap;

pub struct Bindings<'a, T> {
    /// For each name its meanings, the innermost last.
    meanings: HashMap<&'a str, Vec<T>>,
    declared: Vec<&'a str>,
}

impl<'a, T> Bindings<'a, T> {
    pub fn new() -> Self {
        Self { meanings: HashMap::new(), declared: Vec::new() }
    }

    pub fn declare(&mut self, name: &'a str, meaning: T) {
        self.meanings.entry(name).or_default().push(meaning);
        self.declared.push(name);
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.meanings.get(name)?.last()
    }

    pub fn names(&self) -> &[&'a str] {
        &self.declared
    }

    /// Forgets all but the first `count` declarations.
    pub fn truncate(&mut self, count: usize) {
        for name in self.declared.drain(count..) {
            self.meanings.entry(name).or_default().pop();
        }
    }
}
