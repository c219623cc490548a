//! Makes one term of a module into a closed program: binds the definitions that it needs, and
//! numbers its variables.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::builtins::FUNCTIONS;
use super::lexer::Dialect;
use super::resolve::Module;
use super::spellings::{LETTERS, MAX_WARNINGS};
use super::term::{BinderId, Constant, DeBruijn, Form, Name, Sugar, Term, TermId, Terms};
use crate::lang::Inheritance;
use crate::text::{Diagnostic, Parsed, Span, deeper, nearest};

/// Abbreviations that use each other can double a program at every line.
const MAX_EXPANDED_NODES: usize = 1 << 22;

/// A closed term with de Bruijn indices. Parts are added before the term that holds them.
#[derive(Debug)]
pub struct LinkedTerm {
    pub terms: Terms,
    pub root: TermId,
    pub module: Arc<Module>,
    pub warnings: Vec<Diagnostic>,
    /// The value of each definition that it uses, and the binder that names it.
    pub definitions: HashMap<TermId, BinderId>,
    /// Where it has `'X` or `quote X`. Its other symbols are free names.
    pub quoted: Vec<Span>,
}

impl LinkedTerm {
    pub fn name_of(&self, term: TermId) -> Option<&Name> {
        self.definitions.get(&term).map(|&binder| &self.terms[binder].name)
    }
}

pub fn link(module: &Arc<Module>, root: TermId, inheritance: Inheritance) -> Parsed<LinkedTerm> {
    let mut linker = Linker {
        module,
        terms: Terms::default(),
        scope: Vec::new(),
        bound: HashMap::new(),
        definitions: HashMap::new(),
        expanding: HashSet::new(),
        free: HashSet::new(),
        quoted: Vec::new(),
        warnings: module.warnings.clone(),
        inheritance,
    };
    let groups = if module.dialect == Dialect::Objects { Vec::new() } else { groups(module, root) };
    let root = linker.under(&groups, root)?;
    let Linker { terms, warnings, definitions, quoted, .. } = linker;
    Ok(LinkedTerm { terms, root, module: module.clone(), warnings, definitions, quoted })
}

/// Definitions that need each other.
struct Group {
    members: Vec<BinderId>,
    recursive: bool,
}

/// The definitions that `root` needs, each group after those it uses (Tarjan's algorithm).
fn groups(module: &Module, root: TermId) -> Vec<Group> {
    #[derive(Default)]
    struct Search {
        /// A definition's place on `path`, or `usize::MAX` once its group is complete.
        places: HashMap<BinderId, usize>,
        path: Vec<BinderId>,
        groups: Vec<Group>,
    }
    fn visit(module: &Module, search: &mut Search, definition: BinderId) -> usize {
        if let Some(&place) = search.places.get(&definition) {
            return place;
        }
        let place = search.path.len();
        search.places.insert(definition, place);
        search.path.push(definition);
        let uses = module.definitions_in(module.definitions[definition.0 as usize]);
        let places = uses.iter().map(|&used| deeper(|| visit(module, search, used)));
        let lowest = places.min().unwrap_or(usize::MAX);
        if lowest < place {
            return lowest;
        }
        let mut members = search.path.split_off(place);
        members.sort_unstable();
        search.places.extend(members.iter().map(|&member| (member, usize::MAX)));
        search.groups.push(Group { members, recursive: lowest == place });
        usize::MAX
    }
    let mut search = Search::default();
    for definition in module.definitions_in(root) {
        visit(module, &mut search, definition);
    }
    search.groups
}

struct Linker<'a> {
    module: &'a Module,
    terms: Terms,
    scope: Vec<BinderId>,
    /// The module's binders in scope: each one's copy, and its level.
    bound: HashMap<BinderId, (BinderId, usize)>,
    definitions: HashMap<TermId, BinderId>,
    expanding: HashSet<BinderId>,
    free: HashSet<Name>,
    quoted: Vec<Span>,
    warnings: Vec<Diagnostic>,
    inheritance: Inheritance,
}

