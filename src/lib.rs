//! x
mod debugger;
mod lang;
mod machine;
mod runtime;
mod timeline;
