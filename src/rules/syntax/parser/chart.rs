//! The chart: the phrases found so far, and the productions that wait for one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::productions::{Category, Level, Meaning, Mode, Production, Symbol, bits};
use super::sequences::Extent;
use super::state::{Goal, Parser};
use super::table::Index;
use crate::lang::lambda::Name;
use crate::rules::syntax::grammar::SequenceId;
use crate::rules::syntax::grammar::{FormId, SortId, Terminal};
use crate::rules::syntax::lexer::{Kind, Token};
use crate::rules::syntax::spelling::Spellings;
use crate::rules::syntax::tree::{Node, NodeId, Operation};

// The cheapest reading wins. Each kind of cost outweighs any likely sum of the kinds before it.
/// The notation's meaning of a sign, where the grammar has one too.
pub const NOTATION: u32 = 2;
/// A derived form, where a form of the grammar or a negative number may be written alike.
pub const DERIVED: u32 = 10;
/// A part that only may be of the sort that is wanted.
pub const UNCERTAIN: u32 = 20;
/// An item that stands for a list of just itself.
pub const WRAPPED: u32 = 30;
/// A minus sign that is read as a negation, although it is written between two operands.
pub const AGAINST_SPACING: u32 = 100;
const AGAINST_PRECEDENCE: u32 = 200;
pub const NARROWING: u32 = 10_000;
pub const WRONG_SORT: u32 = 1_000_000;

/// The work allowed for each token. Any more is taken from the parser's reserve.
const WORK_PER_TOKEN: u64 = 400;

/// The later passes take cubic time on a long chain, so a longer text than this gets less work.
const LONG_TEXT: usize = 2_000;
const LATER_WORK_PER_TOKEN: u64 = 20;
const LATER_RESERVE: u64 = 1_000_000;

pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    /// Drops each reading that goes against precedence, which makes it nearly linear.
    Strict,
    Lenient,
    /// Lets any part stand anywhere, to find the one that is of the wrong sort.
    Unsorted,
}

/// What kind of thing a phrase is at its outermost level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Meta(SortId),
    Wildcard,
    Form(FormId),
    Call(u32),
    Computed,
    /// `dom(ρ)`, which only a test of membership takes.
    Domain,
    /// The signatures of map that its entries fit, and whether it has just one.
    Entries(u64, bool),
    /// Its prospects, as a number in `Parser::prospects`.
    Sequence(u32, Extent),
    Other,
}

pub enum Origin {
    Leaf(Node),
    Abbreviation(NodeId),
    /// A production, its last part, and what the sorts say that it computes.
    Made(usize, u32, Option<Operation>),
}

/// All that matters about a phrase to those around it. Phrases with one summary are merged.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Summary {
    pub start: u32,
    pub end: u32,
    pub category: Category,
    /// Its sorts, as a number in `Parser::classes`.
    pub class: u32,
    pub head: Head,
    /// The productions that it yields to, at its left end and its right.
    pub yields: [u32; 2],
    /// It starts and ends with a slot.
    pub is_open: bool,
}

pub struct Phrase {
    pub summary: Summary,
    pub origin: Origin,
    pub cost: u32,
    /// Another phrase that is as cheap.
    pub rival: u32,
    /// Its parts are not of the sorts that the notation needs.
    pub is_faulty: bool,
}

/// One part of a production, and the parts before it.
#[derive(Clone, Copy)]
pub struct Link {
    pub phrase: u32,
    pub before: u32,
    /// Another way to read the parts so far, which is as cheap.
    pub rival: u32,
    pub coercion: Option<Coercion>,
}

/// How a part comes to stand where a sort is wanted that it is not sure to have.
#[derive(Clone, Copy)]
pub enum Coercion {
    /// It is taken to have this sort.
    Assumed(SortId),
    /// It is the only item of a list of this sort, whose empty end was left out.
    Wrapped(SortId),
}

