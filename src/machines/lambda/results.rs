//! The rules by which a machine that delays its work finishes a result that is a pair.

use crate::machine::rules;

rules! { pub mod forcing, first = 88, extension = true;
    FIRST "first" Plain "⟨k, (a, b)⟩ ⇒ enter(a, (▢, b) :: k)"
        "The result holds a pair; work out its first part."
        "enter(a, k) evaluates a in the context k, or returns it to k if it is a value.";
    SECOND "second" Plain "⟨(▢, b) :: k, r⟩ ⇒ enter(b, (r, ▢) :: k)"
        "The first part is finished; work out the second.";
    BOTH "both" Plain "⟨(r, ▢) :: k, r′⟩ ⇒ ⟨k, (r, r′)⟩"
        "Both parts are finished; put the pair together.";
}
