//! Hash-consed λ-terms for checking reductions: equal terms are one node.
//!
//! They have an α-equivalence and a substitution of their own, because the checker compares
//! thousands of heavily shared terms by identity, and must know which binders a step renames.

mod convert;
mod reduce;

use indexmap::IndexSet;
pub use reduce::Contraction;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::lang::lambda::{Name, Term};
use crate::text::deeper;

/// The nodes that one check may make or visit.
const FUEL: u64 = 3_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    name: u32,
    /// A step had to rename it, so any name will do.
    is_renamed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A de Bruijn index.
    Bound(u32),
    Free(u32),
    Lambda(Binder, Id),
    Apply(Id, Id),
    /// Any other form of `.lc`, by the index of its template. Each part of a `let rec` is under a λ
    /// for each of its names.
    Other(u32, Vec<Id>),
}

/// The fuel has run out. A term may have no normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

#[derive(Clone, Copy, Default)]
struct Facts {
    /// One more than the highest free index.
    loose: u32,
    has_redex: bool,
}

#[derive(Default)]
pub struct Terms {
    nodes: IndexSet<Node, FxBuildHasher>,
    facts: Vec<Facts>,
    names: IndexSet<Name>,
    templates: indexmap::IndexMap<String, Term>,
    nameless: FxHashMap<Id, Id>,
    spent: u64,
}

impl std::ops::Index<Id> for Terms {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

/// Whether a free variable with this name matches anything.
pub fn is_wildcard(name: &str) -> bool {
    name.starts_with('_') && name.len() <= 2
}

impl Node {
    pub fn parts(&self) -> Vec<Id> {
        match self {
            Node::Bound(_) | Node::Free(_) => Vec::new(),
            Node::Lambda(_, body) => vec![*body],
            Node::Apply(function, argument) => vec![*function, *argument],
            Node::Other(_, parts) => parts.clone(),
        }
    }

    fn with(&self, parts: Vec<Id>) -> Node {
        match self {
            Node::Bound(_) | Node::Free(_) => self.clone(),
            Node::Lambda(binder, _) => Node::Lambda(*binder, parts[0]),
            Node::Apply(..) => Node::Apply(parts[0], parts[1]),
            Node::Other(template, _) => Node::Other(*template, parts),
        }
    }
}

impl Terms {
    pub fn add(&mut self, node: Node) -> Id {
        let of = |id: &Id| self.facts[id.0 as usize];
        let join = |a: Facts, b: Facts| Facts {
            loose: a.loose.max(b.loose),
            has_redex: a.has_redex || b.has_redex,
        };
        let mut facts = match &node {
            Node::Bound(index) => Facts { loose: index + 1, has_redex: false },
            Node::Free(_) => Facts::default(),
            Node::Lambda(_, body) => Facts { loose: of(body).loose.saturating_sub(1), ..of(body) },
            Node::Apply(a, b) => join(of(a), of(b)),
            Node::Other(_, parts) => parts.iter().map(of).fold(Facts::default(), join),
        };
        facts.has_redex |= matches!(node, Node::Apply(function, _) if self.is_lambda(function));
        let (index, is_new) = self.nodes.insert_full(node);
        self.facts.extend(is_new.then_some(facts));
        Id(index as u32)
    }

    pub fn name(&mut self, name: &str) -> u32 {
        self.names.get_index_of(name).unwrap_or_else(|| self.names.insert_full(name.into()).0)
            as u32
    }

    pub fn spelling(&self, name: u32) -> &str {
        &self.names[name as usize]
    }

    pub fn lambda(&mut self, name: &str, body: Id) -> Id {
        let name = self.name(name);
        self.add(Node::Lambda(Binder { name, is_renamed: false }, body))
    }

    /// Starts another check, with the usual fuel divided by `divisor`.
    pub fn refuel(&mut self, divisor: u64) {
        self.spent = FUEL - FUEL / divisor;
    }

    pub fn spend(&mut self) -> Result<(), Exhausted> {
        self.spent += 1;
        if self.spent > FUEL { Err(Exhausted) } else { Ok(()) }
    }

    pub fn has_redex(&self, term: Id) -> bool {
        self.facts[term.0 as usize].has_redex
    }

    fn is_lambda(&self, term: Id) -> bool {
        matches!(self[term], Node::Lambda(..))
    }

