//! What a first reading of the clauses finds: the `fun`s, and which functions are serious.

use indexmap::IndexSet;

use super::funs::{Scope, funs_in};
use crate::rules::syntax::file::items::Item;
use crate::rules::syntax::grammar::{Additions, Closure, FunctionId, Grammar, SortId};
use crate::rules::syntax::tree::{Node, NodeId, Tree};
use crate::text::{Diagnostic, Parsed, deeper, suggest};

pub struct Survey<'a> {
    pub grammar: &'a Grammar,
    pub tree: &'a Tree,
    /// Each clause with its name, and with its function if it is an equation.
    pub clauses: Vec<(String, Option<FunctionId>, NodeId)>,
    /// The clause of `load` and the sort of programs, in a file with no `state` line.
    pub load: Option<(NodeId, SortId)>,
}

/// By function, those that it calls.
type Calls = Vec<IndexSet<FunctionId>>;

/// The functions that `from` call, directly or not.
fn reached(calls: &Calls, from: &[FunctionId]) -> IndexSet<FunctionId> {
    let mut found = IndexSet::from_iter(from.iter().flat_map(|own| &calls[own.index()]).copied());
    for at in 0.. {
        let Some(next) = found.get_index(at) else { break };
        found.extend(&calls[next.index()]);
    }
    found
}

