//! All the values that a variable has had while a search has been speculating.

use super::intervals::Interval;
use crate::machine::{BoundValues, Inquiry, Run, SliceStart, Stops};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hull {
    Empty,
    Integers(Interval),
    /// Some value is no small integer.
    Mixed,
}

#[derive(Clone)]
pub struct History<'a> {
    pub name: &'a str,
    pub is_assigned: bool,
    /// Where the variable has to be read as the machine runs, if anywhere.
    probes: Option<Box<Stops>>,
    pub hull: Hull,
    count: usize,
    /// Each value is a small integer, and not a term that comes to one.
    is_plain: bool,
    is_dated: bool,
}

impl<'a> History<'a> {
    /// It adds the steps at which it has to look to `stops`.
    pub fn new(name: &'a str, state: &dyn Run, stops: &mut Stops) -> History<'a> {
        let (sites, mut probes) = (state.binding_sites(name), Box::new(Stops::none()));
        for stops in [stops, &mut probes] {
            sites.code.iter().for_each(|&at| stops.add_code(at));
            sites.rules.iter().for_each(|&rule| stops.add_rule(rule));
        }
        History {
            name,
            is_assigned: false,
            probes: (!sites.code.is_empty() || !sites.rules.is_empty()).then_some(probes),
            is_dated: false,
            hull: Hull::Empty,
            count: 0,
            is_plain: true,
        }
    }

    /// Adds the variable's value to `probed` if `state` is about to take one of those steps, and
    /// says whether it is. `probed` becomes `None` once that is too much.
    #[inline]
    pub fn probe(&self, state: &dyn Run, probed: &mut Option<BoundValues>) -> bool {
        let next = self.probes.as_ref().zip(state.next().firing());
        let is_site = next.is_some_and(|(probes, firing)| probes.catches(firing));
        if is_site
            && let (Some(values), Some(variable)) = (&mut *probed, state.variable(self.name))
            && values.add(variable.value.as_int(), || state.evaluate(variable)).is_none()
        {
            *probed = None;
        }
        is_site
    }

    /// Takes in the values of a slice with those that were `probed` in it, or starts again from
    /// those of `state`. It gives the new values, unless the machine cannot tell them.
    pub fn update(
        &mut self,
        state: &dyn Run,
        since: Option<SliceStart>,
        mut probed: BoundValues,
    ) -> Option<BoundValues> {
        let inquiry = Inquiry { name: self.name, since, is_assigned: self.is_assigned };
        let mut newest = state.bound_values(inquiry)?;
        newest.append(&mut probed);
        if since.is_none() {
            (self.hull, self.count, self.is_plain) = (Hull::Empty, 0, true);
        }
        (self.count, self.is_dated) = (self.count + newest.count(), newest.is_dated);
        self.is_plain &= newest.integers.len() == newest.count();
        self.hull = match (self.hull, range(&newest)) {
            _ if !newest.others.is_empty() => Hull::Mixed,
            (Hull::Empty, Some(new)) => Hull::Integers(new),
            (Hull::Integers(old), Some(new)) => Hull::Integers(join(old, new)),
            (hull, _) => hull,
        };
        Some(newest)
    }

    /// Whether a watch can see no change among the values so far. `is_written` says that some cell
    /// has been written, which may be a part of one of them.
    pub fn is_constant(&self, is_written: bool) -> bool {
        match self.hull {
            Hull::Empty => true,
            _ if !self.is_dated => false,
            Hull::Integers((least, greatest)) if self.is_plain => least == greatest,
            _ => self.count == 1 && !is_written,
        }
    }
}

/// The least and the greatest of the integers among `values`.
pub fn range(values: &BoundValues) -> Option<Interval> {
    values.numbers().map(|number| (number, number)).reduce(join)
}

fn join(a: Interval, b: Interval) -> Interval {
    (a.0.min(b.0), a.1.max(b.1))
}
