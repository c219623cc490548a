//! Calculi: no machine at all, only a term, its redexes and substitution.

mod family;
pub mod lobj_plus;
pub mod subst;
