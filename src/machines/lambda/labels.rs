//! The names by which a brief term shows definitions and recursive functions.

use std::collections::{BTreeMap, BTreeSet};

use super::program::variables;
use crate::lang::lambda::{Constant, Term};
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

    /// If a function in `term` shares its name with another or with a symbol, the labels with which
    /// to read the term again. They avoid the names in `source`.
    pub fn without_clashes(self, term: &Terms, source: &Terms) -> Option<Labels<K>> {
        let mut primed = BTreeMap::new();
        for (name, functions) in self.met {
            let is_symbol =
                |id| matches!(&term[id], Term::Const(Constant::Symbol(own)) if *own == name);
            let unprimed = usize::from(!term.ids().any(is_symbol));
            let labels = (1..).map(|count| format!("{name}{}", "'".repeat(count)));
            let unused =
                labels.filter(|label| !variables(source).contains(&&**label)).map(Name::from);
            primed.extend(functions.into_iter().skip(unprimed).zip(unused));
        }
        (!primed.is_empty()).then(|| Labels { met: BTreeMap::new(), primed })
    }
}
