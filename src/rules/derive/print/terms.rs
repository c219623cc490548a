//! Terms as a rule file writes them. Where precedence might not settle a reading, there are
//! brackets.

use crate::lang::lambda::Binary;
use crate::rules::derive::import::notation;
use crate::rules::derive::system::{Kind, Notation, System};
use crate::rules::derive::term::{Clause, Fun, Head, Term};
use crate::rules::syntax::Label;
use crate::rules::syntax::grammar::{FormId, Piece, SortId, Symbol};
use crate::rules::syntax::lexer::is_word;
use crate::rules::syntax::parser::Level;
use crate::rules::syntax::spelling::{ascii, typeset};
use crate::rules::syntax::tree::{Arithmetic, Node, Operation, Relation};
use crate::text::deeper;

#[derive(Clone, Copy)]
pub struct Printer<'s> {
    pub system: &'s System<'s>,
    /// If each `fun` is to start a line, the indentation of the line at hand.
    pub indentation: Option<usize>,
}

/// `[name β]`
pub fn label(system: &System, label: &Label) -> String {
    let beta = if system.is_ascii() { " beta" } else { " β" };
    let is_named_beta = Label::of(&label.name, label.span).is_beta;
    let flags = [
        (label.is_beta && !is_named_beta, beta),
        (label.is_extension, " extension"),
        (label.commits, " commit"),
    ];
    let flags =
        String::from_iter(flags.into_iter().filter_map(|(is_set, word)| is_set.then_some(word)));
    format!("[{}{flags}]", label.name)
}

fn arithmetic(op: Arithmetic) -> (&'static str, Level) {
    match op {
        Arithmetic::Or => ("_ ∨ _", Level::Or),
        Arithmetic::And => ("_ ∧ _", Level::And),
        Arithmetic::Integers(Binary::Add) => ("_ + _", Level::Sum),
        Arithmetic::Integers(Binary::Sub) => ("_ - _", Level::Sum),
        Arithmetic::Integers(Binary::Mul) => ("_ * _", Level::Product),
        Arithmetic::Integers(Binary::Div) => ("_ / _", Level::Product),
        Arithmetic::Integers(Binary::Rem) => ("_ % _", Level::Product),
        Arithmetic::Integers(Binary::Lt) => ("_ < _", Level::Comparison),
        Arithmetic::Integers(Binary::Le) => ("_ ≤ _", Level::Comparison),
        Arithmetic::Integers(Binary::Gt) => ("_ > _", Level::Comparison),
        Arithmetic::Integers(Binary::Ge) => ("_ ≥ _", Level::Comparison),
        Arithmetic::Integers(Binary::Ne) => ("_ ≠ _", Level::Comparison),
        Arithmetic::Integers(_) => ("_ == _", Level::Comparison),
    }
}

/// How an operation is written, with `_` for each operand.
fn operation(operation: Operation) -> (&'static str, Level) {
    match operation {
        Operation::Compute(op) => arithmetic(op),
        Operation::Substitute => ("_[_/_]", Level::Postfix),
        Operation::Plug(_) => ("_[_]", Level::Postfix),
        Operation::Append(_) => ("_ @ _", Level::Infix),
        Operation::Length => ("length(_)", Level::Closed),
        Operation::Free => ("free(_, _)", Level::Closed),
        Operation::Placeholder => ("fresh(_, _)", Level::Closed),
        Operation::Operate => ("_ _ _", Level::Comparison),
        Operation::Negate => ("-_", Level::Prefix),
        Operation::Not => ("¬_", Level::Prefix),
        _ => ("_(_)", Level::Postfix),
    }
}

