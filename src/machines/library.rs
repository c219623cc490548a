//! The rule files that are built into the binary.

use std::sync::OnceLock;

use super::{Choice, rule_file};
use crate::rules::syntax::Files;
use crate::rules::syntax::Strictness;
use crate::text::{Error, Source};

#[cfg(test)]
mod tests;

macro_rules! files {
    ($($path:literal)*) => {
        [$(($path, include_str!(concat!("../../machines/", $path, ".rules")))),*]
    };
}

const MACHINES: [(&str, &str); 27] = files! {
    "krivine-terms" "cek-terms" "iswim" "ck" "cesk" "harper" "modern-secd"
    "sestoft" "handlers" "while" "lispkit" "imp" "imp-big" "stlc" "launchbury"
    "imp-parallel" "ccs" "g-machine"
    "eval-by-name" "eval-by-value" "eval-by-need" "nbe-by-name" "nbe-by-value"
    "eval-cam" "eval-vec" "eval-cls" "eval-secd"
};

/// Files that are there only to be extended.
const PARTS: [(&str, &str); 6] = files! {
    "parts/lambda" "parts/lambda-by-value" "parts/lambda-by-need" "parts/imp" "parts/arithmetic"
    "parts/indices"
};

pub fn names() -> impl Iterator<Item = &'static str> + Clone {
    MACHINES.iter().map(|&(name, _)| name)
}

pub fn source(name: &str) -> Option<Source> {
    let name = name.trim_end_matches(".rules");
    let (path, text) =
        MACHINES.iter().chain(&PARTS).find(|(path, _)| path.eq_ignore_ascii_case(name))?;
    Some(Source::new(&format!("{path}.rules"), text))
}

/// Each is compiled when it is first wanted.
pub fn find(name: &str) -> Option<&'static Choice> {
    static SPECS: [OnceLock<Choice>; MACHINES.len()] = [const { OnceLock::new() }; MACHINES.len()];
    let (index, name) = names().enumerate().find(|(_, own)| own.eq_ignore_ascii_case(name))?;
    let read = |name: &str| source(name).ok_or_else(|| Error::unknown("file", name, names()));
    let compile = || {
        rule_file::compile(
            &Files::gather(read(name)?, &mut |name, _| read(name))?,
            name,
            Strictness::Refuse,
        )
    };
    Some(SPECS[index].get_or_init(|| compile().unwrap_or_else(|error| panic!("{error}"))))
}

pub fn all() -> impl Iterator<Item = &'static Choice> + Clone {
    names().filter_map(find)
}
