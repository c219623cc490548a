//! A time-travel debugger for abstract machines.

mod lang;
mod machine;
mod runtime;