/// An Earley item: a production, and how much of it has been read.
#[derive(Clone, Copy, Default)]
pub struct Item {
    pub production: usize,
    pub dot: usize,
    /// The number of slots before the dot.
    pub slot: usize,
    pub start: u32,
    /// The signatures that still fit. For the notation, a digest of the parts' sorts.
    pub viable: u64,
    yields_left: u32,
    pub link: u32,
    cost: u32,
    /// The next item that waits at the same place.
    next: u32,
}

/// What waits at one position of the text.
#[derive(Clone, Copy)]
struct Waiting {
    first_item: u32,
    /// The categories that may start here, as bits.
    categories: u16,
    /// The inner literals that may follow a term that starts here. Several may share a bit.
    lookahead: u64,
}

fn lookahead_bit(terminal: Terminal) -> u64 {
    1 << (terminal.0 % u64::BITS)
}

pub struct Chart<'c, 'g> {
    pub parser: &'c mut Parser<'g>,
    pub tokens: &'c [Token<'c>],
    pub goal: Goal,
    pub pass: Pass,
    pub spellings: Spellings,
    pub index: &'g Index,
    pub phrases: Vec<Phrase>,
    pub links: Vec<Link>,
    items: Vec<Item>,
    waiting: Vec<Waiting>,
    /// The literals that start at each position, with where each ends.
    literals: Vec<(Terminal, u32)>,
    literals_from: Vec<u32>,
    /// Shorter phrases come first, so that a phrase's cost is final when it is used.
    agenda: BinaryHeap<(Reverse<u32>, u32, Reverse<u8>, u32)>,
    known_phrases: FxHashMap<Summary, u32>,
    known_items: FxHashMap<(u32, u32, u32, u32, u64, u32), u32>,
    roots: Vec<usize>,
    /// The furthest position that any reading reached, and the literals that were wanted there.
    pub furthest: u32,
    pub missed: Vec<(Terminal, usize)>,
    /// What the names that derived forms bind are called in this text.
    pub renamed: FxHashMap<Name, Name>,
    work: u64,
    budget: u64,
}

/// The categories that can start where `category` does, as bits.
fn left_corners(category: Category, index: &Index) -> u16 {
    let others = match category {
        // `a, b fresh` is a condition.
        Category::Conditions => &[Category::Condition, Category::Items][..],
        Category::Condition => &[Category::Items],
        _ => &[],
    };
    let sequence = (!index.leading.is_empty()).then_some(Category::Sequence(SequenceId(0)));
    let all = [category, Category::Term].into_iter().chain(others.iter().copied()).chain(sequence);
    all.fold(0, |bits, own| bits | 1 << own.rank())
}

