//! The machines, one module each, and the registry.

mod cam;
mod cek;
mod cls;
mod fam;
mod krivine;
mod lazy;
mod lobj;
mod lobj_plus;
mod osmall;
mod sec;
mod secd;
mod strong_cek;
mod strong_krivine;
mod strong_lazy;
mod subst;
mod utena;
mod vec;
mod zinc;

use super::Spec;

pub const MACHINES: &[&Spec] = &[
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
