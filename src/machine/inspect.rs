//! The questions that can be asked of any machine's state.

use std::collections::BTreeMap;

use super::configuration::{Configuration, RuleInstance};
use super::derivation::Derive;
use super::listing::{Instruction, Listing};
use super::rule::Rule;
use super::rule::RuleId;
use super::tree::Tree;
use super::variable::{Scopes, Variables};
use super::view::{Answer, Detail, Pane, ReadBack, Row, Rows};
use crate::runtime::{CellId, CodeAddr};
use crate::text::doc::Doc;
use crate::text::doc::{Printed, Wording};

/// What a state shows of itself. Every answer is built on request, and none may depend on when the
/// collector last ran.
pub trait Inspect: Variables + Scopes + Cells {
    fn listing(&self) -> &dyn Listing;

    /// The instruction in the Control register. If there is none, `rows` gives that pane.
    fn pc(&self) -> Option<CodeAddr> {
        None
    }

    /// The instruction at `pc`, where steps have changed it.
    fn changed_instruction(&self) -> Option<Instruction> {
        None
    }

    /// The calls that wait for a value, innermost first.
    fn callers(&self) -> Box<dyn Iterator<Item = CodeAddr> + '_>;

    /// Adds a pane's rows. The Heap is asked for only just after a collection.
    fn rows(&self, pane: Pane, rows: &mut Rows);

    /// The value of a halted state, in at most `limit` bytes.
    fn result(&self, limit: usize) -> Option<Answer>;

    /// The registers as the paper writes them, with about `room` bytes for each list.
    fn configuration(&self, room: usize) -> Configuration {
        Configuration::new(room)
    }

    /// The values of the metavariables of `rule`, which is about to fire.
    fn instantiate(&self, rule: &Rule, room: usize) -> Option<RuleInstance> {
        let instance = self.configuration(room).instantiate(&rule.notation)?;
        let listed = || Some(self.listing().instruction(self.pc()?));
        Some(instance.explained(self.listing(), self.changed_instruction().or_else(listed)))
    }

    /// What `rule`, which is about to fire at `site`, does in words.
    fn sentence(&self, rule: &Rule, site: CodeAddr) -> String {
        rule.sentence_about(self.listing().subject(site).as_deref())
    }

    /// The whole state on one line, in at most `limit` bytes.
    fn line(&self, limit: usize, _ascii: bool) -> Option<Printed> {
        let configuration = self.configuration(limit);
        if configuration.components.is_empty() {
            return self.term(Detail::Exact(limit));
        }
        let mut line = Printed::default();
        line.push(&configuration.doc().render(Wording::State), limit);
        line.cut |= configuration.is_cut;
        Some(line)
    }

    /// The state as a λ-term.
    fn read_back(&self, _: Detail) -> Option<ReadBack> {
        None
    }

    /// The term that the state stands for, as text.
    fn term(&self, detail: Detail) -> Option<Printed> {
        self.read_back(detail).map(|term| term.print(detail))
    }

    /// The same as a tree of about `size` nodes.
    fn tree(&self, size: usize) -> Option<Tree> {
        self.read_back(Detail::Brief(2 * size)).map(|term| term.tree(2 * size))
    }

    /// What a session's check is made from, where that is not the term. It may never change.
    fn digest(&self) -> Option<String> {
        None
    }

    /// The rules that the next step uses in its premises, each as often as it is used.
    fn premise_rules(&self) -> Vec<RuleId> {
        Vec::new()
    }

    fn as_derive(&self) -> Option<&dyn Derive> {
        None
    }

    fn as_explain(&self) -> Option<&dyn Explain> {
        None
    }

    fn as_choose(&self) -> Option<&dyn Choose> {
        None
    }

    fn as_io(&self) -> Option<&dyn Io> {
        None
    }
}

/// The heap cells that users see.
pub trait Cells {
    /// A cell that is reachable, or that no collection has freed yet.
    fn cell(&self, id: CellId) -> Option<Row>;

    /// Just after a collection, adds the cells that point at `id`, newest first.
    fn add_referrers(&self, id: CellId, rows: &mut Rows);

    /// The cells that were written after the first `writes` writes.
    fn written_since(&self, writes: u64) -> Vec<CellId>;
}

/// A machine that can say why a rule does not apply.
pub trait Explain {
    /// A few lines on each rule, or on the one named.
    fn why(&self, rule: Option<&str>) -> Vec<String>;

    /// What `why` takes beside the names of rules.
    fn other_topics(&self) -> &'static [&'static str];
}

/// A machine that lets the user pick the next step.
pub trait Choose {
    /// How many it offers, or any number from `enough` on. It is unknown if that reaches a limit.
    fn choices(&self, enough: usize) -> Option<usize>;

    /// The first `count` of them, unless a pane lists them.
    fn alternatives(&self, _count: usize) -> Alternatives {
        Alternatives::default()
    }
}

#[derive(Default)]
pub struct Alternatives {
    pub steps: Vec<Alternative>,
    /// There may be more.
    pub is_partial: bool,
}

/// One of the steps that a state may take.
pub struct Alternative {
    /// Its rule, and then those that it uses in its premises.
    pub rules: Vec<RuleId>,
    /// The state that it leads to.
    pub state: Doc,
    pub is_next: bool,
}

/// A machine whose programs can write.
pub trait Io {
    fn output(&self) -> &str;

    /// The files that the program has written, by name.
    fn files(&self) -> BTreeMap<String, File> {
        BTreeMap::new()
    }
}

/// What a program has written to its own file system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum File {
    Text(String),
    /// This run, to be opened at a step.
    State {
        step: u64,
    },
    /// Another program, to be opened at its start.
    Program {
        assembly: String,
    },
}