impl Survey<'_> {
    /// Adds the functions that are called under `id` and outside any `fun`, outermost first.
    fn add_calls(&self, id: NodeId, found: &mut IndexSet<FunctionId>) {
        match self.tree[id].node {
            Node::Fun(_) => return,
            Node::Call(function) => _ = found.insert(function),
            _ => {}
        }
        self.tree[id].parts.iter().for_each(|&part| deeper(|| self.add_calls(part, found)));
    }

    fn calls_in(&self, clause: NodeId) -> IndexSet<FunctionId> {
        let mut found = IndexSet::new();
        self.tree[clause].parts[1..].iter().for_each(|&part| self.add_calls(part, &mut found));
        found
    }

    fn calls(&self) -> Calls {
        let (tree, mut calls) = (self.tree, vec![IndexSet::new(); self.grammar.functions.len()]);
        for &(_, function, whole) in &self.clauses {
            function.into_iter().for_each(|own| calls[own.index()].extend(self.calls_in(whole)));
            for id in tree.walk(whole) {
                if let Node::Fun(own) = tree[id].node {
                    calls[own.index()]
                        .extend(tree[id].parts.iter().flat_map(|&case| self.calls_in(case)));
                }
            }
        }
        calls
    }

    /// The recursive function that does the evaluating, and those that can call it.
    fn serious(
        &self,
        calls: &Calls,
        outermost: &[FunctionId],
        programs: SortId,
    ) -> Vec<FunctionId> {
        let (grammar, in_programs) = (self.grammar, self.grammar.reachable(programs));
        let all = outermost.iter().copied().chain(reached(calls, outermost));
        let all = IndexSet::<_>::from_iter(all);
        let reaches = |from: FunctionId, to: FunctionId| reached(calls, &[from]).contains(&to);
        let is_syntax =
            |sort: &SortId| in_programs.contains(sort.index()) && !grammar.is_atomic(*sort);
        // The `show` of `show(eval(M, ∅))` takes one value, and no program.
        let only_shows =
            |id: FunctionId| matches!(&grammar[id].parameters[..], [only] if !is_syntax(only));
        let evaluates = |&id: &FunctionId| {
            outermost == [id]
                || all.iter().any(|&own| reaches(id, own) && reaches(own, id) && !only_shows(own))
        };
        let recursive = || all.iter().copied().filter(|&own| reaches(own, own));
        let core = recursive().find(evaluates).or(recursive().next()).unwrap_or(outermost[0]);
        all.iter().copied().filter(|&own| own == core || reaches(own, core)).collect()
    }

    /// The functions that `serious` lines name, and the sorts of functions that can reach them.
    fn declared(&self, calls: &Calls, lines: &[&Item]) -> Parsed<Vec<FunctionId>> {
        let (grammar, mut named) = (self.grammar, IndexSet::new());
        for (item, name) in
            lines.iter().flat_map(|item| item.rest().split(',').map(move |own| (item, own.trim())))
        {
            let own = Vec::from_iter(grammar.function_ids().filter(|&id| grammar[id].name == name));
            if own.is_empty() {
                let hint = suggest(name, grammar.functions.iter().map(|own| &*own.name));
                let message = format!("there is no function `{name}`");
                return Err(Diagnostic::new(item.span_of(name), message, hint));
            }
            named.extend(own);
        }
        let reaches = |&id: &FunctionId| !reached(calls, &[id]).is_disjoint(&named);
        let values =
            grammar.function_ids().filter(|&id| grammar[id].applies.is_some()).filter(reaches);
        Ok(named.union(&values.collect::<IndexSet<_>>()).copied().collect())
    }

    fn closures(&self) -> Vec<Closure> {
        let (grammar, tree) = (self.grammar, self.tree);
        let in_clause = |(owner, _, whole): &'_ (String, _, NodeId)| {
            let funs = funs_in(tree, *whole, Scope::new());
            Vec::from_iter(funs.into_iter().map(|(fun, captured)| (owner.clone(), fun, captured)))
        };
        let funs = Vec::from_iter(self.clauses.iter().flat_map(in_clause));
        let mut names = IndexSet::<_>::from_iter(self.clauses.iter().map(|own| own.0.clone()));
        let closure = |(owner, fun, captured): &(String, NodeId, Scope)| {
            let Node::Fun(function) = tree[*fun].node else { unreachable!("it is a `fun`") };
            let sort = grammar[function].applies;
            let alike = funs.iter().filter(|(_, own, _)| tree[*own].node == tree[*fun].node);
            let is_thunk = grammar[function].parameters.len() == 1;
            let (plain, stem) =
                (if is_thunk { "thunk" } else { "closure" }, grammar.stem_of(owner));
            let is_plain = alike.count() == 1 && grammar.is_unused(plain);
            let is_data = sort.is_some_and(|own| self.is_data(own));
            // Frames are numbered, as `derive` numbers them.
            let wishes =
                [is_plain.then(|| plain.to_owned()), is_data.then(|| format!("{stem}-{plain}"))];
            let numbered = (1..).map(|number| format!("{stem}-{number}"));
            let mut all = wishes.into_iter().flatten().chain(numbered);
            let name = all.find(|own| names.insert(own.clone())).unwrap_or_default();
            let case_name = if name == plain { format!("{owner}-call") } else { name.clone() };
            let mut captured = Vec::from_iter(captured.clone());
            captured.sort_by_key(|&(_, own)| Some(own) == sort);
            Closure {
                function,
                name,
                case_name,
                owner: owner.clone(),
                captured,
                span: tree[*fun].span,
            }
        };
        funs.iter().map(closure).collect()
    }

    /// Whether other sorts hold the functions of `sort`. They never hold a continuation.
    fn is_data(&self, sort: SortId) -> bool {
        let grammar = self.grammar;
        let holds = |&own: &SortId| {
            grammar.is_within(sort, own) || grammar.reachable(own).contains(sort.index())
        };
        grammar.roots.values().filter(|&&own| own != sort).any(holds)
    }

    /// `lines` are those that start with `serious`.
    pub fn additions(&self, lines: &[&Item]) -> Parsed<Additions> {
        let (grammar, tree, closures) = (self.grammar, self.tree, self.closures());
        let is_goal = |&(load, _): &(NodeId, SortId)| {
            let result = &tree[tree[load].parts[1]];
            result.node.form().is_some_and(|form| grammar.is_judgement_form(form))
        };
        let load = self.load.filter(|own| !is_goal(own) && !self.calls_in(own.0).is_empty());
        let Some((load, programs)) = load else {
            let hint =
                "remove it: only an evaluator, whose `load` gives a call, has serious functions";
            return match lines.first() {
                Some(line) => {
                    Err(Diagnostic::new(line.span, "this file is not an evaluator", hint))
                }
                None => Ok(Additions { closures, ..Additions::default() }),
            };
        };
        let (calls, outermost) = (self.calls(), Vec::from_iter(self.calls_in(load)));
        let serious = match lines {
            [] => self.serious(&calls, &outermost, programs),
            _ => self.declared(&calls, lines)?,
        };
        let is_serious =
            |id: &NodeId| matches!(tree[*id].node, Node::Call(own) if serious.contains(&own));
        let result = tree[load].parts[1];
        let is_fun = |id: &NodeId| matches!(tree[*id].node, Node::Fun(_));
        let in_funs = Vec::from_iter(tree.walk(load).filter(is_fun).flat_map(|fun| tree.walk(fun)));
        let made = tree.walk(load).filter(|id| is_serious(id) && !in_funs.contains(id));
        let sort = tree.sort_of(grammar, result);
        let main = sort.filter(|_| Vec::from_iter(made) != [result]).map(|sort| [programs, sort]);
        Ok(Additions { closures, serious, loads_call: true, main })
    }
}
