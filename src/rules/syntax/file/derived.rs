//! `derived` lines: forms that only programs have, and that are replaced as a program is read.

use super::items::Item;
use crate::rules::syntax::grammar::{Builder, DerivedForm, Grammar, elements, slot_names};
use crate::rules::syntax::lexer::Token;
use crate::rules::syntax::parser::{Goal, Parser, Template};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::{Node, NodeId, Tree};
use crate::text::{Diagnostic, Parsed, deeper};

const MAX_TOKENS: usize = 1_000;

/// The tokens before `means`, and those after it.
fn sides<'a>(item: &Item<'a>) -> Parsed<[Vec<Token<'a>>; 2]> {
    let mut form = item.arguments()?;
    if form.len() > MAX_TOKENS {
        return Err(Diagnostic::new(item.span, "this has more than 1,000 symbols", ""));
    }
    let Some(at) = form.iter().position(|token| token.is("means")) else {
        let message = "`derived` takes a form, `means` and the term that it stands for";
        let hint = "write it as `derived a₁ > a₂ means a₂ < a₁`";
        return Err(Diagnostic::new(item.span, message, hint));
    };
    let meaning = form.drain(at..).skip(1).collect();
    Ok([form, meaning])
}

/// Adds the form to the grammar, and says whether it is new.
pub fn declare(builder: &mut Builder, item: &Item) -> Parsed<bool> {
    let [form, _] = sides(item)?;
    builder.derived_form(&elements(&form), item.span)
}

/// What `form` stands for.
pub fn meaning(parser: &mut Parser, form: &DerivedForm, item: &Item) -> Parsed<Template> {
    let [_, meaning] = sides(item)?;
    let root = parser.parse(&meaning, Goal::Term(None), item.end()).map_err(|error| {
        let rule = "a meaning is written in the forms of the grammar, and not in derived ones";
        let hint =
            if error.hint.is_empty() { rule.to_owned() } else { format!("{}; {rule}", error.hint) };
        Diagnostic { hint, ..error }
    })?;
    let names = slot_names(&form.symbols, &form.layout);
    let mut unused: Vec<_> = names.map(|name| Some(metavariable(name))).collect();
    let template = template(&parser.tree, root, root, &mut unused)?;
    if let Some(name) = unused.into_iter().flatten().next() {
        let message = format!("the meaning leaves out `{name}`");
        return Err(Diagnostic::new(item.span, message, EACH_ONCE));
    }
    Ok(template)
}

const EACH_ONCE: &str = "the meaning has each part of the form once; otherwise, add the form to \
                         the grammar and give it a rule";

fn template(
    tree: &Tree,
    root: NodeId,
    id: NodeId,
    unused: &mut [Option<String>],
) -> Parsed<Template> {
    let entry = &tree[id];
    let refuse = |message: &str| Err(Diagnostic::new(entry.span, message, EACH_ONCE));
    let slot = match &entry.node {
        Node::Meta(name, _) => {
            let Some(slot) = unused.iter().position(|own| own.as_deref() == Some(name)) else {
                let is_repeated =
                    tree.metas(root).any(|(own, other)| own == name && other.0 < id.0);
                return refuse(match is_repeated {
                    true => "the meaning uses this part twice",
                    false => "this is not a part of the form",
                });
            };
            unused[slot] = None;
            Some(slot)
        }
        node if node.is_computed() || *node == Node::Any => {
            return refuse("a derived form stands for forms of the grammar, and computes nothing");
        }
        _ => None,
    };
    let parts = entry.parts.iter().map(|&part| deeper(|| template(tree, root, part, unused)));
    let parts = parts.collect::<Parsed<_>>()?;
    Ok(Template {
        slot,
        node: entry.node.clone(),
        class: entry.class.clone(),
        parts,
        is_bound_name: false,
    })
}

/// Marks each name that `template` binds, wherever it occurs in it.
pub fn mark_bound_names(grammar: &Grammar, template: &mut Template) {
    let (mut bound, mut pending) = (Vec::new(), vec![(&*template, false)]);
    while let Some((own, is_binding)) = pending.pop() {
        bound.extend(own.node.name().filter(|_| is_binding).cloned());
        let binders = own.node.form().map_or(&[][..], |form| &grammar[form].binders);
        let binds = |slot| is_binding || binders.iter().any(|binder| binder.name == slot);
        pending.extend(own.parts.iter().enumerate().map(|(slot, part)| (part, binds(slot))));
    }
    let mut pending = vec![template];
    while let Some(own) = pending.pop() {
        own.is_bound_name = own.node.name().is_some_and(|name| bound.contains(name));
        pending.extend(&mut own.parts);
    }
}
