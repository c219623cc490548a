//! The calls of serious functions as premises, in the order in which they are made.

use crate::rules::syntax::dots::Indexed;
use crate::rules::syntax::file::premises::{as_conclusion, placeholder};
use crate::rules::syntax::file::reader::Reader;
use crate::rules::syntax::grammar::{FormId, JudgementId, SortId};
use crate::rules::syntax::tree::{Entry, Node, NodeId, Relation};
use crate::text::{Diagnostic, Parsed, Span, deeper};

impl Reader<'_> {
    /// The judgement of the serious function that `id` calls, and the sort of its result.
    pub fn serious_call(&self, id: NodeId) -> Option<(JudgementId, SortId)> {
        let Node::Call(function) = self.parser.tree[id].node else { return None };
        Some((self.grammar[function].judgement?, self.grammar[function].result))
    }

    /// `call = result`
    fn claim(&mut self, id: JudgementId, call: NodeId, result: NodeId) -> NodeId {
        let (grammar, tree) = (self.grammar, &mut self.parser.tree);
        let parts = [&tree[call].parts[..], &[result]].concat();
        let class = grammar.holders[grammar[id].signature.index()].clone().into();
        tree.add(Entry {
            node: Node::Form(grammar.judgement_form(id)),
            parts,
            span: tree[call].span,
            class,
        })
    }

    fn premise(&mut self, id: JudgementId, call: NodeId, result: NodeId, place: NodeId) -> NodeId {
        let claim = self.claim(id, call, result);
        self.parser.tree.add_like(place, Node::Relation(Relation::Holds), vec![claim])
    }

    /// `id` with a metavariable for each serious call, whose premise is added to `conditions`.
    fn with_calls_named(&mut self, id: NodeId, conditions: &mut Vec<NodeId>) -> Parsed<NodeId> {
        let call = self.with_parts_named(id, conditions)?;
        let Some((judgement, sort)) = self.serious_call(call) else { return Ok(call) };
        let tree = &mut self.parser.tree;
        let is_item = |name: &str| Indexed::of(name).is_some_and(|own| own.letter.is_some());
        let holds_run = tree.walk(id).any(|own| tree[own].node.is_dots());
        if self.has_dots && !holds_run && tree.metas(id).any(|(name, _)| is_item(name)) {
            let hint = "name the results first, as in `where v₁ = eval(e₁), …, vₙ = eval(eₙ)`";
            let message = "this call is one of a run, so it must be a condition of its own";
            return Err(Diagnostic::new(tree[id].span, message, hint));
        }
        let node = Node::Meta(format!("%{}", tree.size()).into(), Some(sort));
        let value = tree.add_like(id, node, Vec::new());
        // Until the call returns, its result is shown as `?`.
        let output = tree.add(Entry {
            span: Span { end: tree[id].span.start, ..tree[id].span },
            ..tree[value].clone()
        });
        conditions.push(self.premise(judgement, call, output, id));
        Ok(value)
    }

    fn with_parts_named(&mut self, id: NodeId, conditions: &mut Vec<NodeId>) -> Parsed<NodeId> {
        let parts = self.parser.tree[id].parts.clone().into_iter();
        let parts = parts
            .map(|part| deeper(|| self.with_calls_named(part, conditions)))
            .collect::<Parsed<_>>()?;
        Ok(self.parser.tree.with_parts(id, parts))
    }

    fn add_condition(&mut self, id: NodeId, conditions: &mut Vec<NodeId>) -> Parsed<()> {
        let tree = &self.parser.tree;
        let direct = |[pattern, call]: [NodeId; 2]| {
            let (judgement, sort) = self.serious_call(call)?;
            tree[pattern].class.contains(sort.index()).then_some((judgement, pattern, call))
        };
        let direct = match (&tree[id].node, &tree[id].parts[..]) {
            (Node::Relation(Relation::Equal), &[a, b]) => direct([a, b]).or(direct([b, a])),
            _ => None,
        };
        let condition = match direct {
            Some((judgement, pattern, call)) => {
                let pattern = self.with_calls_named(pattern, conditions)?;
                let call = self.with_parts_named(call, conditions)?;
                self.premise(judgement, call, pattern, id)
            }
            None => self.with_parts_named(id, conditions)?,
        };
        conditions.push(condition);
        Ok(())
    }

    /// The clause `whole` with a premise for each serious call. If `is_goal`, a call that is all
    /// of its result is not made, and becomes the goal.
    pub fn with_premises(&mut self, whole: NodeId, is_goal: bool) -> Parsed<NodeId> {
        let (parts, mut conditions) = (self.parser.tree[whole].parts.clone(), Vec::new());
        let tree = &self.parser.tree;
        let patterns = tree.walk(parts[0]).skip(usize::from(tree[parts[0]].node.is_computed()));
        if let Some(call) = patterns.filter(|&own| self.serious_call(own).is_some()).last() {
            let message = "a serious call cannot be a part of the left side";
            return Err(Diagnostic::new(tree[call].span, message, "move it to a `where`"));
        }
        parts[2..].iter().try_for_each(|&id| self.add_condition(id, &mut conditions))?;
        let result = match self.serious_call(parts[1]).filter(|_| is_goal) {
            Some((judgement, _)) => {
                let call = self.with_parts_named(parts[1], &mut conditions)?;
                let (tree, unknown) = (&mut self.parser.tree, Node::Form(FormId::UNKNOWN));
                let unknown = placeholder(tree, self.grammar, unknown, tree[call].span);
                self.claim(judgement, call, unknown)
            }
            None => self.with_calls_named(parts[1], &mut conditions)?,
        };
        Ok(self.parser.tree.with_parts(whole, [vec![parts[0], result], conditions].concat()))
    }

    /// An equation of the serious function `id`, as a clause from a goal to an answer.
    pub fn as_inference(&mut self, id: JudgementId, whole: NodeId) -> NodeId {
        let parts = self.parser.tree[whole].parts.clone();
        let claim = self.claim(id, parts[0], parts[1]);
        let sides = as_conclusion(&mut self.parser.tree, self.grammar, id, claim);
        self.parser.tree.with_parts(whole, [&sides, &parts[2..]].concat())
    }
}
