//! The output and the files. They are part of the state, so they rewind, and none is the host's.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::cell::{Queue, Stream};
use crate::machine::File;
use crate::runtime::{Trace, Visit};

/// What a stream starts with after `StandAlone` and after `Dump`. Both are comments in assembly.
pub const STANDALONE: &str = "{ stand-alone }\n";
pub const DUMP: &str = "{ dump at step ";

#[derive(Clone, Default)]
pub struct Io {
    pub output: String,
    /// `input` is one of them, and is the only one that reading uses up.
    pub files: BTreeMap<Arc<str>, Queue>,
    /// How many of the user's answers have been added to `input`.
    pub answers: usize,
}

impl Trace for Io {
    fn trace(&mut self, _: &mut impl Visit) {}

    fn owned_bytes(&self) -> usize {
        self.output.len() + self.files.values().map(Queue::bytes).sum::<usize>()
    }
}

impl Io {
    pub fn new(files: &BTreeMap<String, String>) -> Io {
        let file = |(name, text): (&String, &String)| {
            (name[..].into(), Queue { text: Arc::new(text.clone()), read: 0 })
        };
        Io { files: files.iter().map(file).collect(), ..Io::default() }
    }

    pub fn written(&self) -> BTreeMap<String, File> {
        let file = |text: &str| {
            let step =
                text.strip_prefix(DUMP).and_then(|rest| rest.strip_suffix(" }\n")?.parse().ok());
            match (step, text.strip_prefix(STANDALONE)) {
                (Some(step), _) => File::State { step },
                (_, Some(assembly)) => File::Program { assembly: assembly.to_owned() },
                _ => File::Text(text.to_owned()),
            }
        };
        let output = ("output".to_owned(), File::Text(self.output.clone()));
        let files = self.files.iter().map(|(name, queue)| (name.to_string(), file(queue.rest())));
        files.chain([output]).collect()
    }

    /// A copy of what can be read from a stream. What is output has been taken by the terminal.
    pub fn contents(&self, stream: &Stream) -> Queue {
        match stream {
            Stream::Queue(queue) => (**queue).clone(),
            Stream::Input => self.files.get("input").cloned().unwrap_or_default(),
            Stream::Output | Stream::Error => Queue::default(),
        }
    }
}
