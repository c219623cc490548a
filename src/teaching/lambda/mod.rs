//! λ-terms for checking reductions. Equal terms are one node, so comparing and remembering them is free.

mod convert;
mod reduce;

use indexmap::IndexSet;
pub use reduce::{Contraction, Order};
use rustc_hash::{FxBuildHasher, FxHashMap};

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
    /// Any other form of `.lc`, by its place among the models. Each part of a `let rec` is under its λs.
    Other(u32, Vec<Id>),
}

/// The work has run out. A term may have no normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

pub type Worked<T = Id> = Result<T, Exhausted>;

#[derive(Default)]
pub struct Terms {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// By node: how many binders its loose variables need, and whether it has a β-redex.
    facts: Vec<(u32, bool)>,
    names: IndexSet<Name>,
    models: indexmap::IndexMap<String, Term>,
    nameless: FxHashMap<Id, Id>,
    spent: u64,
}

impl std::ops::Index<Id> for Terms {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }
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
            Node::Other(model, _) => Node::Other(*model, parts),
        }
    }
}

impl Terms {
    pub fn add(&mut self, node: Node) -> Id {
        let facts = |id: &Id| self.facts[id.0 as usize];
        let facts = match &node {
            Node::Bound(index) => (index + 1, false),
            Node::Free(_) => (0, false),
            Node::Lambda(_, body) => (facts(body).0.saturating_sub(1), facts(body).1),
            Node::Apply(a, b) => (
                facts(a).0.max(facts(b).0),
                facts(a).1 || facts(b).1 || matches!(self[*a], Node::Lambda(..)),
            ),
            Node::Other(_, parts) => {
                parts.iter().map(facts).fold((0, false), |a, b| (a.0.max(b.0), a.1 || b.1))
            }
        };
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

    /// Starts another check, with `share` of the usual allowance.
    pub fn refuel(&mut self, share: u64) {
        self.spent = FUEL - FUEL / share;
    }

    pub fn spend(&mut self) -> Worked<()> {
        self.spent += 1;
        if self.spent > FUEL { Err(Exhausted) } else { Ok(()) }
    }

    pub fn has_redex(&self, term: Id) -> bool {
        self.facts[term.0 as usize].1
    }

    fn loose(&self, term: Id) -> u32 {
        self.facts[term.0 as usize].0
    }

    /// The term with all its binders called alike. Two terms are α-equivalent if these are the same.
    pub fn nameless(&mut self, term: Id) -> Id {
        if let Some(&known) = self.nameless.get(&term) {
            return known;
        }
        let parts = self[term].parts().into_iter().map(|it| deeper(|| self.nameless(it))).collect();
        let plain = match self[term].with(parts) {
            Node::Lambda(_, body) => self.lambda("x", body),
            node => self.add(node),
        };
        self.nameless.insert(term, plain);
        plain
    }

    pub fn is_alike(&mut self, a: Id, b: Id) -> bool {
        a == b || self.nameless(a) == self.nameless(b)
    }

    /// Whether `written` has the bound names of `made`, except where a step had to rename them.
    pub fn has_names_of(&mut self, written: Id, made: Id) -> Worked<bool> {
        self.spend()?;
        if let (Node::Lambda(own, _), Node::Lambda(other, _)) = (&self[written], &self[made])
            && own.name != other.name
            && !other.is_renamed
        {
            return Ok(false);
        }
        for (a, b) in
            self[written].parts().into_iter().zip(self[made].parts()).filter(|it| it.0 != it.1)
        {
            if !deeper(|| self.has_names_of(a, b))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The slots on the way to the smallest part of `written` that differs from `right`, and what is right
    /// there. A free `_` matches anything.
    pub fn difference(&mut self, written: Id, right: Id) -> Option<(Vec<usize>, Id)> {
        let (mut pending, mut seen) =
            (vec![(written, right, 0, 0)], rustc_hash::FxHashSet::default());
        let mut path = Vec::new();
        while let Some((a, b, depth, slot)) = pending.pop() {
            path.truncate(depth);
            path.push(slot);
            match (&self[a], &self[b]) {
                _ if a == b || !seen.insert((a, b)) => continue,
                (Node::Free(name), _)
                    if self.spelling(*name).starts_with('_') && self.spelling(*name).len() <= 2 =>
                {
                    continue;
                }
                (Node::Lambda(..), Node::Lambda(..)) | (Node::Apply(..), Node::Apply(..)) => {}
                (Node::Other(own, _), Node::Other(other, _)) if own == other => {}
                _ => return Some((path[1..].to_vec(), b)),
            }
            pending.extend(
                self[a]
                    .parts()
                    .into_iter()
                    .zip(self[b].parts())
                    .enumerate()
                    .rev()
                    .map(|(slot, (a, b))| (a, b, depth + 1, slot)),
            );
        }
        None
    }

    /// The names that occur free, each once.
    pub fn free_names(&self, term: Id) -> Vec<u32> {
        let (mut pending, mut seen, mut found) =
            (vec![term], rustc_hash::FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            found.extend(if let Node::Free(name) = self[term] { Some(name) } else { None });
            pending.extend(self[term].parts().into_iter().rev().filter(|&it| seen.insert(it)));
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
        match (&self[term], done.get(&term)) {
            (_, Some(&known)) => known,
            (Node::Free(name), _) => meanings.get(name).copied().unwrap_or(term),
            (node, _) => {
                let parts = node
                    .parts()
                    .into_iter()
                    .map(|it| deeper(|| self.expand(it, meanings, done)))
                    .collect();
                let expanded = self.add(self[term].with(parts));
                done.insert(term, expanded);
                expanded
            }
        }
    }
}
