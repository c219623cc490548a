//! A rule file as the passes see it: the user's grammar with what they have added, and clauses.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use super::term::{Clause, Head, Meta};
use crate::rules::syntax::Definition;
use crate::rules::syntax::grammar::{FormId, FunctionId, Grammar, Piece, SortId};

/// The symbols of a form or a call, each with whether it is a slot.
pub type Notation = Vec<(Piece, bool)>;

/// A line of the user's grammar, cut at each metavariable. Those have their sorts.
pub type Phrase = Vec<(String, Option<SortId>)>;

pub enum Line {
    /// It declares this sort, or else it is a line such as `binder`.
    Written(Option<SortId>, Phrase),
    /// The declaration of the judgement that is this function.
    Judgement(FunctionId, Phrase),
    /// `f ::= function(v) : v`, for the sort that this function applies.
    Functions(FunctionId),
    /// A sort whose alternatives a pass has made.
    Forms(SortId),
}

pub struct AddedSort {
    pub name: String,
    pub includes: Vec<SortId>,
}

pub struct AddedForm {
    pub sort: SortId,
    pub notation: Notation,
    pub slots: Vec<Meta>,
}

#[derive(Clone, PartialEq)]
pub enum Kind {
    Plain,
    /// `f(v)`, whose equations are still the `fun`s of a sort.
    Application,
    /// By slot, whether that is an output. A goal may have several answers.
    Judgement(Vec<bool>),
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub kind: Kind,
    pub notation: Notation,
    pub parameters: Vec<Meta>,
    /// The outputs of a judgement, the parts of a tuple, or else one.
    pub results: Vec<Meta>,
    pub tuple: Option<FormId>,
    pub failure: Option<String>,
    pub is_serious: bool,
    pub is_continuation: bool,
    pub equations: Vec<Clause>,
}

pub struct System<'d> {
    pub definition: &'d Definition,
    pub grammar: &'d Grammar,
    pub lines: Vec<Line>,
    /// Their numbers follow those of the grammar's own.
    pub sorts: Vec<AddedSort>,
    pub forms: Vec<AddedForm>,
    pub functions: Vec<Function>,
    pub panes: [Vec<String>; 5],
    pub loads: Vec<Clause>,
    /// The sort of what a run gives, unless that is several outputs.
    pub answer: Option<SortId>,
    /// A machine has these three.
    pub states: Option<SortId>,
    pub halts: Vec<Clause>,
    pub rules: Vec<Clause>,
    /// The letters that have been declared for sorts that had none.
    pub letters: IndexMap<SortId, String>,
    /// The words that have been given to sorts, forms and functions, and the names of clauses.
    pub words: HashSet<String>,
    pub labels: HashSet<String>,
}

impl std::ops::Index<FunctionId> for System<'_> {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }
}

impl std::ops::IndexMut<FunctionId> for System<'_> {
    fn index_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.functions[id.index()]
    }
}

impl Function {
    pub fn new(
        name: String,
        notation: Notation,
        parameters: Vec<Meta>,
        results: Vec<Meta>,
    ) -> Function {
        let (tuple, failure, is_serious, is_continuation, equations) = Default::default();
        let kind = Kind::Plain;
        Function {
            name,
            kind,
            notation,
            parameters,
            results,
            tuple,
            failure,
            is_serious,
            is_continuation,
            equations,
        }
    }

    pub fn is_judgement(&self) -> bool {
        matches!(self.kind, Kind::Judgement(_))
    }
}

impl System<'_> {
    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    pub fn serious(&self) -> Vec<FunctionId> {
        self.function_ids().filter(|&id| self[id].is_serious).collect()
    }

    pub fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// A sort with no line yet.
    pub fn add_sort(&mut self, name: String, includes: Vec<SortId>) -> SortId {
        self.sorts.push(AddedSort { name, includes });
        SortId((self.grammar.sorts.len() + self.sorts.len()) as u32 - 1)
    }

    pub fn add_form(&mut self, sort: SortId, notation: Notation, slots: Vec<Meta>) -> FormId {
        self.forms.push(AddedForm { sort, notation, slots });
        FormId((self.grammar.forms.len() + self.forms.len()) as u32 - 1)
    }

    pub fn added_sort(&self, sort: SortId) -> Option<&AddedSort> {
        self.sorts.get(sort.index().checked_sub(self.grammar.sorts.len())?)
    }

    pub fn added_form(&self, form: FormId) -> Option<&AddedForm> {
        self.forms.get(form.index().checked_sub(self.grammar.forms.len())?)
    }

    pub fn added_forms(&self) -> impl Iterator<Item = (FormId, &AddedForm)> {
        (self.grammar.forms.len() as u32..).map(FormId).zip(&self.forms)
    }

    /// The forms of state that a pass has made, and that some clause still has.
    pub fn state_forms(&self) -> Vec<(FormId, &AddedForm)> {
        let sides = Vec::from_iter(self.roots().flat_map(|own| [&own.patterns[0], &own.result]));
        let is_used = |form: FormId| sides.iter().any(|own| own.head == Head::Form(form));
        self.added_forms()
            .filter(|&(form, own)| Some(own.sort) == self.states && is_used(form))
            .collect()
    }

    /// The `load` and `halt` lines and the rules.
    pub fn roots(&self) -> impl Iterator<Item = &Clause> {
        self.loads.iter().chain(&self.halts).chain(&self.rules)
    }

    /// `first`, and the functions that those call, directly or not.
    pub fn reached(&self, first: impl IntoIterator<Item = FunctionId>) -> IndexSet<FunctionId> {
        let mut found = IndexSet::from_iter(first);
        for at in 0.. {
            let Some(&next) = found.get_index(at) else { break };
            found.extend(self[next].equations.iter().flat_map(Clause::callees));
        }
        found
    }

    /// The functions that a run may call.
    pub fn used(&self) -> IndexSet<FunctionId> {
        let has_funs = |&id: &FunctionId| self[id].kind == Kind::Application;
        match self.function_ids().any(|id| has_funs(&id)) {
            true => self
                .function_ids()
                .filter(|&id| has_funs(&id) || !self[id].equations.is_empty())
                .collect(),
            false => self.reached(self.roots().flat_map(Clause::callees)),
        }
    }
}
