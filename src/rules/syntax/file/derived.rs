//! `derived` lines: forms that only programs have, and that are replaced as a program is read.

use super::items::Item;
use crate::rules::syntax::grammar::{Builder, DerivedForm, Symbol, elements};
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
    let root = parser.parse(&meaning, Goal::Term(None), item.end())?;
    let pieces = form.symbols.iter().zip(&form.layout);
    let slots = pieces.filter(|(symbol, _)| **symbol == Symbol::Slot);
    let mut unused: Vec<_> = slots.map(|(_, piece)| Some(metavariable(&piece.text))).collect();
    let template = template(&parser.tree, root, &mut unused)?;
    if let Some(name) = unused.into_iter().flatten().next() {
        let message = format!("the meaning leaves out `{name}`");
        return Err(Diagnostic::new(item.span, message, EACH_ONCE));
    }
    Ok(template)
}

const EACH_ONCE: &str = "the meaning has each part of the form once; otherwise, add the form to \
                         the grammar and give it a rule";

fn template(tree: &Tree, id: NodeId, unused: &mut [Option<String>]) -> Parsed<Template> {
    let entry = &tree[id];
    let refuse = |message: &str| Err(Diagnostic::new(entry.span, message, EACH_ONCE));
    let slot = match &entry.node {
        Node::Meta(name, _) => {
            let Some(slot) = unused.iter().position(|own| own.as_deref() == Some(name)) else {
                return refuse("this is not a part of the form, or it is used twice");
            };
            unused[slot] = None;
            Some(slot)
        }
        node if node.is_computed() || *node == Node::Any => {
            return refuse("a derived form stands for forms of the grammar, and computes nothing");
        }
        _ => None,
    };
    let parts = entry.parts.iter().map(|&part| deeper(|| template(tree, part, unused)));
    let parts = parts.collect::<Parsed<_>>()?;
    Ok(Template { slot, node: entry.node.clone(), class: entry.class.clone(), parts })
}
