//! The steps of the λ-calculus, and whether one term reduces to another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binder, Exhausted, Id, Node, Terms};
use crate::lang::lambda::strategy::{Move, Order, Shape};
use crate::text::deeper;

/// How a substitution treats a binder that has the name of a free variable of the argument.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clash {
    /// Names are not tracked.
    Ignored,
    Renamed,
    Captured,
}

struct Substitution {
    argument: Id,
    /// The argument's free variables, each with its name.
    free: Vec<(u32, Id)>,
    clash: Clash,
    done: FxHashMap<(Id, u32), Id>,
}

type Memo = FxHashMap<Id, Id>;

/// What a term becomes by one step, if it takes one.
pub type Reduct = Result<Option<Id>, Exhausted>;

/// What a step does at the root of a term, under binders of these names.
pub type Contraction<'a> = dyn Fn(&mut Terms, Id, &[u32]) -> Reduct + 'a;

impl Terms {
    /// `term` with `part` applied to each of its parts and their depths.
    fn rebuilt(
        &mut self,
        term: Id,
        depth: u32,
        mut part: impl FnMut(&mut Terms, Id, u32) -> Result<Id, Exhausted>,
    ) -> Result<Id, Exhausted> {
        self.spend()?;
        let node = match self[term].clone() {
            Node::Lambda(binder, body) => {
                Node::Lambda(binder, deeper(|| part(self, body, depth + 1))?)
            }
            Node::Apply(a, b) => {
                deeper(|| Ok(Node::Apply(part(self, a, depth)?, part(self, b, depth)?)))?
            }
            node => {
                let parts = node.parts().into_iter().map(|id| deeper(|| part(self, id, depth)));
                node.with(parts.collect::<Result<_, _>>()?)
            }
        };
        Ok(self.add(node))
    }

    fn shift(&mut self, term: Id, by: i64, depth: u32) -> Result<Id, Exhausted> {
        match self[term] {
            _ if by == 0 || self.loose(term) <= depth => Ok(term),
            Node::Bound(index) => Ok(self.add(Node::Bound((i64::from(index) + by) as u32))),
            _ => self.rebuilt(term, depth, |terms, part, depth| terms.shift(part, by, depth)),
        }
    }

    fn mentions(&mut self, term: Id, index: u32) -> Result<bool, Exhausted> {
        self.spend()?;
        let inner = index + u32::from(self.is_lambda(term));
        match self[term] {
            _ if self.loose(term) <= index => Ok(false),
            Node::Bound(own) => Ok(own == index),
            _ => self[term]
                .parts()
                .into_iter()
                .try_fold(false, |found, part| Ok(found || deeper(|| self.mentions(part, inner))?)),
        }
    }

    /// `term`, in which `variable` has become the one that a binder `depth` levels up binds.
    fn captured(&mut self, term: Id, variable: Id, depth: u32) -> Result<Id, Exhausted> {
        match self.shift(variable, depth.into(), 0)? {
            same if same == term => Ok(self.add(Node::Bound(depth))),
            _ => self
                .rebuilt(term, depth, |terms, part, depth| terms.captured(part, variable, depth)),
        }
    }

    fn replace(&mut self, term: Id, depth: u32, s: &mut Substitution) -> Result<Id, Exhausted> {
        match (&self[term], s.done.get(&(term, depth))) {
            _ if self.loose(term) <= depth => return Ok(term),
            (_, Some(&done)) => return Ok(done),
            (&Node::Bound(index), _) if index == depth => {
                return self.shift(s.argument, depth.into(), 0);
            }
            (&Node::Bound(index), _) => return Ok(self.add(Node::Bound(index - 1))),
            _ => {}
        }
        let mut replaced =
            self.rebuilt(term, depth, |terms, part, depth| terms.replace(part, depth, s))?;
        if let Node::Lambda(binder, body) = self[replaced]
            && let Some(&(_, variable)) = s.free.iter().find(|&&(name, _)| name == binder.name)
            && self.mentions(term, depth)?
        {
            let variable = self.shift(variable, i64::from(depth) + 1, 0)?;
            let body =
                if s.clash == Clash::Captured { self.captured(body, variable, 0)? } else { body };
            let binder = Binder { is_renamed: s.clash == Clash::Renamed, ..binder };
            replaced = self.add(Node::Lambda(binder, body));
        }
        s.done.insert((term, depth), replaced);
        Ok(replaced)
    }

