//! An evaluator by substitution, which shares nothing with the machines.

use std::collections::HashSet;
use std::fmt;

use crate::lang::Numerals;
use crate::lang::lambda::{self, Constant, Dialect};
use crate::text::{Source, deeper};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Var(String),
    Lam(String, Box<Term>),
    App(Box<Term>, Box<Term>),
    Int(i128),
    Bool(bool),
    /// An operator, `if`, `fst` or `,`.
    Op(&'static str, Vec<Term>),
    Rec(String, Box<Term>, Box<Term>),
}

use Term::{App, Bool, Int, Lam, Op, Rec, Var};

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.spell("let rec", "=="))
    }
}

impl Term {
    pub fn var(name: &str) -> Term {
        Var(name.to_owned())
    }

    pub fn lam(name: &str, body: Term) -> Term {
        Lam(name.to_owned(), Box::new(body))
    }

    pub fn app(function: Term, argument: Term) -> Term {
        App(Box::new(function), Box::new(argument))
    }

    pub fn op(sign: &'static str, operands: impl Into<Vec<Term>>) -> Term {
        Op(sign, operands.into())
    }

    pub fn ml(&self) -> String {
        self.spell("letrec", "=")
    }

    fn spell(&self, letrec: &str, equals: &str) -> String {
        let parts: Vec<String> =
            self.parts().iter().map(|part| part.spell(letrec, equals)).collect();
        match self {
            Var(name) => name.clone(),
            Lam(name, _) => format!("(\\{name}. {})", parts[0]),
            App(..) => format!("({} {})", parts[0], parts[1]),
            Int(number) => format!("({number})"),
            Bool(truth) => truth.to_string(),
            Op("if", _) => format!("(if {} then {} else {})", parts[0], parts[1], parts[2]),
            Op("fst", _) => format!("(fst {})", parts[0]),
            Op(sign, _) => {
                format!("({} {} {})", parts[0], if *sign == "==" { equals } else { sign }, parts[1])
            }
            Rec(name, ..) => format!("({letrec} {name} = {} in {})", parts[0], parts[1]),
        }
    }

    /// Reads what a machine has printed.
    pub fn parse(text: &str) -> Term {
        fn convert(terms: &lambda::Terms, id: lambda::TermId) -> Term {
            let mut parts = terms[id].parts().into_iter().map(|part| convert(terms, part));
            let mut part = || Box::new(parts.next().unwrap());
            let name = |binder: &lambda::BinderId| format!("v{}", binder.0);
            match &terms[id] {
                lambda::Term::Var(binder, _) => Var(name(binder)),
                lambda::Term::Lam(binder, _) => Lam(name(binder), part()),
                lambda::Term::App(..) => App(part(), part()),
                lambda::Term::Const(Constant::Int(number)) => {
                    Int(i128::try_from(&**number).unwrap())
                }
                lambda::Term::Const(Constant::Bool(truth)) => Bool(*truth),
                lambda::Term::Unary(lambda::Unary::Neg, _) => {
                    if let Int(number) = *part() {
                        Int(-number)
                    } else {
                        unreachable!()
                    }
                }
                lambda::Term::Unary(op, _) => Op(op.name(), parts.collect()),
                lambda::Term::Binary(op, ..) => Op(op.sign(), parts.collect()),
                lambda::Term::If(..) => Op("if", parts.collect()),
                lambda::Term::Rec(group, _) => Rec(name(&group[0].0), part(), part()),
                other => panic!("a generated program cannot lead to {other:?}"),
            }
        }
        let source = Source::new("printed", text);
        let module = lambda::parse(&source, Dialect::Lambda, Numerals::Integers)
            .unwrap_or_else(|error| panic!("{}", error.render(&source)));
        convert(&module.terms, module.roots[0]).canonical()
    }

    fn parts(&self) -> Vec<&Term> {
        match self {
            Var(_) | Int(_) | Bool(_) => Vec::new(),
            Lam(_, body) => vec![body],
            App(a, b) | Rec(_, a, b) => vec![a, b],
            Op(_, operands) => operands.iter().collect(),
        }
    }

    fn with_parts(&self, parts: Vec<Term>) -> Term {
        let mut parts = parts.into_iter();
        let mut part = || Box::new(parts.next().unwrap());
        match self {
            Lam(name, _) => Lam(name.clone(), part()),
            App(..) => App(part(), part()),
            Rec(name, ..) => Rec(name.clone(), part(), part()),
            Op(sign, _) => Op(sign, parts.collect()),
            leaf => leaf.clone(),
        }
    }

    fn map(&self, change: impl FnMut(&Term) -> Term) -> Term {
        self.with_parts(self.parts().into_iter().map(change).collect())
    }

    fn binder(&self) -> Option<&String> {
        if let Lam(name, _) | Rec(name, ..) = self { Some(name) } else { None }
    }

    fn renamed(&self, new: &str) -> Term {
        let mut term = self.map(|part| part.substitute(self.binder().unwrap(), &Term::var(new)));
        if let Lam(name, _) | Rec(name, ..) = &mut term {
            new.clone_into(name);
        }
        term
    }

    fn is_free(&self, name: &str) -> bool {
        matches!(self, Var(own) if own == name)
            || (self.binder().is_none_or(|binder| binder != name)
                && self.parts().iter().any(|part| part.is_free(name)))
    }

    fn substitute(&self, name: &str, value: &Term) -> Term {
        match (self, self.binder()) {
            _ if !self.is_free(name) => self.clone(),
            (Var(_), _) => value.clone(),
            (_, Some(binder)) if value.is_free(binder) => {
                let fresh = (0..)
                    .map(|number| format!("r{number}"))
                    .find(|fresh| !value.is_free(fresh) && !self.is_free(fresh))
                    .unwrap();
                self.renamed(&fresh).substitute(name, value)
            }
            _ => self.map(|part| part.substitute(name, value)),
        }
    }

