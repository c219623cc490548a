//! The code of one clause: what is left of its patterns, its conditions, and its result.

use rustc_hash::FxHashMap;

use super::decision::signature_of;
use super::{Label, Mode, Op, Register, subject};
use crate::lang::lambda::Name;
use crate::machine::RuleId;
use crate::rules::engine::layout::Layout;
use crate::rules::engine::values::{Shape, WIDTH, Word, leaf};
use crate::rules::syntax::grammar::{FormId, Grammar, SignatureId, SortId};
use crate::rules::syntax::tree::{Node, NodeId, Operation, Tree};
use crate::rules::syntax::{Clause, Definition, Test};
use crate::runtime::{Literals, Value};
use crate::text::deeper;

/// A part that is built is looked for among this many that were matched, so that it can be used again.
const REUSED: usize = 64;

/// The sorts of which a register's value is sure to have one.
pub type Known = Option<Vec<SortId>>;

#[derive(Clone)]
pub struct Pending {
    pub register: Register,
    pub pattern: NodeId,
    pub known: Known,
    /// Its form has been tested.
    pub is_narrowed: bool,
}

#[derive(Clone, Copy)]
pub enum Ending {
    Commit(RuleId),
    Halt,
    Return,
    /// It is a rule that proves a premise.
    Conclude,
}

pub struct Row<'d> {
    clause: &'d Clause,
    ending: Ending,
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
        let pending = |((&pattern, &sort), register)| Pending {
            register,
            pattern,
            known: Some(vec![sort]),
            is_narrowed: false,
        };
        Row {
            clause,
            ending,
            pending: patterns.iter().zip(sorts).zip(0..).map(pending).collect(),
            matched: Vec::new(),
        }
    }
}

pub struct Emitter<'d> {
    definition: &'d Definition,
    layout: &'d Layout,
    pub grammar: &'d Grammar,
    pub tree: &'d Tree,
    literals: &'d mut Literals,
    pub ops: Vec<Op>,
    pub tables: Vec<Label>,
    pub labels: Vec<Label>,
    pub modes: Vec<Mode>,
    pub functions: Vec<Label>,
    pub premise: Label,
    pub makes_fresh: bool,
}

/// The clause being compiled.
struct Scope {
    metas: FxHashMap<Name, Register>,
    matched: Vec<(NodeId, Register)>,
    top: Register,
    fail: Label,
    /// The pattern whose place in the source is that of what is built.
    subject: Option<NodeId>,
}

impl Scope {
    fn take(&mut self, count: usize) -> Register {
        self.top += count as Register;
        self.top - count as Register
    }

    fn site(&self) -> Register {
        self.matched.iter().find(|it| Some(it.0) == self.subject).map_or(0, |it| it.1)
    }
}

