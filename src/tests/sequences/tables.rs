//! Random rules that take two sequences apart and build two others, and a matcher that shares no
//! code with the engine.

use std::collections::BTreeMap;
use std::fmt;

use crate::tests::Dice;

#[derive(Clone, PartialEq)]
pub enum Item {
    Number(usize),
    Boxed(usize),
}

#[derive(Clone, PartialEq)]
pub struct State([Vec<Item>; 2]);

/// `t` and `u` are any items, and `v` is a number.
#[derive(Clone, Copy, PartialEq)]
struct Run {
    family: char,
    count: char,
    is_reversed: bool,
}

#[derive(Clone, PartialEq)]
enum Segment {
    Constant(Item),
    /// `x` and `y` are any items.
    One(char),
    Run(Run),
    /// The value of a count.
    Count(char),
    /// The item of a family at the index that the condition has found.
    Found(char),
}

struct Rule {
    left: [Vec<Segment>; 2],
    /// `x = tᵢ`
    search: Option<(char, char)>,
    right: [Vec<Segment>; 2],
}

pub struct Table {
    rules: Vec<Rule>,
    pub is_nondeterministic: bool,
}

#[derive(Clone, Default)]
struct Bindings {
    items: BTreeMap<char, Vec<Item>>,
    counts: BTreeMap<char, usize>,
}

fn item(dice: &mut Dice) -> Item {
    if dice.roll(3) == 0 { Item::Boxed(dice.roll(2)) } else { Item::Number(dice.roll(3)) }
}

pub fn state(dice: &mut Dice) -> State {
    State([0; 2].map(|_| (0..dice.roll(5)).map(|_| item(dice)).collect()))
}

impl Rule {
    fn random(dice: &mut Dice) -> Rule {
        let counts = [0; 3].map(|_| dice.pick(&['m', 'n', 'j']));
        let pattern = |dice: &mut Dice| match dice.roll(8) {
            0 => Segment::Constant(item(dice)),
            1..3 => Segment::One(dice.pick(&['x', 'y'])),
            _ => {
                let at = dice.roll(3);
                let is_reversed = dice.roll(5) == 0;
                Segment::Run(Run { family: ['t', 'u', 'v'][at], count: counts[at], is_reversed })
            }
        };
        let left = [0; 2].map(|_| Vec::from_iter((0..=dice.roll(3)).map(|_| pattern(dice))));
        let mut known = left.concat();
        let one =
            known.iter().find_map(|own| if let Segment::One(x) = own { Some(*x) } else { None });
        let runs = Vec::from_iter(
            known
                .iter()
                .filter_map(|own| if let Segment::Run(run) = own { Some(*run) } else { None }),
        );
        let search = one.zip(runs.first()).filter(|_| dice.roll(2) == 0);
        for run in &runs {
            known.push(Segment::Run(Run { is_reversed: !run.is_reversed, ..*run }));
            known.push(Segment::Count(run.count));
            if search.is_some_and(|(_, own)| own.count == run.count) {
                known.push(Segment::Found(run.family));
            }
        }
        let right = [0; 2].map(|_| (0..dice.roll(4)).map(|_| dice.pick(&known)).collect());
        Rule { left, search: search.map(|(one, run)| (one, run.family)), right }
    }

    fn results(&self, State([first, second]): &State) -> Vec<State> {
        let ways = matches(&self.left[0], first, Bindings::default());
        let ways = ways.into_iter().flat_map(|way| matches(&self.left[1], second, way));
        let results = |way: Bindings| {
            let found = self.search.map_or(vec![0], |(one, family)| {
                let items = &way.items[&family];
                (0..items.len()).filter(|&at| items[at] == way.items[&one][0]).collect()
            });
            found.into_iter().map(move |at| {
                let built =
                    |own: &Vec<Segment>| own.iter().flat_map(|own| way.built(own, at)).collect();
                State(self.right.each_ref().map(built))
            })
        };
        ways.flat_map(results).collect()
    }
}

