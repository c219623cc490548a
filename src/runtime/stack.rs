//! A machine's stack.
//!
//! A `Vec` that may grow has its address taken, and so its length lives in memory, as does every
//! register beside it. This one grows by value, so the running loop keeps them all in processor
//! registers.

use std::ops::{Deref, DerefMut};

use super::{Trace, Visit};

/// The most room that is made at a time. Unused room costs memory, because it is filled.
const MAX_ROOM: usize = 4096;

pub struct Stack<T> {
    /// What lies beyond `height` is room.
    items: Vec<T>,
    height: usize,
}

impl<T> Default for Stack<T> {
    fn default() -> Self {
        Stack { items: Vec::new(), height: 0 }
    }
}

#[cold]
#[inline(never)]
fn with_room<T: Copy>(mut items: Vec<T>, filler: T) -> Vec<T> {
    items.resize(items.len() + items.len().clamp(8, MAX_ROOM), filler);
    items
}

impl<T: Copy> Stack<T> {
    pub fn of(item: T) -> Stack<T> {
        Stack { items: vec![item], height: 1 }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.height
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        if self.height >= self.items.len() {
            let longer = with_room(std::mem::take(&mut self.items), item);
            std::mem::forget(std::mem::replace(&mut self.items, longer));
        }
        self.items[self.height] = item;
        self.height += 1;
    }

    /// The item `depth` places below the top.
    #[inline(always)]
    pub fn peek(&self, depth: usize) -> Option<T> {
        self.items.get(self.height.wrapping_sub(depth + 1)).copied()
    }

    #[inline(always)]
    pub fn top_mut(&mut self) -> Option<&mut T> {
        self.items.get_mut(self.height.wrapping_sub(1))
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        let top = self.peek(0)?;
        self.height -= 1;
        Some(top)
    }

    /// Drops `count` items, which must be there.
    #[inline(always)]
    pub fn drop(&mut self, count: usize) {
        self.height -= count;
    }

    pub fn truncate(&mut self, height: usize) {
        self.height = self.height.min(height);
    }
}

impl<T: Copy> Extend<T> for Stack<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.push(item));
    }
}

impl<T> Deref for Stack<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..self.height]
    }
}

impl<T> DerefMut for Stack<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.height]
    }
}

impl<T: Copy> Clone for Stack<T> {
    fn clone(&self) -> Self {
        Stack { items: self.to_vec(), height: self.height }
    }

    fn clone_from(&mut self, source: &Self) {
        self.items.clear();
        self.items.extend_from_slice(source);
        self.height = source.height;
    }
}

impl<T: Trace> Trace for Stack<T> {
    fn trace(&mut self, visit: &mut impl Visit) {
        self.iter_mut().for_each(|item| item.trace(visit));
    }

    fn owned_bytes(&self) -> usize {
        self.height * size_of::<T>()
    }
}
