//! The instruction set and the compiler. Each form of term gets an instruction. The subterm that
//! the form's rule goes on with is the rest of the code, and its other parts are operands.

use indexmap::IndexSet;

use crate::rules::derive::import::slots;
use crate::rules::derive::names::common_name;
use crate::rules::derive::system::{Function, Line, System};
use crate::rules::derive::term::{Clause, Head, Meta, Scope, Term};
use crate::rules::syntax::grammar::{FormId, FunctionId, Piece, SortId};

pub struct Instruction {
    /// The widest sort of terms that has its form.
    pub sort: SortId,
    /// The form with a metavariable in each slot, or a metavariable for a variable or a constant.
    pub source: Term,
    /// The operand that is not one, since it is the rest of the code.
    rest: Option<usize>,
    form: FormId,
}

pub struct Code {
    /// The sorts of terms. They all become `sort`.
    terms: Vec<SortId>,
    pub sort: SortId,
    empty: FormId,
    sequence: FormId,
    pub instructions: Vec<Instruction>,
}

/// The operands of an instruction for `term`.
pub fn operands(term: &Term, source: &Term) -> Vec<Term> {
    if source.meta().is_some() { vec![term.clone()] } else { term.parts.clone() }
}

/// The parts of `state`, each with the sort of its place.
fn registers<'t>(system: &System, state: &'t Term) -> Vec<(&'t Term, SortId)> {
    let sorts = system.states.and_then(|states| system.slots(state, states));
    state.parts.iter().zip(sorts.unwrap_or_default()).collect()
}

/// The sorts of the terms that the rules take apart, and those of the source that hold such terms.
pub fn sorts_of_terms(system: &System) -> Vec<SortId> {
    let all_in = |sort| system.reachable(sort, |_| false);
    // `load` may first turn the program into another kind of term, such as one with indices.
    let is_recursive =
        |&sort: &SortId| system.signatures(sort).iter().any(|(_, slots)| slots.contains(&sort));
    let is_tree =
        |&sort: &SortId| system.added_sort(sort).is_none() && system.grammar[sort].list.is_none();
    let prepared = system.loads.iter().flat_map(Clause::callees).flat_map(|id| &system[id].results);
    let roots = prepared.map(|own| own.sort).filter(is_tree).filter(is_recursive);
    let source =
        IndexSet::<_>::from_iter(roots.chain([system.definition.programs]).flat_map(all_in));
    let is_source = |&sort: &SortId| {
        source.contains(&sort) && !system.is_atomic(sort) && system.grammar.map(sort).is_none()
    };
    let parts = system.rules.iter().flat_map(|rule| registers(system, &rule.patterns[0]));
    let is_taken_apart = |&(part, sort): &(&Term, SortId)| {
        part.meta().is_none_or(|own| !system.is_within(sort, own.sort))
    };
    let subjects = IndexSet::<_>::from_iter(
        parts.filter(is_taken_apart).map(|(_, sort)| sort).filter(is_source),
    );
    let held = system.states.into_iter().flat_map(all_in).filter(is_source);
    held.filter(|&sort| !all_in(sort).is_disjoint(&subjects)).collect()
}

impl Code {
    /// The widest sort of terms that includes `sort`, if that is a sort of terms.
    pub fn widest(&self, system: &System, sort: SortId) -> Option<SortId> {
        self.terms.contains(&sort).then_some(())?;
        let wider = || self.terms.iter().copied().filter(|&own| system.is_within(sort, own));
        wider().find(|&own| {
            wider().all(|other| !system.is_within(own, other) || system.is_within(other, own))
        })
    }

    /// The instruction for `term`, where that stands for one of `sort`.
    pub fn instruction(&self, system: &System, term: &Term, sort: SortId) -> Option<&Instruction> {
        let sort = self.widest(system, sort)?;
        self.instructions
            .iter()
            .find(|own| own.sort == sort && is_instance(system, term, &own.source))
    }

    /// The code for a term, from the `operands` that are its parts or their code.
    pub fn assembled(&self, instruction: &Instruction, mut operands: Vec<Term>) -> Term {
        let rest =
            instruction.rest.map_or(Term::form(self.empty, Vec::new()), |at| operands.remove(at));
        Term::form(self.sequence, vec![Term::form(instruction.form, operands), rest])
    }

