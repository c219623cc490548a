//! The nodes of a syntax tree, in one vector so that dropping a deep tree does not recurse.

use std::marker::PhantomData;
use std::ops::Index;

use crate::text::Span;

pub struct Id<T>(u32, PhantomData<fn() -> T>);

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> Id<T> {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Arena<T>(Vec<(T, Span)>);

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Arena(Vec::new())
    }
}

impl<T> Arena<T> {
    pub fn add(&mut self, node: T, span: Span) -> Id<T> {
        self.0.push((node, span));
        Id(self.0.len() as u32 - 1, PhantomData)
    }

    pub fn span(&self, id: Id<T>) -> Span {
        self.0[id.index()].1
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|(node, _)| node)
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }
}

impl<T> Index<Id<T>> for Arena<T> {
    type Output = T;

    fn index(&self, id: Id<T>) -> &T {
        &self.0[id.index()].0
    }
}
