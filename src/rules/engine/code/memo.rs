//! The answers to the premises that are steps, within one step of the machine. Without them, two
//! rules that ask about the same part take time exponential in the depth of the term.

use rustc_hash::FxHashMap;

use crate::rules::engine::records::{Answer, Link};
use crate::rules::engine::values::{Engine, RunCounts, Store, Word};
use crate::runtime::Value;

/// Nothing is remembered until a step has made this many calls, since most steps repeat none.
const UNCACHED_CALLS: u64 = 500;

/// A premise builds the outer forms of its state anew, so a key looks this far into it.
const KEY_DEPTH: usize = 2;

type Key = Vec<u64>;

#[derive(Default)]
pub struct Memo {
    known: FxHashMap<Key, (Link<Answer>, RunCounts)>,
    /// The key of each premise that is being worked on, if it is to be remembered.
    pub pending: Vec<Option<Key>>,
}

fn add_words<S: Store>(engine: &Engine<S>, value: Value, depth: usize, key: &mut Key) {
    if depth == 0 || engine.arity(value) == 0 {
        return key.push(value.bits());
    }
    key.push(Value::constant(value.form()).at(engine.site(value)).bits());
    (0..engine.arity(value))
        .for_each(|slot| add_words(engine, engine.part(value, slot), depth - 1, key));
}

impl Memo {
    /// The answer for `state`, or the link to none if it takes no step. If neither is known, the
    /// caller must work it out and [`Memo::remember`] it.
    pub fn recall<S: Store>(
        &mut self,
        engine: &mut Engine<S>,
        state: Value,
        calls: u64,
    ) -> Option<Link<Answer>> {
        let key = (calls > UNCACHED_CALLS).then(|| {
            let mut key = vec![engine.counts.addresses, engine.counts.names.into()];
            add_words(engine, state, KEY_DEPTH, &mut key);
            key
        });
        let Some(&(answer, counts)) = key.as_ref().and_then(|key| self.known.get(key)) else {
            self.pending.push(key);
            return None;
        };
        if !answer.is_none() {
            engine.counts = counts;
        }
        Some(answer)
    }

    pub fn remember(&mut self, answer: Link<Answer>, counts: RunCounts) {
        if let Some(Some(key)) = self.pending.pop() {
            self.known.insert(key, (answer, counts));
        }
    }

    pub fn clear(&mut self) {
        if !self.known.is_empty() {
            self.known = FxHashMap::default();
        }
    }
}
