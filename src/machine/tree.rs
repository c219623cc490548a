//! A term as a syntax tree, in whatever language.

use std::collections::HashMap;

use super::ReadBack;
use crate::lang::lambda::{Binary, Form, Style, Term, TermId, Terms, print};
use crate::lang::lambda::{BinderId, Name, Renaming};

pub struct Tree {
    /// In pre-order.
    pub nodes: Vec<TreeNode>,
    /// What it is a tree of, such as "the term".
    pub subject: &'static str,
}

impl Tree {
    pub const TERM: &str = "the term";
    pub const CALLS: &str = "the calls that wait";
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TreeNode {
    pub depth: usize,
    pub label: String,
    pub is_focus: bool,
    pub is_redex: bool,
    /// For a variable, the place of the node that binds it.
    pub binder: Option<usize>,
}

/// `renamed` has the binders that would otherwise capture a name.
fn label(terms: &Terms, id: TermId, renamed: &HashMap<BinderId, Name>) -> String {
    let name = |binder: BinderId| &**renamed.get(&binder).unwrap_or(&terms[binder].name);
    match &terms[id] {
        Term::Var(binder, _) => name(*binder).to_owned(),
        Term::Lam(binder, _) => format!("λ{}", name(*binder)),
        Term::App(..) => "@".to_owned(),
        Term::Unary(op, _) => op.name().to_owned(),
        Term::Binary(op, ..) => op.spoken().to_owned(),
        Term::If(..) => "if".to_owned(),
        Term::Rec(group, _) => {
            let names: Vec<_> = group.iter().map(|&(binder, _)| name(binder)).collect();
            format!("let rec {}", names.join(", "))
        }
        Term::Object(Form::Send(method), _) => format!("⇐ {method}"),
        Term::Object(Form::Update { method, imperative }, _) => {
            format!("←{} {method}", if *imperative { ":" } else { "" })
        }
        Term::Object(Form::Select(method), _) => format!("Sel {method}"),
        Term::Object(form, parts) if !parts.is_empty() => {
            form.tag().trim_start_matches(':').to_owned()
        }
        _ => print(terms, id, Style::paper(40)).text,
    }
}

impl ReadBack {
    /// The first `size` nodes. The redex is the nearest one at or around the focus.
    pub fn tree(&self, size: usize) -> Tree {
        let terms = &self.terms;
        let renamed = Renaming::of(terms, self.root, 16 * size);
        let is_constant = |id: TermId| matches!(terms[id], Term::Const(_));
        let is_redex = |id: TermId| match terms[id] {
            Term::App(function, ..) => matches!(terms[function], Term::Lam(..) | Term::Name(_)),
            Term::Unary(_, part) | Term::If(part, ..) => is_constant(part),
            Term::Binary(Binary::Pair, ..) => false,
            Term::Binary(_, left, right) => is_constant(left) && is_constant(right),
            _ => false,
        };
        let (mut nodes, mut pending) = (Vec::new(), vec![(self.root, 0)]);
        let (mut binders, mut path, mut is_marked) = (HashMap::new(), Vec::new(), false);
        while let Some((id, depth)) = pending.pop().filter(|_| nodes.len() < size) {
            let is_focus = id == self.focus && !std::mem::replace(&mut is_marked, true);
            let binder = match terms[id] {
                Term::Var(binder, _) => binders.get(&binder).copied(),
                _ => None,
            };
            binders.extend(terms[id].binders().into_iter().map(|binder| (binder, nodes.len())));
            path.truncate(depth);
            path.push((id, nodes.len()));
            let label = label(terms, id, &renamed);
            nodes.push(TreeNode { depth, label, is_focus, is_redex: false, binder });
            let mut nearest = path.iter().rev().take(2);
            if is_focus && let Some(&(_, at)) = nearest.find(|&&(id, _)| is_redex(id)) {
                nodes[at].is_redex = true;
            }
            pending.extend(terms[id].parts().into_iter().rev().map(|part| (part, depth + 1)));
        }
        Tree { nodes, subject: Tree::TERM }
    }
}
