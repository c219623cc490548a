//! The decision trees. Consecutive clauses that all test one register share a switch on it. No
//! clause is ever copied, so the code is never much larger than the file.

use indexmap::IndexMap;

use super::TABLE;
use super::clause::{Emitter, Ending, Pending, Row};
use super::{Code, Label, Mode, Op, Register, STATE_PARTS};
use crate::machine::Rule;
use crate::rules::engine::layout::Layout;
use crate::rules::syntax::Predicate;
use crate::rules::syntax::grammar::JudgementId;
use crate::rules::syntax::grammar::{FormId, Signature, SortId};
use crate::rules::syntax::tree::{Arithmetic, Node, Operation};
use crate::rules::syntax::{Clause, Definition};
use crate::runtime::{Literals, Value};
use crate::text::deeper;

/// Whether the parts of every state can be kept in registers.
fn is_unpacked(definition: &Definition) -> bool {
    let (grammar, tree) = (&definition.grammar, &definition.tree);
    let rules = || definition.transitions();
    let fits = |state: &Signature| state.form.is_written() && state.slots.len() <= STATE_PARTS;
    let mut premises = definition.clauses().flat_map(Clause::premises);
    definition.has_states()
        && premises.all(|(_, premise)| premise.predicate != Predicate::Step)
        && !grammar.overlaps(definition.programs, definition.states)
        && grammar.signatures_of(definition.states).all(fits)
        && rules().chain(&definition.halts).all(|rule| tree[rule.patterns[0]].node.form().is_some())
        && rules().all(|rule| definition.state_signature(rule.result).is_some())
}

pub fn compile<'d>(
    definition: &'d Definition,
    layout: &'d Layout,
    rules: &[Rule],
    is_nondeterministic: bool,
    literals: &'d mut Literals,
) -> Code {
    let grammar = &definition.grammar;
    let mut emitter = Emitter::new(definition, layout, literals);
    emitter.is_nondeterministic = is_nondeterministic;
    let unpacked = grammar[definition.states].signatures.iter().copied().map(Some);
    let signatures = if is_unpacked(definition) && !is_nondeterministic {
        unpacked.collect()
    } else {
        vec![None]
    };
    let mode = |signature| Mode { signature, entry: emitter.label() };
    emitter.modes = signatures.into_iter().map(mode).collect();
    emitter.functions = grammar.functions.iter().map(|_| emitter.label()).collect();
    let [load, load_with_input, halt, term, premise, all_steps] = [(); 6].map(|()| emitter.label());
    (emitter.premise, emitter.exhausted) = (premise, emitter.label());

    let rules_of = |predicate| {
        definition.rules_of(predicate).map(|(slot, rule)| (&rule.clause, rules[slot].id))
    };
    for mode in emitter.modes.clone() {
        let halts = definition.halts.iter().map(|halt| (halt, Ending::Halt));
        let clauses =
            halts.chain(rules_of(Predicate::Step).map(|(clause, id)| (clause, Ending::Commit(id))));
        let rows =
            clauses.filter_map(|(clause, ending)| match mode.signature.map(|id| &grammar[id]) {
                None => Some(Row::new(clause, ending, &clause.patterns, &[definition.states])),
                Some(signature) => {
                    let whole = &definition.tree[clause.patterns[0]];
                    (whole.node == Node::Form(signature.form))
                        .then(|| Row::new(clause, ending, &whole.parts, &signature.slots))
                }
            });
        emitter.procedure(mode.entry, rows.collect(), STATE_PARTS, &[Op::Fail]);
    }
    let steps = rules_of(Predicate::Step).map(|(clause, id)| {
        Row::new(clause, Ending::Conclude(id), &clause.patterns, &[definition.states])
    });
    emitter.procedure(premise, steps.collect(), 1, &[Op::NoStep, Op::Fail]);
    let steps = rules_of(Predicate::Step).filter(|_| is_nondeterministic).map(|(clause, id)| {
        Row::new(
            clause,
            Ending::Answer(id, Predicate::Step),
            &clause.patterns,
            &[definition.states],
        )
    });
    emitter.procedure(all_steps, steps.collect(), usize::from(TABLE) + 1, &[Op::Exhausted]);
    let judgements: Vec<Label> = grammar.judgement_ids().map(|_| emitter.label()).collect();
    for (id, &entry) in grammar.judgement_ids().zip(&judgements) {
        let row = |(clause, rule)| {
            Row::of_goal(clause, Ending::Answer(rule, Predicate::Judgement(id)), definition, id)
        };
        let rows = rules_of(Predicate::Judgement(id)).map(row).collect();
        emitter.judgement(entry, id, rows);
    }
    emitter.place(emitter.exhausted);
    emitter.ops.push(Op::Exhausted);
    let functions = emitter.functions.clone();
    let mut returning = |entry: Label, clauses: Vec<&'d Clause>, sorts: &[SortId], ending| {
        let rows =
            clauses.into_iter().map(|clause| Row::new(clause, ending, &clause.patterns, sorts));
        emitter.procedure(entry, rows.collect(), sorts.len(), &[Op::Fail]);
    };
    returning(load, vec![&definition.load], &[definition.programs], Ending::Return);
    if let Some((clause, input)) = &definition.load_with_input {
        returning(load_with_input, vec![clause], &[definition.programs, *input], Ending::Return);
    }
    returning(halt, definition.halts.iter().collect(), &[definition.states], Ending::Return);
    returning(term, definition.terms.iter().collect(), &[definition.states], Ending::Return);

    for (index, function) in grammar.functions.iter().enumerate() {
        let equations = definition.equations[index].iter().collect();
        returning(functions[index], equations, &function.parameters, Ending::Return);
    }

    emitter.appending_versions(definition);

    let mut sorts = grammar.sort_ids().skip(SortId::SEXP.index());
    let keeps_counts =
        emitter.makes_fresh || sorts.any(|sort| grammar.has_form(sort, FormId::ADDRESS));
    let is_substitution = |op: &Op| {
        matches!(op, Op::Apply { operation: Operation::Substitute | Operation::SubstituteAll, .. })
    };
    let substitutes = emitter.ops.iter().any(is_substitution);
    let Emitter { mut ops, mut tables, labels, modes, .. } = emitter;
    let place = |label: Label| labels[label as usize];
    for label in ops.iter_mut().flat_map(Op::labels).flatten().chain(&mut tables) {
        *label = place(*label);
    }
    Code {
        ops,
        tables,
        signs: grammar.form_ids().map(|form| Arithmetic::of_form(grammar, form)).collect(),
        keeps_counts,
        substitutes,
        modes: modes.into_iter().map(|mode| Mode { entry: place(mode.entry), ..mode }).collect(),
        functions: functions.into_iter().map(place).collect(),
        load: place(load),
        load_with_input: place(load_with_input),
        halt: place(halt),
        term: place(term),
        premise: place(premise),
        all_steps: place(all_steps),
        judgements: judgements.into_iter().map(place).collect(),
    }
}

