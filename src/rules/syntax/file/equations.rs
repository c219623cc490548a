//! Reading equations. Those of a serious function become rules.

use std::collections::HashSet;

use super::clause::{Clause, Predicate};
use super::definition::{Equation, NamedRule};
use super::figure;
use super::items::{self, Item, Items, KEYWORDS, Kind};
use super::label::Label;
use super::lowering::Role;
use super::reader::{Reader, used_twice};
use crate::rules::syntax::grammar::{Function, SortId, Symbol};
use crate::rules::syntax::lexer::{self, Token};
use crate::rules::syntax::parser::Goal;
use crate::rules::syntax::tree::{Node, NodeId};
use crate::text::{Diagnostic, Parsed};

impl Reader<'_> {
    /// The equations in the order in which they are tried, each with its item, and then the starts
    /// of the items that are rules.
    pub fn equations<'i>(
        &mut self,
        items: &'i Items,
        programs: SortId,
    ) -> (Vec<(Equation, &'i Item<'i>)>, HashSet<u32>) {
        let (mut equations, mut rules) = (Vec::<(Equation, &Item)>::new(), HashSet::new());
        let mut all = items.select(|kind| matches!(kind, Kind::Equation | Kind::Rule));
        all.sort_by_key(|item| std::cmp::Reverse(item.layer));
        for item in all {
            if self.errors.iter().any(|error| error.span.start == item.span.start) {
                continue;
            }
            let equation = match self.attempt_item(item, |reader| reader.equation(item)) {
                Some(Some(equation)) => equation,
                Some(None) => {
                    rules.insert(item.span.start);
                    continue;
                }
                None => continue,
            };
            let Label { name, span, .. } = &equation.label;
            match equations.iter().find(|(own, _)| !name.is_empty() && own.label.name == *name) {
                Some((_, old)) if old.layer == item.layer => self.errors.push(used_twice(
                    name,
                    *span,
                    "give each equation a name of its own",
                )),
                Some(_) => {}
                None => equations.push((equation, item)),
            }
        }
        let mut names = HashSet::from_iter(equations.iter().map(|(own, _)| own.label.name.clone()));
        for (own, _) in equations.iter_mut().filter(|(own, _)| own.label.name.is_empty()) {
            own.label.name = unused_name(&self.name_of_equation(own, programs), &mut names);
        }
        (equations, rules)
    }

    /// The name of the form of program that an equation is for, or else that of its function.
    fn name_of_equation(&self, equation: &Equation, programs: SortId) -> String {
        let (grammar, tree) = (self.grammar, &self.parser.tree);
        let (function, in_programs) = (&grammar[equation.function], grammar.reachable(programs));
        let is_syntax =
            |&sort: &SortId| in_programs.contains(sort.index()) && !grammar.is_atomic(sort);
        match function.parameters.iter().position(is_syntax) {
            Some(slot) => {
                let subject = tree[tree[equation.whole].parts[0]].parts[slot];
                let leaves =
                    [(SortId::NAME, "var"), (SortId::INTEGER, "num"), (SortId::BOOLEAN, "bool")];
                let leaf =
                    leaves.into_iter().find(|(sort, _)| tree[subject].class.contains(sort.index()));
                match leaf {
                    Some((_, name)) => name.to_owned(),
                    None if tree[subject].node.variable().is_some() => {
                        grammar.stem_of(&function.name)
                    }
                    None => self.name_by_form(subject, programs),
                }
            }
            None => grammar.stem_of(&function.name),
        }
    }

    fn parsed(&mut self, item: &Item, tokens: &[Token], label: Label) -> Parsed<Equation> {
        let whole = self.parse(tokens, Goal::Equation { states: self.states }, item.end())?;
        let tree = &self.parser.tree;
        let Node::Call(function) = tree[tree[whole].parts[0]].node else {
            return Err(Diagnostic::new(
                tree[whole].span,
                "an equation starts with a function",
                "",
            ));
        };
        if self.grammar[function].applies.is_some() {
            let message = "this applies a value, and only its `fun` says what that does";
            return Err(Diagnostic::new(tree[tree[whole].parts[0]].span, message, ""));
        }
        Ok(Equation { function, label, sentence: item.comment.clone(), whole })
    }

    /// `[name] f(…) = …`, or nothing if the item is a rule.
    fn labelled(&mut self, item: &Item) -> Parsed<Option<Equation>> {
        let Some((label, rest)) = item.text.strip_prefix('[').and_then(|own| own.split_once(']'))
        else {
            return Ok(None);
        };
        let Ok(tokens) = item.tokens_from(rest) else { return Ok(None) };
        let first = tokens.first().map_or("", |token| &token.text);
        let is_called =
            |own: &Function| own.layout[0].text == first && own.symbols[0] != Symbol::Slot;
        let is_certain = self.grammar.functions.iter().any(is_called)
            && !self.mentions_judgement(&tokens)
            && !(self.has_states() && has_arrow(item));
        let may_be = !self.grammar.functions.is_empty() && tokens.iter().any(|own| own.is("="));
        if item.figure.is_some() || !(may_be || is_certain) {
            return Ok(None);
        }
        match self.parsed(item, &tokens, Label::of_equation(label, item.span_of(label))) {
            Err(_) if !is_certain => Ok(None),
            parsed => parsed.map(Some),
        }
    }

    /// An equation, or nothing if the item is a rule.
    fn equation(&mut self, item: &Item) -> Parsed<Option<Equation>> {
        if item.kind(&[]) == Kind::Rule {
            return self.labelled(item);
        }
        let tokens = item.tokens()?;
        let error = match self.parsed(item, &tokens, Label::default()) {
            Ok(equation) => return Ok(Some(equation)),
            Err(error) => error,
        };
        if self.is_axiom(item, &tokens) {
            return Ok(None);
        }
        self.not_an_equation(item, &tokens).map_or(Err(error), Err)
    }

    /// Adds an equation to those of its function, or to the rules if that is serious.
    pub fn define(
        &mut self,
        Equation { function, label, sentence, whole }: &Equation,
    ) -> Parsed<()> {
        let (own, result) = (&self.grammar[*function], self.parser.tree[*whole].parts[1]);
        let ends_in_call = self.serious_call(result).is_some();
        let hint = "a `serious` line names the functions whose calls are steps";
        if own.judgement.is_none() && (label.commits || label.is_beta) {
            let message = format!("`{}` is not serious, so this equation takes no step", own.name);
            return Err(Diagnostic::new(label.span, message, hint));
        } else if label.commits && !ends_in_call {
            let message = "`commit` is for an equation whose right side is a serious call";
            return Err(Diagnostic::new(label.span, message, hint));
        }
        let Some(judgement) = own.judgement else {
            let clause = self.lowered(*whole, Role::Equation)?;
            self.defined[function.index()].push(clause);
            return Ok(());
        };
        let converted = self.converted(*whole, Role::Equation)?;
        let converted = self.as_inference(judgement, converted);
        let mut clause = Clause {
            ends_in_call,
            commits: label.commits,
            ..self.read(converted, *whole, Role::Plain)?
        };
        // Its calls are shown in the order in which they are made.
        for (condition, order) in clause.conditions.iter_mut().zip(0..).filter(|_| !self.has_dots) {
            condition.order = order;
        }
        self.serious.push(NamedRule {
            name: label.name.clone(),
            predicates: vec![Predicate::Judgement(judgement)],
            conclusion: clause.span,
            premises: Vec::new(),
            quantified: Vec::new(),
            has_bar: false,
            is_equation: true,
            is_beta: label.is_beta,
            is_extension: label.is_extension,
            sentence: sentence.clone(),
            clause,
        });
        Ok(())
    }

    /// The `load` line `whole` of an evaluator as a call of `main`, which has its work to do.
    pub fn through_main(&mut self, whole: NodeId) -> Parsed<NodeId> {
        let Some(function) = self.grammar.main else { return Ok(whole) };
        let tree = &mut self.parser.tree;
        let parts = tree[whole].parts.clone();
        let call = tree.add_like(parts[1], Node::Call(function), parts[..1].to_vec());
        let definition = tree.with_parts(whole, [&[call], &parts[1..]].concat());
        let label = Label::of("load", tree[whole].span);
        let sentence = "Begin the run, as the `load` line says.".to_owned();
        self.define(&Equation { function, label, sentence, whole: definition })?;
        Ok(self.parser.tree.with_parts(whole, vec![parts[0], call]))
    }

    /// Whether an item that is no equation was meant as a rule.
    fn is_axiom(&mut self, item: &Item, tokens: &[Token]) -> bool {
        let first = tokens.first().map_or("", |token| &token.text);
        let is_misspelt = self.parser.misspelt_keyword_of(first, &KEYWORDS).is_some();
        let is_called = |function: &Function| function.layout[0].text == first;
        let looks_like_one = (has_arrow(item) || self.mentions_judgement(tokens))
            && !self.grammar.functions.iter().any(is_called)
            && !figure::starts_with_bar(item.text);
        (looks_like_one && !is_misspelt) || self.conclusion(tokens, item.end()).is_ok()
    }

    /// Any item of no other kind is read as an equation. This says what else it may have meant.
    fn not_an_equation(&self, item: &Item, tokens: &[Token]) -> Option<Diagnostic> {
        let error = |message: &str, hint: &str| Some(Diagnostic::new(item.head(), message, hint));
        if item.text.lines().any(|line| figure::starts_with_bar(line.trim_start())) {
            let hint = "write the conclusion on the line just under the bar";
            return error("no conclusion follows this rule's bar", hint);
        }
        let first = tokens.first().map_or("", |token| &token.text);
        let may_be_called = |function: &Function| {
            function.layout[0].text.starts_with(first)
                || first.starts_with('[')
                || (function.symbols[0] == Symbol::Slot && !has_arrow(item))
        };
        if self.grammar.functions.iter().any(may_be_called) {
            return None;
        }
        if let [name, next, ..] = tokens
            && name.kind == lexer::Kind::Word
            && next.joined
            && next.opens()
            && !has_arrow(item)
        {
            let message = format!("the function `{first}` is not declared");
            let hint = format!("declare it first, as in `function {first}(M) : v`");
            return self.parser.misspelt(name).or(Some(Diagnostic::new(name.span, message, hint)));
        }
        if let Some(near) = self.parser.misspelt_keyword_of(first, &KEYWORDS) {
            return error(&format!("unknown symbol `{first}`"), &format!("did you mean `{near}`?"));
        }
        let mut hint = "a sort is declared with `::=`".to_owned();
        if !item.text.contains(":=") {
            hint += ", a judgement with `judgement`, a comment starts with `-- `, and a line that \
                     carries on the one before is indented";
        }
        error("this is no item of a rule file", &hint)
    }
}

/// `stem`, or else the first of `stem-2`, `stem-3` and so on that `names` lacks. It is added to
/// them.
pub fn unused_name(stem: &str, names: &mut HashSet<String>) -> String {
    let mut numbered = [stem.to_owned()].into_iter().chain((2..).map(|n| format!("{stem}-{n}")));
    numbered.find(|name| names.insert(name.clone())).unwrap_or_default()
}

fn has_arrow(item: &Item) -> bool {
    ["→", "->", "=>", "⇒", "⟶"]
        .iter()
        .chain(&items::OTHER_ARROWS)
        .any(|arrow| item.text.contains(arrow))
}
