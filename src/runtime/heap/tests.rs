//! The collector against a plain search, on heaps that grow, change and are restored.

use std::collections::{BTreeMap, BTreeSet};

use super::{CellId, Heap};
use crate::runtime::{Addr, Integers, Value};
use crate::tests::for_each_case;

/// What each cell points at, by number.
type Model = BTreeMap<CellId, Vec<CellId>>;

#[derive(Clone)]
struct World {
    heap: Heap<Vec<Value>>,
    roots: Vec<Addr>,
    model: Model,
}

impl World {
    fn set(&mut self, cell: Addr, parts: [Addr; 2]) {
        *self.heap.write(cell) = parts.map(Value::reference).into();
        self.model.insert(self.heap.id(cell), parts.map(|part| self.heap.id(part)).into());
    }

    fn collect_and_check(&mut self) {
        let (mut pending, mut live): (Vec<CellId>, _) =
            (self.roots.iter().map(|&root| self.heap.id(root)).collect(), BTreeSet::new());
        while let Some(cell) = pending.pop() {
            if live.insert(cell) {
                pending.extend(&self.model[&cell]);
            }
        }
        self.model.retain(|cell, _| live.contains(cell));
        self.heap.collect(&mut self.roots);
        let parts =
            |cell: Addr| self.heap[cell].iter().map(|part| self.heap.id(part.parts().1)).collect();
        assert_eq!(
            self.heap.addresses().map(|cell| (self.heap.id(cell), parts(cell))).collect::<Model>(),
            self.model
        );
    }
}

#[test]
fn a_collection_keeps_exactly_what_is_reachable() {
    let skipping = std::cell::Cell::new(0);
    for_each_case(60, |dice| {
        let mut heap = Heap::new(Integers::default());
        let first = heap.alloc(Vec::new());
        let mut world =
            World { heap, roots: vec![first; 4], model: Model::from([(CellId(1), Vec::new())]) };
        let mut checkpoint = world.clone();
        for _ in 0..80 {
            let (root, other) = (dice.roll(4), world.roots[dice.roll(4)]);
            match dice.roll(10) {
                0..=3 => (0..dice.roll(40)).for_each(|_| {
                    let cell = world.heap.alloc(Vec::new());
                    world.set(cell, [world.roots[root], other]);
                    world.roots[root] = cell;
                }),
                4 => world.roots[root] = other,
                5 => world.set(
                    Addr(dice.roll(world.heap.cells.len()) as u32),
                    [world.roots[root], other],
                ),
                6 => checkpoint = world.clone(),
                7 if root == 0 => {
                    world.heap.clone_from(&checkpoint.heap);
                    (world.roots, world.model) =
                        (checkpoint.roots.clone(), checkpoint.model.clone());
                }
                _ => {
                    skipping.set(skipping.get() + usize::from(world.heap.old.is_some()));
                    world.collect_and_check();
                }
            }
        }
    });
    assert!(skipping.get() > 50, "too few collections had an old part to skip");
}