    fn loose(&self, term: Id) -> u32 {
        self.facts[term.0 as usize].loose
    }

    /// The term with one name for all its binders. It is the same for α-equivalent terms.
    pub fn nameless(&mut self, term: Id) -> Id {
        if let Some(&known) = self.nameless.get(&term) {
            return known;
        }
        let parts =
            self[term].parts().into_iter().map(|part| deeper(|| self.nameless(part))).collect();
        let plain = match self[term].with(parts) {
            Node::Lambda(_, body) => self.lambda("x", body),
            node => self.add(node),
        };
        self.nameless.insert(term, plain);
        plain
    }

    pub fn alpha_equal(&mut self, a: Id, b: Id) -> bool {
        a == b || self.nameless(a) == self.nameless(b)
    }

    /// Whether `written` has the bound names of `made`, except where a step had to rename them.
    pub fn has_names_of(&mut self, written: Id, made: Id) -> Result<bool, Exhausted> {
        self.spend()?;
        if let (Node::Lambda(own, _), Node::Lambda(other, _)) = (&self[written], &self[made])
            && own.name != other.name
            && !other.is_renamed
        {
            return Ok(false);
        }
        for (a, b) in self[written].parts().into_iter().zip(self[made].parts()) {
            if a != b && !deeper(|| self.has_names_of(a, b))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The path to the first part of `written` that differs from `right`, ignoring bound names. A
    /// free `_` matches anything.
    pub fn difference(&self, written: Id, right: Id) -> Option<Vec<usize>> {
        let mut pending = vec![(written, right, 0, 0)];
        let (mut path, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((a, b, depth, slot)) = pending.pop() {
            path.truncate(depth);
            path.push(slot);
            match (&self[a], &self[b]) {
                _ if a == b || !seen.insert((a, b)) => continue,
                (Node::Free(name), _) if is_wildcard(self.spelling(*name)) => continue,
                (Node::Lambda(..), Node::Lambda(..)) | (Node::Apply(..), Node::Apply(..)) => {}
                (Node::Other(own, _), Node::Other(other, _)) if own == other => {}
                _ => return Some(path[1..].to_vec()),
            }
            let pairs = self[a].parts().into_iter().zip(self[b].parts()).enumerate();
            pending.extend(pairs.rev().map(|(slot, (a, b))| (a, b, depth + 1, slot)));
        }
        None
    }

    /// How deep the first difference is. The deeper, the more of `written` is right.
    pub fn agreement(&self, written: Id, right: Id) -> usize {
        self.difference(written, right).map_or(usize::MAX, |path| path.len())
    }

    /// The parts of `term`, each once.
    fn parts_within(&self, term: Id) -> impl Iterator<Item = &Node> {
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        std::iter::from_fn(move || {
            let node = &self[pending.pop()?];
            pending.extend(node.parts().into_iter().filter(|&part| seen.insert(part)));
            Some(node)
        })
    }

    pub fn has_only_wildcards(&self, term: Id) -> bool {
        self.parts_within(term).all(|node| match node {
            Node::Free(name) => is_wildcard(self.spelling(*name)),
            node => !node.parts().is_empty(),
        })
    }

    /// Whether the step that made `term` had to rename a bound variable.
    pub fn has_renamed(&self, term: Id) -> bool {
        self.parts_within(term).any(|node| matches!(node, Node::Lambda(own, _) if own.is_renamed))
    }

    /// The names that occur free, each once.
    pub fn free_names(&self, term: Id) -> Vec<u32> {
        let (mut pending, mut seen, mut found) = (vec![term], FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            if let Node::Free(name) = self[term] {
                found.push(name);
            }
            pending.extend(self[term].parts().into_iter().rev().filter(|&part| seen.insert(part)));
        }
        found
    }

    /// `term` with each free name that has a meaning replaced by that, which must be closed.
    pub fn expand(
        &mut self,
        term: Id,
        meanings: &FxHashMap<u32, Id>,
        done: &mut FxHashMap<Id, Id>,
    ) -> Id {
        if let Node::Free(name) = self[term] {
            return meanings.get(&name).copied().unwrap_or(term);
        }
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let parts = self[term].parts().into_iter();
        let parts = parts.map(|part| deeper(|| self.expand(part, meanings, done))).collect();
        let expanded = self.add(self[term].with(parts));
        done.insert(term, expanded);
        expanded
    }
}