    fn contract(&mut self, redex: Id, scope: &[u32], clash: Clash) -> Reduct {
        let Node::Apply(function, argument) = self[redex] else { return Ok(None) };
        let Node::Lambda(_, body) = self[function] else { return Ok(None) };
        let mut free = Vec::new();
        if clash != Clash::Ignored {
            for name in self.free_names(argument) {
                free.push((name, self.add(Node::Free(name))));
            }
            for (index, &name) in (0..self.loose(argument)).zip(scope.iter().rev()) {
                if self.mentions(argument, index)? {
                    free.push((name, self.add(Node::Bound(index))));
                }
            }
        }
        let mut substitution = Substitution { argument, free, clash, done: FxHashMap::default() };
        self.replace(body, 0, &mut substitution).map(Some)
    }

    /// `term` with another name for each binder, which no free variable has.
    pub fn with_distinct_binders(&mut self, term: Id) -> Result<Id, Exhausted> {
        self.numbered(term, &mut 0)
    }

    fn numbered(&mut self, term: Id, count: &mut u32) -> Result<Id, Exhausted> {
        let rebuilt = self.rebuilt(term, 0, |terms, part, _| terms.numbered(part, count))?;
        let Node::Lambda(_, body) = self[rebuilt] else { return Ok(rebuilt) };
        *count += 1;
        Ok(self.lambda(&format!("${count}"), body))
    }

    /// β at the root, with the binders that it has to rename marked.
    pub fn beta(&mut self, term: Id, scope: &[u32]) -> Reduct {
        self.contract(term, scope, Clash::Renamed)
    }

    /// β without renaming, so that it may capture a variable.
    pub fn capturing_beta(&mut self, term: Id, scope: &[u32]) -> Reduct {
        self.contract(term, scope, Clash::Captured)
    }

