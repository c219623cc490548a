//! What a state does next.

use std::sync::Arc;

use super::RuleId;
use crate::runtime::CodeAddr;

#[derive(Clone, Debug)]
pub enum Next {
    Fire(Firing),
    Halted,
    Stuck(Arc<Fault>),
}

#[derive(Clone, Copy, Debug)]
pub struct Firing {
    pub rule: RuleId,
    /// The instruction that this step runs, or the one whose work it carries on.
    pub site: CodeAddr,
    /// The step runs the instruction at `site`.
    pub executes: bool,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub site: CodeAddr,
    pub message: String,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// No rule applies.
    NoRule,
    /// A rule applies, but its result would be too large.
    Limit,
    /// The program reads, and has used all the input given so far.
    Input,
}

impl Next {
    #[cold]
    pub fn fault(site: CodeAddr, cause: Cause, message: String) -> Next {
        Next::Stuck(Arc::new(Fault { site, message, cause }))
    }

    #[cold]
    pub fn stuck(site: CodeAddr, message: String) -> Next {
        Next::fault(site, Cause::NoRule, message)
    }

    #[cold]
    pub fn too_large(site: CodeAddr) -> Next {
        let message = "the integer would have more than five million digits";
        Next::fault(site, Cause::Limit, message.to_owned())
    }

    #[cold]
    pub fn not_understood(site: CodeAddr, receiver: &str, selector: &str) -> Next {
        Next::stuck(site, format!("message not understood: {receiver} has no method `{selector}`"))
    }

    pub fn firing(&self) -> Option<Firing> {
        if let Next::Fire(firing) = self { Some(*firing) } else { None }
    }

    pub fn site(&self) -> CodeAddr {
        match self {
            Next::Fire(firing) => firing.site,
            Next::Stuck(fault) => fault.site,
            Next::Halted => CodeAddr::NOWHERE,
        }
    }
}

/// `Ok` if a step was taken. Otherwise the state is as it was, and this says why.
pub type Flow = Result<(), Next>;
