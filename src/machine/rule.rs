//! Transition rules as data.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Plain,
    /// Binds a parameter, in code that has been entered already.
    Bind,
    /// Enters code that will give a value back.
    Call,
    /// Both at once.
    Beta,
}

impl Effect {
    pub fn of(is_beta: bool, is_call: bool) -> Effect {
        match (is_beta, is_call) {
            (true, true) => Effect::Beta,
            (true, false) => Effect::Bind,
            (false, true) => Effect::Call,
            (false, false) => Effect::Plain,
        }
    }
}

/// Which part of a rule's work a step does. Only the search for a derivation takes several steps
/// over one rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// The rule is used. Breakpoints and counts go by this step.
    Fire,
    /// It goes to a premise that a later rule has too, so no rule has been chosen yet.
    Try,
    /// It goes on to another premise.
    Continue,
    Conclude,
}

impl Phase {
    /// The name in JSON.
    pub fn key(self) -> &'static str {
        ["fire", "try", "continue", "conclude"][self as usize]
    }
}

/// As much of a rule as a running machine needs. Its [`Spec`](crate::machine::Spec) has the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleId {
    /// Distinct among one machine's rules.
    pub slot: u32,
    pub effect: Effect,
    pub phase: Phase,
    /// Its step may use other rules in its premises.
    pub has_premises: bool,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub id: RuleId,
    pub name: Cow<'static, str>,
    pub notation: Cow<'static, str>,
    /// `{x}` stands for the name that the instruction mentions.
    pub sentence: Cow<'static, str>,
    /// The paper does not have this rule.
    pub extension: bool,
    /// Where we depart from the paper, or settle what it leaves open. It is often empty.
    pub note: Cow<'static, str>,
}

impl RuleId {
    pub const fn new(slot: u32, effect: Effect) -> RuleId {
        RuleId { slot, effect, phase: Phase::Fire, has_premises: false }
    }

    pub fn is_beta(self) -> bool {
        matches!(self.effect, Effect::Bind | Effect::Beta)
    }

    pub fn is_call(self) -> bool {
        matches!(self.effect, Effect::Call | Effect::Beta)
    }
}

impl Rule {
    pub fn is_beta(&self) -> bool {
        self.id.is_beta()
    }

    pub fn sentence_about(&self, subject: Option<&str>) -> String {
        self.sentence_with(|name| Some(subject.filter(|_| name == "x").unwrap_or(name).to_owned()))
    }

    /// Its sentence, with each `{name}` that has a `value` filled in.
    pub fn sentence_with(&self, value: impl Fn(&str) -> Option<String>) -> String {
        let mut pieces = self.sentence.split('{');
        let first = pieces.next().unwrap_or_default().to_owned();
        let filled = |piece: &str| {
            let is_name = |text: &str| !text.is_empty() && !text.contains(' ');
            let (name, rest) = piece.split_once('}').filter(|(name, _)| is_name(name))?;
            Some(value(name)? + rest)
        };
        pieces.fold(first, |text, piece| {
            text + &filled(piece).unwrap_or_else(|| format!("{{{piece}"))
        })
    }
}

/// Declares a module with a constant for each rule and a table, `ALL`. Slots count from `first`, so
/// that one machine can use several tables.
macro_rules! rules {
    ($vis:vis mod $module:ident, first = $first:expr, extension = $extension:expr;
     $($constant:ident $name:literal $effect:ident
         $notation:literal $sentence:literal $($note:literal)?;)*) => {
        $vis mod $module {
            use std::borrow::Cow;

            use $crate::machine::{Effect, Rule, RuleId};

            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Slot { $($constant),* }

            $(pub const $constant: &Rule = &Rule {
                id: RuleId::new($first + Slot::$constant as u32, Effect::$effect),
                name: Cow::Borrowed($name),
                notation: Cow::Borrowed($notation),
                sentence: Cow::Borrowed($sentence),
                extension: $extension,
                note: Cow::Borrowed(concat!($($note)?)),
            };)*
            pub const ALL: &[&Rule] = &[$($constant),*];
        }
    };
}
pub(crate) use rules;