impl Bindings {
    fn built(&self, segment: &Segment, found: usize) -> Vec<Item> {
        match segment {
            Segment::Constant(item) => vec![item.clone()],
            Segment::One(name) => self.items[name].clone(),
            Segment::Run(run) => run.in_order(&self.items[&run.family]),
            Segment::Count(count) => vec![Item::Number(self.counts[count])],
            Segment::Found(family) => vec![self.items[family][found].clone()],
        }
    }

    fn with(mut self, segment: &Segment, items: &[Item]) -> Option<Bindings> {
        let mut bind =
            |name, items: Vec<_>| *self.items.entry(name).or_insert(items.clone()) == items;
        let fits = match *segment {
            Segment::One(name) => items.len() == 1 && bind(name, items.to_vec()),
            Segment::Run(run) => {
                items.iter().all(|item| run.family != 'v' || matches!(item, Item::Number(_)))
                    && bind(run.family, run.in_order(items))
                    && *self.counts.entry(run.count).or_insert(items.len()) == items.len()
            }
            _ => self.built(segment, 0) == items,
        };
        fits.then_some(self)
    }
}

impl Run {
    fn in_order(self, items: &[Item]) -> Vec<Item> {
        if self.is_reversed { items.iter().rev().cloned().collect() } else { items.to_vec() }
    }
}

/// Each way to match, with the shortest first part first.
fn matches(pattern: &[Segment], items: &[Item], way: Bindings) -> Vec<Bindings> {
    let [first, rest @ ..] = pattern else {
        return Vec::from_iter(items.is_empty().then_some(way));
    };
    let split = |at| Some(matches(rest, &items[at..], way.clone().with(first, &items[..at])?));
    (0..=items.len()).filter_map(split).flatten().collect()
}

impl Table {
    pub fn random(dice: &mut Dice) -> Table {
        let rules = (0..2 + dice.roll(4)).map(|_| Rule::random(dice)).collect();
        Table { rules, is_nondeterministic: dice.roll(2) == 0 }
    }

    /// Each different state that may come next, with the first rule that gives it.
    pub fn steps(&self, state: &State) -> Vec<(usize, State)> {
        let mut steps = Vec::<(usize, State)>::new();
        for (number, rule) in self.rules.iter().enumerate() {
            for after in rule.results(state) {
                if steps.iter().all(|(_, old)| *old != after) {
                    steps.push((number, after));
                }
            }
        }
        steps.truncate(if self.is_nondeterministic { usize::MAX } else { 1 });
        steps
    }
}

fn pair<T: ToString>(sequences: &[Vec<T>; 2]) -> String {
    let [first, second] =
        sequences.each_ref().map(|own| Vec::from_iter(own.iter().map(T::to_string)).join(", "));
    format!("both(row({first}), row({second}))")
}

impl fmt::Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Item::Number(number) => write!(out, "{number}"),
            Item::Boxed(number) => write!(out, "box({number})"),
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", pair(&self.0))
    }
}

impl fmt::Display for Segment {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Segment::Constant(item) => write!(out, "{item}"),
            Segment::One(name) | Segment::Count(name) => write!(out, "{name}"),
            Segment::Found(family) => write!(out, "{family}_i"),
            Segment::Run(Run { family, count, is_reversed: true }) => {
                write!(out, "{family}_{count}, …, {family}₁")
            }
            Segment::Run(Run { family, count, .. }) => {
                write!(out, "{family}1, ..., {family}{count}")
            }
        }
    }
}

/// Its rule file.
impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "v ::= integer\nt, u, x, y ::= v | box(v)\nr ::= row(t₁, …, tₙ)")?;
        writeln!(out, "s ::= both(r, r)\nstate s\nload s → s")?;
        writeln!(out, "{}", if self.is_nondeterministic { "nondeterministic" } else { "" })?;
        for (number, Rule { left, search, right }) in self.rules.iter().enumerate() {
            let condition = search.map(|(one, family)| format!("  where {one} = {family}ᵢ"));
            writeln!(
                out,
                "[r{number}] {} → {}{}",
                pair(left),
                pair(right),
                condition.unwrap_or_default()
            )?;
        }
        Ok(())
    }
}