impl<'d> Emitter<'d> {
    pub fn new(
        definition: &'d Definition,
        layout: &'d Layout,
        literals: &'d mut Literals,
    ) -> Emitter<'d> {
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
            premise: 0,
            makes_fresh: definition
                .clauses()
                .flat_map(|it| &it.conditions)
                .any(|it| matches!(it.test, Test::Fresh(_))),
        }
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label as usize] = self.ops.len() as Label;
    }

    pub fn is_sure(&self, known: &Known, sort: SortId) -> bool {
        known.as_ref().is_some_and(|all| all.iter().all(|&it| self.grammar.is_within(it, sort)))
    }

    /// The parts of a form's pattern, once they are in the registers from `to` on.
    pub fn opened(&self, whole: &Pending, to: Register) -> Vec<Pending> {
        let entry = &self.tree[whole.pattern];
        let is_held = |it: &&SignatureId| {
            whole
                .known
                .iter()
                .flatten()
                .any(|sort| self.grammar.holders[it.index()].contains(sort.index()))
        };
        let signatures = if let Node::Form(form) = entry.node {
            &self.grammar[form].signatures[..]
        } else {
            &[]
        };
        let known = |slot: usize| {
            whole.known.as_ref().map(|_| {
                signatures.iter().filter(is_held).map(|&it| self.grammar[it].slots[slot]).collect()
            })
        };
        entry
            .parts
            .iter()
            .enumerate()
            .map(|(slot, &pattern)| Pending {
                register: to + slot as Register,
                pattern,
                known: known(slot),
                is_narrowed: false,
            })
            .collect()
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

    fn matches(&mut self, pending: Pending, scope: &mut Scope) {
        let (from, fail, node) = (pending.register, scope.fail, &self.tree[pending.pattern].node);
        scope.matched.push((pending.pattern, from));
        match *node {
            Node::Any => {}
            Node::Meta(ref name, sort) => match (scope.metas.get(name), sort) {
                (Some(&first), _) => self.ops.push(Op::Equal { from: [first, from], fail }),
                (None, _) => {
                    let test = sort
                        .filter(|&it| !self.is_sure(&pending.known, it))
                        .map(|sort| self.sort_test(from, sort, fail));
                    self.ops.extend(test);
                    scope.metas.insert(name.clone(), from);
                }
            },
            Node::Form(form) => {
                let to = scope.top;
                self.ops.push(Op::Open { from, to, form, fail });
                scope.top = self.fetch_rest(form, from, to);
                self.opened(&pending, to)
                    .into_iter()
                    .for_each(|part| deeper(|| self.matches(part, scope)));
            }
            _ => match leaf(self.literals, node).filter(|it| it.is_immediate()) {
                Some(value) => self.ops.push(Op::Is { from, value, fail }),
                None => {
                    let other = self.value(pending.pattern, scope);
                    self.ops.push(Op::Equal { from: [other, from], fail });
                }
            },
        }
    }

    /// Whether a value is sure to be of `sort`, or sure not to be.
    fn is_of(&self, value: NodeId, sort: SortId, depth: usize) -> Option<bool> {
        let (grammar, entry) = (self.grammar, &self.tree[value]);
        let is_plugged =
            |it: NodeId| matches!(self.tree[it].node, Node::Operation(Operation::Plug(_)));
        let is_ruled_out = |slots: &[SortId]| {
            entry
                .parts
                .iter()
                .zip(slots)
                .any(|(&part, &sort)| self.is_of(part, sort, depth + 1) == Some(false))
        };
        match entry.node {
            // The sorts of a plugged context are only a guess.
            _ if depth > 2 || self.tree.walk(value).take(64).any(is_plugged) => None,
            _ if entry.class.contains(sort.index()) => Some(true),
            Node::Form(form) => grammar
                .signatures_of(sort)
                .filter(|it| it.form == form)
                .all(|it| is_ruled_out(&it.slots))
                .then_some(false),
            _ => entry
                .class
                .ones()
                .any(|own| !grammar.overlaps(SortId(own as u32), sort))
                .then_some(false),
        }
    }

    /// The shape of a form that is built, and the slot of its rest, unless they depend on its parts.
    fn shape(&self, form: FormId, parts: &[NodeId]) -> Option<(Shape, Option<usize>)> {
        let (mut fits, mut rest) = (0, None);
        for signature in self.grammar[form].signatures.iter().map(|&it| &self.grammar[it]) {
            let answers: Vec<_> = parts
                .iter()
                .zip(&signature.slots)
                .map(|(&part, &sort)| self.is_of(part, sort, 0))
                .collect();
            if !answers.contains(&Some(false)) {
                answers.iter().try_for_each(|it| it.map(drop))?;
                (fits, rest) = (fits | Shape::bit(signature.place), rest.or(signature.rest));
            }
        }
        (parts.len() <= WIDTH).then_some((Shape::new(form, fits), rest))
    }

    /// Puts `values` in consecutive registers, and gives the first, which it leaves taken.
    fn in_a_row(&mut self, values: &[NodeId], scope: &mut Scope) -> Register {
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
    fn operands<const N: usize>(&mut self, values: &[NodeId], scope: &mut Scope) -> [Register; N] {
        let found: Vec<Register> =
            values.iter().map(|&it| deeper(|| self.value(it, scope))).collect();
        std::array::from_fn(|at| found.get(at).or(found.first()).copied().unwrap_or(0))
    }

    fn value(&mut self, id: NodeId, scope: &mut Scope) -> Register {
        let (tree, to, fail, site) = (self.tree, scope.top, scope.fail, scope.site());
        let (node, parts) = (&tree[id].node, &tree[id].parts[..]);
        let op = match *node {
            Node::Meta(ref name, _) => return scope.metas[name],
            Node::Form(_)
                if let Some(old) =
                    scope.matched.iter().take(REUSED).find(|it| tree.is_same(it.0, id)) =>
            {
                return old.1;
            }
            Node::Form(form) if parts.is_empty() => match self.grammar.keyword(form) {
                Some(_)
                    if !self
                        .grammar
                        .sorts
                        .iter()
                        .any(|it| it.list.is_some_and(|it| it.empty == form)) =>
                {
                    Op::LoadAt { value: Value::constant(form), site, to }
                }
                _ => Op::Load { value: Value::constant(form), to },
            },
            Node::Form(form) => match self.shape(form, parts) {
                Some((shape, rest)) => {
                    let from = self.operands(parts, scope);
                    Op::Build {
                        shape,
                        from,
                        has_rest: rest.is_some(),
                        rest: from[rest.unwrap_or(0)],
                        site,
                        to,
                    }
                }
                None => Op::Make { form, site, to: self.in_a_row(parts, scope) },
            },
            Node::Call(function) => Op::Call {
                entry: self.functions[function.index()],
                function: Some(function),
                to: self.in_a_row(parts, scope),
                fail,
            },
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
            Node::Operation(operation) => Op::Apply {
                operation,
                from: self.operands(parts, scope),
                count: parts.len() as u8,
                to,
                fail,
            },
            _ => Op::Load { value: leaf(self.literals, node).unwrap_or(Value::ZERO), to },
        };
        self.ops.push(op);
        scope.top = to + 1;
        to
    }

    fn match_value(
        &mut self,
        pattern: NodeId,
        register: Register,
        known: Known,
        scope: &mut Scope,
    ) {
        self.matches(Pending { register, pattern, known, is_narrowed: false }, scope);
    }

    fn condition(&mut self, test: Test, scope: &mut Scope) {
        let fail = scope.fail;
        match test {
            Test::Match { pattern, value } => {
                let (register, own) = (self.value(value, scope), &self.tree[value].class);
                let sort = self.grammar.narrowest(own, |it| self.is_of(value, it, 0) == Some(true));
                // The parts that `ρ[x ↦ v]` and `n + 1` stand for have the sorts of the whole pattern.
                let is_written = self.tree[value]
                    .parts
                    .first()
                    .is_none_or(|&it| !matches!(self.tree[it].node, Node::Meta(_, None)));
                self.match_value(
                    pattern,
                    register,
                    sort.filter(|_| is_written).map(|it| vec![it]),
                    scope,
                );
            }
            Test::Mismatch { pattern, value } => {
                let (register, differs, matched) =
                    (self.value(value, scope), self.label(), scope.matched.len());
                scope.fail = differs;
                self.match_value(pattern, register, None, scope);
                self.ops.push(Op::Jump(fail));
                self.place(differs);
                scope.fail = fail;
                scope.matched.truncate(matched);
            }
            Test::Split { value, sort, context, inner } => {
                let (from, search, again) = (self.value(value, scope), scope.take(2), self.label());
                self.ops.push(Op::Split { from, sort, to: search });
                self.place(again);
                self.ops.push(Op::NextSplit { search, to: search + 1, fail });
                scope.fail = again;
                self.match_value(inner, search + 1, None, scope);
                let to = scope.take(1);
                self.ops.push(Op::Context { search, to });
                self.match_value(context, to, Some(vec![sort]), scope);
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
                let (model, to) = (
                    Value::name(
                        self.literals
                            .symbols
                            .intern(self.grammar.root(name).map_or("x", |it| it.0)),
                    ),
                    scope.take(1),
                );
                self.ops.push(Op::Fresh { sort, model, to });
                scope.metas.insert(name.clone(), to);
            }
            Test::Premise { from, to: pattern } => {
                let to = self.in_a_row(&[from], scope);
                self.ops.extend(
                    self.is_of(from, self.definition.states, 0).is_none().then_some(Op::IsOf {
                        from: to,
                        sort: self.definition.states,
                        fail,
                    }),
                );
                self.ops.push(Op::Call { entry: self.premise, function: None, to, fail });
                self.match_value(pattern, to, Some(vec![self.definition.states]), scope);
            }
        }
    }

    pub fn leaf(&mut self, row: Row, top: Register, fail: Label) {
        let Row { clause, ending, pending, matched } = row;
        let rule = matches!(ending, Ending::Commit(_) | Ending::Conclude)
            .then(|| subject::of_rule(self.definition, self.layout, clause));
        let subject =
            rule.map(|it| it.pattern).or_else(|| subject::of_equation(self.definition, clause));
        let scope = &mut Scope { metas: FxHashMap::default(), matched, top, fail, subject };
        pending.into_iter().for_each(|it| self.matches(it, scope));
        let calls = |&root: &NodeId| {
            self.tree.walk(root).any(|it| matches!(self.tree[it].node, Node::Call(_)))
        };
        let undoing = (self.makes_fresh
            && (!clause.conditions.is_empty() || calls(&clause.result)))
        .then(|| (scope.take(3), self.label()));
        if let Some((to, undo)) = undoing {
            self.ops.push(Op::Remember { to });
            scope.fail = undo;
        }
        clause.conditions.iter().for_each(|it| self.condition(it.test, scope));
        let has_premise =
            clause.conditions.iter().any(|it| matches!(it.test, Test::Premise { .. }));
        let subject = Some(scope.site()).filter(|_| !has_premise);
        let last = match ending {
            Ending::Commit(id) => {
                let signature = signature_of(self.definition, clause.result);
                let mode = self
                    .modes
                    .iter()
                    .find(|it| it.signature == signature)
                    .unwrap_or(&self.modes[0]);
                let (entry, parts) = (
                    mode.entry,
                    if mode.signature.is_some() {
                        &self.tree[clause.result].parts[..]
                    } else {
                        &[clause.result]
                    },
                );
                let executes = has_premise || rule.is_some_and(|it| it.executes);
                Op::Commit {
                    rule: id,
                    is_wide: parts.len() > WIDTH,
                    executes,
                    subject,
                    from: self.operands(parts, scope),
                    entry,
                }
            }
            Ending::Halt => {
                self.value(clause.result, scope);
                Op::Halt
            }
            Ending::Return | Ending::Conclude => {
                let from = self.value(clause.result, scope);
                self.ops.extend(
                    subject.filter(|_| rule.is_some()).map(|subject| Op::Conclude { subject }),
                );
                Op::Return { from }
            }
        };
        self.ops.push(last);
        if let Some((from, undo)) = undoing {
            self.place(undo);
            self.ops.extend([Op::Forget { from }, Op::Jump(fail)]);
        }
    }
}