    /// A metavariable for each variable or constant of `sort`, and a pattern for each other form.
    fn sources(system: &mut System, sort: SortId) -> Vec<Term> {
        let parts = system.rules.iter().flat_map(|rule| registers(system, &rule.patterns[0]));
        let written = parts
            .filter(|&(_, own)| system.is_within(own, sort))
            .filter_map(|(part, _)| part.meta());
        let written =
            Vec::from_iter(written.map(|own| own.sort).filter(|&own| system.is_atomic(own)));
        let (grammar, mut sources) = (system.grammar, Vec::<Term>::new());
        for own in grammar.signatures_of(sort) {
            let leaves = written.iter().copied().filter(|&leaf| grammar.has_form(leaf, own.form));
            let leaf = leaves.max_by_key(|&leaf| grammar[leaf].signatures.len());
            // The built-in sorts are numbered as their forms are.
            let leaf = leaf.or((!own.form.is_written()).then_some(SortId(own.form.0)));
            let (mut scope, names) =
                (Scope::new(), slots(&grammar[own.form].symbols, &own.layout, &own.slots));
            let source = match leaf {
                Some(leaf) => system.new_meta(leaf, &mut scope).into(),
                None => Term::form(
                    own.form,
                    names.iter().map(|name| system.variant(name, &mut scope).into()).collect(),
                ),
            };
            sources.extend((!sources.contains(&source)).then_some(source));
        }
        sources
    }

