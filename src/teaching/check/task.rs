//! What one exercise of a handout asks for, and what it lets an answer leave out.

use super::line_text::Steps;

/// What an answer may use anywhere, and not only where the handout does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Allowed {
    pub wildcards: bool,
    pub skips: bool,
}

/// The slots on the way from a whole state to one of its parts.
pub type Path = Vec<usize>;

/// A line of a handout, after its first state.
#[derive(Clone)]
pub struct Prompt {
    pub steps: Steps,
    pub wildcards: Vec<Path>,
}

/// What a handout's exercise is, apart from its first state.
pub struct Form {
    pub is_derivation: bool,
    pub prompts: Vec<Prompt>,
    /// The steps of the run from its first state, if that ends.
    pub length: Option<u64>,
}

#[derive(Clone)]
pub struct Task {
    pub program: Option<String>,
    /// The first state, or the goal of a derivation, without abbreviations.
    pub first: String,
    pub is_derivation: bool,
    pub prompts: Vec<Prompt>,
    pub total: u64,
    /// The run does not end, so the handout's own lines say how much of it is wanted.
    pub is_endless: bool,
    pub allowed: Allowed,
}

impl Task {
    /// For each line of an answer, the line of the handout that it stands for. Where the handout
    /// passes over steps, the answer may write some of them out.
    pub fn prompts_for(&self, answer: &[Steps]) -> Vec<Option<&Prompt>> {
        let mut left = &self.prompts[..];
        let prompt = |(at, &steps): (usize, &Steps)| {
            let (next, rest) = left.split_first().filter(|_| steps != Steps::Exactly(0))?;
            if !next.steps.skips() || answer.len() - at <= left.len() {
                left = rest;
            }
            Some(next)
        };
        answer.iter().enumerate().map(prompt).collect()
    }

    pub fn allows_wildcard(&self, prompt: Option<&Prompt>, path: &[usize]) -> bool {
        let has_it = |prompt: &Prompt| prompt.wildcards.iter().any(|own| path.starts_with(own));
        self.allowed.wildcards || prompt.is_some_and(has_it)
    }

    pub fn allows_skip(&self, prompt: Option<&Prompt>, steps: Steps) -> bool {
        let has_it = |prompt: &Prompt| match (prompt.steps, steps) {
            (Steps::Exactly(most), Steps::Exactly(count)) => count <= most,
            (own, _) => own == Steps::Any,
        };
        self.allowed.skips || !steps.skips() || prompt.is_some_and(has_it)
    }
}
