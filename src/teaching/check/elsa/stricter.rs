//! Where Elsa is stricter than we are. What passes here gets a warning if it would not pass there.

use indexmap::{IndexMap, IndexSet};

use super::syntax::Relation;
use crate::lang::lambda::strategy::Order;
use crate::teaching::lambda::{Exhausted, Id, Terms};
use crate::text::{Source, Span, listed};

pub const RENAMING: &str = "a β step may not rename a variable; take a step `=a>` first";
pub const DEFINITIONS: &str = "`=n>` and `=p>` do not expand definitions; take a step `=d>` first";

const BLOCKED: &str = "its search never renames a variable, and these steps need that; use `=~>`, \
                       or take a step `=a>` on the way";

/// The terms that Elsa's own search is followed through.
const MAX_SEARCHED: usize = 300;

/// Whether Elsa's search is sure not to reach `to`. It gives each binder a name of its own at the
/// start, and then takes only steps that need no renaming, in `order` if there is one.
fn is_blocked(
    terms: &mut Terms,
    order: Option<Order>,
    [from, to]: [Id; 2],
) -> Result<bool, Exhausted> {
    let mut seen = IndexSet::from([terms.with_distinct_binders(from)?]);
    for at in 0..MAX_SEARCHED {
        let Some(&term) = seen.get_index(at) else { return Ok(true) };
        if terms.alpha_equal(term, to) {
            return Ok(false);
        }
        let mut reducts = terms.reducts(term, &Terms::beta)?;
        if let Some(next) = order.map(|own| terms.step(term, own)).transpose()?.flatten() {
            // Where the next redex is blocked, Elsa may take a later one.
            let is_open =
                reducts.iter().any(|&own| !terms.has_renamed(own) && terms.alpha_equal(own, next));
            reducts.retain(|&own| !is_open || terms.alpha_equal(own, next));
        }
        seen.extend(reducts.into_iter().filter(|&own| !terms.has_renamed(own)));
    }
    Ok(false)
}

/// Why Elsa rejects a sign for many steps that holds between these terms, if it is seen to.
pub fn of_many_steps(
    terms: &mut Terms,
    relation: Relation,
    [from, to]: [Id; 2],
) -> Option<&'static str> {
    terms.refuel(20);
    let order = match relation {
        Relation::Steps(order) if terms.alpha_equal(from, to) => {
            let next = terms.step(from, order).ok()?;
            let returns = next.is_some_and(|next| terms.leads(next, to, order) != Ok(false));
            return (!returns).then_some("`=n*>` and `=p*>` need at least one step");
        }
        Relation::Steps(order) => Some(order),
        Relation::AnySteps => None,
        _ => return None,
    };
    is_blocked(terms, order, [from, to]).ok()?.then_some(BLOCKED)
}

/// One warning for each reason, with the lines that it is about.
pub fn worded(source: &Source, mut warnings: Vec<(Span, &'static str)>) -> Vec<String> {
    warnings.sort_by_key(|(span, _)| span.start);
    let mut lines = IndexMap::<_, IndexSet<_>>::new();
    for (span, why) in warnings {
        lines.entry(why).or_default().insert(source.line_of(span.start));
    }
    let warning = |(why, lines): (&str, IndexSet<usize>)| {
        let noun = if lines.len() == 1 { "line" } else { "lines" };
        format!("Elsa rejects {noun} {}: {why}", listed(lines.iter().map(usize::to_string), 8))
    };
    lines.into_iter().map(warning).collect()
}
