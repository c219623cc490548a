//! Programs from a grammar alone. They use few names and often combine a variable with a small
//! number, which is what it takes for a loop to run a few times and then end.

mod plan;
mod sequences;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::forms::{self, shape, written};
use super::sizes::Sizes;
use super::sketch::{Name, Sketch, is_assignment};
use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::{Class, FormId, Signature, SortId};
use crate::text::deeper;
use plan::{Parameters, label_sorts};

/// After this many forms, a program is finished with the smallest ones.
const MAX_FORMS: usize = 60;

pub struct Drawer<'a> {
    definition: &'a Definition,
    rng: Rng,
    names: Vec<Name>,
    sizes: Sizes,
    /// By sort, those that can occur in its values.
    reachable: Vec<Class>,
    /// The names that may be read, newest last.
    scope: Vec<Name>,
    forms: usize,
    /// The forms of programs that halt with any leaves in them, as `inl 1` and `λx. x` do.
    constructors: Vec<&'a Signature>,
    /// How many programs have halted with each form at their root.
    successes: FxHashMap<FormId, u64>,
    /// Most operands of the form being drawn are to be constructors.
    is_probing: bool,
    /// The grammar has dots. Otherwise the fields after this one are not used.
    has_dots: bool,
    /// There are enough of these for a sequence to have a different one in each item.
    item_names: Vec<Name>,
    labels: Class,
    /// The names that have equations of their own, as the functions of a prelude do.
    predefined: Vec<&'a str>,
    usual_length: usize,
    /// The form being drawn is a leaf, so its sequences are empty.
    is_at_leaf: bool,
    /// For each form, that of its first operand in each program that halted with it at the root.
    first_operands: FxHashMap<FormId, Vec<&'a Signature>>,
    /// The form that the next operand is to have.
    next_operand: Option<&'a Signature>,
}

