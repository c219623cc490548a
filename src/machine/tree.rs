//! A term as a syntax tree, in whatever language.

use std::collections::HashMap;

use super::ReadBack;
use crate::lang::lambda::{BinderId, Form, Style, Term, TermId, Terms, print};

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

fn label(terms: &Terms, id: TermId) -> String {
    match &terms[id] {
        Term::Lam(binder, _) => format!("λ{}", terms[*binder].name),
        Term::App(..) => "@".to_owned(),
        Term::Unary(op, _) => op.name().to_owned(),
        Term::Binary(op, ..) => op.spoken().to_owned(),
        Term::If(..) => "if".to_owned(),
        Term::Rec(group, _) => {
            format!(
                "let rec {}",
                group.iter().map(|it| &*terms[it.0].name).collect::<Vec<_>>().join(", ")
            )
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
        let is_redex = |id: TermId| match terms[id] {
            Term::App(function, ..) => matches!(terms[function], Term::Lam(..) | Term::Name(_)),
            Term::Unary(_, part) | Term::If(part, ..) => matches!(terms[part], Term::Const(_)),
            Term::Binary(op, left, right) => {
                op.sign() != ","
                    && [left, right].iter().all(|&it| matches!(terms[it], Term::Const(_)))
            }
            _ => false,
        };
        let (mut nodes, mut pending) = (Vec::<TreeNode>::new(), vec![(self.root, 0)]);
        let (mut binders, mut path, mut is_marked) =
            (HashMap::<BinderId, usize>::new(), Vec::new(), false);
        while let Some((id, depth)) = pending.pop().filter(|_| nodes.len() < size) {
            let is_focus = id == self.focus && !std::mem::replace(&mut is_marked, true);
            let binder = if let Term::Var(binder, _) = terms[id] {
                binders.get(&binder).copied()
            } else {
                None
            };
            binders.extend(terms[id].binders().into_iter().map(|it| (it, nodes.len())));
            path.truncate(depth);
            path.push((id, nodes.len()));
            nodes.push(TreeNode {
                depth,
                label: label(terms, id),
                is_focus,
                is_redex: false,
                binder,
            });
            if let Some(&(_, at)) =
                path.iter().rev().take(if is_focus { 2 } else { 0 }).find(|it| is_redex(it.0))
            {
                nodes[at].is_redex = true;
            }
            pending.extend(terms[id].parts().into_iter().rev().map(|it| (it, depth + 1)));
        }
        Tree { nodes, subject: Tree::TERM }
    }
}
