//! From the lines that declare sorts to a [`Grammar`].

use rustc_hash::FxHashMap;

use super::SequenceId;
use super::alternative::tuple;
use super::{
    BUILT_IN_SORTS, Element, Form, FormId, Grammar, Piece, Signature, SignatureId, Sort, SortId,
    Symbol, alternatives, count_slots, laid_out,
};
use crate::rules::syntax::dots::DOTS;
use crate::rules::syntax::spelling::metavariable;
use crate::text::{Diagnostic, Parsed, Span, nearest, suggest};
use rustc_hash::FxHashSet;

/// The tables that relate sorts to forms and to each other grow with the products of these.
pub(super) const MAX_SORTS: usize = 1_000;
pub(super) const MAX_SIGNATURES: usize = 10_000;
/// The parser keeps a bit for each signature of a form.
const MAX_OVERLOADS: usize = 64;
const MAX_SYMBOLS: usize = 200;

/// `M, N ::= …`, or a `state` or `judgement` line, which has no metavariables on its left.
pub struct Declaration {
    pub names: Vec<Element>,
    pub body: Vec<Element>,
    pub span: Span,
    /// Which of the files that extend each other it is in.
    pub layer: usize,
    /// The `▢` within each of its alternatives is a hole, and not a plain sign.
    pub is_frame: bool,
    /// It was written as one run of items, and is now a list.
    pub is_dotted: bool,
}

#[derive(Clone)]
pub(super) enum Part {
    Literal(Symbol, Element),
    Slot(SortId, Piece),
}

impl Part {
    pub(super) fn symbol(&self) -> Symbol {
        if let Part::Literal(symbol, _) = self { *symbol } else { Symbol::Slot }
    }

    pub(super) fn piece(&self) -> Piece {
        match self {
            Part::Literal(_, element) => element.piece(),
            Part::Slot(_, piece) => piece.clone(),
        }
    }

    pub(super) fn nesting(&self) -> isize {
        if let Part::Literal(_, element) = self { element.nesting() } else { 0 }
    }

    fn is(&self, sign: &str) -> bool {
        matches!(self, Part::Literal(_, element) if element.sign == sign)
    }
}

pub(super) fn shape(parts: &[Part]) -> Vec<Symbol> {
    parts.iter().map(Part::symbol).collect()
}

pub(super) fn layout(parts: &[Part]) -> Vec<Piece> {
    parts.iter().map(Part::piece).collect()
}

pub(super) enum Alternative {
    Sort(SortId),
    Signature(SignatureId),
    Map([Component; 2], Span),
    Written(Vec<Part>, Span),
}

/// A key, a value or a function's result.
pub(super) enum Component {
    Sort(SortId),
    /// `(ρ, e)`, which gets a sort of its own.
    Tuple(Vec<Part>),
}

#[derive(Default)]
pub struct Builder {
    pub grammar: Grammar,
    pub(super) alternatives: Vec<Vec<Alternative>>,
    /// The shape of each whole alternative, with the sorts of its slots.
    pub(super) whole: FxHashMap<Vec<Symbol>, Vec<SortId>>,
    /// The sorts that are declared as contexts, and those that are declared as `name`.
    pub(super) contexts: FxHashSet<SortId>,
    pub(super) names: FxHashSet<SortId>,
    /// By the symbols of a link, and the sorts of the names in it.
    pub(super) sequences: FxHashMap<(Vec<Symbol>, Vec<SortId>), SequenceId>,
    /// By sequence, the sorts in the first item, whether that repeats, and the sort of the rest.
    pub(super) sequence_sorts: FxHashMap<(SequenceId, Vec<SortId>, bool, Option<SortId>), SortId>,
    /// The forms that have sequences, which are not the forms with terms in the same places.
    sequence_forms: FxHashMap<(Vec<Symbol>, Vec<Option<SequenceId>>), FormId>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Each literal word, and where it first stands.
    pub words: Vec<Element>,
    /// Each metavariable that has a `*` joined to it and no operand after that.
    pub starred: Vec<(SortId, Element)>,
}

