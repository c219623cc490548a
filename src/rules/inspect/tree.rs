//! The term of a user's machine, or else its state, as a syntax tree.

use super::{BRIEF_CALLS, Part, View};
use crate::machine::{Pane, Tree, TreeNode};
use crate::rules::engine::values::{Site, Store, Word};
use crate::rules::print::{Opcodes, onward};
use crate::rules::syntax::grammar::{FormId, List, SortId, Symbol};
use crate::runtime::Value;

/// The bytes of a value in a label.
const LABEL_BYTES: usize = 40;

/// The items of one sequence that have nodes, which is more than a tree has room for.
const MAX_ITEMS: usize = 10_000;

/// A value that is waiting to become a node.
struct Pending<'f> {
    value: Value,
    sort: SortId,
    depth: usize,
    /// What goes before its label, such as its key in a map.
    prefix: String,
    /// The names that are bound over it, each with the node that binds it.
    scope: Vec<(Value, usize)>,
    /// The slots on the way from it to the focus.
    focus: Option<&'f [usize]>,
    /// Its name, if it is an opcode.
    opcode: Option<String>,
}

impl<'f> Pending<'f> {
    fn child(&self, value: Value, sort: SortId, focus: Option<&'f [usize]>) -> Self {
        let scope = self.scope.clone();
        Pending {
            value,
            sort,
            depth: self.depth + 1,
            prefix: String::new(),
            scope,
            focus,
            opcode: None,
        }
    }
}

