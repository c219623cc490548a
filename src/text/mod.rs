//! Sources, spans, diagnostics, and text for people to read.

mod diagnostic;
pub mod doc;
mod error;
mod format;
mod ron;
mod source;

pub use self::ron::parse_ron;
pub use diagnostic::{Diagnostic, MAX_NESTING, Parsed, deeper};
pub use error::{Error, ErrorKind, Result};
pub use format::*;
pub use source::{MAX_FILE_BYTES, Notation, Position, Source, Span, decode, encode_like, is_blank};