impl Builder {
    /// The grammar, and the sort of states if they are declared. The lines of `functions` may need
    /// sorts for their tuples and sequences.
    pub fn build(
        declarations: &[Declaration],
        judgements: &[Declaration],
        functions: &[Vec<Element>],
        reads_dots: bool,
    ) -> (Builder, Option<SortId>) {
        let mut builder = Builder::default();
        builder.grammar.reads_dots = reads_dots;
        builder.built_in();
        let (mut state, mut layers) = (None, FxHashMap::default());
        let declare = |line| builder.declare(line, &mut state, &mut layers);
        let declared: Vec<_> = declarations.iter().map(declare).collect();
        for (declaration, sort) in declarations.iter().zip(declared) {
            let read = sort.and_then(|sort| builder.read(declaration, sort));
            builder.errors.extend(read.err());
        }
        let assigned = builder.assign_signatures();
        builder.errors.extend(assigned.err());
        for function in functions {
            let read = builder.sorts_of_function(function);
            builder.errors.extend(read.err());
        }
        for line in judgements {
            let read = builder.judgement(line, state.is_some());
            builder.errors.extend(read.err());
        }
        if builder.errors.is_empty() {
            builder.flatten();
        }
        if builder.errors.is_empty() {
            builder.grammar.relate();
        }
        let grammar = &mut builder.grammar;
        let has_literal = grammar.forms[FormId::END.index() + 1..]
            .iter()
            .flat_map(|form| &form.symbols)
            .any(|own| own.terminal().is_some_and(|sign| grammar[sign] == DOTS));
        grammar.reads_dots &= !has_literal || !grammar.sequences.is_empty();
        (builder, state)
    }

    fn built_in(&mut self) {
        for arity in [0, 0, 0, 0, 2] {
            self.grammar.forms.push(Form { arity, ..Form::default() });
        }
        for shape in [&["∅"][..], &["(", "", ".", "", ")"], &["(", ")"], &["▢"]] {
            let symbol = |text: &&str| match *text {
                "" => Symbol::Slot,
                literal => Symbol::Literal(self.grammar.intern(literal)),
            };
            let symbols = shape.iter().map(symbol).collect();
            self.form(symbols);
        }
        // No text is read as these two or as the end of a sequence, so their shape stays free for
        // the grammar.
        for form in [FormId::UNKNOWN, FormId::UNBOUND] {
            let symbols = vec![Symbol::Literal(self.grammar.intern("?"))];
            self.grammar.forms.push(Form { symbols, ..Form::default() });
            self.signature(form, Vec::new(), vec![Piece { text: "?".to_owned(), spaced: false }]);
        }
        let symbols = vec![Symbol::Literal(self.grammar.intern(DOTS))];
        self.grammar.forms.push(Form { symbols, ..Form::default() });
        for (index, name) in BUILT_IN_SORTS.into_iter().enumerate() {
            let sort = self.sort(name, false);
            if sort != SortId::SEXP {
                let signature = self.signature(FormId(index as u32), Vec::new(), Vec::new());
                self.alternatives[index].push(Alternative::Signature(signature));
            }
        }
        self.alternatives[SortId::SEXP.index()] = self.lisp(SortId::SEXP);
    }

    /// The alternatives of `sexp`, with `sort` inside the pairs.
    fn lisp(&mut self, sort: SortId) -> Vec<Alternative> {
        let piece = |text: &str| Piece { text: text.trim().into(), spaced: text.starts_with(' ') };
        let name = self.grammar[sort].name.clone();
        let layout = ["(", &name, " .", &format!(" {name}"), ")"].map(piece);
        let pair = self.signature(FormId::PAIR, vec![sort; 2], layout.into());
        let nil = self.signature(FormId::NIL, Vec::new(), vec![piece("("), piece(")")]);
        let atoms = [SortId::NAME, SortId::INTEGER, SortId::BOOLEAN].map(Alternative::Sort);
        atoms.into_iter().chain([nil, pair].map(Alternative::Signature)).collect()
    }

    pub(super) fn sort(&mut self, name: &str, anonymous: bool) -> SortId {
        self.grammar.sorts.push(Sort { name: name.to_owned(), anonymous, ..Sort::default() });
        self.alternatives.push(Vec::new());
        SortId(self.alternatives.len() as u32 - 1)
    }

    pub(super) fn form(&mut self, symbols: Vec<Symbol>) -> FormId {
        let forms = &mut self.grammar.forms;
        *self.grammar.shapes.entry(symbols).or_insert_with_key(|symbols| {
            let arity = count_slots(symbols);
            forms.push(Form { symbols: symbols.clone(), arity, ..Form::default() });
            FormId(forms.len() as u32 - 1)
        })
    }

