//! ML, by what its top level prints.

use crate::lang::Language::Ml;
use crate::tests::{assert_has, open_as, refusal};

#[track_caller]
fn expect_last_lines(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(
            open_as(text, Ml, "fam").outcome().output.lines().next_back(),
            Some(*expected),
            "{text}"
        );
    }
}

#[test]
fn principal_types() {
    expect_last_lines(&[
        ("let I x = x;;", "I = - : * -> *"),
        ("\\x y z. x z (y z);;", "- : (* -> ** -> ***) -> (* -> **) -> * -> ***"),
        (
            "letrec map f l = null l => [] | f (hd l) . map f (tl l);;",
            "map = - : (* -> **) -> * list -> ** list",
        ),
        ("let swap (a, b) = b, a;;", "swap = - : * # ** -> ** # *"),
        ("let I x = x in I 1, I true, I I;;", "(1, true, -) : int # bool # (* -> *)"),
        ("\\f. let g = f in g 1;;", "- : (int -> *) -> *"),
        ("\\s. isl s => outl s | [outr s];;", "- : * list + * -> * list"),
        ("let id (x : *) = x in id `a`, id ();;", "(`a`, ()) : token # ."),
        ("[(1, 2), [inl 3]];;", "[((1, 2), [inl 3])] : ((int # int) # (int + *) list) list"),
        ("lettype pair = int # tok;; let f (p : pair) = p;;", "f = - : int # token -> int # token"),
        ("abstype (*, **) t = * -> ** with make f = abst f;; make $not;;", "- : (bool, bool) t"),
    ]);
}

#[test]
fn sethis_ambiguities_are_resolved_as_he_resolves_them() {
    expect_last_lines(&[
        ("let f a : bool = a = 1;;", "f = - : int -> bool"),
        ("let f x = x and a = 1 and b = 2 in f a, b = 2;;", "(1, true) : int # bool"),
        ("let v2 = 5;; let v1 = v2 where v2 = 1 and v3 = v2;;", "v3 = 5 : int"),
        ("a + b where {a = 1 and b = 2};;", "3 : int"),
        ("a where a = b where b = 4;;", "4 : int"),
        ("lettype t = int and u = bool;; \\x. x : t + u;;", "- : int + bool -> int + bool"),
        ("\\(x : (int) list). x;;", "- : int list -> int list"),
        (
            "10 - 2 + 3, 12 / 2 * 3, 1 . [2] @ [3], not 1 = 2;;",
            "(5, 2, [1; 2; 3], true) : int # int # int list # bool",
        ),
    ]);
    let refused = [
        ("let f a, b = 1;;", "goes in brackets"),
        ("lettype t = int;; let g x : t y = 1;;", "no type `y`"),
        ("e where v1 = 1 where v2 = 2 and v3 = 3;;", "in braces"),
        ("1 < 2 < 3;;", "does not chain"),
    ];
    refused.into_iter().for_each(|(text, wanted)| assert_has(&refusal(text, Ml), wanted));
}

#[test]
fn varstructs_references_and_loops() {
    expect_last_lines(&[
        ("let [a; b], c . d, () = [1; 2], [3; 4], 5 in [a; b; c] @ d;;", "[1; 2; 3; 4] : int list"),
        ("let [a] = [1; 2];;", "Failure: destnil"),
        ("letref a, b = 1, 2;; a, b := b, a;; a - b;;", "1 : int"),
        (
            "let fact n = letref i, p = n, 1 in if i = 0 then p loop i, p := i - 1, p * i;; \
             fact 20;;",
            "2432902008176640000 : int",
        ),
        ("letref n = 0 in (if n < 5 loop n := n + 2); n;;", "6 : int"),
        ("letref n = 0 in (if true then n := 7); do n, n;;", "((), 7) : . # int"),
        ("let next = (letref n = 0 in \\(). n := n + 1);; next (); next ();;", "2 : int"),
        ("letref l = [];; l := [1];; l;;", "[1] : int list"),
        ("if false then 1 if false then 2 else if true then 3 else 4;;", "3 : int"),
        ("f 3 whererec f n = n = 0 => 0 | 2 + f (n - 1);;", "6 : int"),
        ("(r := r + 1) whereref r = 1;;", "2 : int"),
        ("implode (tl (explode (tokofint (intoftok `-12`))));;", "`12` : token"),
        (
            "mlinfix `#`;; let a # b = 10 * a + b;; 1 # 2 # 3, $# (4, 5), $+ (1, 1);;",
            "(123, 45, 2) : int # int # int",
        ),
        ("mlcinfix `o`;; let (f o g) x = f (g x);; (hd o tl) [1; 2];;", "2 : int"),
        (
            "absrectype * tree = . + * # * tree with leaf = abstree (inl ()) \
             and grow x t = abstree (inr (x, t)) and top t = fst (outr (reptree t));; \
             top (grow 4 leaf);;",
            "4 : int",
        ),
        ("get (put 3) whereabstype box = int with {put = absbox and get = repbox};;", "3 : int"),
    ]);
}

