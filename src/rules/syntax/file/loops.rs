//! Lowers runs to loops, and the items of families to look-ups and updates.

use std::sync::Arc;

use super::clause::{Family, Loop, Purpose, Test};
use super::families::Presence;
use super::lowering::Lowering;
use crate::lang::lambda::{Binary, Name};
use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::Relation;
use crate::rules::syntax::tree::{Index, Item, Node, NodeId, Operation, Run, Turns};
use crate::text::{Parsed, deeper};

/// When a loop ends.
#[derive(Clone, Copy)]
enum Until {
    /// The counter has passed its last value.
    Counted,
    /// The first tree has the value of the second.
    Equal([NodeId; 2]),
    /// Wherever the rest of the clause can go on.
    Anywhere,
}

impl Lowering<'_> {
    /// Notes the clause's runs, and gives each of its families no items.
    pub(super) fn declare_families(&mut self) {
        for id in Vec::from_iter(self.tree.walk(self.whole)) {
            match self.tree[id].node.clone() {
                Node::Item(item) => {
                    self.declare(Family { name: item.family.clone(), is_indexed: true }, id)
                }
                Node::Run(run) => self.declare_counter(&run.turns),
                Node::Each(turns) => self.declare_counter(&turns),
                _ => {}
            }
        }
    }

    fn declare_counter(&mut self, turns: &Turns) {
        self.families.turns.insert(turns.counter.clone(), turns.clone());
    }

    fn declare(&mut self, family: Family, place: NodeId) {
        let target = self.named(family.holder(), place);
        if self.families.declare(family) {
            let value = self.helper(place, Node::Form(FormId::EMPTY_MAP), []);
            self.add(Test::Assign { target, value }, place);
        }
    }

    fn helper<const N: usize>(&mut self, place: NodeId, node: Node, parts: [NodeId; N]) -> NodeId {
        self.tree.add_helper(place, node, parts.into())
    }

    fn named(&mut self, name: Name, place: NodeId) -> NodeId {
        self.helper(place, Node::Meta(name, None), [])
    }

    fn temporary(&mut self, place: NodeId) -> NodeId {
        self.named(format!("%{}", self.tree.size()).into(), place)
    }

    /// A temporary that starts as `value`.
    fn assigned(&mut self, value: NodeId, place: NodeId) -> NodeId {
        let target = self.temporary(place);
        self.add(Test::Assign { target, value }, place);
        target
    }

    /// The item that `id` is. A metavariable that a loop binds is the only item of a family.
    pub(super) fn item(&self, id: NodeId) -> Option<(Family, Item)> {
        match &self.tree[id].node {
            Node::Item(item) => {
                Some((Family { name: item.family.clone(), is_indexed: true }, (**item).clone()))
            }
            Node::Meta(name, Some(sort)) if !self.families.turns.is_empty() => {
                let family = Family { name: name.clone(), is_indexed: false };
                let item = Item {
                    family: name.clone(),
                    sort: *sort,
                    index: Index { variable: None, offset: 0 },
                };
                self.families.is_declared(&family).then_some((family, item))
            }
            _ => None,
        }
    }

    pub(super) fn is_known(&self, index: &Index) -> bool {
        let ends = self.families.ends(index);
        ends.iter().all(|end| end.variable.as_ref().is_none_or(|own| self.bound.contains(own)))
    }

    /// Whether `index` has a value here. A counter has one before its last value is known.
    fn can_compute(&self, index: &Index) -> bool {
        index.variable.as_ref().is_none_or(|own| self.bound.contains(own))
    }

    pub(super) fn presence(&self, id: NodeId) -> Option<Presence> {
        let (family, item) = self.item(id)?;
        Some(if self.is_known(&item.index) {
            self.families.presence(&family, &item)
        } else {
            Presence::No
        })
    }

    /// The look-up of an item.
    pub(super) fn fetched(&mut self, id: NodeId) -> Option<NodeId> {
        let (family, item) = self.item(id)?;
        let parts = vec![self.named(family.holder(), id), item.index.node(self.tree, id)];
        Some(self.tree.add_like(id, Node::Operation(Operation::Item), parts))
    }

    /// Whether an item or a run that is a pattern can be lowered.
    pub(super) fn can_take_apart(&self, id: NodeId) -> Option<bool> {
        let Node::Run(run) = &self.tree[id].node else {
            return self.item(id).map(|(_, item)| self.can_compute(&item.index));
        };
        let [first, last] = [&run.turns.first, &run.turns.last].map(|end| self.is_known(end));
        match run.link {
            Node::Form(_) => Some(first || last),
            Node::Operation(Operation::Update) => Some(first && last),
            _ => None,
        }
    }

    /// Makes `holder` the item `id`, or compares it with that.
    pub(super) fn store(&mut self, holder: NodeId, id: NodeId) {
        let Some((family, item)) = self.item(id) else { return };
        if self.presence(id) == Some(Presence::Settled)
            && let Some(pattern) = self.fetched(id)
        {
            return self.add(Test::Match { pattern, value: holder }, id);
        }
        let (target, index) = (self.named(family.holder(), id), item.index.node(self.tree, id));
        let value = self.helper(id, Node::Operation(Operation::WithItem), [target, index, holder]);
        self.add(Test::Assign { target, value }, id);
        self.families.bind(&family, &item.index);
    }

    /// Whether a condition is like `l ≠ lᵢ`, and nothing else has its index. That would hold as
    /// soon as one item differs, which is seldom what is meant.
    pub(super) fn is_lone_denial(&self, id: NodeId) -> bool {
        use Relation::{Differ, Member, NoStep, Underivable};
        let negates = |own| self.tree[own].node == Node::Operation(Operation::Not);
        let mut open = self
            .tree
            .walk(id)
            .filter_map(|own| self.item(own))
            .filter(|(_, item)| !self.is_known(&item.index));
        (matches!(
            self.tree[id].node,
            Node::Relation(Differ | Member(false) | NoStep | Underivable)
        ) || self.tree[id].parts.iter().copied().any(negates))
            && open.any(|(_, item)| self.is_local(&item.index, id))
    }

    /// Whether `index` has a variable that the clause has only under `root`.
    fn is_local(&self, index: &Index, root: NodeId) -> bool {
        let has = |&own: &NodeId| match &self.tree[own].node {
            Node::Item(item) => item.index.variable == index.variable,
            node => node.variable() == index.variable.as_ref(),
        };
        let uses = |root| self.tree.walk(root).filter(has).count();
        index.variable.is_some() && uses(root) == uses(self.whole)
    }

    /// Tries each value of the first index under `root` that has none, if its family has items.
    pub(super) fn search(&mut self, root: NodeId) -> bool {
        let is_open = |(family, item): &(Family, Item)| {
            let is_counter = item
                .index
                .variable
                .as_ref()
                .is_some_and(|own| self.families.turns.contains_key(own));
            !is_counter && !self.can_compute(&item.index) && self.families.has_any(family)
        };
        let Some((family, item)) =
            self.tree.walk(root).filter_map(|id| self.item(id)).find(is_open)
        else {
            return false;
        };
        let first = Index { variable: None, offset: 0 };
        let turns =
            Turns { counter: self.tree.new_counter(), first, last: item.index.plus(-1), step: 1 };
        let holder = self.named(family.holder(), root);
        let last = self.helper(root, Node::Operation(Operation::LastIndex), [holder]);
        let (last, start) = (self.assigned(last, root), self.conditions.len());
        let searched = self.repeat(&turns, Until::Anywhere, root, |this, counter| {
            let is_before = this.helper(root, Node::computing(Binary::Lt), [counter, last]);
            this.add(Test::Holds(is_before), root);
            Ok(())
        });
        self.conditions[start..].iter_mut().for_each(|own| own.purpose = Purpose::Search);
        searched.is_ok()
    }

    /// Adds a loop around what `body` adds, and then binds or checks the counter's last value.
    fn repeat(
        &mut self,
        turns: &Turns,
        until: Until,
        written: NodeId,
        body: impl FnOnce(&mut Self, NodeId) -> Parsed<()>,
    ) -> Parsed<()> {
        let own = Index { variable: Some(turns.counter.clone()), offset: 0 };
        let [counter, first, next, last] = [&own, &turns.first, &own.plus(turns.step), &turns.last]
            .map(|index| index.node(self.tree, written));
        let within = Node::computing(if turns.step > 0 { Binary::Le } else { Binary::Ge });
        let more = match until {
            Until::Counted => Some(self.helper(written, within, [counter, last])),
            Until::Equal(sides) => Some(self.helper(written, Node::computing(Binary::Ne), sides)),
            Until::Anywhere => None,
        };
        let (start, bound) = (self.conditions.len(), self.bound.len());
        self.add(Test::Repeat { start }, written);
        self.bound.insert(turns.counter.clone());
        let outer = std::mem::take(&mut self.deferred);
        body(self, counter)?;
        self.finish_deferred()?;
        self.deferred = outer;
        self.bound.truncate(bound);
        self.conditions[start].test =
            Test::Loop(Loop { counter, first, next, more, end: self.conditions.len(), written });
        self.add(Test::Repeat { start }, written);
        let order = self.conditions[start].order;
        self.conditions[start..].iter_mut().for_each(|own| own.order = order);
        self.settle_count(turns, [counter, first], written);
        Ok(())
    }

    /// After a loop, the counter is one step beyond its last value.
    fn settle_count(&mut self, turns: &Turns, [counter, first]: [NodeId; 2], written: NodeId) {
        let Turns { last, step, .. } = turns;
        let value = Index { variable: Some(turns.counter.clone()), offset: -step - last.offset }
            .node(self.tree, written);
        let pattern = Index { offset: 0, ..last.clone() }.node(self.tree, written);
        let ends = if *step > 0 { [counter, first] } else { [first, counter] };
        let count = self.helper(written, Node::computing(Binary::Sub), ends);
        // `a₀ : … : aₙ` has one item at least.
        if last.variable.iter().any(|variable| self.bound.insert(variable.clone())) {
            let zero = self.helper(written, Node::Integer(Arc::default()), []);
            let is_natural = self.helper(written, Node::computing(Binary::Ge), [value, zero]);
            self.add_for(Purpose::Link, Test::Holds(is_natural), written);
        }
        self.add_for(Purpose::Count(count), Test::Match { pattern, value }, written);
    }

    fn add_for(&mut self, purpose: Purpose, test: Test, place: NodeId) {
        self.add(test, place);
        self.conditions.last_mut().into_iter().for_each(|own| own.purpose = purpose);
    }

    /// The metavariables that the body of a loop would bind must be the same at every turn.
    fn share_unbound(&mut self, roots: &[NodeId]) {
        let metas = roots.iter().flat_map(|&root| self.tree.metas(root));
        let unbound = metas
            .filter(|&(name, id)| !self.bound.contains(name) && !self.tree[id].node.is_temporary());
        for (name, id) in Vec::from_iter(unbound.map(|(name, id)| (name.clone(), id))) {
            self.declare(Family { name, is_indexed: false }, id);
        }
    }

    /// Takes one link from `rest`. `items` are the patterns for its other parts.
    fn take_link(
        &mut self,
        run: &Run,
        id: NodeId,
        rest: NodeId,
        mut items: Vec<NodeId>,
    ) -> Parsed<()> {
        let next = self.temporary(id);
        items.insert(run.spine, next);
        let link = self.tree.add_helper(id, run.link.clone(), items);
        let pattern = self.pattern(link);
        self.add_for(Purpose::Link, Test::Match { pattern, value: rest }, id);
        self.finish_deferred()?;
        self.add(Test::Assign { target: rest, value: next }, id);
        Ok(())
    }

    /// Matches `holder` against the run `id`.
    pub(super) fn take_apart(&mut self, holder: NodeId, id: NodeId, run: &Run) -> Parsed<()> {
        let mut items = self.tree[id].parts.clone();
        let base = items.remove(run.spine);
        let is_end = self.tree[base].node.form().is_some()
            && self.tree[base].parts.is_empty()
            && run.link.form().is_some();
        let until = |rest, otherwise| if is_end { Until::Equal([rest, base]) } else { otherwise };
        // `vₙ : … : v₁` has to be counted before its items have indices.
        if !self.is_known(&run.turns.first) {
            let turns = Turns { counter: self.tree.new_counter(), ..run.turns.reversed() };
            let (rest, any) = (self.assigned(holder, id), self.helper(id, Node::Any, []));
            self.repeat(&turns, until(rest, Until::Anywhere), id, |this, _| {
                this.take_link(run, id, rest, vec![any; items.len()])
            })?;
        }
        self.share_unbound(&items);
        let rest = self.assigned(holder, id);
        let otherwise =
            if self.is_known(&run.turns.last) { Until::Counted } else { Until::Anywhere };
        self.repeat(&run.turns, until(rest, otherwise), id, |this, _| {
            this.take_link(run, id, rest, items)
        })?;
        self.bind(base, rest, id);
        Ok(())
    }

    /// `id` with a look-up for each item, and for each run a temporary that a loop has built.
    pub(super) fn value(&mut self, id: NodeId) -> Parsed<NodeId> {
        if self.families.turns.is_empty() {
            return Ok(id);
        } else if let Some(item) = self.fetched(id) {
            return self.require_bound(id).map(|()| item);
        }
        let mut parts = self.tree[id].parts.clone();
        let Node::Run(run) = self.tree[id].node.clone() else {
            let parts =
                parts.into_iter().map(|part| deeper(|| self.value(part))).collect::<Parsed<_>>()?;
            return Ok(self.tree.with_parts(id, parts));
        };
        self.require_bound(id)?;
        let base = deeper(|| self.value(parts[run.spine]))?;
        let built = self.assigned(base, id);
        parts[run.spine] = built;
        self.repeat(&run.turns.reversed(), Until::Counted, id, |this, _| {
            let parts =
                parts.into_iter().map(|part| deeper(|| this.value(part))).collect::<Parsed<_>>()?;
            let value = this.tree.add_helper(id, run.link.clone(), parts);
            this.add(Test::Assign { target: built, value }, id);
            Ok(())
        })?;
        Ok(self.tree.add_like(id, self.tree[built].node.clone(), Vec::new()))
    }

    /// Lowers a run of conditions.
    pub(super) fn each(&mut self, id: NodeId, turns: &Turns) -> Parsed<()> {
        if !self.is_known(&turns.first) || !self.is_known(&turns.last) {
            return Err(self.unbound(id));
        }
        let conditions = self.tree[id].parts.clone();
        self.share_unbound(&conditions);
        self.families.threading.push(turns.counter.clone());
        self.repeat(turns, Until::Counted, id, |this, _| this.conditions_by_need(conditions))?;
        self.families.threading.pop();
        // An index that only these conditions have is looked for anew at each turn.
        let is_sought = |index| !self.is_known(index) && self.is_local(index, id);
        let is_missing = |&part: &NodeId| {
            matches!(&self.tree[part].node, Node::Item(item) if !is_sought(&item.index))
                && self.presence(part) == Some(Presence::No)
        };
        self.tree.walk(id).find(is_missing).map_or(Ok(()), |part| Err(self.unbound(part)))
    }
}