    pub(super) fn signature(
        &mut self,
        form: FormId,
        slots: Vec<SortId>,
        layout: Vec<Piece>,
    ) -> SignatureId {
        let known = &self.grammar[form].signatures;
        if let Some(&id) = known.iter().find(|&&id| self.grammar[id].slots == slots) {
            return id;
        }
        let place = known.len();
        let id = SignatureId(self.grammar.signatures.len() as u32);
        self.grammar.signatures.push(Signature { form, place, slots, layout, rest: None });
        self.grammar.forms[form.index()].signatures.push(id);
        id
    }

    fn declare(
        &mut self,
        declaration: &Declaration,
        state: &mut Option<SortId>,
        layers: &mut FxHashMap<SortId, usize>,
    ) -> Parsed<SortId> {
        let Declaration { names, body, span, layer, .. } = declaration;
        let adds = has_lone(&alternatives(body), "…");
        let sort_of = |name: &Element| self.grammar.roots.get(&metavariable(&name.text)).copied();
        let old = names.first().map_or(*state, sort_of);
        let (name, place) =
            names.first().map_or(("state", *span), |first| (&first.text, first.span));
        let sort = match old {
            Some(old) if adds => old,
            None if adds => {
                let near = suggest(name, self.grammar.root_names());
                let hint =
                    format!("`…` stands for the alternatives that a sort has already; {near}");
                let message = format!("there is no sort `{name}` to add to");
                return Err(Diagnostic::new(place, message, hint));
            }
            Some(old) if names.is_empty() && layers[&old] == *layer => {
                let hint = "give all the forms on one line, with `|` between them";
                return Err(Diagnostic::new(place, "there is a `state` line already", hint));
            }
            _ => {
                let sort = self.sort(name, false);
                self.grammar.sorts[sort.index()].span = place;
                sort
            }
        };
        if self.alternatives.len() > MAX_SORTS {
            return Err(too_many(place, "1,000 sorts"));
        }
        layers.insert(sort, *layer);
        self.grammar.sorts[sort.index()].is_frame |= declaration.is_frame;
        self.grammar.sorts[sort.index()].is_dotted |= declaration.is_dotted;
        self.contexts
            .extend((declaration.is_frame || has_lone(&alternatives(body), "▢")).then_some(sort));
        self.names.extend(matches!(&body[..], [only] if only.is("name")).then_some(sort));

        if names.is_empty() {
            *state = Some(sort);
        }
        for Element { text, span, .. } in names {
            if *self.grammar.roots.entry(metavariable(text)).or_insert(sort) != sort {
                let hint = format!(
                    "to add to that sort, write `{text} ::= … | more`; or pick another letter"
                );
                return Err(Diagnostic::new(*span, format!("`{text}` is declared twice"), hint));
            }
        }
        Ok(sort)
    }

    pub(super) fn parts(&mut self, elements: &[Element]) -> Parsed<Vec<Part>> {
        if let Some(beyond) = elements.get(MAX_SYMBOLS) {
            return Err(too_many(beyond.span, "200 symbols in one alternative"));
        }
        let mut open = Vec::new();
        for element in elements.iter().filter(|element| !element.quoted) {
            match element.nesting() {
                1 => open.push(element),
                -1 if open.pop().is_none() => return Err(unbalanced(element, "closes nothing")),
                _ => {}
            }
        }
        if let Some(element) = open.first() {
            return Err(unbalanced(element, "is never closed"));
        }
        let part = |element: &Element| match self.grammar.sort_named(&element.text) {
            Some(sort) if element.is_word && !element.quoted => Part::Slot(sort, element.piece()),
            _ => {
                Part::Literal(Symbol::Literal(self.grammar.intern(&element.sign)), element.clone())
            }
        };
        Ok(elements.iter().map(part).collect())
    }

