//! A [`Definition`] as a [`System`]. A judgement becomes a function that may have several outputs.

use super::system::{Function, Kind, Line, Notation, Phrase, System};
use super::term::{Clause, Fun, Head, Meta, Scope, Term};
use crate::rules::syntax::grammar::{
    FunctionId, Grammar, JudgementId, Piece, SortId, Symbol, slot_names,
};
use crate::rules::syntax::spelling::metavariable;
use crate::rules::syntax::tree::{Node, NodeId, Operation, Relation};
use crate::rules::syntax::{self, Definition, Label, Predicate, judgements_of, lexer};
use crate::text::{Span, deeper};

pub fn notation(symbols: &[Symbol], layout: &[Piece]) -> Notation {
    layout.iter().cloned().zip(symbols.iter().map(|&symbol| symbol == Symbol::Slot)).collect()
}

pub fn slots(symbols: &[Symbol], layout: &[Piece], sorts: &[SortId]) -> Vec<Meta> {
    let meta = |(name, &sort)| Meta { name: metavariable(name).into(), sort };
    slot_names(symbols, layout).zip(sorts).map(meta).collect()
}

fn function(grammar: &Grammar, id: FunctionId) -> Function {
    let own = &grammar[id];
    let parameters = slots(&own.symbols, &own.layout, &own.parameters);
    let tuple = grammar.signatures_of(own.result).next().filter(|_| grammar[own.result].anonymous);
    let results = match tuple {
        Some(tuple) => slots(&grammar[tuple.form].symbols, &tuple.layout, &tuple.slots),
        None => vec![Meta { name: grammar[own.result].name.as_str().into(), sort: own.result }],
    };
    Function {
        kind: if own.applies.is_some() { Kind::Application } else { Kind::Plain },
        tuple: tuple.map(|own| own.form),
        failure: own.failure.clone(),
        is_serious: own.judgement.is_some(),
        ..Function::new(own.name.clone(), notation(&own.symbols, &own.layout), parameters, results)
    }
}

/// The inputs and the outputs among the `parts` of a judgement.
fn halves<T>(gives: &[bool], parts: impl IntoIterator<Item = T>) -> [Vec<T>; 2] {
    let mut halves = [Vec::new(), Vec::new()];
    parts.into_iter().zip(gives).for_each(|(part, &gives)| halves[usize::from(gives)].push(part));
    halves
}

fn judgement(grammar: &Grammar, id: JudgementId) -> Function {
    let (gives, own) = (&grammar[id].gives, &grammar[grammar[id].signature]);
    let symbols = &grammar[own.form].symbols;
    let [parameters, results] = halves(gives, slots(symbols, &own.layout, &own.slots));
    let (name, notation) = (grammar.written(grammar[id].signature), notation(symbols, &own.layout));
    Function {
        kind: Kind::Judgement(gives.clone()),
        ..Function::new(name, notation, parameters, results)
    }
}

fn phrase(definition: &Definition, span: Span) -> Phrase {
    let (source, span) = definition.files.locate(span);
    let (text, mut phrase, mut done) = (&source.text[span.range()], Phrase::new(), 0);
    for token in lexer::tokens(text, 0).unwrap_or_default().iter().filter(|own| !own.quoted) {
        if let Some((_, sort)) = definition.grammar.root(&token.text) {
            phrase.push((text[done..token.span.start as usize].to_owned(), None));
            phrase.push((text[token.span.range()].to_owned(), Some(sort)));
            done = token.span.end as usize;
        }
    }
    phrase.push((text[done..].to_owned(), None));
    phrase
}

fn line(definition: &Definition, span: Span) -> Line {
    let (grammar, phrase) = (&definition.grammar, phrase(definition, span));
    let judgement = grammar.judgement_ids().find(|&id| grammar[id].span == span);
    let sort = match &phrase[..] {
        [(before, _), (_, sort), ..] if before.is_empty() => *sort,
        _ => Some(definition.states).filter(|_| phrase[0].0.starts_with("state")),
    };
    match (judgement, sort.and_then(|sort| grammar.application_of(sort))) {
        (Some(id), _) => Line::Judgement(function_of(grammar, id), phrase),
        (_, Some(function)) => Line::Functions(function),
        _ => Line::Written(sort, phrase),
    }
}

