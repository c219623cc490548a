//! The declarations of functions and of derived forms, which add notation and no values.

use super::alternative::tuple;
use super::builder::{Builder, MAX_SORTS, layout, shape, slots, too_many};
use super::runs::runs;
use super::{DerivedForm, Element, Function, Symbol, laid_out, slot_names};
use crate::rules::syntax::lexer::is_word;
use crate::rules::syntax::spelling::metavariable;
use crate::text::{Diagnostic, Parsed, Span};

impl Builder {
    /// Makes the sorts for the sequences and the tuple in the declaration of a function.
    pub(super) fn sorts_of_function(&mut self, elements: &[Element]) -> Parsed<()> {
        if let Some(result) = tuple_result(elements) {
            self.result_sort(result)?;
        }
        if !runs(elements).is_empty() {
            let head = with_name_quoted(elements);
            let parts = self.parts(&head)?;
            self.with_sequences(&head, parts)?;
        }
        Ok(())
    }

    /// Declares `compile(t, g) : c`.
    pub fn function(
        &mut self,
        elements: &[Element],
        failure: Option<String>,
        span: Span,
    ) -> Parsed<()> {
        let length = tuple_result(elements).map_or(1, <[_]>::len);
        let (before, result) = elements.split_at(elements.len().saturating_sub(length));
        let [head @ .., colon] = before else { return Err(no_result(span)) };
        if head.is_empty() || !(colon.is(":") || colon.is("→")) {
            return Err(no_result(span));
        }
        let head = with_name_quoted(head);
        let (parts, result) = (self.parts(&head)?, self.result_sort(result)?);
        let mut depth = 0;
        for (element, part) in head.iter().zip(&parts) {
            depth += element.nesting();
            if depth > 0 && element.is_word && !element.quoted && part.symbol() != Symbol::Slot {
                self.sort_of(element)?;
            }
        }
        let mut written = head.iter().zip(shape(&parts));
        let word = written.find(|(word, symbol)| word.is_word && *symbol != Symbol::Slot);
        let parts = self.with_sequences(&head, parts)?;
        let (symbols, parameters, layout) = (shape(&parts), slots(&parts), layout(&parts));
        let name = word.map_or_else(|| laid_out(&layout), |(word, _)| word.text.clone());
        let names: Vec<String> = slot_names(&symbols, &layout).map(metavariable).collect();
        let braced = failure.iter().flat_map(|text| text.split('{').skip(1));
        let mut words = braced.filter_map(|rest| Some(rest.split_once('}')?.0));
        if let Some(word) = words.find(|word| is_word(word) && !names.contains(&metavariable(word)))
        {
            let message = format!("`{{{word}}}` is not a parameter of `{name}`");
            return Err(Diagnostic::new(span, message, format!("it has {}", names.join(", "))));
        }
        let grammar = &mut self.grammar;
        let is_same = |old: &Function| old.symbols == symbols && old.parameters == parameters;
        if grammar.functions.iter().any(is_same) {
            let hint = "declare it once; its equations may stand anywhere";
            let message = format!("the function `{name}` is declared twice");
            return Err(Diagnostic::new(span, message, hint));
        }
        if symbols == [Symbol::Slot] || grammar.has_signature(&symbols, &parameters) {
            let message = format!("`{name}` is in the grammar already");
            return Err(Diagnostic::new(span, message, "give the function another name"));
        }
        let function = Function::new(name, symbols, layout, parameters, result);
        grammar.functions.push(Function { failure, ..function });
        if grammar.functions.len() > MAX_SORTS {
            return Err(too_many(span, "1,000 functions"));
        }
        Ok(())
    }

    /// Declares the left side of a `derived` line, and says whether it is new. A file that extends
    /// another may have made it a form of the grammar, or given it another meaning.
    pub fn derived_form(&mut self, elements: &[Element], span: Span) -> Parsed<bool> {
        if let Some(run) = runs(elements).first().filter(|_| self.grammar.reads_dots) {
            let span = elements[run.whole.start].span.to(elements[run.whole.end - 1].span);
            let hint = "add the form to the grammar, and give it a rule";
            return Err(Diagnostic::new(span, "a derived form cannot have a sequence", hint));
        }
        let parts = self.parts(elements)?;
        let (symbols, parameters, layout) = (shape(&parts), slots(&parts), layout(&parts));
        if symbols.iter().all(|&symbol| symbol == Symbol::Slot) {
            let hint = "write it as `derived a₁ > a₂ means a₂ < a₁`";
            return Err(Diagnostic::new(span, "a derived form needs a sign or a keyword", hint));
        }
        let grammar = &mut self.grammar;
        let is_same = |old: &DerivedForm| old.symbols == symbols && old.parameters == parameters;
        if grammar.has_signature(&symbols, &parameters) || grammar.derived.iter().any(is_same) {
            return Ok(false);
        }
        if grammar.derived.len() == MAX_SORTS {
            return Err(too_many(span, "1,000 derived forms"));
        }
        grammar.derived.push(DerivedForm { symbols, layout, parameters });
        Ok(true)
    }
}

/// `E⟦e⟧` may be a function although `E` is a sort.
fn with_name_quoted(head: &[Element]) -> Vec<Element> {
    let mut head = head.to_vec();
    head[0].quoted |= head.get(1).is_some_and(|next| next.nesting() == 1 && !next.spaced);
    head
}

/// The result in the declaration of a function, if it is a tuple such as `(ρ, e)`.
fn tuple_result(elements: &[Element]) -> Option<&[Element]> {
    let mut depth = 0;
    let start = elements.iter().rposition(|element| {
        depth += element.nesting();
        depth == 0
    })?;
    let (before, result) = elements.split_at(start);
    let colon = before.last()?;
    ((colon.is(":") || colon.is("→")) && tuple(result).is_some()).then_some(result)
}

fn no_result(span: Span) -> Diagnostic {
    let hint = "write it as `function compile(M, g) : c`, and its equations on lines of their own";
    Diagnostic::new(span, "a function is declared with the sort of its result", hint)
}
