//! The decision trees. Consecutive clauses that all test one register share a switch on it. No clause is
//! ever copied, so the code is never much larger than the file.

use indexmap::IndexMap;

use super::clause::{Emitter, Ending, Known, Pending, Row};
use super::{Code, Label, Mode, Op, Register, STATE_PARTS};
use crate::machine::Rule;
use crate::rules::engine::layout::Layout;
use crate::rules::syntax::grammar::{FormId, SignatureId, SortId};
use crate::rules::syntax::tree::{Arithmetic, Node, NodeId};
use crate::rules::syntax::{Clause, Definition, Test};
use crate::runtime::{Literals, Value};
use crate::text::deeper;

/// Whether the parts of every state can be kept in registers.
fn is_unpacked(definition: &Definition) -> bool {
    let (grammar, tree) = (&definition.grammar, &definition.tree);
    let has_premise = definition
        .clauses()
        .flat_map(|it| &it.conditions)
        .any(|it| matches!(it.test, Test::Premise { .. }));
    let rules = || definition.rules.iter().map(|it| &it.clause);
    !has_premise
        && !grammar.overlaps(definition.programs, definition.states)
        && grammar
            .signatures_of(definition.states)
            .all(|it| it.form.is_written() && it.slots.len() <= STATE_PARTS)
        && rules()
            .chain(&definition.halts)
            .all(|it| matches!(tree[it.patterns[0]].node, Node::Form(_)))
        && rules().all(|it| signature_of(definition, it.result).is_some())
}

/// The form of state that `built` is sure to be.
pub(super) fn signature_of(definition: &Definition, built: NodeId) -> Option<SignatureId> {
    let (grammar, entry) = (&definition.grammar, &definition.tree[built]);
    let fits = |slots: &[SortId]| {
        entry
            .parts
            .iter()
            .zip(slots)
            .all(|(&part, sort)| definition.tree[part].class.contains(sort.index()))
    };
    grammar[definition.states]
        .signatures
        .iter()
        .copied()
        .find(|&it| entry.node == Node::Form(grammar[it].form) && fits(&grammar[it].slots))
}

pub fn compile<'d>(
    definition: &'d Definition,
    layout: &'d Layout,
    rules: &[Rule],
    literals: &'d mut Literals,
) -> Code {
    let grammar = &definition.grammar;
    let mut emitter = Emitter::new(definition, layout, literals);
    let signatures: Vec<Option<SignatureId>> = if is_unpacked(definition) {
        grammar[definition.states].signatures.iter().copied().map(Some).collect()
    } else {
        vec![None]
    };
    emitter.modes = signatures
        .into_iter()
        .map(|signature| Mode { signature, entry: emitter.label() })
        .collect();
    emitter.functions = grammar.functions.iter().map(|_| emitter.label()).collect();
    let [load, halt, term, premise] = [(); 4].map(|()| emitter.label());
    emitter.premise = premise;

    let transitions = || {
        definition.rules.iter().zip(rules).map(|(it, rule)| (&it.clause, Ending::Commit(rule.id)))
    };
    for mode in emitter.modes.clone() {
        let clauses = definition.halts.iter().map(|it| (it, Ending::Halt)).chain(transitions());
        let rows =
            clauses.filter_map(|(clause, ending)| match mode.signature.map(|it| &grammar[it]) {
                None => Some(Row::new(clause, ending, &clause.patterns, &[definition.states])),
                Some(signature) => {
                    let whole = &definition.tree[clause.patterns[0]];
                    (whole.node == Node::Form(signature.form))
                        .then(|| Row::new(clause, ending, &whole.parts, &signature.slots))
                }
            });
        emitter.procedure(mode.entry, rows.collect(), STATE_PARTS, Op::Fail);
    }
    let mut returning = |entry: Label, clauses: Vec<&'d Clause>, sorts: &[SortId], ending| {
        let rows = clauses.into_iter().map(|it| Row::new(it, ending, &it.patterns, sorts));
        emitter.procedure(entry, rows.collect(), sorts.len(), Op::Fail);
    };
    returning(load, vec![&definition.load], &[definition.programs], Ending::Return);
    returning(halt, definition.halts.iter().collect(), &[definition.states], Ending::Return);
    returning(term, definition.terms.iter().collect(), &[definition.states], Ending::Return);
    returning(
        premise,
        transitions().map(|it| it.0).collect(),
        &[definition.states],
        Ending::Conclude,
    );
    for (index, (function, equations)) in
        grammar.functions.iter().zip(&definition.equations).enumerate()
    {
        let rows = equations
            .iter()
            .map(|it| Row::new(it, Ending::Return, &it.patterns, &function.parameters));
        emitter.procedure(
            emitter.functions[index],
            rows.collect(),
            function.parameters.len(),
            Op::Fail,
        );
    }

    let keeps_tally = emitter.makes_fresh
        || grammar
            .sort_ids()
            .skip(SortId::SEXP.index())
            .any(|it| grammar.has_form(it, FormId::ADDRESS));
    let Emitter { mut ops, mut tables, labels, modes, functions, .. } = emitter;
    let place = |label: Label| labels[label as usize];
    ops.iter_mut()
        .for_each(|op| op.labels().into_iter().flatten().for_each(|label| *label = place(*label)));
    tables.iter_mut().for_each(|label| *label = place(*label));
    Code {
        ops,
        tables,
        signs: grammar
            .form_ids()
            .map(|form| Arithmetic::of(&grammar[grammar.lone_literal(form)?]))
            .collect(),
        keeps_tally,
        modes: modes.into_iter().map(|mode| Mode { entry: place(mode.entry), ..mode }).collect(),
        functions: functions.into_iter().map(place).collect(),
        load: place(load),
        halt: place(halt),
        term: place(term),
        premise: place(premise),
    }
}

