//! Numbers, ranges and paths as they are typed.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::host::folders;
use crate::text::{Error, Result};

/// A whole number, which may have `,` or `_` between its digits, or be written as `1e6`.
pub fn parse_number(text: &str) -> Result<u64> {
    let plain = text.replace([',', '_'], "");
    let (digits, zeros) = plain.split_once('e').unwrap_or((&plain, "0"));
    let scale = zeros.parse().ok().and_then(|zeros| 10u64.checked_pow(zeros));
    let number = scale.and_then(|scale| scale.checked_mul(digits.parse().ok()?));
    number.ok_or_else(|| Error::usage(format!("`{text}` is not a whole number from 0 to 2^64")))
}

/// A file's name as typed on the command line, where no shell has removed quotes or expanded `~`.
pub fn parse_path(text: &str) -> Result<PathBuf> {
    let unquoted =
        ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    match (unquoted.unwrap_or(text), folders::home()) {
        ("", _) => Err(Error::usage("give the name of a file")),
        (text, Some(home)) if text.starts_with("~/") => Ok(home.join(&text[2..])),
        (text, _) => Ok(PathBuf::from(text)),
    }
}

/// `3..20`, with both ends included. Either may be left out.
pub fn parse_range(text: &str) -> Result<RangeInclusive<u64>> {
    let end =
        |digits: &str, default| if digits.is_empty() { Some(default) } else { digits.parse().ok() };
    let range =
        text.split_once("..").and_then(|(from, to)| Some(end(from, 0)?..=end(to, u64::MAX)?));
    range.filter(|range| !range.is_empty()).ok_or_else(|| {
        Error::usage(format!("`{text}` is not a range of steps")).hint("write one as `3..20`")
    })
}
