//! The message for a text that fits no form: the furthest point that was read, and what could
//! stand there.

use indexmap::IndexSet;

use super::chart::{Chart, Item, Summary};
use super::errors::QUOTED;
use super::productions::{Category, Meaning, Mode, Symbol};
use super::state::{Goal, Parser};
use crate::rules::syntax::grammar::{self, Class, SortId, Terminal, laid_out};
use crate::rules::syntax::lexer::{Kind, Token, is_closing};
use crate::text::{Diagnostic, Span, clip, listed, nearest};

/// `a`, `a or b`, `a, b or c`.
fn either(all: impl IntoIterator<Item = String>) -> String {
    let all: Vec<String> = all.into_iter().collect::<IndexSet<_>>().into_iter().collect();
    match &all[..] {
        [most @ .., last] if (1..12).contains(&most.len()) => {
            format!("{} or {last}", most.join(", "))
        }
        _ => listed(all, 12),
    }
}

impl Chart<'_, '_> {
    /// The widest sorts that could stand at the furthest point.
    fn expected_sorts(&self, waiting: &[&Item]) -> Vec<SortId> {
        let grammar = self.parser.grammar;
        let mut sorts: Vec<SortId> = waiting.iter().flat_map(|item| self.wanted(item)).collect();
        if self.furthest == 0
            && let Goal::Term(sort) | Goal::Transition { left: sort, .. } = self.goal
        {
            sorts.extend(sort);
        }
        let is_narrower = |a, b| grammar.is_within(a, b) && !grammar.is_within(b, a);
        let is_widest = |&sort: &SortId| !sorts.iter().any(|&other| is_narrower(sort, other));
        sorts.iter().copied().filter(is_widest).collect()
    }

    /// A hint, if a name at `at` or just before it is close to a keyword.
    fn misspelt_keyword(&self, at: u32) -> Option<String> {
        let Parser { grammar, syntax, mode, .. } = *self.parser;
        let literals = grammar.terminals.iter().map(String::as_str);
        let keywords = literals.filter(|word| word.len() > 2 && syntax.is_keyword(word));
        let tokens = self.tokens.iter().skip((at as usize).saturating_sub(1)).take(2);
        let mut words = tokens.filter(|token| mode < Mode::Rule && token.kind == Kind::Word);
        words.find_map(|Token { text, .. }| {
            let is_name = text.len() > 2 && !syntax.spellings.contains_key(&**text);
            let near = nearest(text, keywords.clone()).into_iter().next().filter(|_| is_name)?;
            Some(format!("did you mean `{near}` for `{text}`?"))
        })
    }

    /// The form or the function that a production reads, as it was declared.
    fn declared(&self, production: usize) -> Option<String> {
        let grammar = self.parser.grammar;
        match self.production(production).meaning {
            Meaning::Form(form) => Some(grammar.written(*grammar[form].signatures.first()?)),
            Meaning::Call(function) => Some(laid_out(&grammar[function].layout)),
            Meaning::Derived(index) => Some(laid_out(&grammar.derived[index].layout)),
            _ => None,
        }
    }

    /// The sorts of the terms with which a term at `at` can begin.
    fn initial_sorts(&self, at: u32) -> Class {
        let grammar = self.parser.grammar;
        let mut pending: Vec<_> = self.items_at(at).flat_map(|item| self.wanted(item)).collect();
        if let (0, Goal::Term(sort)) = (at, self.goal) {
            pending.extend(sort);
        }
        let mut found = grammar.no_sorts();
        while let Some(sort) = pending.pop() {
            if !found.put(sort.index()) {
                let is_open = |own: &&grammar::Signature| {
                    grammar[own.form].symbols.first() == Some(&grammar::Symbol::Slot)
                };
                pending.extend(grammar.signatures_of(sort).filter(is_open).map(|own| own.slots[0]));
            }
        }
        found
    }

    /// The productions that could go on from `phrase` with a literal, each with that literal. The
    /// chart starts such a production only where the text has the literal.
    fn continuations(&self, phrase: Summary) -> Vec<(Terminal, usize)> {
        let Parser { grammar, syntax, .. } = *self.parser;
        let initial = self.initial_sorts(phrase.start);
        let goes_on = |&id: &usize| {
            let own = self.production(id);
            let takes = |slots: &Vec<SortId>| self.parser.is(phrase, slots[0]);
            let is_wanted = match own.meaning {
                Meaning::Form(form) => grammar.occurs_in(form, &initial),
                Meaning::Derived(index) => !syntax.templates[index].class.is_disjoint(&initial),
                Meaning::Last | Meaning::Entry | Meaning::Link => {
                    return own.symbols[0] == Symbol::Slot(phrase.category)
                        && self.wants(phrase.start, own.category);
                }
                _ => false,
            };
            is_wanted && phrase.category == Category::Term && own.signatures.iter().any(takes)
        };
        let by_literal = self.index.after_slot.iter().zip(0..);
        let all = by_literal
            .flat_map(|(ids, literal)| ids.iter().map(move |&id| (Terminal(literal), id)));
        all.filter(|(_, id)| goes_on(id)).collect()
    }

