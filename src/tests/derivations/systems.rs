//! Random systems of inference rules, and an evaluator that shares no code with the engine.
//! Every premise is about a proper part of its rule's input, so every search ends.

use std::fmt;

use crate::tests::Dice;

#[derive(Clone, PartialEq)]
pub enum Term {
    Meta(usize),
    /// `a`, `b`, `f(_)` or `g(_, _)`.
    Form(char, Vec<Term>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Predicate {
    Evaluates,
    Yields,
    /// The machine's own step, which takes only the first rule that applies unless the system is
    /// nondeterministic.
    Steps,
}

struct Claim {
    predicate: Predicate,
    input: Term,
    output: Term,
}

struct Rule {
    conclusion: Claim,
    /// Each with whether it is negated.
    premises: Vec<(Claim, bool)>,
}

pub struct System {
    rules: Vec<Rule>,
    pub is_nondeterministic: bool,
}

#[derive(Clone)]
pub struct Proof {
    rule: usize,
    predicate: Predicate,
    input: Term,
    pub output: Term,
    premises: Vec<Proof>,
}

type Bindings = Vec<Option<Term>>;

/// Is given each proof, and says whether to stop.
type Consumer<'c> = dyn FnMut(Proof) -> bool + 'c;

const PREDICATES: [Predicate; 4] =
    [Predicate::Evaluates, Predicate::Evaluates, Predicate::Yields, Predicate::Steps];

fn tree(dice: &mut Dice, depth: usize, leaf: &mut dyn FnMut(&mut Dice) -> Term) -> Term {
    let (name, arity) = match dice.roll(if depth == 0 { 1 } else { 4 }) {
        0 => return leaf(dice),
        1 => ('f', 1),
        _ => ('g', 2),
    };
    Term::Form(name, (0..arity).map(|_| tree(dice, depth - 1, leaf)).collect())
}

fn atom(dice: &mut Dice) -> Term {
    Term::Form(dice.pick(&['a', 'b']), Vec::new())
}

pub fn term(dice: &mut Dice, depth: usize) -> Term {
    tree(dice, depth, &mut atom)
}

/// A term whose metavariables are among the first `bound`.
fn value(dice: &mut Dice, bound: usize) -> Term {
    let depth = usize::from(dice.roll(3) == 0);
    tree(dice, depth, &mut |dice| match dice.roll(4) {
        1.. if bound > 0 => Term::Meta(bound - 1 - dice.roll(bound).min(dice.roll(bound))),
        _ => atom(dice),
    })
}

impl Rule {
    fn random(dice: &mut Dice) -> Rule {
        let (name, parts) =
            dice.pick(&[('a', 0), ('b', 0), ('f', 1), ('f', 1), ('g', 2), ('g', 2), ('g', 2)]);
        let (mut bound, mut premises) = (parts, Vec::new());
        for _ in 0..if parts == 0 { 0 } else { dice.roll(4) } {
            let is_negated = dice.roll(10) == 0;
            let output = match dice.roll(4) {
                _ if is_negated => atom(dice),
                0 => value(dice, bound),
                _ => {
                    bound += 1;
                    Term::Meta(bound - 1)
                }
            };
            let (predicate, input) = (dice.pick(&PREDICATES), Term::Meta(dice.roll(parts)));
            premises.push((Claim { predicate, input, output }, is_negated));
        }
        let input = Term::Form(name, (0..parts).map(Term::Meta).collect());
        Rule {
            conclusion: Claim {
                predicate: dice.pick(&PREDICATES),
                input,
                output: value(dice, bound),
            },
            premises,
        }
    }
}

impl Term {
    fn matches(&self, value: &Term, bindings: &mut Bindings) -> bool {
        match (self, value) {
            (&Term::Meta(at), _) => bindings[at].get_or_insert(value.clone()) == value,
            (Term::Form(own, patterns), Term::Form(name, parts)) => {
                own == name
                    && patterns.iter().zip(parts).all(|(own, part)| own.matches(part, bindings))
            }
            _ => false,
        }
    }

    fn filled(&self, bindings: &Bindings) -> Term {
        match self {
            &Term::Meta(at) => bindings[at].clone().unwrap(),
            Term::Form(name, parts) => {
                Term::Form(*name, parts.iter().map(|own| own.filled(bindings)).collect())
            }
        }
    }
}

impl System {
    pub fn random(dice: &mut Dice) -> System {
        let rules = (0..14 + dice.roll(10)).map(|_| Rule::random(dice)).collect();
        System { rules, is_nondeterministic: dice.roll(2) == 1 }
    }

    pub fn first_proof(&self, predicate: Predicate, input: &Term) -> Option<Proof> {
        let mut found = None;
        self.solve(predicate, input, &mut |proof| found.replace(proof).is_none());
        found
    }

    /// The first proof of each different output.
    pub fn all_proofs(&self, predicate: Predicate, input: &Term) -> Vec<Proof> {
        let mut found = Vec::new();
        self.solve(predicate, input, &mut |proof| {
            found.push(proof);
            false
        });
        found
    }

    /// Gives `consumer` the first proof of each output in turn, and says whether it stopped.
    fn solve(&self, predicate: Predicate, input: &Term, consumer: &mut Consumer) -> bool {
        let (mut outputs, mut has_stopped) = (Vec::new(), false);
        self.rules.iter().enumerate().any(|(number, rule)| {
            let mut bindings = vec![None; 8];
            let mut conclude = |bindings: &Bindings, premises: &[Proof]| {
                let output = rule.conclusion.output.filled(bindings);
                if outputs.contains(&output) {
                    return false;
                }
                outputs.push(output.clone());
                let (input, premises) = (input.clone(), premises.to_vec());
                has_stopped = consumer(Proof { rule: number, predicate, input, output, premises });
                has_stopped || (predicate == Predicate::Steps && !self.is_nondeterministic)
            };
            rule.conclusion.predicate == predicate
                && rule.conclusion.input.matches(input, &mut bindings)
                && self.premises(&rule.premises, &bindings, &[], &mut conclude)
        });
        has_stopped
    }

    fn premises(
        &self,
        left: &[(Claim, bool)],
        bindings: &Bindings,
        done: &[Proof],
        conclude: &mut dyn FnMut(&Bindings, &[Proof]) -> bool,
    ) -> bool {
        let [(claim, is_negated), rest @ ..] = left else { return conclude(bindings, done) };
        let has_stopped =
            self.solve(claim.predicate, &claim.input.filled(bindings), &mut |proof| {
                let mut bindings = bindings.clone();
                claim.output.matches(&proof.output, &mut bindings)
                    && (*is_negated
                        || self.premises(rest, &bindings, &[done, &[proof]].concat(), conclude))
            });
        if *is_negated {
            !has_stopped && self.premises(rest, bindings, done, conclude)
        } else {
            has_stopped
        }
    }
}

impl Proof {
    /// The names of the rules that it uses, sorted.
    pub fn rules(&self) -> Vec<String> {
        let mut names: Vec<_> = self.premises.iter().flat_map(Proof::rules).collect();
        names.push(format!("r{}", self.rule));
        names.sort();
        names
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Term::Meta(at) => write!(f, "e{at}"),
            Term::Form(name, parts) if parts.is_empty() => write!(f, "{name}{name}"),
            Term::Form(name, parts) => {
                write!(
                    f,
                    "{name}({})",
                    parts.iter().map(Term::to_string).collect::<Vec<_>>().join(", ")
                )
            }
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {} {}", self.input, ["⇓", "⊸", "→"][self.predicate as usize], self.output)
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let claim = Claim {
            predicate: self.predicate,
            input: self.input.clone(),
            output: self.output.clone(),
        };
        let premises: Vec<_> = self.premises.iter().map(Proof::to_string).collect();
        write!(f, "r{} {claim} [{}]", self.rule, premises.join("; "))
    }
}

/// Its rule file, in which `go(e)` takes one step by `e ⇓ e′`.
impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "e ::= aa | bb | f(e) | g(e, e)\njudgement e ⇓ e′\njudgement e ⊸ e′")?;
        writeln!(f, "state e | go(e) | done(e)\nload e → go(e)\nhalt done(e) → e")?;
        writeln!(f, "{}", if self.is_nondeterministic { "nondeterministic" } else { "" })?;
        writeln!(f, "[go] go(e) → done(e′) where e ⇓ e′")?;
        for (number, Rule { conclusion, premises }) in self.rules.iter().enumerate() {
            let premise = |(claim, is_negated): &(Claim, bool)| match is_negated {
                true => format!("not ({claim})"),
                false => claim.to_string(),
            };
            let premises: Vec<_> = premises.iter().map(premise).collect();
            writeln!(f, "\n{}\n----- r{number}\n{conclusion}", premises.join("   "))?;
        }
        Ok(())
    }
}
