//! The top-of-stack cache of a superinstruction.

use super::Stack;

/// Items that belong on top of a [`Stack`], newest first. In straight-line code the compiler knows
/// how many there are, so one that is pushed and popped again never goes to memory.
#[derive(Clone, Copy)]
pub struct TopCache<T> {
    items: [Option<T>; 3],
    /// Otherwise every item goes straight to the stack.
    is_enabled: bool,
}

impl<T: Copy> TopCache<T> {
    #[inline(always)]
    pub fn new(is_enabled: bool) -> TopCache<T> {
        TopCache { items: [None; 3], is_enabled }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        let [a, b, c] = self.items;
        usize::from(a.is_some()) + usize::from(b.is_some()) + usize::from(c.is_some())
    }

    #[inline(always)]
    pub fn height(&self, stack: &Stack<T>) -> usize {
        stack.len() + self.count()
    }

    #[inline(always)]
    pub fn push(&mut self, stack: &mut Stack<T>, item: T) {
        let [a, b, c] = self.items;
        if !self.is_enabled {
            return stack.push(item);
        }
        if let Some(oldest) = c {
            stack.push(oldest);
        }
        self.items = [Some(item), a, b];
    }

    /// The item `depth` places below the top.
    #[inline(always)]
    pub fn peek(&self, stack: &Stack<T>, depth: usize) -> Option<T> {
        match (self.items, depth) {
            ([Some(item), ..], 0) | ([_, Some(item), _], 1) | ([.., Some(item)], 2) => Some(item),
            _ => stack.peek(depth - self.count()),
        }
    }

    /// Drops `count` items, which must be there.
    #[inline(always)]
    pub fn drop(&mut self, stack: &mut Stack<T>, count: usize) {
        stack.drop(count.saturating_sub(self.count()));
        let [_, b, c] = self.items;
        self.items = match count {
            0 => self.items,
            1 => [b, c, None],
            2 => [c, None, None],
            _ => [None; 3],
        };
    }

    /// Puts `item` in place of the top `count`.
    #[inline(always)]
    pub fn replace(&mut self, stack: &mut Stack<T>, count: usize, item: T) {
        self.drop(stack, count);
        self.push(stack, item);
    }

    #[inline(always)]
    pub fn flush(&mut self, stack: &mut Stack<T>) {
        let [a, b, c] = std::mem::take(&mut self.items);
        if let Some(item) = c {
            stack.push(item);
        }
        if let Some(item) = b {
            stack.push(item);
        }
        if let Some(item) = a {
            stack.push(item);
        }
    }
}
