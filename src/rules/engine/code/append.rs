//! `f(x) @ rest`, without copying the list that `f` gives.
//!
//! A compiler is usually written as `C⟦a + b⟧ = C⟦b⟧ @ C⟦a⟧ @ ADD : ε`, which takes quadratic time
//! if each `@` copies. So `f` gets a second version, which takes `rest` as one more argument and
//! builds its result on top of that.

use super::clause::{Emitter, Scope};
use super::{Op, Register};
use crate::rules::syntax::grammar::{FormId, FunctionId, SortId};
use crate::rules::syntax::tree::{Node, NodeId, Operation};
use crate::text::deeper;

impl Emitter<'_> {
    /// The function that `id` calls, if it can build its result on top of a list of `sort`.
    pub fn appender(&self, id: NodeId, sort: SortId) -> Option<FunctionId> {
        let Node::Call(function) = self.tree[id].node else { return None };
        let declared = &self.grammar[function];
        // The second version computes in another order, which would number fresh names otherwise.
        // An S-expression may not be a list at all, and then `@` has to fail.
        (!self.makes_fresh
            && self.grammar[sort].list?.empty != FormId::NIL
            && !declared.parameters.is_empty()
            && self.grammar.is_equivalent(declared.result, sort))
        .then_some(function)
    }

    /// The register of the list `id`, put on top of the list in `rest`.
    pub fn on_top(
        &mut self,
        id: NodeId,
        sort: SortId,
        rest: Register,
        scope: &mut Scope,
    ) -> Register {
        let (entry, fail) = (&self.tree[id], scope.fail);
        let list = self.grammar[sort].list.expect("only lists are appended");
        let (op, to) = match (&entry.node, &entry.parts[..]) {
            (&Node::Form(form), []) if form == list.empty => return rest,
            (&Node::Operation(Operation::Append(own)), &[front, back])
                if self.grammar.is_equivalent(own, sort) =>
            {
                let [top, bottom] = list.top_and_bottom([front, back]);
                let rest = deeper(|| self.on_top(bottom, sort, rest, scope));
                return deeper(|| self.on_top(top, sort, rest, scope));
            }
            (&Node::Form(form), parts) if form == self.grammar[list.cons].form => {
                let rest = deeper(|| self.on_top(parts[list.rest], sort, rest, scope));
                let item = self.value(parts[list.item], scope);
                let to = scope.take(2);
                self.ops.push(Op::Move { from: item, to: to + list.item as Register });
                self.ops.push(Op::Move { from: rest, to: to + list.rest as Register });
                (Op::Make { form, site: scope.site(), to }, to)
            }
            (_, arguments) if let Some(function) = self.appender(id, sort) => {
                let to = self.consecutive(arguments, scope);
                self.ops.push(Op::Move { from: rest, to: to + arguments.len() as Register });
                let label = self.label();
                let (entry, _) = *self.appenders.entry(function).or_insert((label, sort));
                (Op::Call { entry, function: Some(function), to, fail }, to)
            }
            _ => {
                let [front, back] = list.top_and_bottom([self.value(id, scope), rest]);
                let (operation, to) = (Operation::Append(sort), scope.take(1));
                (Op::Apply { operation, from: [front, back, front], count: 2, to, fail }, to)
            }
        };
        self.ops.push(op);
        to
    }
}
