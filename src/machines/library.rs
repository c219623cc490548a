//! The rule files that are built into the binary.

use std::sync::OnceLock;

use super::{Choice, rule_file};
use crate::rules::syntax::Files;
use crate::text::{Error, Source};

macro_rules! files {
    ($($path:literal)*) => { [$(($path, include_str!(concat!("../../machines/", $path, ".rules")))),*] };
}

const MACHINES: [(&str, &str); 11] = files! {
    "krivine-terms" "cek-terms" "iswim" "ck" "cesk" "harper" "modern-secd" "sestoft" "handlers" "while" "lispkit"
};

/// Files that are there only to be extended.
const PARTS: [(&str, &str); 2] = files! { "parts/lambda" "parts/lambda-by-value" };

pub fn names() -> impl Iterator<Item = &'static str> + Clone {
    MACHINES.iter().map(|it| it.0)
}

pub fn source(name: &str) -> Option<Source> {
    let (path, text) = MACHINES
        .iter()
        .chain(&PARTS)
        .find(|it| it.0.eq_ignore_ascii_case(name.trim_end_matches(".rules")))?;
    Some(Source::new(&format!("{path}.rules"), text))
}

/// Each is compiled when it is first wanted.
pub fn find(name: &str) -> Option<&'static Choice> {
    static SPECS: [OnceLock<Choice>; MACHINES.len()] = [const { OnceLock::new() }; MACHINES.len()];
    let index = names().position(|it| it.eq_ignore_ascii_case(name))?;
    let (name, own) = (MACHINES[index].0, source(name)?);
    Some(SPECS[index].get_or_init(|| {
        let files = Files::gather(own, &mut |name, _| {
            source(name).ok_or_else(|| Error::unknown("library file", name, names()))
        });
        files
            .and_then(|files| rule_file::compile(&files, name))
            .unwrap_or_else(|error| panic!("{error}"))
    }))
}

pub fn all() -> impl Iterator<Item = &'static Choice> + Clone {
    names().filter_map(find)
}
