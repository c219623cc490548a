//! `Γ ::= ∅ | Γ, x : τ` is a list, but where the rules look names up in it, it is read as a map.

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
    let mut cases = alternatives(&declaration.body);
    cases.retain(|case| !case.is_empty());
    cases.sort_by_key(|case| case.len());
    let [empty, [rest, comma, key, sign, value]] = cases[..] else { return None };
    let is_empty = empty.len() == 1 || empty.iter().all(|bracket| bracket.nesting() != 0);
    if !(is_empty && declaration.declares(rest) && comma.is(",") && (sign.is(":") || sign.is("↦")))
    {
        return None;
    }
    let [map, open, close] = ["map", "(", ")"].map(|text| rest.respelled(text));
    let body = vec![map, open, key.clone(), comma.clone(), value.clone(), close];
    Some((body, empty.iter().map(|element| &*element.text).collect()))
}
