//! The driver of every λ compiler. A machine gives its translation of each construct; this lays out
//! the instruction lists that the translation mentions, and fills in the tables.

use std::collections::VecDeque;
use std::sync::Arc;

use super::tables::{Notation, Site};
use super::{Compiled, Tables};
use crate::lang::lambda::{self, BinderId, Sugar, Term, TermId, Terms};
use crate::machine::{Loading, Passing};
use crate::runtime::{Assembler, CodeAddr, Function, FunctionId, Label, Literals, assemble};
use crate::text::{Diagnostic, Parsed};

/// What an instruction list is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    Program,
    /// Calling this λ.
    Function,
    /// Evaluating this term.
    Term,
}

pub trait Scheme: Sized {
    type Instr: Copy;
    const INDEXED: bool;
    const NOTATION: Notation = Notation::CodeFirst;

    /// Emits one whole instruction list.
    fn list(compiler: &mut Compiler<Self>, term: TermId, entry: Entry);
}

pub struct Compiler<'a, S: Scheme> {
    pub terms: &'a Terms,
    pub asm: &'a mut Assembler<S::Instr>,
    pub literals: Literals,
    /// See [`Site::nesting`].
    pub nesting: u32,
    owners: &'a [Option<FunctionId>],
    sites: Vec<Site>,
    parameters: Vec<BinderId>,
    groups: Vec<Vec<(BinderId, CodeAddr)>>,
    /// Where the code of each term starts.
    starts: Vec<CodeAddr>,
    pending: VecDeque<(Label, TermId, Entry, u32)>,
}

impl<S: Scheme> Compiler<'_, S> {
    pub fn emit(&mut self, instruction: S::Instr, term: TermId) {
        if self.asm.is_full() {
            return;
        }
        self.asm.owner = self.owners[term.0 as usize];
        self.asm.emit(instruction, self.terms.span(term));
        self.sites.push(Site { term, denotes: term, nesting: self.nesting });
        self.parameters.push(BinderId(0));
    }

    /// Notes that the code of `term` starts here.
    pub fn begin(&mut self, term: TermId) {
        self.starts[term.0 as usize] = self.asm.here();
    }

    /// The address of a list that will be emitted after the current one.
    pub fn later(&mut self, term: TermId, entry: Entry) -> CodeAddr {
        self.later_at(term, entry, 0)
    }

    /// The same, for a list that carries on the current call with `nesting` frames pushed.
    pub fn later_at(&mut self, term: TermId, entry: Entry, nesting: u32) -> CodeAddr {
        let (label, address) = self.asm.label();
        self.pending.push_back((label, term, entry, nesting));
        address
    }

    /// The number of a new `let rec` group.
    pub fn group(&mut self, members: &[(BinderId, TermId)], passing: Passing) -> u32 {
        let entry = if passing == Passing::Value { Entry::Function } else { Entry::Term };
        let members =
            members.iter().map(|&(binder, value)| (binder, self.later(value, entry))).collect();
        self.groups.push(members);
        self.groups.len() as u32 - 1
    }

    /// What a list evaluates: for a function, its body.
    pub fn contents(&self, term: TermId, entry: Entry) -> TermId {
        match self.terms[term] {
            Term::Lam(_, body) if entry == Entry::Function => body,
            _ => term,
        }
    }
}

/// The functions that a `let` or a definition names.
pub struct FunctionNames {
    /// Each name, the λ that it is bound to, and the body inside all the parameters.
    pub functions: Vec<(String, TermId, TermId)>,
    /// For each term, the innermost of those that it is part of.
    pub owners: Vec<Option<FunctionId>>,
    /// For each term, whether it is the redex or the λ of a `let`.
    pub lets: Vec<bool>,
}

pub fn name_functions(terms: &Terms) -> FunctionNames {
    let (mut owners, mut lets) = (vec![None; terms.count()], vec![false; terms.count()]);
    let mut functions = Vec::new();
    for term in terms.ids().rev() {
        let owner = owners[term.0 as usize];
        terms[term].each_part(|part| owners[part.0 as usize] = owners[part.0 as usize].or(owner));
        let named = |&(binder, value): &(BinderId, TermId)| (&terms[binder].name, value);
        let bindings = match &terms[term] {
            Term::Rec(group, _) => group.iter().map(named).collect(),
            Term::Object(lambda::Form::Update { method, .. }, parts) => vec![(method, parts[1])],
            &Term::App(function, value, Sugar::Let) => {
                lets[term.0 as usize] = true;
                lets[function.0 as usize] = true;
                terms[function].binders().iter().map(|&binder| named(&(binder, value))).collect()
            }
            _ => continue,
        };
        for (name, function) in bindings {
            let Term::Lam(_, mut body) = terms[function] else { continue };
            owners[body.0 as usize] = Some(FunctionId(functions.len() as u32));
            while let Term::Lam(_, inner) = terms[body] {
                body = inner;
            }
            functions.push((name.to_string(), function, body));
        }
    }
    FunctionNames { functions, owners, lets }
}

