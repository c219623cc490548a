//! Evaluators: files with `fun`, or whose `load` gives a call. They need nothing new of the engine.
//! A `fun` becomes a form and an equation, and a serious function becomes a judgement.

mod calls;
mod funs;
mod sorts;
mod survey;

pub use sorts::respell_function_sort;
pub use survey::Survey;
