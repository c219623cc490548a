//! The code of one clause: what is left of its patterns, its conditions, and its result.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::TABLE;
use super::{Label, Mode, Op, Register, subject};
use crate::lang::lambda::Name;
use crate::machine::RuleId;
use crate::rules::engine::layout::Layout;
use crate::rules::engine::values::{Shape, WIDTH, Word, leaf};
use crate::rules::syntax::Condition;
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::JudgementId;
use crate::rules::syntax::grammar::{FormId, FunctionId, Grammar, SignatureId, SortId, sorts_in};
use crate::rules::syntax::tree::{Node, NodeId, Operation, Tree};
use crate::rules::syntax::{Clause, Definition, Test};
use crate::runtime::{Literals, Value};
use crate::text::deeper;
use std::ops::Range;

/// A form to be built is first looked for among this many matched ones, to reuse its cell.
const REUSED: usize = 64;

/// The sorts of which a register's value is sure to have one.
pub type KnownSorts = Option<Vec<SortId>>;

/// A pattern that has still to be matched against a register.
#[derive(Clone)]
pub struct Pending {
    pub register: Register,
    pub pattern: NodeId,
    pub known: KnownSorts,
    /// Its form has been tested.
    pub is_narrowed: bool,
}

impl Pending {
    pub fn new(pattern: NodeId, register: Register, known: KnownSorts) -> Pending {
        Pending { register, pattern, known, is_narrowed: false }
    }
}

/// What a clause does with its result.
#[derive(Clone, Copy)]
pub enum Ending {
    Commit(RuleId),
    Halt,
    Return,
    /// It returns its result on top of the list of this sort that is in this register.
    ReturnOnTop(SortId, Register),
    /// It is a rule whose step is a premise.
    Conclude(RuleId),
    /// It is a rule that gives one of the answers to a goal.
    Answer(RuleId, Predicate),
}

/// A clause, as a row of the pattern matrix.
pub struct Row<'d> {
    pub clause: &'d Clause,
    pub ending: Ending,
    pub pending: Vec<Pending>,
    pub matched: Vec<(NodeId, Register)>,
}

impl<'d> Row<'d> {
    pub fn new(
        clause: &'d Clause,
        ending: Ending,
        patterns: &[NodeId],
        sorts: &[SortId],
    ) -> Row<'d> {
        let pending = |((&pattern, &sort), at)| Pending::new(pattern, at, Some(vec![sort]));
        let pending = patterns.iter().zip(sorts).zip(0..).map(pending).collect();
        Row { clause, ending, pending, matched: Vec::new() }
    }

    /// A rule of a judgement, whose goal has its parts in the registers after its table.
    pub fn of_goal(
        clause: &'d Clause,
        ending: Ending,
        definition: &Definition,
        id: JudgementId,
    ) -> Row<'d> {
        let grammar = &definition.grammar;
        let parts = &definition.tree[clause.patterns[0]].parts;
        let mut row = Row::new(clause, ending, parts, &grammar[grammar[id].signature].slots);
        row.pending.iter_mut().for_each(|part| part.register += TABLE + 1);
        row
    }
}

pub struct Emitter<'d> {
    pub definition: &'d Definition,
    pub layout: &'d Layout,
    pub grammar: &'d Grammar,
    pub tree: &'d Tree,
    literals: &'d mut Literals,
    pub ops: Vec<Op>,
    pub tables: Vec<Label>,
    pub labels: Vec<Label>,
    pub modes: Vec<Mode>,
    pub functions: Vec<Label>,
    /// The second versions of functions (see `append`), each with its entry and its sort of list.
    pub appenders: IndexMap<FunctionId, (Label, SortId)>,
    pub premise: Label,
    /// Where a goal has no more answers.
    pub exhausted: Label,
    pub makes_fresh: bool,
    /// A premise may be any step that the rules allow.
    pub is_nondeterministic: bool,
}

/// The clause being compiled.
pub struct Scope {
    pub metas: FxHashMap<Name, Register>,
    pub matched: Vec<(NodeId, Register)>,
    pub top: Register,
    /// The cursor of its latest premise.
    pub premises: Option<Register>,
    /// The contexts of its splits that have not been needed yet.
    unbuilt: Vec<Unbuilt>,
    pub fail: Label,
    /// The pattern whose place in the source is that of what is built.
    subject: Option<NodeId>,
}

