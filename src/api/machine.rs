//! Machines, and the limits of a run.

use std::fmt;

use super::error::Error;
use crate::machines::{self, Choice};
use crate::text::Source;
use crate::timeline;

/// A machine, ready to run programs and to mark traces.
///
/// ```
/// use vmdbg::{Debugger, Limits, Machine};
///
/// let machine = Machine::from_rules(
///     "n ::= integer\nstate <n>\nload n -> <n>\nhalt <0> -> 0\n[down] <n + 1> -> <n>",
/// )?;
/// let mut debugger = Debugger::new("3", "text", &machine, Limits::default())?;
/// debugger.goto(u64::MAX);
/// assert_eq!(debugger.step(), 3);
/// # Ok::<(), vmdbg::Error>(())
/// ```
#[derive(Clone)]
pub struct Machine(pub(super) Choice);

impl Machine {
    /// The machine with a name such as `cek` or `subst:value`, or the one in a rule file at a path.
    ///
    /// # Errors
    ///
    /// If there is no such machine, or its file has a mistake.
    pub fn named(name: &str) -> Result<Machine, Error> {
        machines::choose(name, &[]).map(Machine).map_err(Error)
    }

    /// The machine that the text of a rule file defines. It may extend one of the library's
    /// machines, and it cannot make vmdbg read a file.
    ///
    /// # Errors
    ///
    /// If the text has a mistake.
    pub fn from_rules(text: &str) -> Result<Machine, Error> {
        machines::from_text(Source::new("rules", text)).map(Machine).map_err(Error)
    }
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Machine").field(&self.0.name()).finish()
    }
}

/// Where a run is stopped. The default is 10⁹ steps and 2 GiB.
///
/// ```
/// use vmdbg::{Debugger, Limits, Machine, Status};
///
/// let (cek, limits) = (Machine::named("cek")?, Limits::default().steps(1000).memory(1 << 20));
/// let mut debugger = Debugger::new(r"(\x. x x) (\x. x x)", "lc", &cek, limits)?;
/// debugger.goto(u64::MAX);
/// assert_eq!((debugger.status(), debugger.step()), (Status::Limit, 1000));
/// # Ok::<(), vmdbg::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits(pub(super) timeline::Limits);

impl Limits {
    /// The same with at most this many steps.
    #[must_use]
    pub fn steps(self, steps: u64) -> Limits {
        Limits(timeline::Limits { steps, ..self.0 })
    }

    /// The same with at most this many bytes of live state.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Limits {
        Limits(timeline::Limits { memory: bytes, ..self.0 })
    }
}
