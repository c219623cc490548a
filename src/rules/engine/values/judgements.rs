//! Judgements as values. A goal has `?` for its outputs, and an answer has `?` for its inputs.

use super::{Cell, Shape, WIDTH};
use super::{Computed, Engine, Site, Store, Word};
use crate::rules::syntax::grammar::{FormId, JudgementId};
use crate::rules::syntax::tree::NodeId;
use crate::runtime::Value;
use crate::text::deeper;

impl<S: Store> Engine<'_, S> {
    /// The first judgement that `value` is an instance of.
    pub fn judgement_of(&self, value: Value) -> Option<JudgementId> {
        let signature = self.signature_in(value, self.grammar.judgement_sort?)?;
        self.grammar.judgement_ids().find(|&id| self.grammar[id].signature == signature)
    }

    /// The goal and the answer that a whole judgement is made of.
    pub fn goal_and_answer(&mut self, id: JudgementId, whole: Value) -> [Value; 2] {
        [false, true].map(|keeps_outputs| {
            let parts = self.parts(whole).into_iter().zip(&self.grammar[id].gives);
            let unknown = Value::constant(FormId::UNKNOWN);
            let kept =
                parts.map(|(part, &gives)| if gives == keeps_outputs { part } else { unknown });
            self.make(whole.form(), &kept.collect::<Vec<_>>(), Site::NONE)
        })
    }

    /// The whole judgement that `answer` makes of `goal`.
    pub fn concluded(&mut self, goal: Value, answer: Value) -> Value {
        let pairs = self.parts(goal).into_iter().zip(self.parts(answer));
        let known =
            |(own, other): (Value, _)| if own.form() == FormId::UNKNOWN { other } else { own };
        self.make(goal.form(), &pairs.map(known).collect::<Vec<_>>(), Site::NONE)
    }

    /// The parts that an answer gives.
    pub fn outputs(&self, answer: Value) -> Vec<Value> {
        self.parts(answer).into_iter().filter(|part| part.form() != FormId::UNKNOWN).collect()
    }

    /// A part of a rule that has no value yet. It keeps the `turn` of a loop that it is in.
    pub fn unbound(&mut self, id: NodeId, turn: Option<Value>) -> Value {
        let (site, shape) = (Site::of_node(id), Shape::new(FormId::UNBOUND, 1));
        let cell = |turn| shape.of(self.store.alloc(Cell { parts: [turn; WIDTH], site, depth: 0 }));
        turn.map_or(Value::constant(FormId::UNBOUND).at(site), cell)
    }

    fn has_unknown(&self, value: Value) -> bool {
        value.form() == FormId::UNKNOWN
            || self.parts(value).into_iter().any(|part| deeper(|| self.has_unknown(part)))
    }

    /// Whether `value` is `wanted`, but for the parts where that has `?`.
    pub fn agrees(&mut self, wanted: Value, value: Value) -> Computed<bool> {
        if wanted.form() == FormId::UNKNOWN {
            return Ok(true);
        } else if wanted.form() != value.form() || !self.has_unknown(wanted) {
            return self.equal(wanted, value);
        }
        for (wanted, part) in self.parts(wanted).into_iter().zip(self.parts(value)) {
            if !deeper(|| self.agrees(wanted, part))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