    fn read(&mut self, declaration: &Declaration, sort: SortId) -> Parsed<()> {
        let all = alternatives(&declaration.body);
        let has_booleans = has_lone(&all, "true") && has_lone(&all, "false");
        for (index, elements) in all.iter().enumerate() {
            let spans = elements.iter().map(|element| element.span);
            let span = spans.reduce(Span::to).unwrap_or(declaration.span);
            let read = match elements {
                [] if index == 0 && all.len() > 1 => continue,
                [] => {
                    let hint = "give the empty case a name, such as `ε` or `nil`; \
                                a literal bar is written `\"|\"`";
                    return Err(Diagnostic::new(span, "an alternative is empty", hint));
                }
                [only] if only.is("…") => continue,
                [only] if has_booleans && (only.is("true") || only.is("false")) => {
                    vec![Alternative::Sort(SortId::BOOLEAN)]
                }
                [only] if only.is("sexp") && self.grammar.root("sexp").is_none() => self.lisp(sort),
                [map, open, key, comma, value, close]
                    if map.is("map") && open.is("(") && comma.is(",") && close.is(")") =>
                {
                    let sorts = [self.sort_of(key)?, self.sort_of(value)?];
                    vec![Alternative::Map(sorts.map(Component::Sort), span)]
                }
                [map, arguments @ ..]
                    if all.len() == 1
                        && map.is("map")
                        && let Some([key, value]) = map_components(arguments) =>
                {
                    vec![Alternative::Map([self.component(key)?, self.component(value)?], span)]
                }
                _ => match &self.parts(elements)?[..] {
                    [Part::Slot(other, _)] => vec![Alternative::Sort(*other)],
                    [Part::Literal(_, only)]
                        if all.len() == 1
                            && let Some(error) = misspelt_sort(only) =>
                    {
                        return Err(error);
                    }
                    parts => vec![self.written(elements, parts.to_vec(), declaration, span)?],
                },
            };
            self.alternatives[sort.index()].extend(read);
        }
        Ok(())
    }

    /// An alternative with literals or several parts, which were made from `elements`.
    fn written(
        &mut self,
        elements: &[Element],
        mut parts: Vec<Part>,
        declaration: &Declaration,
        span: Span,
    ) -> Parsed<Alternative> {
        for part in &parts {
            if let Part::Literal(_, word) = part
                && word.is_word
                && !word.quoted
            {
                self.words.push(word.clone());
            }
        }
        self.note_stars(elements, &parts);
        if declaration.is_frame && parts.len() > 1 {
            self.open_holes(&mut parts, span)?;
        }
        let parts = self.with_sequences(elements, parts)?;
        if shape(&parts) != [Symbol::Slot] {
            self.whole.entry(shape(&parts)).or_insert_with(|| slots(&parts));
        }
        Ok(Alternative::Written(parts, span))
    }

    fn note_stars(&mut self, elements: &[Element], parts: &[Part]) {
        if elements.len() != parts.len() {
            return;
        }
        for (at, pair) in elements.windows(2).enumerate() {
            if let (&Part::Slot(sort, _), [word, star]) = (&parts[at], pair)
                && star.is("*")
                && !star.spaced
                && !matches!(parts.get(at + 2), Some(Part::Slot(..)) if !elements[at + 2].spaced)
                && !parts.get(at + 2).is_some_and(|next| next.is("▢"))
            {
                self.starred
                    .push((sort, Element { span: word.span.to(star.span), ..word.clone() }));
            }
        }
    }

    /// Makes each `▢` among `parts` a slot that takes only `▢`.
    fn open_holes(&mut self, parts: &mut [Part], span: Span) -> Parsed<()> {
        for part in parts.iter_mut().filter(|part| part.is("▢")) {
            *part = self.nested(std::slice::from_ref(part), span)?;
        }
        Ok(())
    }

    fn component(&mut self, elements: &[Element]) -> Parsed<Component> {
        if let [only] = elements {
            return self.sort_of(only).map(Component::Sort);
        }
        for word in elements.iter().filter(|element| element.is_word && !element.quoted) {
            self.sort_of(word)?;
        }
        self.parts(elements).map(Component::Tuple)
    }

    fn component_sort(&mut self, component: Component, span: Span) -> Parsed<SortId> {
        match component {
            Component::Sort(sort) => Ok(sort),
            Component::Tuple(parts) => Ok(slots(&[self.nested(&parts, span)?])[0]),
        }
    }

    /// The sort that a word names, or that of a tuple, which is made when it is first asked for.
    pub(super) fn result_sort(&mut self, elements: &[Element]) -> Parsed<SortId> {
        let span = elements.iter().map(|element| element.span).reduce(Span::to);
        let component = self.component(elements)?;
        self.component_sort(component, span.unwrap_or_default())
    }

