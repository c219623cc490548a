//! `fun v ⇒ e`, and `(fun P ⇒ e where … | P′ ⇒ e′)` in which each case is like an equation.

use super::chart::Chart;
use super::productions::{Category, Meaning, Mode, Production, Symbol};
use crate::rules::syntax::grammar::{FunctionId, Grammar, SortId};
use crate::rules::syntax::tree::{Node, NodeId};
use crate::text::Span;

/// The productions for the values of each sort of functions.
pub fn productions(grammar: &mut Grammar) -> Vec<Production> {
    let mut all = Vec::new();
    for id in Vec::from_iter(grammar.function_ids().filter(|&id| grammar[id].applies.is_some())) {
        let (sorts, result) = (grammar[id].parameters.clone(), grammar[id].result);
        let own = [&sorts[1..], &[result]].concat();
        let bare = vec!["_"; sorts.len() - 1].join(" , ");
        let bracketed = (sorts.len() != 2).then(|| format!("( {bare} )"));
        let mut add = |category, text: String, slots: Vec<SortId>| {
            let text = Vec::from_iter(text.split_whitespace()).join(" ");
            let own =
                Production::of_notation(grammar, category, &text, Meaning::Fun(id), Mode::Rule);
            all.push(Production { signatures: vec![slots], viable: 1, ..own });
        };
        for parameters in [bare.clone()].into_iter().chain(bracketed) {
            add(Category::Term, format!("fun {parameters} → _"), own.clone());
            for (start, before) in [("fun", &[][..]), ("F |", &sorts[..1])] {
                let (case, slots) = (format!("{start} {parameters} → _"), [before, &own].concat());
                // The sort in the place of the conditions is never looked at.
                add(Category::Cases, format!("{case} where L"), [&slots[..], &[result]].concat());
                add(Category::Cases, case, slots);
            }
        }
        add(Category::Term, "( F )".to_owned(), sorts[..1].to_vec());
    }
    all
}

impl Chart<'_, '_> {
    /// The `fun` that `production` has read. Each of its parts is a case: the parameters as one
    /// node, the body, and any conditions.
    pub(super) fn fun(
        &mut self,
        phrase: u32,
        id: FunctionId,
        production: &Production,
        mut parts: Vec<NodeId>,
    ) -> NodeId {
        let (mut span, mut cases) = (self.span(phrase), Vec::new());
        if production.symbols.contains(&Symbol::Slot(Category::Cases)) {
            let earlier = parts.remove(0);
            if parts.is_empty() {
                return earlier;
            }
            let earlier = &self.parser.tree[earlier];
            let bar =
                self.tokens.iter().find(|own| own.span.start >= earlier.span.end && own.is("|"));
            span = Span { start: bar.map_or(span.start, |own| own.span.end), ..span };
            cases.clone_from(&earlier.parts);
        }
        let rest = parts.split_off(self.parser.grammar[id].parameters.len() - 1);
        let left = self.add_unsorted(span, Node::Clause, parts);
        cases.push(self.add_unsorted(span, Node::Clause, [vec![left], rest].concat()));
        self.add(phrase, Node::Fun(id), cases)
    }
}