/// Building a context takes as long as it is deep, so that waits until a condition needs it.
struct Unbuilt {
    pattern: NodeId,
    sort: SortId,
    search: Register,
}

impl Scope {
    pub fn take(&mut self, count: usize) -> Register {
        self.top += count as Register;
        self.top - count as Register
    }

    pub fn site(&self) -> Register {
        self.matched.iter().find(|&&(id, _)| Some(id) == self.subject).map_or(0, |&(_, from)| from)
    }
}

impl<'d> Emitter<'d> {
    pub fn new(
        definition: &'d Definition,
        layout: &'d Layout,
        literals: &'d mut Literals,
    ) -> Emitter<'d> {
        let mut conditions = definition.clauses().flat_map(|clause| &clause.conditions);
        Emitter {
            definition,
            layout,
            grammar: &definition.grammar,
            tree: &definition.tree,
            literals,
            ops: Vec::new(),
            tables: Vec::new(),
            labels: Vec::new(),
            modes: Vec::new(),
            functions: Vec::new(),
            appenders: IndexMap::new(),
            premise: 0,
            exhausted: 0,
            is_nondeterministic: false,
            makes_fresh: conditions.any(|condition| matches!(condition.test, Test::Fresh(_))),
        }
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label as usize] = self.ops.len() as Label;
    }

    pub fn is_sure(&self, known: &KnownSorts, sort: SortId) -> bool {
        known.as_ref().is_some_and(|all| all.iter().all(|&own| self.grammar.is_within(own, sort)))
    }

    /// The parts of a form's pattern, once they are in the registers from `to` on.
    pub fn opened(&self, whole: &Pending, to: Register) -> Vec<Pending> {
        let entry = &self.tree[whole.pattern];
        let ids = entry.node.form().map_or(&[][..], |form| &self.grammar[form].signatures);
        let slot_sorts = |slot: usize, sorts: &[SortId]| {
            let holders = |id: SignatureId| &self.grammar.holders[id.index()];
            let held = ids
                .iter()
                .filter(|&&id| sorts.iter().any(|sort| holders(id).contains(sort.index())));
            held.map(|&id| self.grammar[id].slots[slot]).collect()
        };
        let part = |(slot, &pattern)| {
            let known = whole.known.as_ref().map(|sorts| slot_sorts(slot, sorts));
            Pending::new(pattern, to + slot as Register, known)
        };
        entry.parts.iter().enumerate().map(part).collect()
    }

    /// Fetches the parts that a form's first cell does not hold, and gives the first free register.
    pub fn fetch_rest(&mut self, form: FormId, from: Register, to: Register) -> Register {
        let arity = self.grammar[form].arity as Register;
        let rest = (WIDTH as Register - 1..arity).filter(|_| arity as usize > WIDTH);
        self.ops.extend(rest.map(|slot| Op::Part { from, to: to + slot, slot }));
        to + arity
    }

    fn sort_test(&self, from: Register, sort: SortId, fail: Label) -> Op {
        match self.grammar.signatures_of(sort).take(2).collect::<Vec<_>>()[..] {
            [only] if only.slots.is_empty() => Op::IsAtom { from, form: only.form, fail },
            _ => Op::IsOf { from, sort, fail },
        }
    }

    pub fn matches(&mut self, pending: Pending, scope: &mut Scope) {
        let (from, fail, node) = (pending.register, scope.fail, &self.tree[pending.pattern].node);
        scope.matched.push((pending.pattern, from));
        match *node {
            Node::Any => {}
            Node::Meta(ref name, sort) => match (scope.metas.get(name), sort) {
                (Some(&first), _) => self.ops.push(Op::Equal { from: [first, from], fail }),
                (None, _) => {
                    let unsure = sort.filter(|&sort| !self.is_sure(&pending.known, sort));
                    self.ops.extend(unsure.map(|sort| self.sort_test(from, sort, fail)));
                    scope.metas.insert(name.clone(), from);
                }
            },
            Node::Form(form) => {
                let to = scope.top;
                self.ops.push(Op::Open { from, to, form, fail });
                scope.top = self.fetch_rest(form, from, to);
                for part in self.opened(&pending, to) {
                    deeper(|| self.matches(part, scope));
                }
            }
            _ => match leaf(self.literals, node).filter(|value| value.is_immediate()) {
                Some(value) => self.ops.push(Op::Is { from, value, fail }),
                None => {
                    let other = self.value(pending.pattern, scope);
                    self.ops.push(Op::Equal { from: [other, from], fail });
                }
            },
        }
    }

    /// Whether a value is sure to be of `sort`, or sure not to be.
    pub fn is_of(&self, value: NodeId, sort: SortId, depth: usize) -> Option<bool> {
        let (grammar, entry) = (self.grammar, &self.tree[value]);
        let is_plugged =
            |id: NodeId| matches!(self.tree[id].node, Node::Operation(Operation::Plug(_)));
        let is_ruled_out = |slots: &[SortId]| {
            let mut parts = entry.parts.iter().zip(slots);
            parts.any(|(&part, &sort)| self.is_of(part, sort, depth + 1) == Some(false))
        };
        match entry.node {
            // The sorts of a plugged context are only a guess.
            _ if depth > 2 || self.tree.walk(value).take(64).any(is_plugged) => None,
            _ if entry.class.contains(sort.index()) => Some(true),
            Node::Form(form) => {
                let mut signatures = grammar.signatures_of(sort).filter(|own| own.form == form);
                signatures.all(|own| is_ruled_out(&own.slots)).then_some(false)
            }
            _ => sorts_in(&entry.class).any(|own| !grammar.overlaps(own, sort)).then_some(false),
        }
    }

    /// The shape of a form that is built, and the slot of its rest, if they are known statically.
    fn shape(&self, form: FormId, parts: &[NodeId]) -> Option<(Shape, Option<usize>)> {
        let (mut fits, mut rest) = (0, None);
        for signature in self.grammar.overloads(form) {
            let slots = parts.iter().zip(&signature.slots);
            let answers: Vec<_> = slots.map(|(&part, &sort)| self.is_of(part, sort, 0)).collect();
            if !answers.contains(&Some(false)) {
                if answers.contains(&None) {
                    return None;
                }
                (fits, rest) = (fits | Shape::bit(signature.place), rest.or(signature.rest));
            }
        }
        (parts.len() <= WIDTH).then_some((Shape::new(form, fits), rest))
    }

    /// Puts `values` in consecutive registers, and gives the first, which it leaves taken.
    pub fn consecutive(&mut self, values: &[NodeId], scope: &mut Scope) -> Register {
        let first = scope.top;
        for (to, &value) in (first..).zip(values) {
            let from = deeper(|| self.value(value, scope));
            self.ops.extend((from != to).then_some(Op::Move { from, to }));
            scope.top = to + 1;
        }
        scope.top = first + 1;
        first
    }

    /// The registers of `values`, with the first again for any that are missing.
    pub fn operands<const N: usize>(
        &mut self,
        values: &[NodeId],
        scope: &mut Scope,
    ) -> [Register; N] {
        let found: Vec<Register> =
            values.iter().map(|&value| deeper(|| self.value(value, scope))).collect();
        std::array::from_fn(|at| found.get(at).or(found.first()).copied().unwrap_or(0))
    }

    pub fn value(&mut self, id: NodeId, scope: &mut Scope) -> Register {
        let (tree, to, fail, site) = (self.tree, scope.top, scope.fail, scope.site());
        let (node, parts) = (&tree[id].node, &tree[id].parts[..]);
        let mut reusable = scope.matched.iter().take(REUSED);
        let op = match *node {
            Node::Meta(ref name, _) => return scope.metas[name],
            Node::Form(_)
                if let Some(&(_, from)) = reusable.find(|&&(old, _)| tree.is_same(old, id)) =>
            {
                return from;
            }
            Node::Form(form) if parts.is_empty() => {
                let value = Value::constant(form);
                let mut lists = self.grammar.sorts.iter().filter_map(|sort| sort.list);
                if self.grammar.keyword(form).is_none() || lists.any(|list| list.empty == form) {
                    Op::Load { value, to }
                } else {
                    Op::LoadAt { value, site, to }
                }
            }
            Node::Form(form) => match self.shape(form, parts) {
                Some((shape, slot)) => {
                    let from = self.operands(parts, scope);
                    let rest = from[slot.unwrap_or(0)];
                    Op::Build { shape, from, has_rest: slot.is_some(), rest, site, to }
                }
                None => Op::Make { form, site, to: self.consecutive(parts, scope) },
            },
            Node::Call(function) => {
                let to = self.consecutive(parts, scope);
                let entry = self.functions[function.index()];
                Op::Call { entry, function: Some(function), to, fail }
            }
            Node::Operation(Operation::Append(sort))
                if let Some(list) = self.grammar[sort].list
                    && let [top, bottom] = list.top_and_bottom([parts[0], parts[1]])
                    && self.appender(top, sort).is_some() =>
            {
                let rest = deeper(|| self.value(bottom, scope));
                Op::Move { from: self.on_top(top, sort, rest, scope), to }
            }
            Node::Operation(Operation::Lookup) => {
                Op::Lookup { from: self.operands(parts, scope), to, fail }
            }
            Node::Operation(Operation::Update) => {
                Op::Update { from: self.operands(parts, scope), to, fail }
            }
            Node::Operation(Operation::Compute(op)) => {
                Op::Compute { op, from: self.operands(parts, scope), to, fail }
            }
            Node::Operation(Operation::Operate) => {
                Op::Operate { from: self.operands(parts, scope), to, fail }
            }
            Node::Operation(operation) => {
                let from = self.operands(parts, scope);
                Op::Apply { operation, from, count: parts.len() as u8, to, fail }
            }
            _ => Op::Load { value: leaf(self.literals, node).unwrap_or(Value::ZERO), to },
        };
        self.ops.push(op);
        scope.top = to + 1;
        to
    }

    /// Builds the contexts that are still to be built, and that `is_needed` picks by their pattern.
    pub fn build_contexts(&mut self, scope: &mut Scope, is_needed: impl Fn(NodeId) -> bool) {
        let needed: Vec<_> = scope.unbuilt.extract_if(.., |own| is_needed(own.pattern)).collect();
        for Unbuilt { pattern, sort, search } in needed {
            let to = scope.take(1);
            self.ops.push(Op::Context { search, to });
            self.matches(Pending::new(pattern, to, Some(vec![sort])), scope);
        }
    }

    /// The row's conditions at `places`. A loop counts as one, with its body.
    pub fn conditions(&mut self, row: &Row, mut places: Range<usize>, scope: &mut Scope) {
        let (tree, all) = (self.tree, &row.clause.conditions);
        while let Some(at) = places.next() {
            if let Test::Loop(own) = all[at].test {
                places.start = own.end + 1;
            }
            let own = &all[at..places.start];
            let roots = || {
                own.iter()
                    .map(Condition::sides)
                    .flat_map(|(pattern, values)| values.into_iter().chain(pattern))
            };
            let mentions = |meta: NodeId| {
                roots().flat_map(|root| tree.walk(root)).any(|id| tree[id].node == tree[meta].node)
            };
            let has_split = own.iter().any(|own| matches!(own.test, Test::Split { .. }));
            self.build_contexts(scope, |meta| has_split || mentions(meta));
            self.condition(row, at, scope);
        }
    }

    fn condition(&mut self, row: &Row, at: usize, scope: &mut Scope) {
        let (tree, condition, fail) = (self.tree, &row.clause.conditions[at], scope.fail);
        match condition.test {
            Test::Match { pattern, value } => {
                let (register, own) = (self.value(value, scope), &self.tree[value].class);
                let sort =
                    self.grammar.narrowest(own, |sort| self.is_of(value, sort, 0) == Some(true));
                // The sorts recorded for the parts of `ρ[x ↦ v]` and `n + 1` are the whole's.
                let first = self.tree[value].parts.first();
                let is_written = first.is_none_or(|&part| !self.tree[part].node.is_temporary());
                let known = sort.filter(|_| is_written).map(|sort| vec![sort]);
                self.matches(Pending::new(pattern, register, known), scope);
            }
            Test::Mismatch { pattern, value } => {
                let register = self.value(value, scope);
                let (differs, matched, top) = (self.label(), scope.matched.len(), scope.top);
                scope.fail = differs;
                self.matches(Pending::new(pattern, register, None), scope);
                self.ops.push(Op::Jump(fail));
                self.place(differs);
                (scope.fail, scope.top) = (fail, top);
                scope.matched.truncate(matched);
            }
            Test::Split { value, sort, context, inner, is_proper } => {
                let (from, search, again) = (self.value(value, scope), scope.take(2), self.label());
                self.ops.push(Op::Split { from, sort, is_proper, to: search });
                self.place(again);
                self.ops.push(Op::NextSplit { search, to: search + 1, fail });
                scope.fail = again;
                self.matches(Pending::new(inner, search + 1, None), scope);
                let is_new = match &tree[context].node {
                    Node::Meta(name, _) => !scope.metas.contains_key(name),
                    _ => false,
                };
                scope.unbuilt.push(Unbuilt { pattern: context, sort, search });
                self.build_contexts(scope, |_| !is_new);
            }
            Test::Member { key, within, wanted } => {
                let [key, within] = self.operands(&[key, within], scope);
                self.ops.push(Op::Member { key, within, wanted, fail });
            }
            Test::Holds(test) => {
                let from = self.value(test, scope);
                self.ops.push(Op::Is { from, value: Value::truth(true), fail });
            }
            Test::Fresh(meta) => {
                let Node::Meta(ref name, Some(sort)) = self.tree[meta].node else { return };
                let root = self.grammar.root(name).map_or("x", |(root, _)| root);
                let model = Value::name(self.literals.symbols.intern(root));
                let to = scope.take(1);
                self.ops.push(Op::Fresh { sort, model, to });
                scope.metas.insert(name.clone(), to);
            }
            Test::Premise(premise) => self.premise(row, at, premise, scope),
            Test::Assign { target, value } => {
                let from = self.value(value, scope);
                let register = self.copied(Some(from), scope);
                scope
                    .metas
                    .extend(tree[target].node.variable().map(|name| (name.clone(), register)));
            }
            Test::Loop(own) => deeper(|| self.repeat(row, at, own, scope)),
            Test::Repeat { .. } => unreachable!("it is compiled with its loop"),
        }
    }

    /// Emits a leaf of the decision tree: the rest of one clause.
    pub fn leaf(&mut self, mut row: Row, top: Register, fail: Label) {
        let (definition, clause) = (self.definition, row.clause);
        let subject = match row.ending {
            Ending::Commit(_) | Ending::Conclude(_) | Ending::Answer(_, Predicate::Step) => {
                Some(subject::of_rule(definition, self.layout, clause).pattern)
            }
            Ending::Answer(_, Predicate::Judgement(id)) => {
                let slot = self.layout.subject(id);
                Some(self.tree[clause.patterns[0]].parts[slot])
            }
            _ => subject::of_equation(definition, clause),
        };
        let (metas, matched) = (FxHashMap::default(), std::mem::take(&mut row.matched));
        let scope =
            &mut Scope { metas, matched, top, premises: None, unbuilt: Vec::new(), fail, subject };
        row.pending.drain(..).for_each(|part| self.matches(part, scope));
        let calls = |&root: &NodeId| {
            self.tree.walk(root).any(|id| matches!(self.tree[id].node, Node::Call(_)))
        };
        let undoing = (self.makes_fresh
            && (!clause.conditions.is_empty() || calls(&clause.result)))
        .then(|| (scope.take(3), self.label()));
        if let Some((to, undo)) = undoing {
            self.ops.push(Op::SaveCounts { to });
            scope.fail = undo;
        }
        self.conditions(&row, 0..clause.conditions.len(), scope);
        self.ending(&row, scope);
        if let Some((from, undo)) = undoing {
            self.place(undo);
            self.ops.extend([Op::RestoreCounts { from }, Op::Jump(fail)]);
        }
    }
}
