//! The FAM's registers.

use std::collections::BTreeMap;

use super::areas::Areas;
use super::cell::as_code;
use super::io::Io;
use crate::machines::fam::code::Code;
use crate::machines::fam::operations::Opcode;
use crate::runtime::{CodeAddr, Stack, Trace, Value, Visit, registers, untraced};

registers! {
    pub struct Trap {
        /// The list of strings that it takes, or triv for all.
        pub only: Value,
        pub handler: CodeAddr,
        pub frame: Value,
        pub stack: usize,
        pub returns: usize,
        pub calls: usize,
        pub tops: SavedTops,
    }
}

/// The tops of AS and RS as a trap found them. Compiled code never changes those, so they are saved
/// only for assembly.
#[derive(Clone, Default)]
pub struct SavedTops(pub Option<Box<[Vec<Value>; 2]>>);

/// The cells of each stack that a trap can put back.
pub const SAVED_CELLS: usize = 64;

impl SavedTops {
    /// The saved cells of AS and of RS.
    pub fn stacks(&self) -> [&[Value]; 2] {
        self.0.as_deref().map_or([&[]; 2], |[arguments, returns]| [arguments, returns])
    }
}

impl Trace for SavedTops {
    fn trace(&mut self, visit: &mut impl Visit) {
        // A session's check covers the small integers that are traced, and has never had these.
        let values = self.0.iter_mut().flat_map(|stacks| stacks.iter_mut()).flatten();
        values.filter(|value| value.as_int().is_none()).for_each(visit);
    }

    fn owned_bytes(&self) -> usize {
        self.stacks().into_iter().map(size_of_val).sum()
    }
}

/// What the machine does when PC is nowhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Stopped,
    /// The operation here has failed, and `FailWith` is next.
    Failing(CodeAddr),
    /// No trap took the failure from here.
    Failed(CodeAddr),
}
untraced!(Ending);

registers! {
    pub struct Registers {
        pub pc: CodeAddr,
        /// FR. It is triv in the main program, which has no globals.
        pub frame: Value,
        pub stack: Stack<Value>,
        pub ep: usize,
        pub returns: Stack<Value>,
        pub traps: Vec<Trap>,
        /// The return addresses in RS.
        pub calls: usize,
        /// For `Dump`.
        pub steps: u64,
        pub ending: Ending,
        /// The last `Define`, whose layout names the cells under EP.
        pub defined: CodeAddr,
        pub io: Io,
        pub areas: Areas,
    }
}

impl Registers {
    pub fn start(code: &Code, files: &BTreeMap<String, String>) -> Registers {
        let are_kept =
            code.ops.iter().any(|op| matches!(op.code, Opcode::Collect | Opcode::Import));
        let areas = Areas { are_kept, ..Areas::default() };
        Registers {
            stack: Stack::of(Value::UNIT),
            io: Io::new(files),
            areas,
            ..Self::placeholder()
        }
    }

    pub fn placeholder() -> Registers {
        Registers {
            pc: CodeAddr(0),
            frame: Value::UNIT,
            stack: Stack::default(),
            ep: 0,
            returns: Stack::default(),
            traps: Vec::new(),
            calls: 0,
            steps: 0,
            ending: Ending::Stopped,
            defined: CodeAddr::NOWHERE,
            io: Io::default(),
            areas: Areas::default(),
        }
    }

    /// The return addresses, newest first.
    pub fn resumptions(&self) -> impl Iterator<Item = CodeAddr> {
        self.returns.iter().rev().filter_map(|&entry| as_code(entry))
    }
}
