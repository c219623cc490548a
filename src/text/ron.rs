//! Reading RON files as people save them.

use serde::de::DeserializeOwned;

use super::error::{Error, Location, Result};
use super::source::{Position, is_blank};

/// Outside strings, the blanks that word processors and web pages leave become spaces.
fn plain_blanks(text: &str) -> String {
    let (mut quoted, mut escaped, mut commented, mut last) = (false, false, false, ' ');
    let plain = |c: char| {
        commented = c != '\n' && (commented || (!quoted && (last, c) == ('/', '/')));
        quoted ^= c == '"' && !escaped && !commented;
        (escaped, last) = (quoted && c == '\\' && !escaped, c);
        if !quoted && !c.is_ascii() && is_blank(c) { ' ' } else { c }
    };
    text.chars().map(plain).collect()
}

/// Optional values need no `Some`. An error starts with `name`, a line and a column.
pub fn parse_ron<T: DeserializeOwned>(name: &str, text: &str) -> Result<T> {
    let at = |line, column| Location::Point {
        file: name.to_owned(),
        position: Position { line, column },
    };
    if text.trim().is_empty() {
        return Err(Error::syntax("the file is empty").at(at(1, 1)));
    }
    let options =
        ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME);
    let parsed = options.from_str(&plain_blanks(text));
    parsed.map_err(|error| {
        Error::syntax(error.code.to_string()).at(at(error.span.end.line, error.span.end.col))
    })
}
