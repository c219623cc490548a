//! The command line's grammar.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::PossibleValue;
use clap::{Args, Parser, Subcommand, ValueEnum};

use super::check::Check;
use super::common::{Common, parse_binding, parse_steps};
use super::derive::Derive;
use super::exercise::Exercise;
use crate::debugger::{parse_number, parse_range};
use crate::export::Format;

const EXAMPLES: &str = "\
Examples:
  vmdbg                                  pick a tour or an example
  vmdbg fact.lc --machine secd           step through a program
  vmdbg fact.lc -m krivine --compare cek two machines side by side
  vmdbg fact.lc --machine my.rules       your own machine, from a rule file
  vmdbg run -e '(\\x. x * x) 7'           evaluate a term
  vmdbg compare fact.lc --machines all   one table for every machine
  vmdbg trace fact.lc --format latex     the steps, for a paper
  vmdbg prove sum.imp -m my.rules        the derivation, by inference rules
  vmdbg explore race.imp -m my.rules     every outcome, and a way to each
  vmdbg derive eval-by-value             the machine that an evaluator becomes
  vmdbg fact.lc --batch -x 'break in fact' -x continue -x 'print n'

Exit codes: 0 halted, 1 stuck or failed, 2 bad usage or input, 3 a step or memory limit.";

/// A time-travel debugger for abstract machines
#[derive(Parser)]
#[command(name = "vmdbg", version, after_help = EXAMPLES)]
#[command(override_usage = "vmdbg [OPTIONS] [FILE]\n       vmdbg <COMMAND> [OPTIONS] [FILE]")]
pub struct Arguments {
    #[command(subcommand)]
    pub task: Option<Task>,
    /// A program, a saved session (.ron), a trace (.trace), or - for standard input
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub debugging: Debugging,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "Debugging")]
pub struct Debugging {
    /// Put a second machine beside the first
    #[arg(long, value_name = "M")]
    pub compare: Option<String>,
    /// Set a breakpoint: an instruction, @ADDRESS, LINE, 'in FUNCTION' or 'rule NAME'
    #[arg(long = "break", short = 'b', value_name = "WHERE")]
    pub breakpoints: Vec<String>,
    /// Give a debugger command
    #[arg(short = 'x', long = "execute", value_name = "COMMAND")]
    pub commands: Vec<String>,
    /// Give the commands in this file, one a line, before those of -x
    #[arg(long, value_name = "FILE")]
    pub script: Option<PathBuf>,
    /// Print the commands' answers and end, with no screen
    #[arg(long)]
    pub batch: bool,
    /// Reopen the session that was open when vmdbg last quit
    #[arg(long, conflicts_with = "file")]
    pub resume: bool,
}

#[derive(Subcommand)]
pub enum Task {
    /// Evaluate each term, and print its output and result
    Run(Run),
    /// Print every state of a run
    Trace(Trace),
    /// Print the derivation of a run, or of each of its steps, on a machine from a rule file
    Prove(Prove),
    /// List every outcome that a program can have, on a machine from a rule file
    Explore(Explore),
    /// Turn an evaluator into a machine, or into a compiler and a virtual machine
    Derive(Derive),
    /// Mark traces that were made by hand, and Elsa's files
    Check(Check),
    /// Print small programs to trace by hand, or write a handout with its answers
    Exercise(Exercise),
    /// Look for a machine's faults, on generated programs
    Test(Test),
    /// Run a term on several machines, and print one table
    Compare {
        file: Option<PathBuf>,
        /// The machines; all is the built-in ones, and library the others [default: krivine,cek]
        #[arg(long, value_name = "A,B,...", value_delimiter = ',')]
        machines: Vec<String>,
    },
    /// Print the compiled code, with addresses
    Compile {
        file: Option<PathBuf>,
        #[arg(long, default_value = "text")]
        format: CodeFormat,
    },
    /// Give a saved session's commands again
    Replay {
        session: PathBuf,
        /// Print each command and the state that it reaches, with no screen
        #[arg(long)]
        batch: bool,
    },
    /// List the machines, or print one's state, compiler and rules
    Machines {
        name: Option<String>,
        #[arg(long, default_value = "text")]
        format: MachineFormat,
    },
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Speak the Debug Adapter Protocol on standard input and output, for an editor
    Dap,
    /// Print the man page
    Man,
}

#[derive(Args)]
pub struct Run {
    pub file: Option<PathBuf>,
    /// When the run ends, write the FAM program's file NAME to FILE
    #[arg(long, value_name = "NAME=FILE", value_parser = parse_binding)]
    pub extract: Vec<(String, PathBuf)>,
    /// η-reduce the result
    #[arg(long)]
    pub eta: bool,
}

#[derive(Args)]
pub struct Trace {
    pub file: Option<PathBuf>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Only these steps, as in 3..20
    #[arg(long, value_name = "FROM..TO", value_parser = parse_range)]
    pub steps: Option<RangeInclusive<u64>>,
    /// Write a trace file with `?` for each state after the first
    #[arg(long)]
    pub blank: bool,
    /// The columns of a table; by default, the terminal's
    #[arg(long, value_parser = clap::value_parser!(u16).range(20..))]
    pub width: Option<u16>,
    /// A second machine, for the HTML page
    #[arg(long, value_name = "MACHINE")]
    pub compare: Option<String>,
}

#[derive(Args)]
pub struct Prove {
    pub file: Option<PathBuf>,
    /// How to write each tree [default: text]
    #[arg(long)]
    pub format: Option<DerivationFormat>,
    /// On a small-step machine, only the steps from these states, as in 3..20
    #[arg(long, value_name = "FROM..TO", value_parser = parse_steps)]
    pub steps: Option<RangeInclusive<u64>>,
    /// Write a trace file that has only the root, with `?` for its outputs
    #[arg(long)]
    pub blank: bool,
    /// The columns for a tree as text; by default, the terminal's
    #[arg(long, value_parser = clap::value_parser!(u16).range(20..))]
    pub width: Option<u16>,
}

#[derive(Args)]
pub struct Explore {
    pub file: Option<PathBuf>,
    #[arg(long, default_value = "text")]
    pub format: GraphFormat,
    /// Stop when this many states have been found
    #[arg(long, value_name = "N", value_parser = parse_number, default_value = "1000000")]
    pub max_states: u64,
}

#[derive(Args)]
pub struct Test {
    #[arg(value_name = "MACHINE")]
    pub name: Option<String>,
    /// The machine that it should agree with [default: only look for stuck states and loops]
    #[arg(long, value_name = "OTHER")]
    pub against: Option<String>,
    #[arg(long, value_name = "N", value_parser = parse_number, default_value = "2000")]
    pub count: u64,
    /// The same seed gives the same programs
    #[arg(long, value_name = "S", default_value = "1")]
    pub seed: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum DerivationFormat {
    /// For reading
    Text,
    /// An outline for `vmdbg check`
    Trace,
    /// A line for each tree
    Json,
    /// A document for pdflatex, with the ebproof package
    Latex,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum GraphFormat {
    /// The outcomes
    Text,
    /// The states and their steps, for Graphviz
    Dot,
    /// The same as a drawing
    Svg,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CodeFormat {
    /// A listing
    Text,
    /// FAM assembly that runs to the same result
    Fam,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MachineFormat {
    Text,
    Markdown,
    Latex,
    /// The rule file itself
    Rules,
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Format] {
        &Format::NAMED
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let value = PossibleValue::new(self.name());
        Some(match self {
            Format::Table => value.help("A state on each line, and a register in each column"),
            Format::Trace => value.help("A file for `vmdbg check`"),
            _ => value,
        })
    }
}