    pub fn sort_of(&self, word: &Element) -> Parsed<SortId> {
        self.grammar.sort_named(&word.text).ok_or_else(|| {
            let known = self.grammar.root_names().chain(BUILT_IN_SORTS);
            let hint = self.grammar.how_to_declare(&word.text);
            let hint = hint.unwrap_or_else(|| suggest(&word.text, known));
            Diagnostic::new(word.span, format!("there is no sort `{}`", word.text), hint)
        })
    }

    /// Gives each written alternative its signature, now that all the shapes are known.
    fn assign_signatures(&mut self) -> Parsed<()> {
        for index in 0..self.alternatives.len() {
            let sort = SortId(index as u32);
            let is_nullary = |alternative: &Alternative| match alternative {
                Alternative::Written(parts, _) => slots(parts).is_empty(),
                _ => false,
            };
            let may_be_list = self.alternatives[index].len() == 2
                && self.alternatives[index].iter().any(is_nullary);
            for alternative in std::mem::take(&mut self.alternatives[index]) {
                let settled = match alternative {
                    Alternative::Written(mut parts, span) => {
                        if may_be_list {
                            parts = self.group_list_item(parts, sort, span)?;
                        }
                        let parts = self.decomposed(parts, span)?;
                        let signature = self.enter(&parts, sort, span)?;
                        self.grammar.sorts[index].alternative_spans.insert(signature, span);
                        vec![signature]
                    }
                    Alternative::Map([key, value], span) => {
                        let slots =
                            [self.component_sort(key, span)?, self.component_sort(value, span)?];
                        let empty = vec![Piece { text: "∅".to_owned(), spaced: false }];
                        let map = self.signature(FormId::MAP, slots.into(), Vec::new());
                        if self.grammar[map].place >= MAX_OVERLOADS {
                            return Err(too_many(Span::default(), "64 sorts of map"));
                        }
                        vec![self.signature(FormId::EMPTY_MAP, Vec::new(), empty), map]
                    }
                    other => {
                        self.alternatives[index].push(other);
                        continue;
                    }
                };
                self.alternatives[index].extend(settled.into_iter().map(Alternative::Signature));
            }
        }
        if self.grammar[FormId::PAIR].signatures.len() > MAX_OVERLOADS {
            return Err(too_many(Span::default(), "64 sorts of S-expression"));
        }
        Ok(())
    }

    /// In `(x, v) :: E`, makes the item a form of its own.
    fn group_list_item(&mut self, parts: Vec<Part>, sort: SortId, span: Span) -> Parsed<Vec<Part>> {
        let is_rest = |part: &Part| matches!(part, Part::Slot(own, _) if *own == sort);
        let is_sign = |part: &Part| match part {
            Part::Literal(_, sign) => !sign.is_word && sign.nesting() == 0,
            Part::Slot(..) => false,
        };
        Ok(match &parts[..] {
            [item @ .., sign, rest]
                if item.len() > 1 && is_sign(sign) && is_rest(rest) && !item[0].is("λ") =>
            {
                vec![self.nested(item, span)?, sign.clone(), rest.clone()]
            }
            [rest, sign, item @ ..] if item.len() > 1 && is_sign(sign) && is_rest(rest) => {
                vec![rest.clone(), sign.clone(), self.nested(item, span)?]
            }
            _ => parts,
        })
    }

    /// A slot that takes only what `parts` describe.
    fn nested(&mut self, parts: &[Part], span: Span) -> Parsed<Part> {
        let text = laid_out(&layout(parts));
        let known = self
            .grammar
            .sorts
            .iter()
            .position(|sort| sort.anonymous && sort.sequence.is_none() && sort.name == text);
        let sort = match known {
            Some(index) => SortId(index as u32),
            None => {
                let inner = self.decomposed(parts.to_vec(), span)?;
                let sort = self.sort(&text, true);
                let signature = self.enter(&inner, sort, span)?;
                self.alternatives[sort.index()].push(Alternative::Signature(signature));
                sort
            }
        };
        Ok(Part::Slot(sort, Piece { text, spaced: parts[0].piece().spaced }))
    }

    /// The sort of judgements, which is made when it is first asked for.
    pub(super) fn judgement_sort(&mut self) -> SortId {
        let sort = self.grammar.judgement_sort.unwrap_or_else(|| self.sort("judgement", false));
        *self.grammar.judgement_sort.insert(sort)
    }

