//! What comes of trying a rule on a written line.

use std::cmp::Reverse;
use std::rc::Rc;

use crate::rules::explain::Question;
use crate::runtime::Value;
use crate::text::Span;

/// Why a rule does not conclude a line. Each `line` is one of those below it.
#[derive(Clone)]
pub enum Slip {
    /// The rule is about something else, for this reason.
    Conclusion(String),
    /// A side condition fails.
    Condition(String),
    /// The line is not about what the rule asks, which is `wanted`.
    Premise {
        line: usize,
        wanted: String,
        difference: Option<(Span, String)>,
    },
    /// What the line gives does not suit the rule.
    Answer {
        line: usize,
        span: Span,
        reason: String,
    },
    /// No line is the premise at this place, from 0.
    Missing {
        place: usize,
        wanted: String,
    },
    Extra {
        line: usize,
    },
    /// The line is the premise at this other place.
    Order {
        line: usize,
        place: usize,
    },
    /// This name or address has to be new, and is not.
    Stale(String),
    /// The rule gives something else.
    Result(Span, String),
    Limit,
}

/// A line below, taken as a premise.
#[derive(Clone)]
pub struct Citation {
    pub line: usize,
    pub place: usize,
    /// What the rule asks, if the line is about that.
    pub question: Option<Question>,
    /// Its own verdict, if that was needed to fill in its outputs.
    pub verdict: Option<Rc<Verdict>>,
}

/// One use of a rule for a line, which is right if it has no slips.
#[derive(Clone)]
pub struct Verdict {
    pub rule: usize,
    pub question: Question,
    /// What the rule gives. If there is no slip either, a line below is wrong and leaves out
    /// what it gives.
    pub result: Option<Value>,
    pub slips: Vec<Slip>,
    pub cited: Vec<Citation>,
    /// How many premises the rule has in this use. With dots, that depends on the line.
    pub premises: usize,
    /// The premises' answers, and the new names and addresses, so far.
    pub(super) known: Vec<Value>,
    /// Names and addresses that the interpreter made, each after the one that is written for it.
    pub(super) renamings: Vec<[Value; 2]>,
    /// How far off the rule is in ways that have no slip, because it stopped before it met them.
    pub(super) unseen: usize,
}

impl Verdict {
    pub(super) fn new(rule: usize, question: Question) -> Verdict {
        let (slips, cited, premises, known, renamings) = Default::default();
        Verdict {
            rule,
            question,
            result: None,
            slips,
            cited,
            premises,
            known,
            renamings,
            unseen: 0,
        }
    }

    pub fn is_right(&self) -> bool {
        self.slips.is_empty() && self.result.is_some()
    }

    /// Whether the rule's conclusion fits what the line is about.
    pub fn is_apt(&self) -> bool {
        !matches!(self.slips.first(), Some(Slip::Conclusion(_)))
    }

    /// The least is the likeliest to be what the writer meant.
    pub(super) fn distance(&self) -> impl Ord + use<> {
        let fitting = self.cited.iter().filter(|own| own.question.is_some()).count();
        let is_stale = matches!(self.slips[..], [Slip::Stale(_)]);
        let slips = self.slips.len() + self.unseen;
        (!self.is_apt(), slips, self.result.is_none(), Reverse(fitting), !is_stale)
    }
}
