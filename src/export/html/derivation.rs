//! The derivation at each step of the page. A finished subtree is written once, and a step adds
//! only the few rules that wait nearest to its goal, so the page grows in step with the run.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::{Value, json};

use super::pool::Pool;
use crate::debugger::Side;
use crate::machine::{Derivation, Omitted, Spec, Standing};
use crate::text::doc::{Doc, Role};
use crate::text::{Source, counted, deeper, escape_line};
use crate::view::abbreviations::Abbreviations;
use crate::view::derivation::{
    CONCLUSION_BYTES, Conclusion, Replay, bar_name, parents, rule_count,
};

/// The rules below the current goal that show.
const MAX_WAITING: usize = 8;

const CONCLUSION_COLUMNS: usize = 160;
const DEFINITION_COLUMNS: usize = 240;

pub struct PageDerivations {
    replay: Replay,
    writer: Writer,
    has_begun: bool,
}

struct Writer {
    spec: Arc<Spec>,
    names: Abbreviations,
    /// By the step of its goal, the conclusion of each finished subtree and its place in the pool.
    finished: HashMap<u64, (String, usize)>,
}

impl Writer {
    /// The text of `doc`, and the definitions of the names in it and in those.
    fn named(&mut self, doc: &Doc) -> (String, Vec<(usize, String)>) {
        let line = Conclusion::new(&self.names.name_environments(doc, &|_| true));
        let (mut definitions, mut waiting) = (Vec::new(), vec![(line, CONCLUSION_COLUMNS)]);
        let text = waiting[0].0.folded_text(CONCLUSION_COLUMNS);
        while let Some((line, columns)) = waiting.pop() {
            let addresses = line.fold(columns).into_iter().filter(|own| own.role == Role::Address);
            for own in addresses.filter_map(|fragment| self.names.find(fragment.text)) {
                if definitions.iter().all(|&(number, _)| number != own.number) {
                    let meaning = Conclusion::new(&own.meaning);
                    let text = meaning.folded_text(DEFINITION_COLUMNS);
                    definitions.push((own.number, format!("{} = {text}", own.name())));
                    waiting.push((meaning, DEFINITION_COLUMNS));
                }
            }
        }
        (escape_line(&text).into_owned(), definitions)
    }

    /// Adds a node and all above it to the pool.
    fn add(&mut self, derivation: &Derivation, at: usize, pool: &mut Pool) -> usize {
        let node = &derivation.nodes[at];
        let conclusion = (derivation.conclusion)(at, CONCLUSION_BYTES);
        let key = node.step.filter(|_| node.standing == Standing::Proved);
        // A goal that has been proved again, in another way, is the current one at that step.
        if let Some((text, known)) = key.and_then(|step| self.finished.get(&step))
            && !node.is_current
            && *text == conclusion.to_string()
        {
            return *known;
        }
        let add = |&premise: &usize| deeper(|| self.add(derivation, premise, pool));
        let premises: Vec<usize> = node.premises.iter().map(add).collect();
        let (text, definitions) = self.named(&conclusion);
        let standing = match node.standing {
            Standing::Proved => "proved",
            Standing::Open | Standing::Negated => "open",
            Standing::Planned => "planned",
        };
        let omitted = match node.omitted {
            Omitted::Nothing => "",
            Omitted::Premises { .. } => " cut",
            Omitted::Rules(_) => " gap",
        };
        let mut entry = |current: &str| {
            let (name, kind) =
                (bar_name(&self.spec, node), format!("{standing}{omitted}{current}"));
            let own = [json!(text), json!(definitions), json!(name), json!(kind), json!(node.step)];
            let own = own.map(|value| pool.add(&value));
            pool.add_list(&[&own[..], &premises].concat())
        };
        let shown = entry(if node.is_current { " current" } else { "" });
        if let Some(step) = key {
            let finished = entry("");
            self.finished.insert(step, (conclusion.to_string(), finished));
        }
        shown
    }
}

impl PageDerivations {
    pub fn new(side: &Side, source: &Source) -> PageDerivations {
        let spec = side.choice.spec.clone();
        let names = Abbreviations::default().beside(&spec, source);
        let writer = Writer { spec, names, finished: HashMap::new() };
        PageDerivations { replay: Replay::default(), writer, has_begun: false }
    }

    /// The place of the lowest node in the pool and what is left out below it, or else why there is
    /// no derivation. It is asked of each step in turn.
    pub fn of(&mut self, side: &mut Side, pool: &mut Pool) -> Value {
        if !side.has_inference_rules() {
            return json!("This machine has no rules with premises.");
        }
        let step = side.step();
        // What was proved before the last step is in the pool already.
        let derivation = match std::mem::replace(&mut self.has_begun, true) {
            true => self.replay.derivation_since(side, step - 1, step),
            false => self.replay.derivation(side, step),
        };
        let derivation = match derivation {
            Ok(derivation) => derivation,
            Err(error) => return json!(format!("There is nothing to draw: {error}.")),
        };
        let (nodes, parents) = (&derivation.nodes, parents(&derivation.nodes));
        let current = nodes.iter().position(|node| node.is_current).unwrap_or(0);
        let path = Vec::from_iter(std::iter::successors(Some(current), |&at| parents[at]));
        let (shown, below) = path.split_at(path.len().min(MAX_WAITING + 1));
        let count = rule_count(below.iter().map(|&at| &nodes[at]));
        let lowest = self.writer.add(&derivation, shown[shown.len() - 1], pool);
        json!([lowest, (count > 0).then(|| counted(count, "rule"))])
    }
}