impl<'a> Drawer<'a> {
    /// `None` if the grammar has no program, or there is no name to use.
    pub fn new(definition: &'a Definition, names: &[Name], rng: Rng) -> Option<Drawer<'a>> {
        let (grammar, has_dots) = (&definition.grammar, forms::has_dots(definition));
        let (item_names, names) = (names.to_vec(), names[..names.len().min(3)].to_vec());
        let sizes = Sizes::of(grammar);
        let reachable = grammar.sort_ids().map(|sort| grammar.reachable(sort)).collect();
        (sizes.is_inhabited(definition.programs) && !names.is_empty()).then_some(Drawer {
            definition,
            rng,
            names,
            sizes,
            reachable,
            scope: Vec::new(),
            forms: 0,
            constructors: Vec::new(),
            successes: FxHashMap::default(),
            is_probing: false,
            has_dots,
            item_names,
            labels: if has_dots { label_sorts(grammar) } else { Class::new() },
            predefined: if has_dots { predefined_names(definition) } else { Vec::new() },
            usual_length: 0,
            is_at_leaf: false,
            first_operands: FxHashMap::default(),
            next_operand: None,
        })
    }

    /// Takes note of a program that halted. An operand is often drawn from the forms that it shows
    /// to be constructors, since a form that takes a value apart is stuck on most others.
    pub fn learn(&mut self, program: &Sketch) {
        let Some(root) = self.find(self.definition.programs, &program.shape()) else { return };
        *self.successes.entry(root.form).or_default() += 1;
        let (programs, operands) = (self.definition.programs, program.nodes().split_off(1));
        let is_flat = !operands.is_empty() && operands.iter().all(|(_, part)| part.size() == 1);
        let is_new = self.constructors.iter().all(|own| own.form != root.form);
        if is_flat && is_new && self.sequence_and_assignment().is_none() {
            self.constructors.push(root);
        }
        let terms =
            operands.iter().filter(|(_, part)| self.has_dots && part.sort == Some(programs));
        let first = terms.min_by_key(|(path, _)| path).filter(|(_, part)| part.size() > 1);
        if let Some(operand) = first.and_then(|(_, part)| self.find(programs, &part.shape())) {
            self.first_operands.entry(root.form).or_default().push(operand);
        }
    }

    /// An expression that may read `names`. Half the time it is a form that has seldom halted,
    /// with constructors for its operands.
    fn expression(&mut self, names: &[Name], depth: usize) -> Sketch {
        let Definition { grammar, programs, .. } = self.definition;
        let is_compound = |own: &&Signature| !own.slots.is_empty() && self.sizes.is_writable(own);
        let forms: Vec<_> = grammar.signatures_of(*programs).filter(is_compound).collect();
        let drawn = (0..4).filter_map(|_| self.rng.choice(&forms).copied());
        match drawn.min_by_key(|own| self.successes.get(&own.form)) {
            Some(form) if self.rng.bool() => {
                (self.scope, self.forms, self.is_probing) = (names.to_vec(), 0, true);
                self.form(form, *programs, 1)
            }
            _ => self.phrase(*programs, names.to_vec(), depth),
        }
    }

    /// A program nested about `depth` deep. If it can, it first gives some variables a value.
    pub fn program(&mut self, depth: usize) -> Sketch {
        let programs = self.definition.programs;
        if self.has_dots {
            self.draw_usual_length();
        }
        let names = self.names[..self.rng.usize(..=self.names.len())].to_vec();
        if let Some([sequence, assignment]) = self.sequence_and_assignment() {
            let start = self.rng.u8(4..7);
            let counting = names.last().filter(|_| self.rng.bool());
            let counting =
                counting.and_then(|_| self.counting(&names, start, [sequence, assignment]));
            let mut first = counting.is_some().then_some(start);
            let body =
                counting.unwrap_or_else(|| self.phrase(programs, names.clone(), depth.min(3)));
            return names.into_iter().rfold(body, |rest, name| {
                let value = Sketch::integer(first.take().unwrap_or(self.rng.u8(..6)));
                let set = written(self.definition, assignment, vec![Sketch::variable(name), value]);
                written(self.definition, sequence, vec![set, rest])
            });
        }
        let [Some(function), Some(call)] =
            [&["λ", "_", ".", "_"][..], &["_", "_"]].map(|shape| self.find(programs, shape))
        else {
            return self.expression(&[], depth);
        };
        let names = &names[..names.len() % 3];
        let body = self.expression(names, depth.min(3));
        names.iter().rfold(body, |body, name| {
            let function = written(self.definition, function, vec![Sketch::variable(name), body]);
            let depth = self.rng.usize(..3) / 2;
            let value = self.phrase(programs, Vec::new(), depth);
            written(self.definition, call, vec![function, value])
        })
    }

    /// Any form with a test and a statement. The test compares the last of `names` with a number
    /// near `start`, and the statement changes that variable. If the form is a loop, it may count.
    fn counting(
        &mut self,
        names: &[Name],
        start: u8,
        [sequence, assignment]: [&Signature; 2],
    ) -> Option<Sketch> {
        let (definition, counter) = (self.definition, *names.last()?);
        let statements = sequence.slots[0];
        let is_control = |own: &&Signature| {
            let nested =
                own.slots.iter().filter(|&&slot| self.is_recursive(slot, statements)).count();
            self.sizes.is_writable(own) && (1..own.slots.len()).contains(&nested)
        };
        let forms: Vec<_> =
            definition.grammar.signatures_of(statements).filter(is_control).collect();
        let form = self.rng.choice(forms)?;
        let mut parts = Vec::new();
        for &slot in &form.slots {
            let part = if self.is_recursive(slot, statements) {
                let stride = self.rng.u8(2..5) / 2;
                let next = self.with_constant(assignment.slots[1], counter, stride, false)?;
                let step = written(definition, assignment, vec![Sketch::variable(counter), next]);
                let other = self.phrase(statements, names.to_vec(), 0);
                if self.rng.bool() {
                    step
                } else {
                    written(definition, sequence, vec![other, step])
                }
            } else {
                let (distance, is_mirrored) = (self.rng.u8(2..5), self.rng.bool());
                let bound = if self.rng.bool() { start + distance } else { start - distance };
                let test = self.with_constant(slot, counter, bound, is_mirrored);
                test.unwrap_or_else(|| self.phrase(slot, names.to_vec(), 1))
            };
            parts.push(part);
        }
        Some(written(definition, form, parts))
    }

    fn find(&self, sort: SortId, wanted: &[&str]) -> Option<&'a Signature> {
        let grammar = &self.definition.grammar;
        grammar.signatures_of(sort).find(|own| shape(grammar, own) == wanted)
    }