fn function_of(grammar: &Grammar, id: JudgementId) -> FunctionId {
    FunctionId((grammar.functions.len() + id.index()) as u32)
}

struct Importer<'d>(&'d Definition);

impl Importer<'_> {
    /// The outputs of the judgement `id` and its call, if `id` is one.
    fn claim(&self, id: NodeId, scope: &Scope) -> Option<Vec<Term>> {
        let Definition { grammar, tree, .. } = self.0;
        let judgement = judgements_of(tree, grammar, id).next()?;
        let [inputs, parts] = halves(&grammar[judgement].gives, self.terms(&tree[id].parts, scope));
        Some(vec![
            Term { head: Head::Outputs, parts },
            Term::call(function_of(grammar, judgement), inputs),
        ])
    }

    fn terms(&self, ids: &[NodeId], scope: &Scope) -> Vec<Term> {
        ids.iter().map(|&id| deeper(|| self.term(id, scope))).collect()
    }

    fn term(&self, id: NodeId, scope: &Scope) -> Term {
        let entry = &self.0.tree[id];
        let head = match entry.node {
            Node::Meta(ref name, Some(sort)) => Head::Meta(Meta { name: name.clone(), sort }),
            Node::Name(_) | Node::Integer(_) | Node::Boolean(_) => Head::Atom(entry.node.clone()),
            Node::Form(form) => Head::Form(form),
            Node::Call(function) => Head::Call(function),
            Node::Operation(own @ Operation::Narrow(sort)) => Head::Operation(own, Some(sort)),
            Node::Operation(own) => Head::Operation(own, self.0.tree.sort_of(&self.0.grammar, id)),
            Node::Dots => Head::Dots,
            Node::Relation(own @ (Relation::Holds | Relation::Underivable))
                if let Some(parts) = self.claim(entry.parts[0], scope) =>
            {
                let relation = if own == Relation::Holds { Relation::Equal } else { own };
                return Term { head: Head::Relation(relation), parts };
            }
            Node::Relation(relation) => Head::Relation(relation),
            Node::Fun(function) => return self.fun(id, function, scope),
            _ => Head::Any,
        };
        Term { head, parts: self.terms(&entry.parts, scope) }
    }

    fn fun(&self, id: NodeId, function: FunctionId, scope: &Scope) -> Term {
        let Definition { grammar, tree, case_labels, .. } = self.0;
        let mut closures = grammar.closures.iter().map(|(own, _)| own);
        let closure =
            closures.find(|own| own.span == tree[id].span).expect("each `fun` has a closure");
        let case = |&case: &NodeId| {
            let label = Label::of_case(case_labels, tree, case).cloned().unwrap_or_default();
            let clause = self.clause(case, &tree[tree[case].parts[0]].parts, &label, scope);
            let origin = if label.name.is_empty() { &closure.case_name } else { &label.name };
            Clause { origin: origin.clone(), ..clause }
        };
        let fun = Fun {
            function,
            name: closure.name.clone(),
            cases: tree[id].parts.iter().map(case).collect(),
        };
        Term::fun(fun, scope, |sort| Some(sort) == grammar[function].applies)
    }

    /// Adds the metavariables under `id` that are outside any `fun`.
    fn add_bound(&self, id: NodeId, scope: &mut Scope) {
        match &self.0.tree[id].node {
            Node::Fun(_) => {}
            &Node::Meta(ref name, Some(sort)) => {
                _ = scope.insert(Meta { name: name.clone(), sort })
            }
            _ => self.0.tree[id]
                .parts
                .iter()
                .for_each(|&part| deeper(|| self.add_bound(part, scope))),
        }
    }

    fn clause(&self, whole: NodeId, patterns: &[NodeId], label: &Label, outer: &Scope) -> Clause {
        let (Definition { tree, files, .. }, mut scope) = (self.0, outer.clone());
        let (parts, span) = (&tree[whole].parts, tree[whole].span);
        [patterns, &parts[2..], &parts[1..2]]
            .concat()
            .into_iter()
            .for_each(|id| self.add_bound(id, &mut scope));
        let quantified = self.0.quantified_items.iter().find(|own| own.to(span) == **own);
        Clause {
            label: label.clone(),
            origin: label.name.clone(),
            span,
            conditions: self.terms(&parts[2..], &scope),
            verbatim: quantified.map(|item| files.text(Span { end: item.end, ..span })),
            ..Clause::new(self.terms(patterns, &scope), self.term(parts[1], &scope))
        }
    }

    /// A rule for a step, or a `load` or `halt` line.
    fn line(&self, own: &syntax::Clause, label: &Label) -> Clause {
        let tree = &self.0.tree;
        let [left, right] = [0, 1].map(|at| tree[own.source].parts[at]);
        let patterns =
            if tree[left].node == Node::Clause { &tree[left].parts[..] } else { &[left] };
        let clause = self.clause(own.source, patterns, label, &Scope::new());
        match self.claim(right, &clause.metas()).filter(|_| self.0.loads_goal) {
            Some(parts) => {
                Clause { result: Term { head: Head::Relation(Relation::Equal), parts }, ..clause }
            }
            None => clause,
        }
    }

    fn inference(&self, rule: &syntax::NamedRule, id: JudgementId, label: &Label) -> Clause {
        let (Definition { grammar, tree, .. }, source) = (self.0, rule.clause.source);
        let [inputs, _] = halves(&grammar[id].gives, tree[tree[source].parts[0]].parts.clone());
        let clause = self.clause(source, &inputs, label, &Scope::new());
        let [_, parts] = halves(&grammar[id].gives, clause.result.parts.clone());
        let verbatim = clause.verbatim.as_ref().map(|_| self.0.notation(rule));
        Clause { result: Term { head: Head::Outputs, parts }, verbatim, ..clause }
    }
}