    /// Adds an alternative to the sort of judgements.
    pub(super) fn enter_judgement(&mut self, parts: &[Part], span: Span) -> Parsed<SignatureId> {
        let sort = self.judgement_sort();
        let signature = self.enter(parts, sort, span)?;
        self.alternatives[sort.index()].push(Alternative::Signature(signature));
        Ok(signature)
    }

    fn enter(&mut self, parts: &[Part], sort: SortId, span: Span) -> Parsed<SignatureId> {
        let form = self.form_of(parts);
        let signature = self.signature(form, slots(parts), layout(parts));
        let slots = parts.iter().filter(|part| part.symbol() == Symbol::Slot);
        let names = slots.map(|slot| metavariable(&slot.piece().text));
        self.grammar.sorts[sort.index()].slot_names.entry(signature).or_insert(names.collect());
        self.check_room(signature, span).map(|()| signature)
    }

    fn form_of(&mut self, parts: &[Part]) -> FormId {
        let symbols = shape(parts);
        let sequences = self.grammar.sequences_in(&symbols, &slots(parts));
        if sequences.iter().all(Option::is_none) {
            return self.form(symbols);
        }
        let forms = &mut self.grammar.forms;
        *self.sequence_forms.entry((symbols.clone(), sequences)).or_insert_with(|| {
            forms.push(Form { arity: count_slots(&symbols), symbols, ..Form::default() });
            FormId(forms.len() as u32 - 1)
        })
    }

    pub(super) fn check_room(&self, signature: SignatureId, span: Span) -> Parsed<()> {
        if self.grammar[signature].place >= MAX_OVERLOADS {
            Err(too_many(span, "64 alternatives with the same literals"))
        } else if signature.index() >= MAX_SIGNATURES {
            Err(too_many(span, "10,000 alternatives"))
        } else if self.alternatives.len() > MAX_SORTS {
            Err(too_many(span, "1,000 sorts"))
        } else {
            Ok(())
        }
    }

    /// Finds the forms inside an alternative: `λx. M` in `⟨λx. M, ρ⟩`, or `+` in `E + M`.
    fn decomposed(&mut self, mut parts: Vec<Part>, span: Span) -> Parsed<Vec<Part>> {
        let is_divider = |part: &Part| [",", ";", "|"].iter().any(|sign| part.is(sign));
        let mut at = 0;
        while at < parts.len() {
            let starts = parts[at].nesting() == 1
                || (is_divider(&parts[at])
                    && parts[..at].iter().map(Part::nesting).sum::<isize>() > 0);
            at += 1;
            let mut depth = 0;
            let length = parts[at..].iter().position(|part| {
                depth += part.nesting();
                depth < 0 || (depth == 0 && is_divider(part))
            });
            let Some(end) = length.filter(|_| starts).map(|length| at + length) else { continue };
            let inner = &parts[at..end];
            let only_groups = parts[at - 1].is("(")
                && parts[end].is(")")
                && (at == 1 || parts[at - 1].piece().spaced || parts[at - 2].nesting() == 1);
            let has_literal = inner.iter().any(|part| part.symbol() != Symbol::Slot);
            if !self.whole.contains_key(&shape(inner))
                || (only_groups && (!has_literal || inner.len() == 1))
                || inner[0].is("▢")
            {
                continue;
            }
            if only_groups && at == 1 && end + 1 == parts.len() {
                (parts, at) = (inner.to_vec(), 0);
                continue;
            }
            let mut slot = self.nested(inner, span)?;
            let range = if only_groups { at - 1..end + 1 } else { at..end };
            if only_groups && let Part::Slot(_, piece) = &mut slot {
                piece.text = format!("({})", piece.text);
                piece.spaced = parts[at - 1].piece().spaced;
            }
            parts.splice(range, [slot]);
        }
        if parts.len() <= 1 {
            return Ok(parts);
        }
        for at in 0..parts.len() {
            let (literal, mut general) = (parts[at].symbol(), shape(&parts));
            general[at] = Symbol::Slot;
            let slot = count_slots(&general[..at]);
            let takes_it = |sorts: &Vec<SortId>| self.has_operator(sorts[slot], literal);
            let is_literal = literal != Symbol::Slot && !parts[at].is("▢");
            if is_literal && self.whole.get(&general).is_some_and(takes_it) {
                parts[at] = self.nested(&parts[at..=at], span)?;
            }
        }
        Ok(parts)
    }

