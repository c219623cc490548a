//! The score of the quiz.

#[derive(Clone, Copy, Debug, Default)]
pub struct Quiz {
    pub(super) right: u64,
    pub(super) asked: u64,
    /// The step whose rule has been given away. An answer there does not count.
    pub(super) revealed: Option<u64>,
}

impl Quiz {
    pub fn score(&self) -> String {
        format!("{} of {} right", self.right, self.asked)
    }
}
