//! The list functions that programs of the time took for granted.
//! One is compiled only if a program needs it.

const DEFINITIONS: [&str; 14] = [
    "letrec map f l = null l => [] | f (hd l) . map f (tl l)",
    "let rev l = onto (l, []) whererec onto (l, done) = null l => done | onto (tl l, hd l . done)",
    "letrec length l = null l => 0 | 1 + length (tl l)",
    "letrec itlist f l x = null l => x | f (hd l) (itlist f (tl l) x)",
    "letrec revitlist f l x = null l => x | revitlist f (tl l) (f (hd l) x)",
    "letrec filter p l = null l => [] | p (hd l) => hd l . filter p (tl l) | filter p (tl l)",
    "letrec exists p l = not null l & (p (hd l) or exists p (tl l))",
    "letrec forall p l = null l or (p (hd l) & forall p (tl l))",
    "letrec mem x l = not null l & (x = hd l or mem x (tl l))",
    "letrec find p l = null l => (failwith `find`) | p (hd l) => hd l | find p (tl l)",
    "letrec assoc x l = null l => (failwith `assoc`) | fst (hd l) = x => hd l | assoc x (tl l)",
    "letrec flat l = null l => [] | hd l @ flat (tl l)",
    "letrec split l = null l => ([], []) | \
     (let a, b = split (tl l) in fst (hd l) . a, snd (hd l) . b)",
    "letrec combine (a, b) = null a & null b => [] | null a or null b => (failwith `combine`) | \
     (hd a, hd b) . combine (tl a, tl b)",
];

pub fn definition(name: &str) -> Option<&'static str> {
    DEFINITIONS.into_iter().find(|text| text.split(' ').nth(1) == Some(name))
}