/// The λ-term of `loading`, unless it needs an order of evaluation that the machine lacks.
pub fn checked_term<'a>(
    loading: &Loading<'a>,
    honours_bang: bool,
) -> Parsed<&'a Arc<lambda::LinkedTerm>> {
    let program = loading.lambda();
    let terms = &program.terms;
    let by_value = loading.strategy.passing == Passing::Value;
    for term in terms.ids() {
        match &terms[term] {
            Term::Lam(binder, _) if terms[*binder].by_value && !by_value && !honours_bang => {
                let name = &terms[*binder].name;
                let message = format!("this machine cannot take `!{name}` by value");
                let hint = "run it on `vec`, or drop the `!`";
                return Err(Diagnostic::new(terms.span(term), message, hint));
            }
            Term::Rec(group, _) if by_value => {
                let is_data = |&&(_, value): &&(BinderId, TermId)| !terms.is_function(value);
                let Some(&(binder, value)) = group.iter().find(is_data) else { continue };
                let name = &terms[binder].name;
                let message = format!(
                    "`{name}` is recursive, so a by-value machine needs it to be a function"
                );
                let hint = "give it a parameter, or run it on `krivine` or `lazy`";
                return Err(Diagnostic::new(terms.span(value), message, hint));
            }
            _ => {}
        }
    }
    Ok(program)
}

pub fn compile<S: Scheme>(source: &Arc<lambda::LinkedTerm>) -> Parsed<Compiled<S::Instr>> {
    let terms = &source.terms;
    let named = name_functions(terms);
    let mut titles = vec![""; terms.count()];
    named.functions.iter().for_each(|(name, function, _)| titles[function.0 as usize] = name);
    let (code, mut map, (sites, parameters, groups, literals, starts)) = assemble(|asm| {
        let mut compiler: Compiler<S> = Compiler {
            terms,
            asm,
            literals: Literals::default(),
            nesting: 0,
            owners: &named.owners,
            sites: Vec::new(),
            parameters: Vec::new(),
            groups: Vec::new(),
            starts: vec![CodeAddr::NOWHERE; terms.count()],
            pending: VecDeque::new(),
        };
        compiler.later(source.root, Entry::Program);
        while let Some((label, term, entry, nesting)) =
            compiler.pending.pop_front().filter(|_| !compiler.asm.is_full())
        {
            let start = compiler.asm.here().index();
            compiler.asm.place(label);
            compiler.asm.begin_block(titles[term.0 as usize]);
            compiler.nesting = nesting;
            S::list(&mut compiler, term, entry);
            if let Some(site) = compiler.sites.get_mut(start) {
                site.denotes = term;
                compiler.parameters[start] =
                    terms[term].binders().first().copied().unwrap_or(BinderId(0));
            }
        }
        let Compiler { sites, parameters, groups, literals, starts, .. } = compiler;
        Ok((sites, parameters, groups, literals, starts))
    })?;
    let entry = |(name, _, body): (String, TermId, TermId)| Function {
        name,
        entry: starts[body.0 as usize],
    };
    map.lets = map.addresses().filter(|at| named.lets[sites[at.index()].term.0 as usize]).collect();
    map.functions = named.functions.into_iter().map(entry).collect();
    let mut recursive = vec![None; terms.binder_count()];
    for term in terms.ids() {
        if let Term::Rec(group, _) = &terms[term] {
            group.iter().for_each(|(binder, _)| recursive[binder.0 as usize] = Some(term));
        }
    }

    let tables = Tables {
        source: source.clone(),
        map,
        sites,
        parameters,
        groups,
        recursive,
        literals,
        indexed: S::INDEXED,
        notation: S::NOTATION,
        printed: Default::default(),
    };
    Ok(Compiled { code, tables })
}

/// Refuses the first construct for which `lacks` gives a reason.
pub fn refuse(
    loading: &Loading,
    hint: &str,
    lacks: impl Fn(&Term) -> Option<&'static str>,
) -> Parsed<()> {
    let terms = &loading.lambda().terms;
    let lacking = terms.ids().filter_map(|term| Some((terms.span(term), lacks(&terms[term])?)));
    let first = lacking.min_by_key(|(span, _)| span.start);
    first.map_or(Ok(()), |(span, reason)| Err(Diagnostic::new(span, reason, hint)))
}