impl<S: Store> View<'_, S> {
    /// The first `size` items of a list as they are written, and its end if that is not empty.
    fn items<'f>(
        &self,
        node: &Pending<'f>,
        list: List,
        size: usize,
        opcodes: &Opcodes,
    ) -> Vec<Pending<'f>> {
        let (cons, mut focus) = (&self.engine.grammar[list.cons], node.focus);
        let mut items = Vec::new();
        for cell in self.engine.spine(list, node.value).take(size) {
            if cell.form() == cons.form {
                // Only the first cell has a node, so an item stands for any other.
                let is_focus = focus == Some(&[]) && !items.is_empty();
                let within = if is_focus { focus } else { onward(focus, list.item) };
                let item = self.engine.part(cell, list.item);
                let opcode = opcodes.get(&(cell, list.item)).cloned();
                items.push(Pending { opcode, ..node.child(item, cons.slots[list.item], within) });
            } else if cell.form() != list.empty {
                let end = node.child(cell, node.sort, focus);
                items.push(Pending { prefix: ". ".to_owned(), ..end });
            }
            focus = onward(focus, list.rest);
        }
        if list.rest == 0 && items.len() < size {
            items.reverse();
        }
        items
    }

    /// `node`, or its items if it is a sequence. An item of several parts is its link.
    fn spread<'f>(&self, mut node: Pending<'f>) -> Vec<Pending<'f>> {
        let (engine, mut items) = (&self.engine, Vec::new());
        while let Some(id) =
            engine.grammar[node.value.form()].link_of.filter(|_| items.len() < MAX_ITEMS)
        {
            let slots = &engine.signature(node.value, Some(node.sort)).slots;
            let part = |slot: usize| Pending {
                depth: node.depth,
                ..node.child(engine.part(node.value, slot), slots[slot], onward(node.focus, slot))
            };
            let (first, rest) = (part(0), part(slots.len() - 1));
            let own = Pending { focus: node.focus.filter(|_| rest.focus.is_none()), ..node };
            items.push(if engine.grammar[id].item.len() == 1 { first } else { own });
            node = rest;
        }
        items.extend((node.value.form() != FormId::END).then_some(node));
        items
    }

    /// The label of a form, made of its literals, operators and binding names, and its other parts.
    fn form<'f>(&self, node: &Pending<'f>, number: usize) -> (String, Vec<Pending<'f>>) {
        let (engine, grammar, value) = (&self.engine, self.engine.grammar, node.value);
        let (form, signature) = (&grammar[value.form()], engine.signature(value, Some(node.sort)));
        let is_angled = signature.layout[0].text == "<";
        let (mut words, mut children, mut slot) = (Vec::new(), Vec::new(), 0);
        let shown = form.link_of.map_or(form.symbols.len(), |id| grammar[id].item.len());
        for (symbol, piece) in form.symbols.iter().zip(&signature.layout).take(shown) {
            if *symbol != Symbol::Slot {
                let is_punctuation = matches!(&*piece.text, "(" | ")" | "," | "." | "⟨" | "⟩")
                    || (is_angled && matches!(&*piece.text, "<" | ">"));
                words.extend((!is_punctuation).then(|| piece.text.clone()));
                continue;
            }
            let (part, sort) = (engine.part(value, slot), signature.slots[slot]);
            let is_infix = slot == 1 && form.symbols == [Symbol::Slot; 3];
            let is_operator = grammar.is_operator_sort(sort)
                && (is_infix || grammar.keyword(part.form()).is_none());
            let binder = form.binders.iter().find(|binder| binder.name == slot);
            // The bindings of a `let` hold terms, and the parameters of a function do not.
            let has_terms = grammar[part.form()].link_of.is_some() && engine.parts(part).len() > 2;
            if is_operator || engine.is_label(value, slot) || (binder.is_some() && !has_terms) {
                words.extend((part.form() != FormId::END).then(|| engine.brief(part, LABEL_BYTES)));
            } else {
                let mut child = node.child(part, sort, onward(node.focus, slot));
                child.scope.extend(engine.bound_in(value, slot).map(|name| (name, number)));
                let is_register = |register: &&Part| value == self.state && register.path == [slot];
                if let Some(register) = self.parts().iter().find(is_register) {
                    child.prefix = format!("{} = ", register.name);
                }
                children.extend(self.spread(child));
            }
            slot += 1;
        }
        let is_program_like = |shape: &[&str]| {
            grammar.symbols_like(shape).is_some_and(|own| own == form.symbols)
                && engine.is(value, self.model.definition().programs)
        };
        let label = match &words[..] {
            [lambda, rest @ ..] if lambda == "λ" => format!("λ{}", rest.join(" ")),
            [_, ..] => words.join(" "),
            [] if is_program_like(&["_", "_"]) || is_program_like(&["_", "(", "_", ")"]) => {
                "@".to_owned()
            }
            [] if is_program_like(&["(", "_", ",", "_", ")"]) => "pair".to_owned(),
            [] if signature.slots.iter().any(|&own| grammar[own].sequence.is_some()) => {
                "tuple".to_owned()
            }
            [] => grammar[node.sort].name.clone(),
        };
        (label, children)
    }

    /// The term's first `size` nodes, or the state's if it stands for no term.
    pub fn tree(&mut self, site: Site, size: usize) -> Tree {
        let term = self.signature.and_then(|_| self.term_value(BRIEF_CALLS)?.ok());
        let (value, definition) =
            (term.unwrap_or_else(|| self.collected_state()), self.model.definition());
        let (engine, grammar) = (&self.engine, self.engine.grammar);
        let (sort, subject) = if term.is_some() {
            (definition.programs, Tree::TERM)
        } else if let (None, Some(sort)) = (self.signature, grammar.judgement_sort) {
            (sort, "the judgement")
        } else {
            (definition.states, "the state")
        };
        // A closure elsewhere in a state may hold the same code as Control.
        let in_control = self.parts_in(Pane::Control).filter(|_| term.is_none()).find_map(|part| {
            Some([part.path.clone(), self.path_to(self.value_of(part), site)?].concat())
        });
        let path = in_control.or_else(|| self.path_to(value, site));
        let (prefix, scope) = (String::new(), Vec::new());
        let mut pending = vec![Pending {
            value,
            sort,
            depth: 0,
            prefix,
            scope,
            focus: path.as_deref(),
            opcode: None,
        }];
        let opcodes = if term.is_some() { Opcodes::default() } else { self.opcodes_in_control() };
        let mut nodes = Vec::new();
        while let Some(node) = pending.pop().filter(|_| nodes.len() < size) {
            let (value, signature) = (node.value, engine.signature(node.value, Some(node.sort)));
            let is_flat = signature.slots.iter().all(|&sort| grammar.is_atomic(sort));
            let (label, children) = match grammar[node.sort].list {
                _ if let Some(name) = &node.opcode => (name.clone(), Vec::new()),
                _ if value.form() == FormId::MAP => {
                    let entries = engine.sorted_entries(value, usize::MAX).into_iter().take(size);
                    let entries = entries.map(|entry| Pending {
                        prefix: engine.brief(entry.key, LABEL_BYTES) + engine.maps_to(false),
                        ..node.child(entry.value, signature.slots[1], None)
                    });
                    ("map".to_owned(), entries.collect())
                }
                Some(list) if value.form() == grammar[list.cons].form => {
                    ("list".to_owned(), self.items(&node, list, size, &opcodes))
                }
                // An instruction such as `PUSH-1` is one node.
                _ if !value.is_cell() || (term.is_none() && node.depth > 0 && is_flat) => {
                    (engine.brief(value, LABEL_BYTES), Vec::new())
                }
                _ => self.form(&node, nodes.len()),
            };
            let binder = node.scope.iter().rfind(|(name, _)| {
                value.form() == FormId::NAME && engine.spelling(*name) == engine.spelling(value)
            });
            nodes.push(TreeNode {
                depth: node.depth,
                label: node.prefix + &label,
                is_focus: node.focus.is_some_and(|path| path.is_empty() || children.is_empty()),
                is_redex: false,
                binder: binder.map(|&(_, number)| number),
            });
            pending.extend(children.into_iter().rev());
        }
        Tree { nodes, subject }
    }
}