impl<'d> System<'d> {
    pub fn of(definition: &'d Definition) -> System<'d> {
        let Definition { grammar, tree, .. } = definition;
        let importer = Importer(definition);
        let functions = grammar.function_ids().map(|id| function(grammar, id));
        let mut functions = Vec::from_iter(
            functions.chain(grammar.judgement_ids().map(|id| judgement(grammar, id))),
        );
        for own in &definition.written_equations {
            let patterns = &tree[tree[own.whole].parts[0]].parts;
            let clause = importer.clause(own.whole, patterns, &own.label, &Scope::new());
            functions[own.function.index()]
                .equations
                .push(Clause { sentence: own.sentence.clone(), ..clause });
        }
        let mut rules = Vec::new();
        for rule in definition.rules.iter().filter(|rule| !rule.is_equation) {
            let mut label = Label::default();
            (label.name, label.is_beta, label.is_extension) =
                (rule.name.clone(), rule.is_beta, rule.is_extension);
            let told = |clause| Clause { sentence: rule.sentence.clone(), ..clause };
            for &predicate in &rule.predicates {
                match predicate {
                    Predicate::Step => rules.push(told(importer.line(&rule.clause, &label))),
                    Predicate::Judgement(id) => functions[function_of(grammar, id).index()]
                        .equations
                        .push(told(importer.inference(rule, id, &label))),
                }
            }
        }
        let loads = [&definition.load]
            .into_iter()
            .chain(definition.load_with_input.iter().map(|(own, _)| own));
        let lines = |name, own| importer.line(own, &Label::of(name, own.span));

        let labels = definition.written_equations.iter().map(|own| &own.label);
        let labels = labels.chain(&definition.case_labels).map(|own| &own.name);
        let rule_names =
            definition.rules.iter().filter(|own| !own.is_equation).map(|own| &own.name);
        System {
            definition,
            grammar,
            lines: definition.grammar_lines.iter().map(|&span| line(definition, span)).collect(),
            sorts: Vec::new(),
            forms: Vec::new(),
            functions,
            panes: definition.panes.clone(),
            loads: loads.map(|own| lines("load", own)).collect(),
            answer: tree.sort_of(grammar, tree[definition.load.source].parts[1]),
            states: Some(definition.states).filter(|_| !definition.loads_goal),
            halts: definition.halts.iter().map(|own| lines("halt", own)).collect(),
            rules,
            letters: Default::default(),
            words: grammar.closures.iter().map(|(own, _)| own.name.clone()).collect(),
            labels: labels.chain(rule_names).cloned().collect(),
        }
    }
}