    pub fn eta(&mut self, term: Id, _: &[u32]) -> Reduct {
        let Node::Lambda(_, body) = self[term] else { return Ok(None) };
        match self[body].clone() {
            Node::Apply(function, argument)
                if self[argument] == Node::Bound(0) && !self.mentions(function, 0)? =>
            {
                self.shift(function, -1, 0).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// All that `term` becomes by one contraction anywhere, outermost first.
    pub fn reducts(&mut self, term: Id, contraction: &Contraction) -> Result<Vec<Id>, Exhausted> {
        self.steps(term, contraction, &mut Vec::new())
    }

    fn steps(
        &mut self,
        term: Id,
        contraction: &Contraction,
        scope: &mut Vec<u32>,
    ) -> Result<Vec<Id>, Exhausted> {
        self.spend()?;
        let (node, outer) = (self[term].clone(), scope.len());
        let mut found: Vec<Id> = contraction(self, term, scope)?.into_iter().collect();
        scope.extend(if let Node::Lambda(binder, _) = node { Some(binder.name) } else { None });
        let parts = node.parts();
        for (slot, &part) in parts.iter().enumerate() {
            for reduct in deeper(|| self.steps(part, contraction, scope))? {
                let mut parts = parts.clone();
                parts[slot] = reduct;
                self.spend()?;
                found.push(self.add(node.with(parts)));
            }
        }
        scope.truncate(outer);
        Ok(found)
    }

    /// One β step of a pure term in a strong order, unless the term is normal.
    pub fn step(&mut self, term: Id, order: Order) -> Reduct {
        self.step_at(term, order, None)
    }

    fn step_at(&mut self, term: Id, order: Order, place: Option<(Shape, u8)>) -> Reduct {
        let shape = if self.is_lambda(term) { Shape::Lam } else { Shape::App };
        let mut next = order.enter(shape, !self.has_redex(term), place);
        if let Move::Out = next {
            return Ok(None);
        }
        self.spend()?;
        let mut parts = self[term].parts();
        while let Move::Into(slot) = next {
            let part = &mut parts[usize::from(slot)];
            if let Some(reduct) = deeper(|| self.step_at(*part, order, Some((shape, slot))))? {
                *part = reduct;
                return Ok(Some(self.add(self[term].with(parts))));
            }
            next = order.after(shape, !self.is_lambda(parts[0]), slot);
        }
        self.contract(term, &[], Clash::Ignored)
    }

    /// One step at the head, outside every λ.
    fn head_step(&mut self, term: Id) -> Reduct {
        self.spend()?;
        match self[term] {
            Node::Apply(function, argument) if !self.is_lambda(function) => {
                let head = deeper(|| self.head_step(function))?;
                Ok(head.map(|head| self.add(Node::Apply(head, argument))))
            }
            _ => self.contract(term, &[], Clash::Ignored),
        }
    }

    fn weak_head(&mut self, term: Id, known: &mut Memo) -> Result<Id, Exhausted> {
        let mut now = term;
        while let Node::Apply(function, argument) = self[now] {
            if let Some(&form) = known.get(&now) {
                now = form;
                break;
            }
            let head = self.spend().and_then(|()| deeper(|| self.weak_head(function, known)))?;
            let applied = self.add(Node::Apply(head, argument));
            match self.contract(applied, &[], Clash::Ignored)? {
                Some(reduct) if reduct == now => return Err(Exhausted),
                Some(reduct) => now = reduct,
                None => {
                    now = applied;
                    break;
                }
            }
        }
        known.insert(term, now);
        Ok(now)
    }

    pub fn normal_form(&mut self, term: Id) -> Result<Id, Exhausted> {
        self.normalise(term, &mut Memo::default(), &mut Memo::default())
    }

    fn normalise(&mut self, term: Id, heads: &mut Memo, known: &mut Memo) -> Result<Id, Exhausted> {
        if let Some(&form) = known.get(&term).or((!self.has_redex(term)).then_some(&term)) {
            return Ok(form);
        }
        let head = self.weak_head(term, heads)?;
        let form = self.rebuilt(head, 0, |terms, part, _| terms.normalise(part, heads, known))?;
        known.insert(term, form);
        Ok(form)
    }

    /// No redex outside a λ.
    pub fn is_weak_normal(&self, term: Id) -> bool {
        match self[term] {
            Node::Apply(a, b) if self.has_redex(term) => {
                !self.is_lambda(a) && deeper(|| self.is_weak_normal(a) && self.is_weak_normal(b))
            }
            _ => true,
        }
    }

    pub fn is_head_normal(&self, mut term: Id) -> bool {
        while let Node::Lambda(_, body) = self[term] {
            term = body;
        }
        while let Node::Apply(function, _) = self[term] {
            term = function;
        }
        !self.is_lambda(term)
    }

    /// Whether steps in one order lead from `from` to `to`.
    pub fn leads(&mut self, from: Id, to: Id, order: Order) -> Result<bool, Exhausted> {
        let [from, to] = [from, to].map(|term| self.nameless(term));
        let (mut now, mut seen) = (Some(from), FxHashSet::default());
        while let Some(term) = now.filter(|&term| term != to && seen.insert(term)) {
            now = self.step(term, order)?;
        }
        Ok(now == Some(to))
    }

    /// Whether any β steps lead from `from` to `to`.
    ///
    /// If some do, a standard reduction does: steps at the head, and then the same in each part.
    /// So only those are tried, with ever more steps allowed at each head.
    pub fn reaches(&mut self, from: Id, to: Id) -> Result<bool, Exhausted> {
        let [from, to] = [from, to].map(|term| self.nameless(term));
        let mut settled = FxHashMap::default();
        if !self.has_redex(to) {
            return Ok(self.normal_form(from)? == to);
        }
        let mut most = 4;
        loop {
            settled.retain(|_, verdict: &mut Option<bool>| verdict.is_some());
            match self.standard(from, to, most, &mut settled)? {
                Some(verdict) => return Ok(verdict),
                None => most *= 4,
            }
        }
    }

    /// Whether a standard reduction leads from `from` to `to`, or `None` if some head needed more
    /// than `most` steps.
    fn standard(
        &mut self,
        from: Id,
        to: Id,
        most: u64,
        settled: &mut FxHashMap<(Id, Id), Option<bool>>,
    ) -> Result<Option<bool>, Exhausted> {
        if from == to || !self.has_redex(from) {
            return Ok(Some(from == to));
        }
        if let Some(&verdict) = settled.get(&(from, to)) {
            return Ok(verdict);
        }
        let (mut now, mut seen, mut verdict) = (Some(from), FxHashSet::default(), Some(false));
        while let Some(term) = now.filter(|&term| seen.insert(term)) {
            self.spend()?;
            let (own, other) = (self[term].parts(), self[to].parts());
            let mut here =
                Some(own.len() == other.len() && self[term].with(other.clone()) == self[to]);
            for (a, b) in own.into_iter().zip(other) {
                if here != Some(false) {
                    let part = deeper(|| self.standard(a, b, most, settled))?;
                    here = if part == Some(true) { here } else { part };
                }
            }
            verdict = if here == Some(false) { verdict } else { here };
            now = if verdict == Some(true) { None } else { self.head_step(term)? };
            if now.is_some() && seen.len() as u64 > most {
                (now, verdict) = (None, None);
            }
        }
        settled.insert((from, to), verdict);
        Ok(verdict)
    }
}
