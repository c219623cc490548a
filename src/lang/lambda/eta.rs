//! Finding β-redexes in a result, and η-reducing it.

use super::term::{Term, TermId, Terms};
use crate::text::deeper;

impl Terms {
    /// Whether `term` has a β-redex. A shared part is looked at once.
    pub fn has_redex(&self, term: TermId) -> bool {
        let (mut pending, mut seen) = (vec![term], std::collections::HashSet::new());
        while let Some(term) = pending.pop() {
            match self[term] {
                Term::App(function, ..) if self.is_function(function) => return true,
                ref other => {
                    other.each_part(|part| pending.extend(seen.insert(part).then_some(part)))
                }
            }
        }
        false
    }

    /// `term` with every `λx. f x` in which `f` has no `x` reduced to `f`.
    pub fn eta_reduced(&mut self, term: TermId) -> TermId {
        self.eta(term, &mut vec![0; self.binder_count()])
    }

    /// `uses` counts each variable's occurrences so far.
    fn eta(&mut self, term: TermId, uses: &mut [usize]) -> TermId {
        let old = self[term].clone();
        let before = if let Term::Lam(binder, _) = old { uses[binder.0 as usize] } else { 0 };
        let parts: Vec<TermId> =
            old.parts().into_iter().map(|part| deeper(|| self.eta(part, uses))).collect();
        match old {
            Term::Var(binder, _) => uses[binder.0 as usize] += 1,
            Term::Lam(binder, _) if uses[binder.0 as usize] == before + 1 => {
                if let Term::App(function, argument, _) = self[parts[0]]
                    && matches!(self[argument], Term::Var(used, _) if used == binder)
                {
                    return function;
                }
            }
            _ => {}
        }
        self.add(old.rebuild(&old.binders(), &parts))
    }
}