    /// Whether `sort` has nothing but single literals, and this is one.
    fn has_operator(&self, sort: SortId, literal: Symbol) -> bool {
        let symbols = self.alternatives[sort.index()].iter().map(|alternative| match alternative {
            Alternative::Written(parts, _) if parts.len() == 1 => Some(parts[0].symbol()),
            Alternative::Signature(id) => {
                self.grammar.lone_literal(self.grammar[*id].form).map(Symbol::Literal)
            }
            _ => None,
        });
        symbols.collect::<Option<Vec<_>>>().is_some_and(|all| all.contains(&literal))
    }

    /// Gives each sort the signatures of the sorts that it includes.
    pub(super) fn flatten(&mut self) {
        for sort in self.grammar.sort_ids() {
            let (mut seen, mut pending) = (self.grammar.no_sorts(), vec![(sort, 0)]);
            seen.insert(sort.index());
            while let Some((from, at)) = pending.pop() {
                let Some(alternative) = self.alternatives[from.index()].get(at) else { continue };
                pending.push((from, at + 1));
                match *alternative {
                    Alternative::Sort(other) if !seen.put(other.index()) => {
                        self.grammar.sorts[other.index()].is_alternative = true;
                        pending.push((other, 0))
                    }
                    Alternative::Signature(signature) => {
                        let names = self.grammar[from].slot_names.get(&signature);
                        let names = names.filter(|names| !names.is_empty()).cloned();
                        let own = &mut self.grammar.sorts[sort.index()];
                        if own.signatures.insert(signature) {
                            own.slot_names.extend(names.map(|names| (signature, names)));
                        }
                    }
                    _ => {}
                }
            }
            let Sort { name, span, signatures, .. } = &self.grammar[sort];
            if signatures.is_empty() {
                let message = format!("the sort `{name}` has no values");
                let hint = "its alternatives only name each other";
                self.errors.push(Diagnostic::new(*span, message, hint));
            }
        }
    }
}

pub(super) fn slots(parts: &[Part]) -> Vec<SortId> {
    let sort = |part: &Part| if let Part::Slot(sort, _) = *part { Some(sort) } else { None };
    parts.iter().filter_map(sort).collect()
}

/// The key and the value in what follows `map`, if each is a word or a tuple.
fn map_components(arguments: &[Element]) -> Option<[&[Element]; 2]> {
    let is_component = |part: &&[Element]| part.len() == 1 || tuple(part).is_some();
    let parts =
        tuple(arguments).filter(|parts| arguments[0].is("(") && parts.iter().all(is_component))?;
    parts.try_into().ok()
}

/// Whether one of `alternatives` is just `word`.
fn has_lone(alternatives: &[&[Element]], word: &str) -> bool {
    alternatives.iter().any(|elements| matches!(elements, [only] if only.is(word)))
}

pub(super) fn too_many(span: Span, limit: &str) -> Diagnostic {
    Diagnostic::new(span, format!("a machine may have at most {limit}"), "")
}

fn unbalanced(bracket: &Element, fault: &str) -> Diagnostic {
    let text = &bracket.text;
    let hint = format!("balance the brackets; a bracket that stands alone is written `\"{text}\"`");
    Diagnostic::new(bracket.span, format!("this `{text}` {fault}"), hint)
}

/// A sort whose one alternative is `int` or `nmae` was meant to be a built-in one.
fn misspelt_sort(word: &Element) -> Option<Diagnostic> {
    let meant = match &*word.text.to_lowercase() {
        _ if word.quoted || !word.is_word => return None,
        "int" | "nat" | "natural" | "num" | "number" | "numeral" | "ℤ" | "ℕ" => "integer",
        "var" | "variable" | "id" | "ident" | "identifier" | "symbol" | "string" => "name",
        "bool" | "𝔹" => "boolean",
        "addr" | "loc" | "location" => "address",
        other if other.len() > 3 && other != "none" => *nearest(other, BUILT_IN_SORTS).first()?,
        _ => return None,
    };
    let hint = format!("did you mean `{meant}`? If you meant a literal, write `\"{}\"`", word.text);
    Some(Diagnostic::new(word.span, format!("there is no sort `{}`", word.text), hint))
}
