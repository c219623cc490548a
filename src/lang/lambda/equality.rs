//! Comparing terms up to the names of their binders, and recognising results.
//!
//! This α-equivalence gives a text, because saved sessions hash it and because it compares terms
//! from different arenas.

use std::collections::HashMap;

use super::resolve::Module;
use super::term::{BinderId, Constant, Term, TermId, Terms};
use crate::text::deeper;

/// Results larger than this are not compared with definitions.
const MAX_RECOGNISED_NODES: usize = 20_000;

/// The term in prefix form with de Bruijn levels: equal exactly for terms equal up to renaming.
/// Saved sessions hash this, so it never changes.
pub fn nameless(terms: &Terms, term: TermId) -> String {
    Nameless::of(terms, &[], term, usize::MAX).unwrap_or_default()
}

struct Nameless<'a> {
    terms: &'a Terms,
    /// What the first binders abbreviate.
    definitions: &'a [TermId],
    levels: HashMap<BinderId, usize>,
    depth: usize,
    fuel: usize,
    text: String,
}

impl<'a> Nameless<'a> {
    fn of(
        terms: &'a Terms,
        definitions: &'a [TermId],
        term: TermId,
        fuel: usize,
    ) -> Option<String> {
        let (levels, text) = (HashMap::new(), String::new());
        let mut writer = Nameless { terms, definitions, levels, depth: 0, fuel, text };
        writer.write(term)?;
        Some(writer.text)
    }

    fn write(&mut self, term: TermId) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        let term = &self.terms[term];
        let head = match term {
            Term::Var(binder, _) => {
                match (self.levels.get(binder), self.definitions.get(binder.0 as usize)) {
                    (Some(level), _) => format!("${level}"),
                    (None, Some(&definition)) => return deeper(|| self.write(definition)),
                    (None, None) => format!("'{}", self.terms[*binder].name),
                }
            }
            Term::Name(name) | Term::Const(Constant::Symbol(name)) => format!("'{name}"),
            Term::Const(Constant::Int(number)) => number.to_str_radix(16),
            Term::Const(Constant::Bool(value)) => format!(":{value}"),
            Term::Const(Constant::Nil) => ":nil".to_owned(),
            Term::Lam(..) => "\\".to_owned(),
            Term::App(..) => "@".to_owned(),
            Term::Unary(op, _) => format!(":{}", op.name()),
            Term::Binary(op, ..) => op.sign().to_owned(),
            Term::If(..) => "?".to_owned(),
            Term::Rec(group, _) => format!(":rec{}", group.len()),
            Term::Object(form, _) => form.tag(),
        };
        self.text.extend([&*head, " "]);
        let binders = term.binders();
        self.levels.extend(binders.iter().copied().zip(self.depth..));
        self.depth += binders.len();
        term.parts().into_iter().try_for_each(|part| deeper(|| self.write(part)))?;
        self.depth -= binders.len();
        Some(())
    }
}

fn church_numeral(terms: &Terms, term: TermId) -> Option<usize> {
    let Term::Lam(f, inner) = terms[term] else { return None };
    let Term::Lam(x, mut body) = terms[inner] else { return None };
    let is = |term: TermId, binder| matches!(terms[term], Term::Var(used, _) if used == binder);
    let mut count = 0;
    while let Term::App(function, argument, _) = terms[body] {
        is(function, f).then_some(())?;
        (body, count) = (argument, count + 1);
    }
    is(body, x).then_some(count)
}

/// What else a result is known as: a Church numeral, or some of the module's definitions.
pub fn recognise(module: &Module, terms: &Terms, result: TermId) -> Option<String> {
    let numeral = church_numeral(terms, result);
    let mut notes = Vec::from_iter(numeral.map(|number| format!("Church {number}")));
    if terms.size(result) <= MAX_RECOGNISED_NODES {
        let wanted = Some(nameless(terms, result));
        // Looking through a definition costs one unit for each name expanded.
        let fuel = 4 * terms.size(result);
        let equal = module.definitions.iter().zip(0..).filter(|&(&definition, _)| {
            module.terms.size(definition) <= terms.size(result)
                && Nameless::of(&module.terms, &module.definitions, definition, fuel) == wanted
        });
        let names = equal.map(|(_, binder)| module.terms[BinderId(binder)].name.to_string());
        notes.extend(names.filter(|name| name != "main").take(3));
    }
    (!notes.is_empty()).then(|| notes.join(", "))
}
