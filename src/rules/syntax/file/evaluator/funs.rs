//! What a `fun` closes over, and its cases as equations of the function that applies it.

use indexmap::IndexMap;

use crate::lang::lambda::Name;
use crate::rules::syntax::dots::Indexed;
use crate::rules::syntax::file::definition::Equation;
use crate::rules::syntax::file::label::Label;
use crate::rules::syntax::file::reader::Reader;
use crate::rules::syntax::grammar::{Closure, SortId};
use crate::rules::syntax::tree::{Entry, Node, NodeId, Tree};
use crate::text::{Diagnostic, Parsed, deeper};

pub type Scope = IndexMap<Name, SortId>;

/// The parts of a clause, in the order in which they bind metavariables.
fn in_order(tree: &Tree, clause: NodeId) -> Vec<NodeId> {
    let parts = &tree[clause].parts;
    [&parts[..1], &parts[2..], &parts[1..2]].concat()
}

/// Adds the metavariables under `id` that are outside any `fun` to `scope`, and the `fun`s to
/// `funs`.
fn outside_funs(tree: &Tree, id: NodeId, scope: &mut Scope, funs: &mut Vec<NodeId>) {
    match &tree[id].node {
        Node::Fun(_) => funs.push(id),
        &Node::Meta(ref name, Some(sort)) => _ = scope.insert(name.clone(), sort),
        _ => {
            tree[id].parts.iter().for_each(|&part| deeper(|| outside_funs(tree, part, scope, funs)))
        }
    }
}

/// Whether `name` means under `id` what it means around it. A parameter hides it.
fn is_free(tree: &Tree, id: NodeId, name: &Name) -> bool {
    let within =
        |id: NodeId| tree[id].parts.iter().any(|&part| deeper(|| is_free(tree, part, name)));
    match &tree[id].node {
        Node::Meta(own, _) => own == name,
        Node::Fun(_) => tree[id]
            .parts
            .iter()
            .any(|&case| !is_free(tree, tree[case].parts[0], name) && within(case)),
        _ => within(id),
    }
}

/// Each `fun` in a clause, outermost first, with the metavariables that it closes over.
pub fn funs_in(tree: &Tree, clause: NodeId, mut scope: Scope) -> Vec<(NodeId, Scope)> {
    let (mut funs, mut found) = (Vec::new(), Vec::new());
    for part in in_order(tree, clause) {
        outside_funs(tree, part, &mut scope, &mut funs);
    }
    for fun in funs {
        let mut captured = scope.clone();
        captured.retain(|name, _| is_free(tree, fun, name));
        found.push((fun, captured.clone()));
        for &case in &tree[fun].parts {
            found.extend(deeper(|| funs_in(tree, case, captured.clone())));
        }
    }
    found
}

impl Reader<'_> {
    fn closure_value(&mut self, closure: &Closure, fun: NodeId, hidden: &[Name]) -> NodeId {
        let (grammar, tree) = (self.grammar, &mut self.parser.tree);
        let own = grammar.closures.iter().find(|(own, _)| own.span == closure.span);
        let form = own.map(|&(_, signature)| grammar[signature].form).expect("it is among them");
        let part = |(name, sort): &(Name, SortId)| {
            let is_hidden = hidden.contains(name);
            let node = if is_hidden { Node::Any } else { Node::Meta(name.clone(), Some(*sort)) };
            let class = grammar[*sort].supersorts.clone().into();
            let written = tree.metas(fun).find(|(own, _)| *own == name);
            let span = written.map_or(closure.span, |(_, id)| tree[id].span);
            tree.add(Entry { node, parts: Vec::new(), span, class })
        };
        let parts = closure.captured.iter().map(part).collect();
        tree.add_like(fun, Node::Form(form), parts)
    }

    /// The equation that says what applying `fun` does in one of its cases.
    fn case_equation(&mut self, closure: &Closure, fun: NodeId, case: NodeId) -> Equation {
        let tree = &self.parser.tree;
        let (mut parts, span) = (tree[case].parts.clone(), tree[case].span);
        let hidden = Vec::from_iter(tree.metas(parts[0]).map(|(name, _)| name.clone()));
        let parameters = tree[parts[0]].parts.clone();
        let arguments = [vec![self.closure_value(closure, fun, &hidden)], parameters].concat();
        let tree = &mut self.parser.tree;
        parts[0] = tree.add_like(case, Node::Call(closure.function), arguments);
        let mut label = Label::of_case(&self.labels, tree, case).cloned().unwrap_or_default();
        if label.name.is_empty() {
            (label.name, label.span) = (closure.case_name.clone(), label.span.to(span));
        }
        let whole = tree.add_like(case, Node::Clause, parts);
        let sentence = format!("Run the body of the `fun` that {} made.", closure.owner);
        Equation { function: closure.function, label, sentence, whole }
    }

    /// `id` with a closure in the place of each `fun`, whose cases are left to be defined.
    pub fn without_funs(&mut self, id: NodeId) -> Parsed<NodeId> {
        let Entry { node, parts, span, .. } = self.parser.tree[id].clone();
        if !matches!(node, Node::Fun(_)) {
            let parts = parts.into_iter().map(|part| deeper(|| self.without_funs(part)));
            let parts = parts.collect::<Parsed<_>>()?;
            return Ok(self.parser.tree.with_parts(id, parts));
        }
        let mut closures = self.grammar.closures.iter().map(|(own, _)| own);
        let closure = closures.find(|own| own.span == span);
        let closure =
            closure.ok_or_else(|| Diagnostic::new(span, "a `fun` cannot stand here", ""))?;
        let is_item =
            |(name, _): &(Name, SortId)| Indexed::of(name).is_some_and(|own| own.letter.is_some());
        if self.has_dots && closure.captured.iter().any(is_item) {
            let hint =
                "give the whole form a name, and take it apart in a function that the `fun` calls";
            return Err(Diagnostic::new(
                span,
                "a `fun` cannot close over the items of a run",
                hint,
            ));
        }
        for case in parts {
            let equation = self.case_equation(closure, id, case);
            self.cases.push_back(equation);
        }
        Ok(self.closure_value(closure, id, &[]))
    }
}
