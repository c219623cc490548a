//! The machines and their registry. A folder is a family, with its shared steps and a module for
//! each machine; `lambda` has what several families share.

mod builtin;
mod choice;
mod context;
mod fam;
mod lambda;
pub mod library;
mod lobj;
mod osmall;
pub mod paper_rules;
mod papers;
mod program;
mod registry;
mod rewrite;
pub mod rule_file;
mod stack;
mod utena;

use builtin::Builtin;

pub use choice::Choice;
use context::{cek, krivine, lazy, strong_cek, strong_krivine, strong_lazy};
pub use program::{Program, Route};
pub use registry::{
    Registry, RuleFile, all, built_in, choose, for_extension, from_text, is_rule_file,
    machines_for, names,
};
use rewrite::{lobj_plus, subst};
use stack::{cam, cls, sec, secd, vec, zinc};

const BUILT_IN: &[&Builtin] = &[
    &krivine::SPEC,
    &cek::SPEC,
    &secd::SPEC,
    &lazy::SPEC,
    &strong_krivine::SPEC,
    &strong_cek::SPEC,
    &strong_lazy::SPEC,
    &cam::SPEC,
    &vec::SPEC,
    &zinc::SPEC,
    &cls::SPEC,
    &sec::SPEC,
    &subst::SPEC,
    &utena::SPEC,
    &osmall::SPEC,
    &lobj::SPEC,
    &lobj_plus::SPEC,
    &fam::SPEC,
];