    /// The end of the last phrase that some literal could follow, with those literals.
    fn furthest_continuation(&self) -> Option<(u32, Vec<(Terminal, usize)>)> {
        /// Phrases that end at one place, of which there are many only in an ambiguous text.
        const TRIED: usize = 200;
        let summaries = self.phrases.iter().map(|phrase| phrase.summary);
        let mut last: Vec<_> = summaries.filter(|phrase| phrase.end >= self.furthest).collect();
        last.sort_by_key(|phrase| std::cmp::Reverse((phrase.end, phrase.start)));
        last.chunk_by(|a, b| a.end == b.end).take(TRIED).find_map(|phrases| {
            let found = phrases.iter().take(TRIED).flat_map(|&phrase| self.continuations(phrase));
            let found: Vec<_> = found.collect();
            (!found.is_empty()).then_some((phrases[0].end, found))
        })
    }

    /// What to ask for where no literal and no sort is expected.
    fn expected_otherwise(&self, is_waiting: bool) -> &'static str {
        let is_unread =
            self.phrases.iter().all(|phrase| phrase.summary.category != self.goal.category());
        let is_outermost = self.items_at(self.furthest).all(|item| item.start == 0);
        let has_conditions =
            self.phrases.iter().any(|phrase| phrase.summary.category == Category::Conditions);
        match self.goal {
            Goal::Equation { .. } if self.furthest == 0 => "a declared function",
            _ if is_waiting || self.furthest == 0 => "a term",
            Goal::Transition { .. } if is_outermost && is_unread => "`→`",
            Goal::Equation { .. } if is_unread => "`=`",
            Goal::Premises { .. } if is_unread => "the rest of a premise",
            Goal::Premises { .. } => "two spaces or a comma before the next premise",
            Goal::Conclusion { .. } if is_unread => "the rest of a judgement",
            Goal::Term(_) if self.parser.syntax.allows_final_semicolon => "`;` or the end",
            Goal::Term(_) => "the end",
            _ if has_conditions => "`,` or the end",
            _ if is_unread => "the rest of the right side",
            _ => "`where` or the end",
        }
    }

    /// The hint for a text that ends inside brackets.
    fn unclosed_brackets(&self) -> Option<String> {
        let closes = |token: &&Token| token.kind == Kind::Sign && is_closing(&token.text);
        let open = self.tokens.iter().filter(|token| token.opens()).count();
        match open.checked_sub(self.tokens.iter().filter(closes).count())? {
            0 => None,
            1 => Some("one bracket is still open".to_owned()),
            count => Some(format!("{count} brackets are still open")),
        }
    }

    /// The furthest point that was read, and what could stand there.
    pub(super) fn unreadable(&self, end: Span) -> Diagnostic {
        let parser = &*self.parser;
        let (mut at, mut missed) = (self.furthest, self.missed.clone());

        match self.furthest_continuation() {
            Some((further, literals)) if further > at => (at, missed) = (further, literals),
            Some((_, literals)) => {
                let is_bracketed =
                    |&(_, id): &(_, usize)| self.production(id).category != Category::Term;
                missed.extend(literals.into_iter().filter(is_bracketed));
            }
            None => {}
        }
        // A literal that is there, and was not taken, is not what is missing.
        missed.retain(|&(literal, _)| self.terminals_at(at).all(|found| found != literal));
        missed.sort_by_key(|&(_, production)| {
            let meaning = self.production(production).meaning;
            !matches!(meaning, Meaning::Form(_) | Meaning::Call(_) | Meaning::Clause)
        });
        // More may follow any term, so leave out the items that have read only one.
        let is_begun = |item: &&Item| {
            let symbols = &self.production(item.production).symbols;
            item.dot > 1 || symbols[0].terminal().is_some() || symbols[1].terminal().is_some()
        };
        let waiting: Vec<_> = self.items_at(at).filter(is_begun).collect();
        let sorts = if at == self.furthest { self.expected_sorts(&waiting) } else { Vec::new() };
        let literals = missed.iter().map(|&(literal, _)| format!("`{}`", parser.grammar[literal]));
        let mut expected: Vec<String> = literals.collect();
        expected.extend(sorts.iter().map(|&sort| parser.describe(sort)));
        if expected.is_empty() {
            expected.push(self.expected_otherwise(!waiting.is_empty()).to_owned());
        }
        let productions =
            missed.iter().map(|&(_, id)| id).chain(waiting.iter().map(|item| item.production));
        let forms: Vec<_> =
            productions.filter_map(|id| Some(format!("`{}`", self.declared(id)?))).collect();
        let token = self.tokens.get(at as usize);
        let hint = self.misspelt_keyword(at).unwrap_or_else(|| match sorts.first() {
            _ if token.is_none()
                && forms.is_empty()
                && let Some(hint) = self.unclosed_brackets() =>
            {
                hint
            }
            Some(&sort) if forms.is_empty() || missed.is_empty() => parser.definition(sort),
            _ if forms.is_empty() => String::new(),
            _ => format!("the grammar has {}", either(forms)),
        });
        let (span, found) = match token {
            Some(token) => {
                (token.span, format!("`{}` fits no form here", clip(&token.text, QUOTED)))
            }
            None => (end, "this ends too soon".to_owned()),
        };
        Diagnostic::new(span, format!("{found}: expected {}", either(expected)), hint)
    }
}
