//! The command line's grammar.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::PossibleValue;
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

use super::check::Check;
use super::derive::Derive;
use super::exercise::Exercise;
use crate::debugger::{parse_number, parse_range};
use crate::export::Format;
use crate::text::{Error, Notation, Result};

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

#[derive(Args)]
#[command(next_help_heading = "Everywhere")]
pub struct Common {
    /// The machine, as `vmdbg machines` lists them, or a .rules file; the language picks the
    /// default
    #[arg(long, short, global = true, value_name = "M")]
    pub machine: Option<String>,
    /// The term to run, with the definitions of FILE if there is one
    #[arg(short, long, global = true, value_name = "TERM", allow_hyphen_values = true)]
    pub expression: Option<String>,
    /// Start a machine that has a rule file in this state, and not with a program
    #[arg(long, global = true, value_name = "STATE", allow_hyphen_values = true)]
    #[arg(conflicts_with = "expression")]
    pub state: Option<String>,
    /// The language, if not that of the extension: lc, oo, osm, lobj, ml or fam
    #[arg(long, global = true, value_name = "LANG")]
    pub lang: Option<String>,
    /// Which of the file's terms, from 1 [default: the last; for run, all]
    #[arg(long, global = true, value_name = "N")]
    pub term: Option<usize>,
    /// The strategy, for subst and lobj
    #[arg(long, global = true, value_name = "S")]
    pub strategy: Option<String>,
    /// What clone means in .lobj
    #[arg(long, global = true, value_name = "STYLE", value_parser = ["delegation", "embedding"])]
    pub inheritance: Option<String>,
    /// What digits, true and false mean in .lc
    #[arg(long, global = true, value_name = "KIND", value_parser = ["integers", "church"])]
    pub numerals: Option<String>,
    /// How λ-terms write variables
    #[arg(long, global = true, value_name = "KIND", default_value = "names")]
    pub notation: Notation,
    /// Stop after this many steps [default: 1e9; compare 1e7; trace, and prove in small steps, 1e4;
    /// none on the screen and for explore]
    #[arg(long, global = true, value_name = "N", value_parser = parse_number)]
    pub max_steps: Option<u64>,
    /// Stop when the live state is larger, as in 64M [default: 2G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<usize>,
    /// The text of the program's input stream
    #[arg(long, global = true, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Let a FAM program read FILE under NAME
    #[arg(long, global = true, value_name = "NAME=FILE", value_parser = parse_binding)]
    pub mount: Vec<(String, PathBuf)>,
    /// Print JSON, one object a line
    #[arg(long, global = true)]
    pub json: bool,
    /// When to use colour; auto honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// Spell every sign in ASCII
    #[arg(long, global = true)]
    pub ascii: bool,
    /// dark, light, high-contrast, monochrome, or a file
    #[arg(long, global = true, value_name = "NAME")]
    pub theme: Option<String>,
    /// A file of key bindings
    #[arg(long, global = true, value_name = "FILE")]
    pub keys: Option<PathBuf>,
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

impl ValueEnum for Notation {
    fn value_variants<'a>() -> &'a [Notation] {
        &[Notation::Names, Notation::Letters, Notation::DeBruijn]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Notation::Names => PossibleValue::new("names").help("`λx y. x y`"),
            Notation::Letters => PossibleValue::new("letters").help("`λxy.xy`"),
            Notation::DeBruijn => PossibleValue::new("de-bruijn").help("`λ λ 1 0`"),
        })
    }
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

pub fn parse_steps(text: &str) -> Result<RangeInclusive<u64>> {
    text.parse().map(|exact| exact..=exact).or_else(|_| parse_range(text))
}

fn parse_size(text: &str) -> Result<usize> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_lowercase();
    let prefix = unit.trim_end_matches("ib").trim_end_matches('b');
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
    let number = digits.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    let bytes =
        number.zip(power).map(|(number, power)| (number * 1024f64.powi(power as i32)) as usize);
    bytes.ok_or_else(|| Error::usage("write a size such as 512K, 64M or 2G"))
}

fn parse_binding(text: &str) -> Result<(String, PathBuf)> {
    let parts = text.split_once('=').filter(|(name, path)| !name.is_empty() && !path.is_empty());
    let (name, path) = parts.ok_or(Error::usage("write NAME=FILE"))?;
    Ok((name.to_owned(), path.into()))
}
