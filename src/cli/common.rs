//! The flags that every subcommand takes, and the values that several share.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::PossibleValue;
use clap::{Args, ColorChoice, ValueEnum};

use crate::debugger::{parse_number, parse_range};
use crate::text::{Error, Notation, Result};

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

pub fn parse_binding(text: &str) -> Result<(String, PathBuf)> {
    let parts = text.split_once('=').filter(|(name, path)| !name.is_empty() && !path.is_empty());
    let (name, path) = parts.ok_or(Error::usage("write NAME=FILE"))?;
    Ok((name.to_owned(), path.into()))
}
