//! The names by which a brief term shows definitions and recursive functions.

use std::collections::{BTreeMap, BTreeSet};

use super::program::variables;
use crate::lang::lambda::{Name, Terms};

/// Adds primes to tell apart different functions that have one name. `K` identifies a function, and
/// the least keeps the name.
pub struct Labels<K> {
    met: BTreeMap<Name, BTreeSet<K>>,
    primed: BTreeMap<K, Name>,
}

impl<K> Default for Labels<K> {
    fn default() -> Self {
        Labels { met: BTreeMap::new(), primed: BTreeMap::new() }
    }
}

impl<K: Ord + Clone> Labels<K> {
    pub fn label(&mut self, name: &Name, function: K) -> Name {
        let label = self.primed.get(&function).unwrap_or(name).clone();
        self.met.entry(name.clone()).or_default().insert(function);
        label
    }

    /// If functions have shared a name, the labels with which to read the term again. They avoid
    /// the names in `source`.
    pub fn without_clashes(self, source: &Terms) -> Option<Labels<K>> {
        let mut primed = BTreeMap::new();
        for (name, functions) in self.met.into_iter().filter(|(_, functions)| functions.len() > 1) {
            let taken = variables(source);
            let labels = (1..).map(|count| format!("{name}{}", "'".repeat(count)));
            let unused = labels.filter(|label| !taken.contains(&&**label)).map(Name::from);
            primed.extend(functions.into_iter().skip(1).zip(unused));
        }
        (!primed.is_empty()).then(|| Labels { met: BTreeMap::new(), primed })
    }
}
