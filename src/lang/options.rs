//! The choices that change what a `.lc` or `.lobj` text means.

use serde::{Deserialize, Serialize};

/// What unbound digit strings, `true` and `false` mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Numerals {
    #[default]
    Integers,
    Church,
}

/// What `clone` means in λObj⁺ᵃ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Inheritance {
    #[default]
    Delegation,
    Embedding,
}
