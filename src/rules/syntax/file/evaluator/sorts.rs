//! `f ::= function(v) : v`, which declares a sort of functions.

use crate::rules::syntax::grammar::{Declaration, Element, alternatives};

/// If `line` declares a sort of functions, gives the declaration of the function that applies one.
/// Until its `fun`s are known, the sort has one value that no text spells.
pub fn respell_function_sort(line: &mut Declaration) -> Option<Vec<Element>> {
    let (name, [word, open, rest @ ..]) = (line.names.first()?, &line.body[..]) else {
        return None;
    };
    let close = rest.iter().position(|own| own.is(")"))?;
    let has_result = rest.get(close + 1).is_some_and(|own| own.is(":") || own.is("→"));
    if !word.is("function") || !open.is("(") || !has_result || alternatives(&line.body).len() > 1 {
        return None;
    }
    // With no space after it, the sort's letter would be taken for the name of a function.
    let start = [name.clone(), Element { spaced: true, ..open.clone() }];
    let application = [&start, rest].concat();
    line.body = vec![Element { quoted: true, ..word.respelled(&format!("fun {}", name.text)) }];
    Some(application)
}