    /// The same for all terms that differ only in the names of binders.
    pub fn canonical(&self) -> Term {
        fn rename(term: &Term, scope: &[&String]) -> Term {
            let scope: Vec<&String> = scope.iter().copied().chain(term.binder()).collect();
            let mut copy = term.map(|part| rename(part, &scope));
            if let Var(name) | Lam(name, _) | Rec(name, ..) = &mut copy {
                *name = format!("c{}", scope.iter().rposition(|bound| *bound == name).unwrap());
            }
            copy
        }
        rename(self, &[])
    }

    pub fn size(&self) -> usize {
        1 + self.parts().iter().map(|part| part.size()).sum::<usize>()
    }

    /// The result, if the whole term is a redex.
    fn contract(&self) -> Option<Term> {
        Some(match self {
            App(function, argument) => {
                if let Lam(name, body) = &**function {
                    body.substitute(name, argument)
                } else {
                    None?
                }
            }
            Rec(name, value, body) if **body == Term::var(name) => value.substitute(name, self),
            Rec(name, value, body) => {
                body.substitute(name, &Rec(name.clone(), value.clone(), Box::new(Term::var(name))))
            }
            Op(sign, operands) => match (*sign, &operands[..]) {
                ("if", [Bool(truth), yes, no]) => if *truth { yes } else { no }.clone(),
                ("fst", [Op(",", parts)]) => parts[0].clone(),
                ("+", [Int(a), Int(b)]) => Int(a.checked_add(*b)?),
                ("-", [Int(a), Int(b)]) => Int(a.checked_sub(*b)?),
                ("*", [Int(a), Int(b)]) => Int(a.checked_mul(*b)?),
                ("<", [Int(a), Int(b)]) => Bool(a < b),
                ("==", [Int(a), Int(b)]) => Bool(a == b),
                _ => None?,
            },
            _ => None?,
        })
    }

    /// Every term that one reduction anywhere leads to.
    pub fn reducts(&self) -> Vec<Term> {
        let parts = self.parts();
        let inside = parts.iter().enumerate().flat_map(|(index, part)| {
            part.reducts().into_iter().map(move |reduct| (index, reduct))
        });
        let replaced = |(index, reduct): (usize, Term)| {
            self.with_parts(
                parts
                    .iter()
                    .enumerate()
                    .map(|(at, &part)| if at == index { reduct.clone() } else { part.clone() })
                    .collect(),
            )
        };
        self.contract().into_iter().chain(inside.map(replaced)).collect()
    }

    /// Whether `other` is this term with some redexes contracted, none of them inside another. Both
    /// are canonical, and under `binders` binders.
    pub fn reduces_in_places_to(&self, other: &Term, binders: usize) -> bool {
        let closed = |term: Term| {
            (0..binders)
                .rfold(term, |body, level| Term::lam(&format!("c{level}"), body))
                .canonical()
        };
        let same_head = self.map(|_| Int(0)) == other.map(|_| Int(0));
        let inner = binders + usize::from(self.binder().is_some());
        (same_head
            && self
                .parts()
                .iter()
                .zip(other.parts())
                .all(|(a, b)| a.reduces_in_places_to(b, inner)))
            || self.contract().is_some_and(|reduct| closed(reduct) == closed(other.clone()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Name,
    Value,
    Normal,
}

/// The result and the number of β steps, unless it takes too long to find.
pub fn evaluate(term: &Term, order: Order) -> Option<(Term, u64)> {
    let mut evaluator = Evaluator { order, betas: 0, fuel: 600 };
    let value = evaluator.whole(term)?;
    Some((value.canonical(), evaluator.betas))
}

struct Evaluator {
    order: Order,
    betas: u64,
    fuel: usize,
}

impl Evaluator {
    fn all(&mut self, term: &Term, part: fn(&mut Self, &Term) -> Option<Term>) -> Option<Term> {
        Some(term.with_parts(
            term.parts().into_iter().map(|child| part(self, child)).collect::<Option<_>>()?,
        ))
    }

    fn whole(&mut self, term: &Term) -> Option<Term> {
        match self.head(term)? {
            term if self.order == Order::Normal || matches!(term, Op(",", _)) => {
                self.all(&term, Self::whole)
            }
            term => Some(term),
        }
    }

    fn head(&mut self, term: &Term) -> Option<Term> {
        self.fuel = self.fuel.checked_sub(1).filter(|_| term.size() < 600)?;
        let ready = deeper(|| match term {
            App(..) | Op(",", _) if self.order == Order::Value => self.all(term, Self::head),
            App(function, argument) => Some(Term::app(self.head(function)?, (**argument).clone())),
            Op("if", parts) => {
                Some(Term::op("if", [self.head(&parts[0])?, parts[1].clone(), parts[2].clone()]))
            }
            Op(sign, _) if *sign != "," => self.all(term, Self::head),
            _ => Some(term.clone()),
        })?;
        let Some(reduct) = ready.contract() else {
            let overflowed = match &ready {
                Op(sign, parts) => *sign != "," && matches!(parts[..], [Int(_), Int(_)]),
                _ => false,
            };
            return (!overflowed).then_some(ready);
        };
        self.betas += u64::from(matches!(ready, App(..)));
        deeper(|| self.head(&reduct))
    }
}

/// Whether `after` is `before`, or one reduction away from it.
pub fn is_within_one_reduction(before: &Term, after: &Term) -> bool {
    before == after
        || before.reducts().iter().map(Term::canonical).collect::<HashSet<_>>().contains(after)
}