    /// A value of `sort` that may read the names in `scope`.
    pub fn phrase(&mut self, sort: SortId, scope: Vec<Name>, depth: usize) -> Sketch {
        (self.scope, self.forms, self.is_probing) = (scope, 0, false);
        self.of_sort(sort, depth)
    }

    /// The forms `S; S` and `x := a`, in a language without functions that has them.
    fn sequence_and_assignment(&self) -> Option<[&'a Signature; 2]> {
        let Definition { grammar, programs, .. } = self.definition;
        let sequence = self.find(*programs, &["_", ";", "_"])?;
        let assignment = grammar.signatures_of(sequence.slots[0]).find(|own| {
            is_assignment(&shape(grammar, own))
                && grammar.is_within(own.slots[0], SortId::NAME)
                && grammar.has_form(own.slots[1], FormId::INTEGER)
        })?;
        (!self.definition.has_lambda()).then_some([sequence, assignment])
    }

    fn is_recursive(&self, slot: SortId, sort: SortId) -> bool {
        self.reachable[slot.index()].contains(sort.index())
    }

    /// Whether its values only hold the rest of a program, as a list of declarations does.
    fn is_wrapper(&self, sort: SortId) -> bool {
        let grammar = &self.definition.grammar;
        let mut slots = grammar.signatures_of(sort).flat_map(|own| &own.slots);
        grammar[sort].is_dotted || !slots.any(|&slot| self.is_recursive(slot, sort))
    }

    /// Most often the newest name in scope, unless names are bound several at a time.
    fn variable(&mut self) -> Name {
        match self.scope.last() {
            Some(newest) if !self.has_dots && self.rng.bool() => newest,
            Some(_) => self.scope[self.rng.usize(..self.scope.len())],
            None => self.names[0],
        }
    }

