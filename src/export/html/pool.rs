//! The values of a page, each written once.

use indexmap::IndexSet;
use serde_json::Value;

use crate::export::json;
use crate::text::escape;

/// Successive states differ little, so each value is written once, and a list as the numbers of its
/// items.
#[derive(Default)]
pub struct Pool(IndexSet<String>);

impl Pool {
    pub fn add(&mut self, value: &Value) -> usize {
        let text = match value {
            Value::Array(items) => {
                let items: Vec<usize> = items.iter().map(|item| self.add(item)).collect();
                return self.add_list(&items);
            }
            Value::String(text) => json(&escape(text)),
            other => other.to_string(),
        };
        self.0.insert_full(text).0
    }

    /// Adds a list of values that are in the pool already.
    pub fn add_list(&mut self, items: &[usize]) -> usize {
        self.0.insert_full(json(&items)).0
    }

    /// The values in order, with commas between them.
    pub fn into_text(self) -> String {
        Vec::from_iter(self.0).join(",")
    }
}
