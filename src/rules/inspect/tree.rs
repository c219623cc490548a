//! The term of a user's machine as a syntax tree.

use super::{BRIEF_CALLS, View};
use crate::machine::{Tree, TreeNode};
use crate::rules::engine::values::{Site, Store, Word};
use crate::rules::syntax::grammar::{FormId, Symbol};
use crate::runtime::Value;

impl<'a, S: Store> View<'a, S> {
    /// Its literals and binding names, and the slots of the parts that are trees of their own.
    fn node(&self, value: Value) -> (String, Vec<usize>) {
        let engine = &self.engine;
        if !value.is_cell() || !(value.form().is_written() || value.form() == FormId::PAIR) {
            return (engine.brief(value, 40), Vec::new());
        }
        let (form, signature) = (&engine.grammar[value.form()], engine.signature(value, None));
        let (mut label, mut slots, mut slot) = (String::new(), Vec::new(), 0);
        for (symbol, piece) in form.symbols.iter().zip(&signature.layout) {
            let is_slot = *symbol == Symbol::Slot;
            let is_sign = |part: Value| {
                !part.is_cell()
                    && part.form().is_written()
                    && !engine.brief(part, 40).contains(char::is_alphanumeric)
            };
            let text = match is_slot.then(|| engine.part(value, slot)) {
                Some(part) if is_sign(part) || form.binders.iter().any(|it| it.name == slot) => {
                    engine.brief(part, 40)
                }
                Some(_) => {
                    slots.push(slot);
                    String::new()
                }
                None if "(),.⟨⟩".contains(&*piece.text) => String::new(),
                None => piece.text.to_string(),
            };
            slot += usize::from(is_slot);
            label +=
                if label.is_empty() || text.is_empty() || label.ends_with('λ') { "" } else { " " };
            label += &text;
        }
        let unnamed = match &signature.layout[..] {
            [_, _] if form.arity == 2 && value.form() != FormId::PAIR => "@",
            _ => "·",
        };
        (
            if label.is_empty() { unnamed.to_owned() } else { label },
            if form.symbols.is_empty() { vec![0, 1] } else { slots },
        )
    }

    /// The term's first `size` nodes, or the state's if it stands for no term.
    pub fn tree(&mut self, site: Site, size: usize) -> Tree {
        let (term, subject) = match self.term_value(BRIEF_CALLS) {
            Some(Ok(term)) => (term, Tree::TERM),
            _ => (self.tidy(), "the state"),
        };
        let focus = self.path_to(term, site);
        // Each part waits with the names that are bound over it, and the rest of the way to the focus.
        let (mut nodes, mut pending) =
            (Vec::new(), vec![(term, 0, Vec::<(Value, usize)>::new(), focus.as_deref())]);
        while let Some((value, depth, scope, way)) = pending.pop().filter(|_| nodes.len() < size) {
            let ((label, slots), engine) = (self.node(value), &self.engine);
            let binder = scope.iter().rfind(|it| {
                value.form() == FormId::NAME && engine.spelling(it.0) == engine.spelling(value)
            });
            for &slot in slots.iter().rev() {
                let binders = engine.grammar[value.form()]
                    .binders
                    .iter()
                    .filter(|it| it.scope.contains(&slot));
                let inner = scope
                    .iter()
                    .copied()
                    .chain(binders.map(|it| (engine.part(value, it.name), nodes.len())));
                pending.push((
                    engine.part(value, slot),
                    depth + 1,
                    inner.collect(),
                    way.and_then(|it| it.strip_prefix(&[slot])),
                ));
            }
            nodes.push(TreeNode {
                depth,
                label,
                is_focus: way == Some(&[]),
                is_redex: false,
                binder: binder.map(|it| it.1),
            });
        }
        Tree { nodes, subject }
    }
}
