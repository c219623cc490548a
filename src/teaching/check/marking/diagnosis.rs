//! What is wrong with a line that does not follow, and where marking goes on from.

use super::{Marker, WrongLine};
use crate::teaching::check::labels::Claim;
use crate::teaching::check::line_text::Steps;
use crate::teaching::check::report::{Kind, Mistake};
use crate::teaching::check::semantics::{Difference, End, LOOK_AHEAD, Reached, Semantics};
use crate::text::counted;

const GIVEN_UP: &str = "the search for this state was given up, so it may be right: there are too \
                        many ways to go; write out more of the states before it";

impl<M: Semantics> Marker<'_, M> {
    /// Records the mistake in a line, and gives the number of lines consumed.
    pub(super) fn wrong(&mut self, wrong: WrongLine<M>) -> usize {
        let WrongLine { entry, line, base, .. } = wrong;
        let is_counted = entry.steps != Steps::Any && wrong.end != End::TooManyStates;
        let elsewhere = is_counted.then(|| self.machine.search(base, line, 0, LOOK_AHEAD).ok());
        let elsewhere = elsewhere.flatten().and_then(|all| all.into_iter().next());
        let right = wrong.right.as_ref().ok().filter(|_| is_counted);
        let difference = right.and_then(|right| self.machine.difference(line, &right.state));
        let (span, detail) = match &difference {
            Some(Difference { span, message }) => (*span, &**message),
            None => (entry.span, "this does not follow"),
        };
        let (kind, message) =
            self.diagnose(&wrong, elsewhere.as_ref().map(|found| found.steps), detail);
        self.correct(entry, Mistake::new(kind, self.source, span, message), base, right);

        // The next line is judged from this one, or else from what should have stood here.
        let model = elsewhere.as_ref().or(right).map(|reached| &reached.state);
        self.bases.extend(self.machine.as_written(line, model));
        self.tally.covered += elsewhere.as_ref().map_or(entry.steps.least(), |found| found.steps);
        self.is_astray |= elsewhere.is_none();
        let fallback = wrong.right.map_or_else(|_| base.clone(), |right| right.state);
        match elsewhere {
            Some(found) => {
                self.bases.insert(0, found.state);
                self.bases.extend((kind != Kind::Order).then_some(fallback));
                self.truth = None;
            }
            None if self.truth.is_some() => self.bases.push(fallback),
            None => self.truth = Some(fallback),
        }
        if kind == Kind::Order { 2 } else { 1 }
    }

    /// `distance` is how many steps on the line does occur, and `detail` is how it differs from the
    /// right state.
    fn diagnose(
        &mut self,
        wrong: &WrongLine<M>,
        distance: Option<u64>,
        detail: &str,
    ) -> (Kind, String) {
        const RAISE: &str = "--max-steps raises the limit";
        let asked = wrong.entry.steps.least();
        let steps = |count| counted(count, "step");
        let mut is_next = |right: &Reached<M::State>| {
            wrong.next.is_some_and(|next| self.machine.difference(next, &right.state).is_none())
        };
        match (&wrong.right, distance) {
            _ if wrong.end == End::TooManyStates => (Kind::Limit, GIVEN_UP.into()),
            (Err(End::Halted), _) if asked == 1 => {
                (Kind::Halted, "the machine had already halted".into())
            }
            (Err(End::Stuck(why)), _) if asked == 1 => {
                (Kind::Stuck, format!("the machine was stuck: {why}"))
            }
            (Ok(right), Some(2)) if asked == 1 && is_next(right) => {
                (Kind::Order, "this line and the next are in each other's place".into())
            }
            (_, Some(found)) if asked == 0 => (
                Kind::Skipped,
                format!("`=` and `α` take no step, but this state is {} on", steps(found)),
            ),
            (_, Some(found)) if found > asked => {
                let skipped = found - asked;
                let subject = if skipped == 1 { "step was" } else { "steps were" };
                let found = steps(found);
                (Kind::Skipped, format!("{skipped} {subject} skipped: this state is {found} on"))
            }
            (_, Some(0)) => (Kind::Repeated, "this is the same state as the one before".into()),
            (_, Some(found)) => {
                (Kind::State, format!("this state is {} on, not {asked}", steps(found)))
            }
            (Err(End::Halted), _) => {
                (Kind::Halted, format!("the machine halts in fewer than {}", steps(asked)))
            }
            (Err(End::Stuck(why)), _) => {
                (Kind::Stuck, format!("the machine is stuck in fewer than {}: {why}", steps(asked)))
            }
            (Err(End::TooManyStates | End::Unreachable), _) => (Kind::Limit, GIVEN_UP.into()),
            (Err(End::Limit), _) => {
                (Kind::Limit, format!("this takes more steps than are searched; {RAISE}"))
            }
            (Ok(_), _) if wrong.entry.steps == Steps::Any => {
                let (missed, limit) = ("without passing through this state", steps(self.max_steps));
                match &wrong.end {
                    End::Halted => (Kind::State, format!("the machine halts {missed}")),
                    End::Stuck(why) => {
                        (Kind::State, format!("the machine gets stuck {missed}: {why}"))
                    }
                    End::Unreachable => {
                        (Kind::State, "no choice of steps leads to this state".into())
                    }
                    End::Limit | End::TooManyStates => (
                        Kind::Limit,
                        format!("the search for this state was given up, within {limit}; {RAISE}"),
                    ),
                }
            }
            (Ok(_), _)
                if asked == 1
                    && let Some((kind, likely_mistake)) =
                        self.machine.likely_mistake(wrong.base, wrong.line) =>
            {
                (kind, format!("{likely_mistake}; {detail}"))
            }
            (Ok(right), _) => match &wrong.entry.claim {
                Some(Claim { rule, .. })
                    if asked == 1
                        && let Some(rule) = self.unused(wrong.base, right, rule) =>
                {
                    let why = self.machine.why_not(wrong.base, rule);
                    (Kind::Rule, format!("{rule} does not lead here ({why}); {detail}"))
                }
                _ => (Kind::State, detail.to_owned()),
            },
        }
    }
}
