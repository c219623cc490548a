//! When two texts are one value. A state spells code as `⟦t⟧` or as instructions, a cell by address
//! or by contents, and a residual term with its tag or without.

use super::step::{ROOM, cell};
use super::term::Term;
use super::text::{bracketed, cut, items, sign, split};
use crate::machine::{Run, code_list};
use crate::runtime::CodeAddr;
use crate::text::doc::{Doc, Wording};

pub struct Equality<'a> {
    pub state: &'a dyn Run,
}

/// What `{#2 ↦ v, …}` first gives for `address`.
pub fn heap_entry<'t>(heap: &'t str, address: &str) -> Option<&'t str> {
    items(heap, ", ")?.into_iter().find_map(|entry| entry.strip_prefix(&format!("{address} ↦ ")))
}

/// `text` without a tag, the braces of `rec`, or brackets that only group.
fn unwrapped(text: &str) -> &str {
    match bracketed(text) {
        Some(("RES[", inside)) => unwrapped(inside),
        Some(("(" | "[", inside)) if !inside.is_empty() && cut(inside, ", ").is_none() => {
            unwrapped(inside)
        }
        Some(("{", inside)) => cut(inside, " = ").map_or(text, |(_, code)| code),
        _ => text,
    }
}

/// `CONT` stands for `ECONT` or `RCONT`.
fn is_same_name(expected: &str, actual: &str) -> bool {
    expected == actual || expected.starts_with("CONT") && actual.get(1..) == Some(expected)
}

/// The residual term, without the primes that tell fresh variables of one name apart.
fn residual(text: &str) -> Option<Term> {
    Term::parse(&text.replace('\'', "").replace("RES[", "(").replace(']', ")"))
}

/// The instructions of `a; [b; c]; nil`.
fn flattened(code: &str) -> Vec<&str> {
    match split(unwrapped(code), "; ")[..] {
        ["nil"] => Vec::new(),
        [only] => vec![only],
        ref pieces => pieces.iter().flat_map(|piece| flattened(piece)).collect(),
    }
}