#[test]
fn failures_and_traps() {
    expect_last_lines(&[
        ("fail;;", "Failure: fail"),
        ("(1 / 0 + 1) ? 5;;", "5 : int"),
        ("let p x = x > 0 => x | fail;; 1 + (p 0 ? 2);;", "3 : int"),
        ("failwith `b` ?? [`a`] 1 ?? [`b`; `c`] 2 ? 3;;", "2 : int"),
        ("failwith `z` ?? [`a`] 1 ? 3;;", "3 : int"),
        ("failwith `z` ?? [`a`] 1;;", "Failure: z"),
        ("(failwith `a` ?? [`a`] failwith `b` ? `inner`) ?\\x x;;", "`b` : token"),
        ("hd [] ?\\why why;;", "`head` : token"),
        ("letref n = 0 in (n < 3 => fail | n) ! n := n + 1;;", "3 : int"),
        (
            "letref n = 0 in (n < 2 => failwith `x` | 6 / (n - 2)) !! [`x`] n := n + 1 ? 9;;",
            "9 : int",
        ),
        ("letref s = `` in (s = `` => failwith `x` | s) !\\why s := why;;", "`x` : token"),
    ]);
}

#[test]
fn ill_typed_programs_are_refused_with_both_types_and_the_place() {
    let errors = [
        ("1 +\n true;;", "this has type bool, but type int is expected\n --> test:2:2"),
        ("\\x. x x;;", "a type cannot contain itself"),
        ("\\f. f 1, f true;;", "type bool, but type int"),
        ("letref r = [];;", "cannot be polymorphic"),
        ("letref f = \\x. x in f 1, f true;;", "not polymorphic"),
        ("letref r = [];; r := [1];; r := [true];;", "not polymorphic"),
        (
            "let push = (letref l = [] in \\x. l := x . l);; push 1;; push true;;",
            "type bool, but type int",
        ),
        ("abstype t = int with zero = abst 0;; rept zero;;", "only in the `with` part"),
        ("abstype t = int with zero = abst 0;; zero + 1;;", "type t, but type int"),
        ("let x = 1;; x := 2;;", "letref"),
        ("letrec x = 1;;", "only functions"),
        ("let x, x = 1, 2;;", "bound twice"),
        ("failwith 1;;", "type token is expected"),
        ("% open", "never closed"),
    ];
    errors.into_iter().for_each(|(text, wanted)| assert_has(&refusal(text, Ml), wanted));
}

#[test]
fn the_debugger_shows_values_with_their_types() {
    let mut debugger = open_as(
        "letref calls = 0;;\nlet f (l : int list) k =\n  calls := calls + k;\n  hd l;;\n\
         f [4; 5] 2;;",
        Ml,
        "fam",
    );
    debugger.give("break 4;; continue");
    assert_eq!(
        ["l", "k", "calls"].map(|name| debugger.give(&format!("print {name}"))),
        ["l = [4; 5] : int list", "k = 2 : int", "calls = 2 : int"]
    );
    assert_eq!(
        debugger.give("watch calls;; reverse-continue;; back;; print calls"),
        "calls = 0 : int"
    );
    assert_eq!(debugger.value(), "4");
}