    fn of_sort(&mut self, sort: SortId, depth: usize) -> Sketch {
        self.forms += 1;
        let may_construct = sort == self.definition.programs && self.forms < MAX_FORMS;
        if let Some(form) = self.next_operand.take_if(|_| may_construct) {
            return deeper(|| self.form(form, sort, depth));
        }
        if self.definition.grammar[sort].is_dotted
            && let Some(list) = deeper(|| self.dotted_list(sort, depth))
        {
            return list;
        }
        if may_construct
            && self.rng.u8(..10) < if self.is_probing { 8 } else { 1 }
            && let Some(&form) = self.rng.choice(&self.constructors)
        {
            let was_probing = std::mem::take(&mut self.is_probing);
            let value = deeper(|| self.form(form, sort, depth.min(1)));
            self.is_probing = was_probing;
            return value;
        }
        let (is_leaf, lot) = (depth == 0 || self.rng.u8(..5) == 0, self.rng.u32(..));
        let weight = |own: &Signature| {
            let recurs = own.slots.iter().any(|&slot| self.is_recursive(slot, sort));
            let is_smallest = self.sizes.is_smallest(own, sort);
            match own.form {
                _ if !self.sizes.is_writable(own) => 0,
                _ if !is_smallest && self.forms > MAX_FORMS => 0,
                _ if !is_smallest && is_leaf && recurs => {
                    10 * u32::from(self.may_be_leaf(own, sort))
                }
                FormId::NAME if self.scope.is_empty() && self.predefined.is_empty() => 1,
                _ if recurs => 300,
                _ if !is_leaf && own.slots.is_empty() => 20,
                FormId::NAME => 300,
                _ if own.slots.is_empty() && own.form != FormId::INTEGER => 70,
                _ => 200,
            }
        };
        let mut all = self.definition.grammar.signatures_of(sort);
        let mut ticket = lot % all.clone().map(weight).sum::<u32>().max(1);
        let is_drawn =
            |own: &&Signature| ticket.checked_sub(weight(own)).map(|left| ticket = left).is_none();
        match all.find(is_drawn) {
            Some(signature) if signature.form.is_written() => {
                let ends =
                    is_leaf && signature.slots.iter().any(|&own| self.is_recursive(own, sort));
                let was_at_leaf = std::mem::replace(&mut self.is_at_leaf, ends);
                let value = deeper(|| self.form(signature, sort, depth));
                self.is_at_leaf = was_at_leaf;
                value
            }
            Some(Signature { form: FormId::NAME, .. }) => match self.rng.choice(&self.predefined) {
                Some(name) if self.scope.is_empty() || self.rng.bool() => Sketch::atom(name),
                _ => Sketch::variable(self.variable()),
            },
            Some(Signature { form: FormId::BOOLEAN, .. }) => Sketch::atom(self.rng.bool()),
            _ => Sketch::integer(self.rng.u8(..6)),
        }
    }

    fn form(&mut self, signature: &Signature, sort: SortId, depth: usize) -> Sketch {
        // With dots there are too many ways to be stuck for a call to meet a function by chance.
        let known = self.first_operands.get(&signature.form).filter(|_| depth > 0);
        if let Some(known) = known.filter(|_| self.rng.u8(..3) > 0) {
            self.next_operand = self.rng.choice(known).copied();
        }
        let names = self.names_for(signature);
        let parts = self.parts(signature, &names, None, sort, depth);
        self.next_operand = None;
        written(self.definition, signature, parts)
    }

    /// A name for each slot that takes one.
    fn names_for(&mut self, signature: &Signature) -> Vec<Option<Name>> {
        let grammar = &self.definition.grammar;
        let name = |&slot: &SortId| match slot {
            _ if !grammar.is_within(slot, SortId::NAME) => None,
            _ if self.is_label(slot) => Some(self.label()),
            _ if grammar[signature.form].binders.is_empty() && self.rng.u8(..4) > 0 => {
                Some(self.variable())
            }
            _ => Some(self.names[self.rng.usize(..self.names.len())]),
        };
        signature.slots.iter().map(name).collect()
    }