impl Equality<'_> {
    /// Whether the listing calls the code at `entry` by the name `⟦term⟧`.
    fn is_entry(&self, entry: CodeAddr, term: &str) -> bool {
        let listing = self.state.listing();
        // A `grab` may be in the middle of a list, which has no name. Only its variable is known.
        if listing.name(entry) == "grab" {
            let binder = term.strip_prefix("⟦λ").and_then(|function| function.split('.').next());
            return binder.map(|name| name.trim_start_matches('!'))
                == listing.subject(entry).as_deref();
        }
        listing.map().addresses().any(|at| {
            let labels = listing.instruction(at).doc().to_string();
            let mut labels =
                labels.split('@').skip(1).map(|label| label.trim_end_matches([' ', '}']));
            let Some(index) = labels.position(|label| label == entry.0.to_string()) else {
                return false;
            };
            let instruction = listing.on_paper(at, &|_| Doc::default()).render(Wording::State);
            let name =
                instruction.split('⟦').nth(index + 1).and_then(|rest| rest.split('⟧').next());
            // `rec` names a whole function, where a closure `[x, c, e]` names its body.
            let body = name.and_then(|name| name.split_once(". ")).map(|(_, body)| body);
            let names = [name, body.filter(|_| instruction.starts_with("rec"))];
            names.into_iter().flatten().any(|name| term == format!("⟦{name}⟧"))
        })
    }

    fn same_code(&self, a: &[&str], b: &[&str]) -> bool {
        let ([term, rest @ ..], [first, ..]) = (a, b) else { return a == b };
        if !term.starts_with('⟦') || first.starts_with('⟦') {
            let bare = |instruction: &&str| instruction.replace(['(', ')'], "");
            return a.iter().map(bare).eq(b.iter().map(bare));
        }
        let listing = self.state.listing();
        let starts = |at| first.starts_with(&*listing.name(at));
        let is_named = |at: CodeAddr| {
            listing.name(at) == "grab"
                || listing.map().block(at).is_some_and(|(block, _)| block.start == at)
        };
        listing.map().addresses().filter(|&at| is_named(at) && starts(at)).any(|at| {
            let own = code_list(listing.instructions(at, ROOM)).render(Wording::State);
            self.same_code(&[&flattened(&own), rest].concat(), b) && self.is_entry(at, term)
        })
    }

    /// The contents of a cell, written in the way of `other`.
    fn contents(&self, address: &str, other: &str) -> Option<String> {
        let contents = cell(self.state, address)?;
        if let Some(term) = contents.strip_prefix("normal form ") {
            return Some(term.to_owned());
        }
        if contents.starts_with("fresh variable") {
            return contents.rsplit(' ').next().map(str::to_owned);
        }
        if contents.starts_with('(') {
            let [left, right] = items(&contents, ", ")?[..] else { return None };
            return Some(format!("({left}, {})", split(right, ": ").pop()?));
        }
        let (binding, rest) = cut(&contents, " → ").unwrap_or((&contents, "∅"));
        match cut(other, " :: ") {
            _ if cut(other, " in ").is_some() => Some(contents.clone()),
            Some(_) => Some(format!("{} :: {rest}", cut(binding, " = ")?.1)),
            None => cut(other, " → ").map(|_| format!("{binding} → {rest}")),
        }
    }

    fn all_same(&self, expected: &[&str], actual: &[&str]) -> bool {
        expected.len() == actual.len() && expected.iter().zip(actual).all(|(a, b)| self.same(a, b))
    }

    pub fn same(&self, expected: &str, actual: &str) -> bool {
        expected == actual || self.compare(unwrapped(expected), unwrapped(actual)) == Some(true)
    }

    fn compare(&self, expected: &str, actual: &str) -> Option<bool> {
        let is_address = |text: &str| text.starts_with('#') && !text.contains(' ');
        match (is_address(expected), is_address(actual)) {
            _ if sign(expected) == sign(actual) => return Some(true),
            (true, true) => return None,
            (true, _) => return Some(self.same(&self.contents(expected, actual)?, actual)),
            (_, true) => return Some(self.same(expected, &self.contents(actual, expected)?)),
            _ => {}
        }
        if !expected.contains(['⟦', '#'])
            && residual(expected).is_some_and(|term| Some(term) == residual(actual))
        {
            return Some(true);
        }
        for separator in [" → ", " in ", " = ", " :: "] {
            if let Some(((a, b), (c, d))) = cut(expected, separator).zip(cut(actual, separator)) {
                return Some(self.all_same(&[a, b], &[c, d]));
            }
        }
        let (a, b) = (flattened(expected), flattened(actual));
        if self.same_code(&a, &b) || self.same_code(&b, &a) {
            return Some(true);
        }
        let Some(((head, a), (own_head, b))) = bracketed(expected).zip(bracketed(actual)) else {
            let (a, b) = (split(expected, " "), split(actual, " "));
            return Some(is_same_name(expected, actual) || a.len() > 1 && self.all_same(&a, &b));
        };
        Some(match (&split(a, ", ")[..], &split(b, ", ")[..]) {
            _ if !is_same_name(head, own_head) => false,
            // The heap shows only what is still reachable.
            (_, entries) if head == "{" => {
                entries.iter().filter_map(|entry| cut(entry, " ↦ ")).all(|(address, value)| {
                    heap_entry(expected, address).is_some_and(|own| self.same(own, value))
                })
            }
            ([function, env], [name, body, own_env]) if head == "[" => {
                let whole = body.replacen('⟦', &format!("⟦λ{name}. "), 1);
                self.all_same(&[function, env], &[&whole, own_env])
            }
            (a, b) => self.all_same(a, b),
        })
    }
}