impl Printer<'_> {
    pub fn sign<'t>(&self, sign: &'t str) -> &'t str {
        match sign {
            "⇒" if self.system.is_ascii() => "=>",
            "¬" if self.system.is_ascii() => "not ",
            _ if self.system.is_ascii() => ascii(sign),
            _ => sign,
        }
    }

    /// The notation in which `_` is a slot.
    fn template(&self, text: &str) -> Notation {
        let mut pieces = Vec::new();
        for (at, word) in text.split(' ').enumerate() {
            let parts = word.split('_').flat_map(|literal| [None, Some(literal)]).skip(1);
            for (place, part) in parts.filter(|part| *part != Some("")).enumerate() {
                let text = part.map_or("_", |sign| self.sign(sign)).to_owned();
                pieces.push((Piece { text, spaced: at > 0 && place == 0 }, part.is_none()));
            }
        }
        pieces
    }

    fn form(&self, form: FormId, parts: &[Term]) -> (Notation, Level) {
        let (grammar, syntax) = (self.system.grammar, &self.system.definition.syntax);
        if let Some(added) = self.system.added_form(form) {
            return (
                added.notation.clone(),
                if added.notation[0].1 { Level::Sequence } else { Level::Closed },
            );
        } else if form == FormId::EMPTY_MAP {
            return (self.template("∅"), Level::Closed);
        }
        let middle = parts
            .get(1)
            .and_then(|own| if let Head::Form(form) = own.head { Some(form) } else { None });
        let level = syntax
            .production_of(form, middle)
            .map_or(Level::Closed, |id| syntax.productions[id].level);
        let layout = grammar.overloads(form).next().map_or(&[][..], |own| &own.layout);
        (notation(&grammar[form].symbols, layout), level)
    }

    fn level(&self, term: &Term) -> Level {
        match &term.head {
            Head::Atom(Node::Integer(number)) if **number < 0.into() => Level::Prefix,
            Head::Form(form) if self.is_link(*form) || *form == FormId::END => Level::Closed,
            Head::Form(form) => self.form(*form, &term.parts).1,
            Head::Call(id)
                if self.system[*id].notation.last().is_some_and(|&(_, is_slot)| is_slot) =>
            {
                Level::Reaching
            }
            Head::Operation(Operation::Narrow(_), _) => self.level(&term.parts[0]),
            Head::Operation(own, _) => operation(*own).1,
            Head::Fun(fun) if is_plain(fun) => Level::Reaching,
            _ => Level::Closed,
        }
    }

    fn bracketed_unless(&self, is_safe: bool, term: &Term) -> String {
        let text = deeper(|| self.term(term));
        if is_safe { text } else { format!("({text})") }
    }

    /// A term between two signs that are looser than any other.
    pub fn enclosed(&self, term: &Term) -> String {
        // In ASCII, `<` and `>` may be brackets.
        let is_angled = self.system.is_ascii() && self.level(term) == Level::Comparison;
        self.bracketed_unless(self.level(term) > Level::Comma && !is_angled, term)
    }

    /// The symbols and the slots of a form or a function that is as the user declared it.
    fn declaration_of(&self, head: &Head) -> Option<(&[Symbol], &[SortId])> {
        let grammar = self.system.grammar;
        match *head {
            Head::Form(id) => {
                let form = grammar.forms.get(id.index())?;
                Some((&form.symbols, &grammar[*form.signatures.first()?].slots))
            }
            Head::Call(id) => {
                let function = grammar.functions.get(id.index())?;
                let is_same = function.symbols.len() == self.system[id].notation.len();
                is_same.then_some((&function.symbols, &function.parameters))
            }
            _ => None,
        }
    }

    /// `notation` with `parts` in its slots. It is that of `head`, which has `level`.
    fn filled(&self, notation: &Notation, parts: &[Term], head: &Head, level: Level) -> String {
        // An empty sequence is not written, and nor is a separator beside it.
        let is_empty = |part: &Term| part.head == Head::Form(FormId::END);
        let grammar = self.system.grammar;
        if let Some((symbols, sorts)) =
            self.declaration_of(head).filter(|_| parts.iter().any(is_empty))
        {
            let empty =
                |slot: usize| grammar[sorts[slot]].sequence.filter(|_| is_empty(&parts[slot]));
            let kept = notation
                .iter()
                .zip(grammar.written_symbols(symbols, empty))
                .filter(|&(_, is_kept)| is_kept);
            let (notation, parts) = (
                Vec::from_iter(kept.map(|(own, _)| own.clone())),
                Vec::from_iter(parts.iter().filter(|own| !is_empty(own)).cloned()),
            );
            return if notation.is_empty() {
                self.sign("ε").to_owned()
            } else {
                self.filled(&notation, &parts, head, level)
            };
        }
        let (mut parts, mut text) = (parts.iter(), String::new());
        let is_open = |at: usize| notation.get(at).is_none_or(|&(_, is_slot)| is_slot);
        for (at, (piece, is_slot)) in notation.iter().enumerate() {
            text +=
                if at > 0 && (piece.spaced || (*is_slot && is_open(at - 1))) { " " } else { "" };
            let Some(part) = is_slot.then(|| parts.next()).flatten() else {
                text += &piece.text;
                continue;
            };
            let own = self.level(part);
            let is_tighter = own > level
                && !matches!(own, Level::Reaching | Level::Prefix)
                && notation.len() <= 3
                && !(is_open(0) && is_open(1));
            let is_chained = part.head == *head
                && if at == 0 {
                    level == Level::Juxtaposition
                } else {
                    level <= Level::Infix && at + 1 == notation.len()
                };
            let is_body = at + 1 == notation.len()
                && level == Level::Reaching
                && own >= level
                && !matches!(head, Head::Call(_));
            text += &match is_open(at.wrapping_sub(1)) || is_open(at + 1) {
                true => self.bracketed_unless(
                    own >= Level::Postfix || is_tighter || is_chained || is_body,
                    part,
                ),
                false if matches!(head, Head::Operation(Operation::Substitute, _)) => {
                    self.bracketed_unless(own >= Level::Juxtaposition, part)
                }
                false => self.enclosed(part),
            };
        }
        text
    }

    /// A term to which something is joined.
    fn operand(&self, term: &Term) -> String {
        self.bracketed_unless(self.level(term) >= Level::Postfix, term)
    }

    /// The map that a chain of updates starts from, and their entries as `entry` writes each.
    fn entries<'t>(
        &self,
        mut map: &'t Term,
        entry: impl Fn(&Term, &Term) -> String,
    ) -> (&'t Term, String) {
        let mut all = Vec::new();
        while let (Head::Operation(Operation::Update, _), [inner, key, value]) =
            (&map.head, &map.parts[..])
        {
            all.insert(0, if key.head == Head::Dots { self.term(key) } else { entry(key, value) });
            map = inner;
        }
        (map, all.join(", "))
    }

    fn is_link(&self, form: FormId) -> bool {
        self.system.added_form(form).is_none() && self.system.grammar[form].link_of.is_some()
    }

    fn sequence(&self, mut link: &Term) -> String {
        let (grammar, mut text) = (self.system.grammar, String::new());
        while let (&Head::Form(form), Some((rest, item))) = (&link.head, link.parts.split_last()) {
            let (mut notation, _) = self.form(form, &[]);
            let length = grammar[form].link_of.map_or(0, |id| grammar[id].item.len());
            let after = notation.split_off(length);
            let is_spaced = after.len() == 1;
            text += &match item {
                [first, ..] if first.head == Head::Dots => self.term(first),
                [only] if length == 1 && !is_spaced => self.enclosed(only),
                _ => self.filled(&notation, item, &link.head, Level::Juxtaposition),
            };
            for (piece, is_slot) in after.iter().filter(|_| !rest.parts.is_empty()) {
                text += if piece.spaced || is_spaced { " " } else { "" };
                text += if *is_slot { "" } else { &piece.text };
            }
            link = rest;
        }
        text
    }

    pub fn list(&self, terms: &[Term]) -> String {
        Vec::from_iter(terms.iter().map(|own| self.enclosed(own))).join(", ")
    }

    /// The judgement that `call` gives `outputs`.
    pub fn claim(&self, call: &Term, outputs: &Term) -> Option<String> {
        let function = &self.system[call.callee()?];
        let Kind::Judgement(gives) = &function.kind else { return None };
        let mut halves = [call.parts.iter(), outputs.parts.iter()];
        let parts = Vec::from_iter(
            gives.iter().filter_map(|&own| halves[usize::from(own)].next().cloned()),
        );
        Some(self.filled(&function.notation, &parts, &call.head, Level::Judgement))
    }

    fn condition(&self, relation: Relation, parts: &[Term]) -> String {
        let side = |at: usize| {
            self.bracketed_unless(
                self.level(&parts[at]) > Level::Comparison
                    || self.level(&parts[at]) == Level::Infix
                    || matches!(parts[at].head, Head::Operation(Operation::Operate, _)),
                &parts[at],
            )
        };
        let infix = |sign: &str| format!("{} {} {}", side(0), self.sign(sign), side(1));
        match (relation, parts.get(1).and_then(|call| self.claim(call, &parts[0]))) {
            (Relation::Equal, Some(claim)) => claim,
            (_, Some(claim)) => format!("not ({claim})"),
            (Relation::Equal, _) => infix("="),
            (Relation::Differ, _) => infix("≠"),
            (Relation::Member(wanted), _) => infix(if wanted { "∈" } else { "∉" }),
            (Relation::Fresh, _) => format!("fresh {}", side(0)),
            (Relation::Dots, _) => self.sign("…").to_owned(),
            (Relation::Steps, _) => infix("→"),
            (Relation::NoStep, _) if parts.len() > 1 => format!("not ({})", infix("→")),
            (Relation::NoStep, _) => format!("{} {}", side(0), self.sign("↛")),
            _ => self.term(&parts[0]),
        }
    }

    /// `where …`, or nothing.
    pub fn conditions(&self, clause: &Clause) -> String {
        let all = Vec::from_iter(clause.conditions.iter().map(|own| self.term(own)));
        if all.is_empty() { String::new() } else { format!("where {}", all.join(", ")) }
    }

    /// A pattern or the body of a `fun`, whose own arrow must stay the only one outside brackets.
    fn beside_arrow(&self, term: &Term) -> String {
        let is_open = term.form_id().is_some() && self.level(term) < Level::Juxtaposition;
        self.bracketed_unless(!is_open && self.level(term) > Level::Comma, term)
    }

    fn fun(&self, fun: &Fun) -> String {
        let hanging = if fun.cases.len() > 1 { "(fun ".len() } else { 0 };
        let inner = Printer { indentation: self.indentation.map(|own| own + 2 + hanging), ..*self };
        let gap =
            self.indentation.map_or(" ".to_owned(), |own| format!("\n{}", " ".repeat(own + 2)));
        let case = |case: &Clause| {
            let is_labelled = case.label.is_beta || case.label.commits || fun.cases.len() > 1;
            let label = if is_labelled { label(self.system, &case.label) } else { String::new() };
            let patterns = Vec::from_iter(case.patterns.iter().map(|own| inner.beside_arrow(own)));
            let (patterns, body) = (patterns.join(", "), inner.beside_arrow(&case.result));
            let words = [&*label, &patterns, self.sign("⇒"), &body, &inner.conditions(case)];
            Vec::from_iter(words.into_iter().filter(|own| !own.is_empty())).join(" ")
        };
        let bar = if self.indentation.is_some() { format!("{gap}   | ") } else { " | ".to_owned() };
        let cases = Vec::from_iter(fun.cases.iter().map(case)).join(&bar);
        let start = if self.indentation.is_some() { &*gap } else { "" };
        if is_plain(fun) { format!("{start}fun {cases}") } else { format!("{start}(fun {cases})") }
    }

    pub fn term(&self, term: &Term) -> String {
        let Term { head, parts } = term;
        match head {
            Head::Meta(meta) => typeset(&meta.name, self.system.is_ascii()),
            Head::Any => "_".to_owned(),
            Head::Dots => self.sign("…").to_owned(),
            Head::Atom(Node::Name(name)) if is_word(name) => format!("'{name}"),
            Head::Atom(Node::Name(name)) => format!("'\"{name}\""),
            Head::Atom(Node::Integer(number)) => number.to_string(),
            Head::Atom(truth) => (*truth == Node::Boolean(true)).to_string(),
            Head::Form(form) if self.is_link(*form) => self.sequence(term),
            Head::Form(form) => {
                let (notation, level) = self.form(*form, parts);
                self.filled(&notation, parts, head, level)
            }
            Head::Call(id) => self.filled(&self.system[*id].notation, parts, head, Level::Postfix),
            Head::Operation(Operation::Update, _) => {
                let entry = |key: &Term, value: &Term| {
                    format!("{} {} {}", self.enclosed(key), self.sign("↦"), self.enclosed(value))
                };
                let (base, entries) = self.entries(term, entry);
                format!("{}[{entries}]", self.operand(base))
            }
            Head::Operation(Operation::Narrow(_), _) => self.term(&parts[0]),
            Head::Operation(Operation::SubstituteAll, _) => {
                let (_, entries) = self.entries(&parts[1], |name, value| {
                    format!("{}/{}", self.operand(value), self.term(name))
                });
                format!("{}[{entries}]", self.operand(&parts[0]))
            }
            Head::Operation(own, _) => {
                let (text, level) = operation(*own);
                self.filled(&self.template(text), parts, head, level)
            }
            Head::Relation(relation) => self.condition(*relation, parts),
            Head::Outputs => format!("({})", self.list(parts)),
            Head::Fun(fun) => self.fun(fun),
        }
    }
}

/// Whether `fun` has one case and no conditions, and so needs no brackets of its own.
fn is_plain(fun: &Fun) -> bool {
    matches!(&fun.cases[..], [only] if only.conditions.is_empty())
}
