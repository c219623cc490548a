//! The papers that define more than one machine.

pub const INTERPRETER_TO_VM: &str =
    "Ager, Biernacki, Danvy and Midtgaard, From Interpreter to Compiler and Virtual Machine";

pub const NEXT_700: &str = "The next 700 virtual machines";

pub const FRAMEWORK: &str = "Lang, Lescanne and Liquori, A Framework for Defining Object-Calculi";
