//! Machines whose stack is an evaluation context: Krivine's, the CEK, and their lazy and strong
//! relatives.

pub mod cek;
mod family;
pub mod krivine;
pub mod lazy;
pub mod strong_cek;
pub mod strong_krivine;
pub mod strong_lazy;