impl Op {
    fn labels(&mut self) -> [Option<&mut Label>; 2] {
        use Op::*;
        match self {
            Call { entry, fail, .. } => [Some(entry), Some(fail)],
            Switch { fail, .. }
            | Open { fail, .. }
            | Is { fail, .. }
            | IsAtom { fail, .. }
            | IsOf { fail, .. }
            | Equal { fail, .. }
            | Member { fail, .. }
            | Lookup { fail, .. }
            | Update { fail, .. }
            | Compute { fail, .. }
            | Operate { fail, .. }
            | Apply { fail, .. }
            | NextSplit { fail, .. } => [Some(fail), None],
            Jump(label) | Commit { entry: label, .. } => [Some(label), None],
            Part { .. }
            | Move { .. }
            | Load { .. }
            | LoadAt { .. }
            | Build { .. }
            | Make { .. }
            | Fresh { .. }
            | Remember { .. }
            | Forget { .. }
            | Split { .. }
            | Context { .. }
            | Return { .. }
            | Conclude { .. }
            | Fail
            | Halt => [None, None],
        }
    }
}

impl<'d> Emitter<'d> {
    fn procedure(&mut self, entry: Label, mut rows: Vec<Row<'d>>, arguments: usize, last: Op) {
        let fail = self.label();
        self.place(entry);
        if arguments == 0 {
            // What is built takes its site from the first register, which must not be a stale one.
            self.ops.push(Op::Load { value: Value::ZERO, to: 0 });
        }
        rows.retain(|row| row.pending.iter().all(|it| self.is_possible(it)));
        self.rows(rows, arguments.max(1) as Register, fail);
        self.place(fail);
        self.ops.push(last);
    }

    fn is_possible(&self, pending: &Pending) -> bool {
        let (grammar, Some(known)) = (self.grammar, &pending.known) else { return true };
        match self.tree[pending.pattern].node {
            Node::Meta(_, Some(sort)) => known.iter().any(|&it| grammar.overlaps(it, sort)),
            _ => self
                .form_tested(pending)
                .is_none_or(|form| known.iter().any(|&it| grammar.has_form(it, form))),
        }
    }