impl Op {
    fn labels(&mut self) -> [Option<&mut Label>; 2] {
        use Op::*;
        match self {
            Call { entry, fail, .. }
            | Unturn { resume: entry, fail, .. }
            | Recall { known: entry, fail, .. } => [Some(entry), Some(fail)],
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
            | HasBeta { fail, .. }
            | NextAnswer { fail, .. }
            | Answer { fail, .. }
            | NextSplit { fail, .. } => [Some(fail), None],
            Jump(label) | Turn { head: label } | Commit { entry: label, .. } => [Some(label), None],
            Part { .. }
            | Move { .. }
            | Load { .. }
            | LoadAt { .. }
            | Build { .. }
            | Make { .. }
            | Fresh { .. }
            | SaveCounts { .. }
            | RestoreCounts { .. }
            | Split { .. }
            | Context { .. }
            | Return { .. }
            | Conclude { .. }
            | Cite { .. }
            | Pose { .. }
            | Remember { .. }
            | NoStep
            | Exhausted
            | Fail
            | Halt => [None, None],
        }
    }
}

impl<'d> Emitter<'d> {
    /// Compiles the second version of each function that is called in front of `@`.
    fn appending_versions(&mut self, definition: &'d Definition) {
        for next in 0.. {
            let Some((&function, &(entry, sort))) = self.appenders.get_index(next) else { return };
            let sorts = &definition.grammar[function].parameters;
            let ending = Ending::ReturnOnTop(sort, sorts.len() as Register);
            let equations = definition.equations[function.index()].iter();
            let rows = equations.map(|clause| Row::new(clause, ending, &clause.patterns, sorts));
            self.procedure(entry, rows.collect(), sorts.len() + 1, &[Op::Fail]);
        }
    }

    /// The code of a judgement, which starts by putting the goal's parts after its table.
    fn judgement(&mut self, entry: Label, id: JudgementId, rows: Vec<Row<'d>>) {
        let (form, rules) = (self.grammar.judgement_form(id), self.label());
        self.place(entry);
        self.ops.push(Op::Open { from: 0, to: TABLE + 1, form, fail: rules });
        let top = self.fetch_rest(form, 0, TABLE + 1);
        self.procedure(rules, rows, top.into(), &[Op::Exhausted]);
    }