impl<'c, 'g> Chart<'c, 'g> {
    pub fn fill(
        parser: &'c mut Parser<'g>,
        tokens: &'c [Token<'c>],
        goal: Goal,
        pass: Pass,
        spellings: Spellings,
    ) -> Chart<'c, 'g> {
        let (count, room) = (tokens.len(), 2 * tokens.len().min(4096));
        let (allowance, reserve) = match pass == Pass::Strict || count <= LONG_TEXT {
            true => (WORK_PER_TOKEN * count as u64, parser.reserve / 2),
            false => (LATER_WORK_PER_TOKEN * count as u64, LATER_RESERVE.min(parser.reserve / 2)),
        };
        let mut chart = Chart {
            index: parser.syntax.index(parser.mode, spellings),
            spellings,
            budget: allowance + reserve,
            parser,
            tokens,
            goal,
            pass,
            phrases: Vec::with_capacity(room),
            links: Vec::with_capacity(room),
            items: Vec::with_capacity(room),
            waiting: vec![Waiting { first_item: NONE, categories: 0, lookahead: 0 }; count + 1],
            literals: Vec::with_capacity(room),
            literals_from: Vec::with_capacity(count + 2),
            agenda: BinaryHeap::new(),
            known_phrases: FxHashMap::default(),
            known_items: FxHashMap::default(),
            roots: Vec::new(),
            furthest: 0,
            missed: Vec::new(),
            renamed: FxHashMap::default(),
            work: 0,
        };
        chart.find_literals();
        chart.waiting[0].categories = left_corners(goal.category(), chart.index);
        for at in 0..=count as u32 {
            while let Some(&(Reverse(end), _, _, phrase)) = chart.agenda.peek()
                && end == at
                && !chart.is_exhausted()
            {
                chart.agenda.pop();
                chart.known_phrases.remove(&chart.phrases[phrase as usize].summary);
                chart.propagate(phrase);
            }
            if chart.waiting[at as usize].categories != 0
                && (at as usize) < count
                && !chart.is_exhausted()
            {
                chart.predict(at);
            }
            if chart.furthest <= at + 1
                && chart.known_items.len() > 1024
                && chart.waiting.get(at as usize + 1).is_some_and(|next| next.first_item == NONE)
            {
                chart.known_items.clear();
            }
        }
        chart.parser.reserve =
            chart.parser.reserve.saturating_sub(chart.work.saturating_sub(allowance));
        chart
    }

    pub fn is_exhausted(&self) -> bool {
        self.work > self.budget
    }

    pub fn production(&self, id: usize) -> &'g Production {
        &self.parser.syntax.productions[id]
    }

    fn find_literals(&mut self) {
        let (syntax, index, mut spelled) = (self.parser.syntax, self.index, String::new());
        let is_terminator = syntax.allows_final_semicolon && self.parser.mode == Mode::Program;
        for (at, token) in self.tokens.iter().enumerate() {
            self.literals_from.push(self.literals.len() as u32);
            self.spell(at, &mut spelled, |_| true);
            // `; od` and `; )` are spellings of what comes after the semicolon.
            if is_terminator && token.is(";") && at + 1 < self.tokens.len() {
                self.spell(at + 1, &mut spelled, |next| {
                    index.inner.contains(next.index()) && index.by_terminal[next.index()].is_empty()
                });
            }
        }
        self.literals_from.extend([self.literals.len() as u32; 2]);
    }

    /// Adds the wanted literals that the tokens from `at` on spell. `spelled` is a buffer.
    fn spell(&mut self, at: usize, spelled: &mut String, is_wanted: impl Fn(Terminal) -> bool) {
        let (syntax, token) = (self.parser.syntax, &self.tokens[at]);
        let joins =
            |next: &&Token| token.kind == Kind::Sign && next.kind == Kind::Sign && next.joined;
        let run = [token].into_iter().chain(self.tokens[at + 1..].iter().take_while(joins));
        spelled.clear();
        for (part, end) in
            run.take(syntax.longest_sign[self.spellings as usize]).zip(at as u32 + 1..)
        {
            *spelled += &part.text;
            let others =
                (self.spellings == Spellings::All).then(|| syntax.fallback_spellings.get(spelled));
            let found = syntax
                .spellings
                .get(spelled)
                .into_iter()
                .chain(others.flatten())
                .flatten()
                .copied();
            let found = found.filter(|&terminal| token.kind != Kind::Name && is_wanted(terminal));
            self.literals.extend(found.map(|terminal| (terminal, end)));
        }
    }

    /// The literals that the text has at `at`.
    pub fn terminals_at(&self, at: u32) -> impl Iterator<Item = Terminal> {
        self.literals[self.literals_at(at)].iter().map(|&(terminal, _)| terminal)
    }

    fn literals_at(&self, at: u32) -> std::ops::Range<usize> {
        self.literals_from[at as usize] as usize..self.literals_from[at as usize + 1] as usize
    }

    /// Whether no earlier spelling at `at` is of the same literal.
    fn is_first_spelling(&self, at: u32, literal: usize) -> bool {
        let (terminal, _) = self.literals[literal];
        let earlier = &self.literals[self.literals_at(at).start..literal];
        earlier.iter().all(|&(other, _)| other != terminal)
    }

    pub fn summary(&self, phrase: u32) -> Summary {
        self.phrases[phrase as usize].summary
    }

    pub fn items_at(&self, at: u32) -> impl Iterator<Item = &Item> {
        let first = self.items.get(self.waiting[at as usize].first_item as usize);
        std::iter::successors(first, |item| self.items.get(item.next as usize))
    }

    pub fn wants(&self, at: u32, category: Category) -> bool {
        self.waiting[at as usize].categories & 1 << category.rank() != 0
    }

    fn initial_item(&self, production: usize, start: u32) -> Item {
        let own = self.production(production);
        let viable = match own.category {
            Category::Sequence(id) if own.symbols[0] != Symbol::Slot(own.category) => {
                self.first_links(start, id)
            }
            _ => own.viable,
        };
        Item { production, start, viable, link: NONE, next: NONE, ..Item::default() }
    }

    /// Starts whatever begins with the token at `at`.
    fn predict(&mut self, at: u32) {
        self.leaves(at);
        for literal in self.literals_at(at) {
            // Of several spellings that start here, `advance` tries each.
            let is_first = self.is_first_spelling(at, literal);
            let (terminal, _) = self.literals[literal];
            for &production in &self.index.by_terminal[terminal.index()] {
                if is_first
                    && self.wants(at, self.production(production).category)
                    && let item @ Item { viable: 1.., .. } = self.initial_item(production, at)
                {
                    self.advance(item, at);
                }
            }
        }
    }

    fn reach(&mut self, at: u32) {
        if at > self.furthest {
            self.furthest = at;
            self.missed.clear();
        }
    }

    /// Takes `item` over its literals, to its next slot or its end.
    fn advance(&mut self, item: Item, at: u32) {
        self.work += 1;
        // Any term can be the first part of some form, so only a literal counts as progress.
        let is_begun = item.slot == 0
            || item.dot > item.slot
            || item.dot == self.production(item.production).symbols.len();
        if is_begun {
            self.reach(at);
        }
        let symbol = match self.production(item.production).symbols.get(item.dot) {
            None => return self.complete(item, at),
            Some(&Symbol::Slot(category)) => return self.wait(item, at, category),
            Some(&symbol) => symbol,
        };
        let may_match = !matches!(symbol, Symbol::Joined(_))
            || self.tokens.get(at as usize).is_some_and(|token| token.joined);
        for literal in self.literals_at(at) {
            let (terminal, end) = self.literals[literal];
            if Some(terminal) == symbol.terminal() && may_match {
                let mut next = Item { dot: item.dot + 1, ..item };
                if let Symbol::Operator(_, form) = symbol {
                    let class = self.parser.form_class(form, 1);
                    let summary = Summary::closed(at, end, class, Head::Form(form));
                    let phrase = self.push(Phrase::leaf(summary, Node::Form(form), 0));
                    (next.link, next.slot) = (self.link(phrase, item.link, None), item.slot + 1);
                }
                self.advance(next, end);
            }
        }
        if at == self.furthest && is_begun {
            self.missed.extend(symbol.terminal().map(|terminal| (terminal, item.production)));
        }
    }

    fn wait(&mut self, item: Item, at: u32, category: Category) {
        let Item { production, dot, start, viable, yields_left, .. } = item;
        let key = (at, production as u32, dot as u32, start, viable, yields_left);
        match self.known_items.entry(key) {
            Entry::Occupied(known) => {
                let known = &mut self.items[*known.get() as usize];
                if item.cost < known.cost {
                    *known = Item { next: known.next, ..item };
                } else if item.cost == known.cost && item.link != known.link {
                    self.links.push(Link { rival: item.link, ..self.links[known.link as usize] });
                    known.link = self.links.len() as u32 - 1;
                }
            }
            Entry::Vacant(place) => {
                let own = &self.parser.syntax.productions[production];
                let lookahead = match own.symbols.get(dot + 1) {
                    _ if category != Category::Term && self.spellings == Spellings::All => u64::MAX,
                    Some(next) => next.terminal().map_or(u64::MAX, lookahead_bit),
                    None if own.category == Category::Term => {
                        self.waiting[start as usize].lookahead
                    }
                    None => u64::MAX,
                };
                let waiting = &mut self.waiting[at as usize];
                waiting.lookahead |= lookahead;
                self.items.push(Item { next: waiting.first_item, ..item });
                waiting.first_item = *place.insert(self.items.len() as u32 - 1);
                waiting.categories |= left_corners(category, self.index);
            }
        }
    }

    fn link(&mut self, phrase: u32, before: u32, coercion: Option<Coercion>) -> u32 {
        self.links.push(Link { phrase, before, rival: NONE, coercion });
        self.links.len() as u32 - 1
    }

    fn push(&mut self, phrase: Phrase) -> u32 {
        self.phrases.push(phrase);
        self.phrases.len() as u32 - 1
    }

    /// The parts that end in `link`, first to last.
    pub fn parts(&self, link: u32) -> Vec<Link> {
        let before = |link: &Link| self.links.get(link.before as usize).copied();
        let last = self.links.get(link as usize).copied();
        let mut parts: Vec<Link> = std::iter::successors(last, before).collect();
        parts.reverse();
        parts
    }

    pub fn summaries(&self, link: u32) -> Vec<Summary> {
        self.parts(link).iter().map(|part| self.summary(part.phrase)).collect()
    }

    /// Enters a phrase, unless one that looks the same from outside is cheaper.
    pub fn add_phrase(&mut self, phrase: Phrase) {
        let summary = phrase.summary;
        self.work += 1;
        if self.pass == Pass::Strict && self.is_dead_end(summary) {
            return;
        }
        match self.known_phrases.get(&summary).map(|&known| known as usize) {
            Some(known) if phrase.cost < self.phrases[known].cost => self.phrases[known] = phrase,
            Some(known) if phrase.cost == self.phrases[known].cost => {
                self.phrases[known].rival = self.push(phrase)
            }
            Some(_) => {}
            None => {
                let id = self.push(phrase);
                self.known_phrases.insert(summary, id);
                let Summary { start, end, category, .. } = summary;
                self.agenda.push((Reverse(end), start, Reverse(category.rank()), id));
            }
        }
    }

    /// Whether all that could follow the phrase would take only its end. Without this, `a; b; c; …`
    /// would be read from every statement to every later one.
    fn is_dead_end(&self, summary: Summary) -> bool {
        let Some(next) = self.tokens.get(summary.end as usize).filter(|_| summary.yields[1] != 0)
        else {
            return false;
        };
        let yields = self.parser.yields.get(summary.yields[1]);
        let lookahead = self.waiting[summary.start as usize].lookahead;
        // Entries and items are read only within their brackets, where anything may follow.
        let is_out_of_place = |id: usize| {
            self.spellings == Spellings::All
                && lookahead != u64::MAX
                && matches!(
                    self.production(id).category,
                    Category::Entries | Category::Items | Category::Replacements
                )
        };
        let all_yield = |productions: &[usize]| {
            productions.iter().all(|&id| yields.contains(id) || is_out_of_place(id))
        };
        let literals = &self.literals[self.literals_at(summary.end)];
        let mut literals = literals.iter().map(|&(terminal, _)| terminal);
        let starts_term = next.kind != Kind::Sign
            || self.parser.syntax.has_lists
            || "_…?.#-".contains(&*next.text)
            || literals.clone().any(|literal| !self.index.by_terminal[literal.index()].is_empty());
        let index = self.index;

        let is_awaited = |literal: Terminal| {
            index.inner.contains(literal.index()) && lookahead & lookahead_bit(literal) != 0
        };
        literals
            .all(|literal| !is_awaited(literal) && all_yield(&index.after_slot[literal.index()]))
            && (!starts_term || (!index.has_inner_slots && all_yield(&index.slots_only)))
    }

    /// Gives a phrase to the items that wait for one, and to the productions that start with one.
    fn propagate(&mut self, phrase: u32) {
        let summary @ Summary { start, end, category, .. } = self.summary(phrase);
        let may_start_goal = || match self.goal {
            Goal::Term(Some(sort)) | Goal::Transition { left: Some(sort), .. } => {
                self.parser.is(summary, sort)
            }
            _ => true,
        };
        if start == 0 && (category != Category::Term || may_start_goal()) {
            self.reach(end);
        }
        if start == 0 && end as usize == self.tokens.len() && category == self.goal.category() {
            self.roots.push(phrase as usize);
        }
        let mut next = self.waiting[start as usize].first_item;
        while let Some(&item) = self.items.get(next as usize) {
            self.take(item, phrase);
            next = item.next;
        }
        let index = self.index;
        for literal in self.literals_at(end) {
            let (terminal, _) = self.literals[literal];
            if self.is_first_spelling(end, literal) {
                index.after_slot[terminal.index()].iter().for_each(|&id| self.extend(id, phrase));
            }
        }
        index.slots_only.iter().for_each(|&id| self.extend(id, phrase));
    }

    /// Starts `production` with `phrase` as its first part.
    fn extend(&mut self, production: usize, phrase: u32) {
        let Summary { start, end, category, .. } = self.summary(phrase);
        let own = self.production(production);
        let tolerates = |item: &Item| {
            let waiter = self.production(item.production);
            // Or else each entry of `x : τ, y : σ, …` would start a map of its own.
            let is_entry =
                matches!(waiter.meaning, Meaning::Extend | Meaning::Entry | Meaning::Item);
            (item.dot + 1 < waiter.symbols.len() || !own.yields_left.contains(item.production))
                && !(is_entry && own.level == Level::Extension)
        };
        let is_welcome = || {
            self.pass != Pass::Strict
                || start == 0
                || !own.opens_left()
                || self.items_at(start).any(tolerates)
        };
        let next = self.tokens.get(end as usize);
        let may_go_on =
            own.meaning != Meaning::Operate || next.is_some_and(|next| next.kind == Kind::Word);
        if may_go_on
            && own.symbols[0] == Symbol::Slot(category)
            && self.wants(start, own.category)
            && is_welcome()
            && let item @ Item { viable: 1.., .. } = self.initial_item(production, start)
        {
            self.take(item, phrase);
        }
    }

    /// Moves `item` over its next slot, if `phrase` can stand there.
    fn take(&mut self, item: Item, phrase: u32) {
        self.work += 1;
        let production = self.production(item.production);
        let summary = self.summary(phrase);
        let mut cost = item.cost.saturating_add(self.phrases[phrase as usize].cost);
        if production.symbols[item.dot] != Symbol::Slot(summary.category) {
            return;
        }
        if item.slot == 1
            && matches!(summary.head, Head::Form(form) if production.specialised.contains(&form))
        {
            return;
        }
        let (is_first, is_last) = (item.dot == 0, item.dot + 1 == production.symbols.len());
        let yields = |side: usize| {
            summary.yields[side] != 0
                && self.parser.yields.get(summary.yields[side]).contains(item.production)
        };
        if ((is_first && yields(1)) || (is_last && yields(0))) && !production.is_unit() {
            if self.pass == Pass::Strict {
                return;
            }
            cost = cost.saturating_add(AGAINST_PRECEDENCE);
        }
        let yields_left = if is_first { summary.yields[0] } else { item.yields_left };
        let item = Item { yields_left, cost, ..item };
        for list in self.lists_of_one(&item, summary) {
            let slots = production.signatures.iter().map(|slots| slots[item.slot] == list);
            let fit = (item.viable & bits(slots), Some(Coercion::Wrapped(list)), WRAPPED);
            self.pass_over(item, phrase, fit);
        }
        if let Some((viable, assumed, penalty)) = self.fit(&item, summary) {
            self.pass_over(item, phrase, (viable, assumed.map(Coercion::Assumed), penalty));
        }
    }

    /// Moves `item` over a phrase that fits its next slot.
    fn pass_over(
        &mut self,
        item: Item,
        phrase: u32,
        (viable, coercion, penalty): (u64, Option<Coercion>, u32),
    ) {
        let link = self.link(phrase, item.link, coercion);
        let cost = item.cost.saturating_add(penalty);
        let item = Item { dot: item.dot + 1, slot: item.slot + 1, viable, link, cost, ..item };
        self.advance(item, self.summary(phrase).end);
    }

    fn complete(&mut self, item: Item, end: u32) {
        let production = self.production(item.production);
        let mut yields = [0; 2];
        if production.opens_left() {
            yields[0] = self.parser.union(item.yields_left, item.production, false);
        }
        if production.opens_right() {
            let last = self.links.get(item.link as usize);
            let inner = last.map_or(0, |last| self.summary(last.phrase).yields[1]);
            yields[1] = self.parser.union(inner, item.production, true);
        }
        let is_sequence = matches!(production.category, Category::Sequence(_));
        if is_sequence {
            let last = self
                .links
                .get(item.link as usize)
                .filter(|_| production.symbols[item.dot - 1].is_open());
            yields = [item.yields_left, last.map_or(0, |last| self.summary(last.phrase).yields[1])];
        }
        let may_be_faulty =
            production.meaning != Meaning::Operate && !is_sequence && !production.is_unit();
        let (inferred, is_faulty) = match self.sort(&item) {
            Some(inferred) => (inferred, false),
            None if self.pass == Pass::Unsorted && may_be_faulty => {
                (self.unsorted(production, end - item.start), true)
            }
            None => return,
        };
        let is_open = production.opens_left() && production.opens_right();
        let (class, head) = (inferred.class, inferred.head);
        let category = production.category;
        let summary = Summary { start: item.start, end, category, class, head, yields, is_open };
        let origin = Origin::Made(item.production, item.link, inferred.operation);
        let cost = item.cost.saturating_add(inferred.cost);
        self.add_phrase(Phrase { summary, origin, cost, rival: NONE, is_faulty });
    }

    /// The cheapest reading of the whole text.
    pub fn best(&mut self) -> Option<usize> {
        let cost = |&root: &usize| {
            let Phrase { summary, cost, .. } = self.phrases[root];
            match self.goal {
                Goal::Term(Some(sort)) if self.is_lone_item(summary, sort) => {
                    Some((cost.saturating_add(WRAPPED), root))
                }
                Goal::Term(Some(sort)) if !self.parser.is(summary, sort) => {
                    (self.pass == Pass::Unsorted).then(|| (cost.saturating_add(WRONG_SORT), root))
                }
                _ => Some((cost, root)),
            }
        };
        let mut costs: Vec<(u32, usize)> = self.roots.iter().filter_map(cost).collect();
        costs.sort_unstable();
        if let [(least, root), (next, rival), ..] = costs[..]
            && least == next
        {
            self.phrases[root].rival = rival as u32;
        }
        costs.first().map(|&(_, root)| root)
    }
}

impl Summary {
    pub fn is_computed(self) -> bool {
        matches!(self.head, Head::Computed | Head::Call(_))
    }

    pub fn closed(start: u32, end: u32, class: u32, head: Head) -> Summary {
        let category = Category::Term;
        Summary { start, end, category, class, head, yields: [0; 2], is_open: false }
    }
}

impl Phrase {
    pub fn leaf(summary: Summary, node: Node, cost: u32) -> Phrase {
        Phrase { summary, origin: Origin::Leaf(node), cost, rival: NONE, is_faulty: false }
    }
}

impl Parser<'_> {
    /// The set `yields`, with what `production` yields to at one end.
    fn union(&mut self, yields: u32, production: usize, right: bool) -> u32 {
        *self.unions.entry((yields, production as u32, right)).or_insert_with(|| {
            let own = &self.syntax.productions[production];
            let mut all = (**self.yields.get(yields)).clone();
            all.union_with(if right { &own.yields_right } else { &own.yields_left });
            self.yields.intern(&all)
        })
    }
}