    /// The one form that a value must have, if it is to match.
    fn form_tested(&self, pending: &Pending) -> Option<FormId> {
        match self.tree[pending.pattern].node {
            Node::Form(form) => Some(form),
            Node::Meta(_, Some(sort)) if !self.is_sure(&pending.known, sort) => {
                let mut forms = self.grammar.signatures_of(sort).map(|it| it.form);
                forms
                    .next()
                    .filter(|_| forms.next().is_none() && sort != SortId::SEXP)
                    .filter(|&it| self.grammar[it].arity == 0)
            }
            _ if pending.is_narrowed => None,
            Node::Name(_) => Some(FormId::NAME),
            Node::Integer(_) => Some(FormId::INTEGER),
            Node::Boolean(_) => Some(FormId::BOOLEAN),
            _ => None,
        }
    }

    fn tested(&self, row: &Row, register: Register) -> Option<FormId> {
        row.pending.iter().find(|it| it.register == register).and_then(|it| self.form_tested(it))
    }

    /// Tries each row in turn. Registers from `top` on are free.
    fn rows(&mut self, rows: Vec<Row<'d>>, top: Register, fail: Label) {
        let mut rows = std::collections::VecDeque::from(rows);
        if rows.is_empty() {
            self.ops.push(Op::Jump(fail));
        }
        while let Some(first) = rows.front() {
            let sharing = |pending: &Pending| {
                (
                    rows.iter()
                        .take_while(|row| self.tested(row, pending.register).is_some())
                        .count(),
                    pending.register,
                )
            };
            let (count, register) =
                first.pending.iter().rev().map(sharing).max_by_key(|it| it.0).unwrap_or_default();
            let group: Vec<Row> = rows.drain(..count.max(1)).collect();
            let next = if rows.is_empty() { fail } else { self.label() };
            match count {
                0 | 1 => group.into_iter().for_each(|row| self.leaf(row, top, next)),
                _ => deeper(|| self.switch(group, register, top, next)),
            }
            if !rows.is_empty() {
                self.place(next);
            }
        }
    }

    fn switch(&mut self, rows: Vec<Row<'d>>, from: Register, to: Register, fail: Label) {
        let mut cases = IndexMap::<FormId, Vec<Row>>::new();
        for mut row in rows {
            let (Some(form), Some(at)) =
                (self.tested(&row, from), row.pending.iter().position(|it| it.register == from))
            else {
                continue;
            };
            let pending = row.pending.remove(at);
            if let Node::Form(_) = self.tree[pending.pattern].node {
                row.matched.push((pending.pattern, from));
                row.pending.splice(at..at, self.opened(&pending, to));
            } else {
                let known: Known = Some(
                    vec![SortId(form.0)]
                        .into_iter()
                        .filter(|_| !form.is_written())
                        .chain(self.sort_of(pending.pattern))
                        .take(1)
                        .collect(),
                );
                row.pending.insert(at, Pending { known, is_narrowed: true, ..pending });
            }
            cases.entry(form).or_default().push(row);
        }
        let (first, last) = cases
            .keys()
            .fold((u32::MAX, 0), |(first, last), form| (first.min(form.0), last.max(form.0)));
        let is_table = cases.len() > 1 && (last - first) as usize <= 64 + 16 * cases.len();
        let table = self.tables.len();
        if is_table {
            self.tables.resize(table + (last - first) as usize + 1, fail);
            self.ops.push(Op::Switch {
                from,
                to,
                first: first as u16,
                length: (last - first + 1) as u16,
                table: table as u32,
                fail,
            });
        }
        let count = cases.len();
        for (index, (form, mut rows)) in cases.into_iter().enumerate() {
            let label = self.label();
            let other = if index + 1 == count { fail } else { label };
            if is_table {
                self.place(label);
                self.tables[table + (form.0 - first) as usize] = label;
            } else {
                self.ops.push(Op::Open { from, to, form, fail: other });
            }
            let top = self.fetch_rest(form, from, to);
            rows.retain(|row| row.pending.iter().all(|it| self.is_possible(it)));
            self.rows(rows, top, fail);
            if !is_table {
                self.place(label);
            }
        }
    }

    fn sort_of(&self, pattern: NodeId) -> Option<SortId> {
        if let Node::Meta(_, sort) = self.tree[pattern].node { sort } else { None }
    }
}