    /// `otherwise` is run if no row applies.
    fn procedure(
        &mut self,
        entry: Label,
        mut rows: Vec<Row<'d>>,
        arguments: usize,
        otherwise: &[Op],
    ) {
        let fail = self.label();
        self.place(entry);
        if arguments == 0 {
            // What is built takes its site from the first register, which must not be a stale one.
            self.ops.push(Op::Load { value: Value::ZERO, to: 0 });
        }
        rows.retain(|row| row.pending.iter().all(|part| self.is_possible(part)));
        self.rows(rows, arguments.max(1) as Register, fail);
        self.place(fail);
        self.ops.extend(otherwise);
    }

    fn is_possible(&self, pending: &Pending) -> bool {
        let (grammar, Some(known)) = (self.grammar, &pending.known) else { return true };
        let is_known = |form| known.iter().any(|&own| grammar.has_form(own, form));
        match self.tree[pending.pattern].node {
            Node::Meta(_, Some(sort)) => known.iter().any(|&own| grammar.overlaps(own, sort)),
            _ => self.form_tested(pending).is_none_or(is_known),
        }
    }

    /// The one form that a value must have, if it is to match.
    fn form_tested(&self, pending: &Pending) -> Option<FormId> {
        match self.tree[pending.pattern].node {
            Node::Form(form) => Some(form),
            Node::Meta(_, Some(sort)) if !self.is_sure(&pending.known, sort) => {
                let mut forms = self.grammar.signatures_of(sort).map(|signature| signature.form);
                let only =
                    forms.next().filter(|_| forms.next().is_none() && sort != SortId::SEXP)?;
                (self.grammar[only].arity == 0).then_some(only)
            }
            _ if pending.is_narrowed => None,
            Node::Name(_) => Some(FormId::NAME),
            Node::Integer(_) => Some(FormId::INTEGER),
            Node::Boolean(_) => Some(FormId::BOOLEAN),
            _ => None,
        }
    }

    fn tested(&self, row: &Row, register: Register) -> Option<FormId> {
        self.form_tested(row.pending.iter().find(|part| part.register == register)?)
    }

    /// Tries each row in turn. Registers from `top` on are free.
    fn rows(&mut self, rows: Vec<Row<'d>>, top: Register, fail: Label) {
        let mut rows = std::collections::VecDeque::from(rows);
        if rows.is_empty() {
            self.ops.push(Op::Jump(fail));
        }
        while let Some(first) = rows.front() {
            let sharing = |pending: &Pending| {
                let tests = |row: &&Row| self.tested(row, pending.register).is_some();
                (rows.iter().take_while(tests).count(), pending.register)
            };
            let columns = first.pending.iter().rev().map(sharing);
            let (count, register) = columns.max_by_key(|&(count, _)| count).unwrap_or_default();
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
            let at = row.pending.iter().position(|part| part.register == from);
            let Some((form, at)) = self.tested(&row, from).zip(at) else { continue };
            let pending = row.pending.remove(at);
            if let Node::Form(_) = self.tree[pending.pattern].node {
                row.matched.push((pending.pattern, from));
                row.pending.splice(at..at, self.opened(&pending, to));
            } else {
                let sort = match self.tree[pending.pattern].node {
                    // The built-in sorts are numbered as their forms are.
                    _ if !form.is_written() => Some(SortId(form.0)),
                    Node::Meta(_, sort) => sort,
                    _ => None,
                };
                let known = Some(Vec::from_iter(sort));
                row.pending.insert(at, Pending { known, is_narrowed: true, ..pending });
            }
            cases.entry(form).or_default().push(row);
        }
        let first = cases.keys().min().map_or(u32::MAX, |form| form.0);
        let last = cases.keys().max().map_or(0, |form| form.0);
        let is_table = cases.len() > 1 && (last - first) as usize <= 64 + 16 * cases.len();
        let table = self.tables.len();
        if is_table {
            self.tables.resize(table + (last - first) as usize + 1, fail);
            let (first, length) = (first as u16, (last - first + 1) as u16);
            self.ops.push(Op::Switch { from, to, first, length, table: table as u32, fail });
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
            rows.retain(|row| row.pending.iter().all(|part| self.is_possible(part)));
            self.rows(rows, top, fail);
            if !is_table {
                self.place(label);
            }
        }
    }
}