    /// The parts of a value of `sort` that has these `names`. Those of a link or a dotted list are
    /// the parts of one item, and `parameters` says which of its names is bound outside it.
    fn parts(
        &mut self,
        signature: &Signature,
        names: &[Option<Name>],
        parameters: Option<&Parameters>,
        sort: SortId,
        depth: usize,
    ) -> Vec<Sketch> {
        let grammar = &self.definition.grammar;
        let (binders, shape) = (&grammar[signature.form].binders, shape(grammar, signature));
        let assigns = is_assignment(&shape);
        let is_item = grammar[signature.form].link_of.is_some() || grammar[sort].is_dotted;
        let slots = &signature.slots[..signature.slots.len().saturating_sub(is_item.into())];
        let plans = Vec::from_iter((0..slots.len()).map(|at| self.plan(signature, at)));
        let parameter = |at: usize| parameters.filter(|own| own.slot == at);
        let mut parts = Vec::new();
        for (at, &slot) in slots.iter().enumerate() {
            let outer = self.scope.len();
            // Without a `binder` line, a name is taken to be bound in the last part after it.
            let is_last = at + 1 == slots.len() || names[at + 1].is_some();
            let bound = binders.iter().filter(|binder| binder.scope.contains(&at));
            self.scope.extend(bound.filter_map(|binder| names[binder.name]));
            let binding = plans.iter().flatten().filter(|plan| plan.binds_in(at));
            self.scope.extend(binding.flat_map(|plan| plan.parameters()));
            if binders.is_empty() && !assigns && is_last {
                let may_bind =
                    |&own: &usize| !self.is_label(slots[own]) && parameter(own).is_none();
                self.scope.extend((0..at).rev().filter(may_bind).find_map(|own| names[own]));
            }
            let is_inner = !self.is_recursive(slot, sort);
            let target =
                names.iter().flatten().next().copied().filter(|name| self.scope.contains(name));
            let is_simple = (is_inner || assigns) && !self.scope.is_empty() && self.rng.bool();
            let is_statement =
                assigns || signature.slots.iter().any(|&own| self.is_recursive(own, sort));
            parts.push(match names[at] {
                Some(name) if let Some(own) = parameter(at) => {
                    Sketch::parameter(name, own.scope.clone())
                }
                Some(name) => Sketch::variable(name),
                None if let Some(plan) = &plans[at] => {
                    forms::sequence(grammar, signature, at, self.items(plan, sort, depth))
                }
                None if is_simple
                    && is_statement
                    && let Some(part) = self.simple(slot, target) =>
                {
                    part
                }
                None if is_inner && self.has_dots && self.is_wrapper(sort) => {
                    self.of_sort(slot, depth)
                }
                None if is_inner => {
                    let depth = [0, 0, 1, 1, 2][self.rng.usize(..5)];
                    self.of_sort(slot, if is_statement { depth } else { depth / 2 })
                }
                None => self.of_sort(slot, depth.saturating_sub(1)),
            });
            if !shape.contains(&";") {
                self.scope.truncate(outer);
            }
        }
        if assigns {
            self.scope.extend(names.iter().flatten());
            self.scope.extend(plans.iter().flatten().flat_map(|plan| plan.parameters()));
        }
        parts
    }

    /// A small change to `target`, or without one any operation on a variable and a number.
    fn simple(&mut self, sort: SortId, target: Option<Name>) -> Option<Sketch> {
        let (name, number, is_mirrored) = match target {
            Some(name) => (name, self.rng.u8(1..3), false),
            None => (self.variable(), self.rng.u8(..7), self.rng.bool()),
        };
        self.with_constant(sort, name, number, is_mirrored)
    }

    /// A form of `sort` whose two operands are a variable and a small number, as in `x - 1`.
    fn with_constant(
        &mut self,
        sort: SortId,
        name: Name,
        number: u8,
        is_mirrored: bool,
    ) -> Option<Sketch> {
        let grammar = &self.definition.grammar;
        let is_operand = |slot: SortId| {
            [FormId::NAME, FormId::INTEGER].iter().all(|&form| grammar.has_form(slot, form))
        };
        let suited: Vec<&Signature> = grammar
            .signatures_of(sort)
            .filter(|own| {
                let operands = own.slots.iter().filter(|&&slot| !grammar.is_operator_sort(slot));
                operands.map(|&slot| is_operand(slot)).eq([true, true])
            })
            .collect();
        let signature = self.rng.choice(suited)?;
        let mut operands = vec![Sketch::integer(number), Sketch::variable(name)];
        if is_mirrored {
            operands.reverse();
        }
        let parts = signature.slots.iter().map(|&slot| match is_operand(slot) {
            true => operands.pop(),
            false => Some(self.of_sort(slot, 0)),
        });
        let parts = parts.collect::<Option<_>>()?;
        Some(written(self.definition, signature, parts))
    }
}

fn predefined_names(definition: &Definition) -> Vec<&str> {
    let patterns = definition.equations.iter().flatten().flat_map(|clause| &clause.patterns);
    patterns.filter_map(|&pattern| Some(&**definition.tree[pattern].node.name()?)).collect()
}
