//! Threads.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
pub use std::thread::{sleep, spawn};

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `first` on this thread and each of `others` on its own, and gives the results in order.
pub fn join<T: Send>(
    first: impl FnOnce() -> T,
    others: impl IntoIterator<Item = impl FnOnce() -> T + Send>,
) -> Vec<T> {
    thread::scope(|scope| {
        let handles: Vec<_> = others.into_iter().map(|work| scope.spawn(work)).collect();
        let mut results = vec![first()];
        for handle in handles {
            results.push(handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    })
}

/// Maps `items` in order, on up to `threads` threads. This one uses `own`, and each of the others
/// a function that `make_worker` gives it.
pub fn map<I: Sync, T: Send, W: FnMut(&I) -> T>(
    items: &[I],
    threads: usize,
    mut own: impl FnMut(&I) -> T,
    make_worker: impl Fn() -> W + Sync,
) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let drain = |work: &mut dyn FnMut(&I) -> T| -> Vec<(usize, T)> {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, work(items.get(index)?)))).collect()
    };
    let others = (1..threads.min(items.len())).map(|_| || drain(&mut make_worker()));
    let mut results: Vec<_> = join(|| drain(&mut own), others).into_iter().flatten().collect();
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