impl Linker<'_> {
    fn enter(&mut self, binders: &[BinderId]) -> Vec<BinderId> {
        let enter = |&old: &BinderId| {
            let new = self.terms.bind(self.module.terms[old].clone());
            self.bound.insert(old, (new, self.scope.len()));
            self.scope.push(old);
            new
        };
        binders.iter().map(enter).collect()
    }

    fn leave(&mut self, binders: &[BinderId]) {
        self.scope.truncate(self.scope.len() - binders.len());
        for binder in binders {
            self.bound.remove(binder);
        }
    }

    /// Copies `root` inside a `let` or a `let rec` for each group.
    fn under(&mut self, groups: &[Group], root: TermId) -> Parsed<TermId> {
        let mut wrappers = Vec::new();
        for Group { members, recursive } in groups {
            let early = recursive.then(|| self.enter(members));
            let values =
                members.iter().map(|member| self.copy(self.module.definitions[member.0 as usize]));
            let values = values.collect::<Parsed<Vec<_>>>()?;
            wrappers.push((early.unwrap_or_else(|| self.enter(members)), values, *recursive));
        }
        let body = self.copy(root)?;
        Ok(wrappers.into_iter().rfold(body, |body, (binders, values, recursive)| {
            let span = self.terms.span(values[0]);
            // A constant or a variable is as short as its name, and says more.
            let named = values.iter().copied().zip(binders.iter().copied());
            self.definitions.extend(named.filter(|&(value, _)| self.terms.size(value) > 1));
            let term = if recursive {
                Term::Rec(binders.into_iter().zip(values).collect(), body)
            } else {
                let function = self.terms.add_at(Term::Lam(binders[0], body), span);
                Term::App(function, values[0], Sugar::Let)
            };
            self.terms.add_at(term, span)
        }))
    }

    fn copy(&mut self, term: TermId) -> Parsed<TermId> {
        let module = self.module;
        let span = module.terms.span(term);
        let copied = match &module.terms[term] {
            Term::Var(binder, _) => match self.bound.get(binder) {
                Some(&(new, level)) => {
                    Term::Var(new, DeBruijn((self.scope.len() - 1 - level) as u32))
                }
                None => return self.abbreviation(*binder, span),
            },
            Term::Name(name) => self.symbol(name, span),
            Term::Object(form @ (Form::Shallow | Form::Refresh | Form::Clone), parts) => {
                let operand = self.copy(parts[0])?;
                return Ok(self.duplicate(form, operand, span));
            }
            other => {
                self.quoted
                    .extend(matches!(other, Term::Const(Constant::Symbol(_))).then_some(span));
                let old = other.binders();
                let binders = self.enter(&old);
                let parts = other.parts().into_iter().map(|part| deeper(|| self.copy(part)));
                let parts = parts.collect::<Parsed<Vec<_>>>()?;
                self.leave(&old);
                other.rebuild(&binders, &parts)
            }
        };
        Ok(self.terms.add_at(copied, span))
    }

    /// In `.lobj` a definition is expanded where it is used.
    fn abbreviation(&mut self, definition: BinderId, span: Span) -> Parsed<TermId> {
        let name = &self.module.terms[definition].name;
        if !self.expanding.insert(definition) {
            let message = format!("`{name}` is an abbreviation, so it cannot use itself");
            return Err(Diagnostic::new(span, message, "recur by sending a message to `self`"));
        }
        if self.terms.count() > MAX_EXPANDED_NODES {
            let message = format!("expanding `{name}` makes the program too large");
            return Err(Diagnostic::new(span, message, "share it with `let … in` instead"));
        }
        let expanded = deeper(|| self.copy(self.module.definitions[definition.0 as usize]));
        self.expanding.remove(&definition);
        expanded
    }

    /// The duplicators take a variable, so anything else is bound to one first.
    fn duplicate(&mut self, form: &Form, operand: TermId, span: Span) -> TermId {
        match (form, self.inheritance) {
            (Form::Clone, Inheritance::Delegation) => self.duplicate(&Form::Shallow, operand, span),
            (Form::Clone, Inheritance::Embedding) => {
                let copy = self.duplicate(&Form::Shallow, operand, span);
                self.duplicate(&Form::Refresh, copy, span)
            }
            _ if matches!(self.terms[operand], Term::Var(..)) => {
                self.terms.add_at(Term::Object(form.clone(), [operand].into()), span)
            }
            _ => {
                let binder = self.terms.bind_name("y");
                let variable = self.terms.variable(binder, span);
                let body = self.duplicate(form, variable, span);
                let function = self.terms.add_at(Term::Lam(binder, body), span);
                self.terms.add_at(Term::App(function, operand, Sugar::None), span)
            }
        }
    }

    /// A free name is a symbol, with a warning at its first use.
    fn symbol(&mut self, name: &Name, span: Span) -> Term {
        if self.warnings.len() < MAX_WARNINGS && self.free.insert(name.clone()) {
            let message = format!("`{name}` is not bound, so it is a symbol");
            self.warnings.push(Diagnostic::new(span, message, self.hint_for_free(name)));
        }
        Term::Const(Constant::Symbol(name.clone()))
    }

    fn hint_for_free(&self, name: &str) -> String {
        let name_of = |binder: BinderId| &*self.module.terms[binder].name;
        let in_scope = || self.scope.iter().copied().map(name_of);
        let is_bound = |letter: char| {
            in_scope().any(|bound| bound.contains(letter) && (bound.len() == 1 || name.len() <= 3))
        };
        if name.chars().all(is_bound) && in_scope().all(|bound| bound.len() <= 4) {
            return LETTERS.to_owned();
        }
        let defined = (0..self.module.definitions.len() as u32).map(BinderId).map(name_of);
        let built_in = FUNCTIONS.iter().map(|&(name, _)| name).chain(["true", "false", "nil"]);
        match nearest(name, defined.chain(in_scope()).chain(built_in)).first() {
            Some(near) => format!("did you mean `{near}`? If you meant a symbol, write `'{name}`"),
            None => format!("if you meant a symbol, write `'{name}`"),
        }
    }
}
