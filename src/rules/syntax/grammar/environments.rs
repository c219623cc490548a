//! `Γ ::= ∅ | Γ, x : τ` and `Γ ::= x₁ : τ₁, …, xₙ : τₙ` are lists, but where the rules look names
//! up in one, it is read as a map.

use super::runs::runs;
use super::{Declaration, Element, Uses, alternatives};

/// Rewrites each such declaration, and gives what they call their empty cases.
pub fn respell_environments(declarations: &mut [Declaration], uses: &Uses) -> Vec<String> {
    let mut names = Vec::new();
    for declaration in declarations.iter_mut().filter(|own| uses.looks_up(own)) {
        if let Some((body, empty)) = as_map(declaration) {
            declaration.body = body;
            names.push(empty);
        }
    }
    names
}

/// The body `map(x, τ)`, and the name of the empty case.
fn as_map(declaration: &Declaration) -> Option<(Vec<Element>, String)> {
    let map = |key: &Element, value: &Element| {
        let [map, open, comma, close] = ["map", "(", ",", ")"].map(|text| key.respelled(text));
        vec![map, open, key.clone(), comma, value.clone(), close]
    };
    let body = &declaration.body;
    if let [run] = &runs(body)[..]
        && let [key, sign, value] = &body[run.first()]
        && (sign.is(":") || sign.is("↦") || sign.is("="))
        && (0..body.len()).all(|at| run.whole.contains(&at) || body[at].nesting() != 0)
    {
        return Some((map(key, value), "ε".to_owned()));
    }
    let mut cases = alternatives(body);
    cases.retain(|case| !case.is_empty());
    cases.sort_by_key(|case| case.len());
    let [empty, [rest, comma, key, sign, value]] = cases[..] else { return None };
    let is_empty = empty.len() == 1 || empty.iter().all(|bracket| bracket.nesting() != 0);
    if !(is_empty && declaration.declares(rest) && comma.is(",") && (sign.is(":") || sign.is("↦")))
    {
        return None;
    }
    Some((map(key, value), empty.iter().map(|element| &*element.text).collect()))
}
