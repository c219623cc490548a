//! What names mean at a point of the program.

use crate::lang::lambda::Name;
use indexmap::IndexMap;

/// Names that hide those before them, until the scope is restored to a mark.
pub struct Scope<T> {
    meanings: IndexMap<Name, Vec<T>>,
    order: Vec<usize>,
}

impl<T> Scope<T> {
    pub fn new() -> Scope<T> {
        Scope { meanings: IndexMap::new(), order: Vec::new() }
    }

    pub fn bind(&mut self, name: &str, meaning: T) {
        let entry = self.meanings.entry(name.into());
        self.order.push(entry.index());
        entry.or_default().push(meaning);
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.meanings.get(name)?.last()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.meanings.iter().filter(|(_, meanings)| !meanings.is_empty()).map(|(name, _)| &**name)
    }

    pub fn mark(&self) -> usize {
        self.order.len()
    }

    pub fn restore(&mut self, mark: usize) {
        self.order.drain(mark..).for_each(|index| drop(self.meanings[index].pop()));
    }
}