    fn add_instruction(
        &mut self,
        system: &mut System,
        sort: SortId,
        source: Term,
        instructions: SortId,
    ) {
        let is_code = |&(_, own): &(&Term, SortId)| self.widest(system, own).is_some();
        let subject = |rule: &'_ Clause| {
            let mut parts = registers(system, &rule.patterns[0]).into_iter();
            let own = parts.find(|&(part, own)| {
                self.widest(system, own) == Some(sort) && is_instance(system, part, &source)
            });
            own.map(|(part, _)| (rule.clone(), part.clone()))
        };
        let rules = Vec::from_iter(system.rules.iter().filter_map(subject));
        let rest = rules.iter().find_map(|(rule, subject)| {
            let mut next = registers(system, &rule.result).into_iter().filter(is_code);
            next.find_map(|(next, _)| {
                subject.parts.iter().position(|part| part == next && part.meta().is_some())
            })
        });
        let own = operands(&source, &source);
        let rest = rest.filter(|&at| {
            own[at].meta().is_some_and(|meta| self.widest(system, meta.sort).is_some())
        });
        let names = Vec::from_iter(rules.iter().map(|(rule, _)| &*rule.origin));
        let keyword =
            if let Head::Form(form) = source.head { system.grammar.keyword(form) } else { None };
        let mut parts = own.iter().filter_map(Term::meta);
        let operator =
            parts.find(|own| system.grammar.is_operator_sort(own.sort)).map(|own| &*own.name);
        let stem =
            system.grammar.stem_of(common_name(&names).or(keyword).or(operator).unwrap_or("op"));
        let capitals = stem.to_uppercase();
        let (name, mut scope) =
            (system.new_word(&[&capitals, &format!("DO{capitals}")]), Scope::new());
        let kept = own
            .iter()
            .enumerate()
            .filter(|&(at, _)| Some(at) != rest)
            .filter_map(|(_, part)| part.meta());
        let slots = Vec::from_iter(kept.map(|meta| self.slot(system, meta, &mut scope)));
        let form = system.add_form(instructions, system.applied(&name, &slots), slots);
        self.instructions.push(Instruction { sort, source, rest, form });
    }

    /// `meta` as the name of a slot or a parameter, once terms are code.
    pub fn slot(&self, system: &mut System, meta: &Meta, scope: &mut Scope) -> Meta {
        if self.widest(system, meta.sort).is_some() {
            system.new_meta(self.sort, scope)
        } else {
            meta.clone()
        }
    }

    /// Declares the code for `terms`.
    pub fn declare(system: &mut System, terms: Vec<SortId>) -> Code {
        let [instructions, sort] = [["i", "I", "instr"], ["c", "C", "code"]].map(|wishes| {
            let name = system.new_word(&wishes);
            system.add_sort(name, Vec::new())
        });
        system.lines.extend([instructions, sort].map(Line::Forms));
        let end = system.new_word(&["ε", "end", "done"]);
        let empty = system.add_form(sort, system.applied(&end, &[]), Vec::new());
        let mut signs = [";", "::", ":"]
            .into_iter()
            .filter(|sign| system.grammar.form_like(&["_", sign, "_"]).is_none());
        let sign = signs.next().unwrap_or(";;");
        let slots = [instructions, sort].map(|own| system.new_meta(own, &mut Scope::new()));
        let spaced = |text: &str| Piece { text: text.to_owned(), spaced: true };
        let sign = if sign == ";" { Piece::of(sign) } else { spaced(sign) };
        let notation =
            vec![(Piece::of(&slots[0].name), true), (sign, false), (spaced(&slots[1].name), true)];
        let sequence = system.add_form(sort, notation, slots.into());
        let mut code = Code { terms, sort, empty, sequence, instructions: Vec::new() };
        for own in
            IndexSet::<_>::from_iter(code.terms.iter().filter_map(|&own| code.widest(system, own)))
        {
            for source in Code::sources(system, own) {
                code.add_instruction(system, own, source, instructions);
            }
        }
        code
    }

    /// Adds a function for each widest sort of terms, from terms to code or, if `is_inverse`, back.
    pub fn translations(&self, system: &mut System, is_inverse: bool) -> Vec<(SortId, FunctionId)> {
        let sorts = IndexSet::<_>::from_iter(self.instructions.iter().map(|own| own.sort));
        let declare = |&sort: &SortId| {
            let mut ends = [sort, self.sort].map(|own| system.new_meta(own, &mut Scope::new()));
            let is_plain = sorts.len() == 1
                && !is_inverse
                && !system.is_ascii()
                && system.grammar.terminal("⟦").is_none();
            let verb = if is_inverse { "source" } else { "compile" };
            let longer = format!("{verb}{}", ends[0].name.to_uppercase());
            let name = system.new_word(&[verb, &longer][usize::from(sorts.len() > 1)..]);
            ends.rotate_left(is_inverse.into());
            let [from, to] = ends;
            let brackets = [("⟦", false), (&*from.name, true), ("⟧", false)]
                .map(|(text, is_slot)| (Piece::of(text), is_slot));
            let notation = if is_plain {
                brackets.into()
            } else {
                system.applied(&name, std::slice::from_ref(&from))
            };
            (sort, system.add_function(Function::new(name, notation, vec![from], vec![to])))
        };
        let functions = Vec::from_iter(sorts.iter().map(declare));
        let function =
            |sort| functions.iter().find(|&&(own, _)| Some(own) == sort).map(|&(_, id)| id);
        for own in &self.instructions {
            let (mut scope, mut parts, mut codes) = (Scope::new(), Vec::new(), Vec::new());
            for part in operands(&own.source, &own.source) {
                let meta = part.meta().expect("a source has only metavariables");
                let (inner, code) =
                    (function(self.widest(system, meta.sort)), self.slot(system, meta, &mut scope));
                let translated =
                    |from: Term| inner.map_or(from.clone(), |id| Term::call(id, vec![from]));
                parts.push(if is_inverse { translated(code.clone().into()) } else { part.clone() });
                codes.push(if is_inverse { code.into() } else { translated(part) });
            }
            let term = if own.source.meta().is_some() {
                parts.remove(0)
            } else {
                Term { parts, ..own.source.clone() }
            };
            let (left, right) = if is_inverse {
                (self.assembled(own, codes), term)
            } else {
                (term, self.assembled(own, codes))
            };
            system[function(Some(own.sort)).expect("each has one")]
                .equations
                .push(Clause::new(vec![left], right));
        }
        functions
    }
}

/// Whether `term` has the form that `source` stands for.
fn is_instance(system: &System, term: &Term, source: &Term) -> bool {
    match source.meta() {
        Some(leaf) => term.head != Head::Any && system.is_of(term, leaf.sort),
        None => {
            let mut parts = term.parts.iter().zip(source.parts.iter().filter_map(Term::meta));
            term.head == source.head && parts.all(|(part, slot)| system.may_be(part, slot.sort))
        }
    }
}
