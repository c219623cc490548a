//! Saved sessions. A session holds no machine state: the machines are deterministic, so the source,
//! the user's decisions and a step number are enough. docs/sessions.md describes the format.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::setup::{SavedBreakpoint, Setup, is_default};
use crate::debugger::{Breakpoint, Debugger, Mark, Pace, Side, Target, ViewKind};
use crate::host::files::{has_extension, is_file, read_file, write_atomically};
use crate::lang::{Language, Numerals};
use crate::machine::{File, InputLog};
use crate::machines::{Program, Registry, Route, RuleFile, rule_file};
use crate::rules::syntax::Files;
use crate::rules::syntax::Strictness;
use crate::text::{Error, ErrorKind, MAX_FILE_BYTES, Notation, Result, Source, grouped, parse_ron};
use crate::timeline::{Arrival, Limits, Progress};

/// A session that needs nothing of version 2 is written as version 1, for older releases.
const VERSION: u32 = 2;

/// A term with more nodes than this is left out of the check.
const CHECKED_NODES: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Session {
    version: u32,
    name: String,
    #[serde(default)]
    path: Option<PathBuf>,
    language: Language,
    #[serde(default)]
    numerals: Numerals,
    #[serde(default, skip_serializing_if = "is_default")]
    route: Route,
    #[serde(default)]
    term: Option<usize>,
    /// A string for each line, so that the file is readable and survives a change of line endings.
    source: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unedited: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    appended_at: Option<usize>,
    #[serde(default)]
    files: BTreeMap<String, String>,
    /// By the text that names each machine.
    #[serde(default, skip_serializing_if = "is_default")]
    rules: BTreeMap<String, SavedRules>,
    sides: Vec<SavedSide>,
    #[serde(default)]
    active: usize,
    #[serde(default)]
    sync: Pace,
    #[serde(default, skip_serializing_if = "is_default")]
    view: ViewKind,
    #[serde(default, skip_serializing_if = "is_default")]
    listing: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    displays: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    notation: Notation,
    #[serde(default)]
    breakpoints: Vec<SavedBreakpoint>,
    #[serde(default)]
    numbered: usize,
    #[serde(default)]
    marks: Vec<Mark>,
    start: Setup,
    #[serde(default)]
    pub commands: Vec<String>,
}

fn lines(source: &Source) -> Vec<String> {
    source.text.split('\n').map(str::to_owned).collect()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedRules {
    #[serde(default)]
    path: Option<PathBuf>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unedited: Option<String>,
    /// Each file's name and lines, with a file before the one that extends it.
    files: Vec<(String, Vec<String>)>,
}

impl SavedRules {
    fn of(known: &RuleFile) -> SavedRules {
        let files = known.files().0.iter().map(|file| (file.name.clone(), lines(file))).collect();
        SavedRules { path: known.path.clone(), unedited: known.unedited.clone(), files }
    }

    fn open(&self, key: &str) -> Result<RuleFile> {
        let mut sources =
            self.files.iter().map(|(name, lines)| Source::new(name, &lines.join("\n")));
        let missing = || Error::syntax(format!("a rule file of `{key}` is missing"));
        let files = Files::gather(sources.next_back().ok_or_else(missing)?, &mut |_, _| {
            sources.next_back().ok_or_else(missing)
        })?;
        let machine = rule_file::compile(&files, key, Strictness::Warn)?;
        Ok(RuleFile { machine, path: self.path.clone(), unedited: self.unedited.clone() })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedSide {
    machine: String,
    step: u64,
    #[serde(default, rename = "feed")]
    inputs: InputLog,
    check: String,
}

/// A digest of what the paper defines about a state. Saved sessions hold it, so it never changes.
fn check(side: &mut Side) -> String {
    let term = || side.nameless_term(64 * CHECKED_NODES, CHECKED_NODES);
    let contents = side.now().digest().or_else(term).unwrap_or_else(|| {
        side.timeline.now_mut().integers().iter().map(|number| format!("{number} ")).collect()
    });
    // FNV-1a, because the hashers of the standard library may change.
    let bytes = contents.bytes().chain(side.now().output().bytes());
    let digest = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    let rule = side.rule().map_or_else(|| "ended".to_owned(), |rule| format!("rule {}", rule.name));
    let state = format!("{rule}, depth {}, digest {digest:016x}", side.now().depth());
    // The β steps inside premises were not always counted, so their count is not checked.
    match side.choice.spec.rules().any(|rule| rule.id.has_premises) {
        true => state,
        false => format!("betas {}, {state}", side.betas()),
    }
}

/// Whether a later release may run it differently. A session holds a rule file's text, and the
/// reading of that text has been corrected; the compiled machines' steps are part of the format.
fn may_be_corrected(side: &Side) -> bool {
    side.choice.model().is_some()
}

impl SavedSide {
    /// Compares the state at the cursor of `side` with this one.
    fn verify(&self, side: &mut Side) -> Result<()> {
        let (machine, found) = (&self.machine, check(side));
        let [step, reached] = [self.step, side.step()].map(grouped);
        let mut lines = vec![match step == reached {
            true if self.check.ends_with(&found) => return Ok(()),
            true => format!("step {step} on {machine} is not the state that was saved"),
            false => {
                format!("it was saved at step {step}, but {machine} now ends at step {reached}")
            }
        }];
        if may_be_corrected(side) {
            lines.push(format!(
                "The run differs from the saved one because this release corrects how {machine} \
                 runs, unless the file was edited."
            ));
            lines.push(format!(
                "It is open at step {reached}, with its source, bookmarks and breakpoints."
            ));
        }
        lines.extend([format!("saved: {}", self.check), format!("found: {found}")]);
        Err(Error::new(ErrorKind::Mismatch, lines.join("\n  ")).context("the check failed"))
    }
}

impl Session {
    /// Whether `path` has the extension of a session.
    pub fn is_named_by(path: &Path) -> bool {
        has_extension(path, "ron")
    }
    pub fn of(debugger: &mut Debugger) -> Session {
        let Setup { breakpoints, active, sync, numbered, .. } = debugger.current_setup();
        let save = |side: &mut Side| SavedSide {
            machine: side.choice.key(),
            step: side.step(),
            inputs: side.timeline.inputs().clone(),
            check: check(side),
        };
        let program = &debugger.program;
        let Registry(files) = &debugger.registry;
        let rules: BTreeMap<_, _> =
            files.iter().map(|(key, file)| (key.clone(), SavedRules::of(file))).collect();
        // The route matters only to a machine with a grammar.
        let route = if rules.is_empty() { Route::default() } else { program.route };
        let session = Session {
            version: VERSION,
            displays: debugger.displays.clone(),
            notation: program.source.notation,
            view: debugger.view,
            listing: debugger.is_listing,
            route,
            rules,
            name: program.source.name.clone(),
            path: program.path.clone(),
            language: program.language,
            numerals: program.numerals,
            term: program.term,
            source: lines(&program.source),
            unedited: program.unedited.clone(),
            appended_at: program.source.appended_at,
            files: program.files.clone(),
            sides: debugger.sides.iter_mut().map(save).collect(),
            active,
            sync,
            breakpoints,
            numbered,
            marks: debugger.marks.to_vec(),
            start: debugger.setup.clone(),
            commands: debugger.history.clone(),
        };
        let has_extras = !session.rules.is_empty() || !session.displays.is_empty();
        let is_plain = !has_extras && !session.listing && !session.has_conditions();
        let is_usual = is_default(&session.view)
            && is_default(&session.notation)
            && session.marks.iter().all(|mark| is_default(&mark.view));
        Session { version: if is_plain && is_usual { 1 } else { VERSION }, ..session }
    }

    fn has_conditions(&self) -> bool {
        let sets_one = |line: &&String| line.starts_with("break ") || line.starts_with("watch ");
        let initial = self.start.breakpoints.iter().map(|saved| &saved.command);
        self.commands.iter().filter(sets_one).chain(initial).any(|line| line.contains(" if "))
    }

    /// Whether it has a watch or a condition on a variable of a rule file's machine. Earlier
    /// releases missed some of their stops.
    pub(super) fn has_corrected_stops(&self) -> bool {
        let initial = self.start.breakpoints.iter().map(|saved| &saved.command);
        let reads_variables = |line: &String| {
            Breakpoint::parse(0, line, String::new()).is_ok_and(|set| set.reads_variables())
        };
        !self.rules.is_empty() && self.commands.iter().chain(initial).any(reads_variables)
    }

    /// Where its commands start. Those of version 1 are given with the conditions of that version.
    fn start(&self) -> Setup {
        let is_old = self.version == 1 && self.has_conditions();
        let lenient = if is_old { self.commands.len() } else { self.start.lenient };
        Setup { lenient, ..self.start.clone() }
    }

    pub fn text(&self) -> Result<String> {
        let depth = if self.rules.is_empty() { 3 } else { 6 };
        let style = ron::ser::PrettyConfig::new().new_line("\n").indentor("  ").depth_limit(depth);
        let reason = match ron::ser::to_string_pretty(self, style) {
            Ok(text) if (text.len() as u64) < MAX_FILE_BYTES => return Ok(text + "\n"),
            Ok(_) => "it would be larger than the 16 MiB that can be opened".to_owned(),
            Err(error) => error.to_string(),
        };
        Err(Error::refused(reason).context("cannot save the session"))
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        // The source's path has to hold in any working folder.
        let source = self.path.as_ref().and_then(|source| std::path::absolute(source).ok());
        write_atomically(path, Session { path: source, ..self.clone() }.text()?)
    }

    pub fn read(path: &Path) -> Result<Session> {
        let session = Session::parse(&path.display().to_string(), &read_file(path)?)?;
        // The two may have moved together, and version 1 kept the path as it was typed.
        let folder = path.parent().unwrap_or(path);
        let found = |source: &PathBuf| {
            let places = [folder.join(source), source.clone(), folder.join(source.file_name()?)];
            let found = places.into_iter().find(|path| is_file(path));
            found.or_else(|| source.is_absolute().then(|| source.clone()))
        };
        Ok(Session { path: session.path.as_ref().and_then(found), ..session })
    }

    pub fn parse(name: &str, text: &str) -> Result<Session> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        let damaged = |error: Error| error.context("this session is damaged");
        match parse_ron::<Header>(name, text).map_err(damaged)?.version {
            1..=VERSION => parse_ron(name, text).map_err(damaged),
            0 => Err(damaged(Error::syntax("there is no format version 0")).context(name)),
            newer => Err(Error::refused(format!(
                "{name} was saved by a newer vmdbg: it has format version {newer}, and this one \
                 reads up to {VERSION}"
            ))),
        }
    }

    fn build(&self, setup: &Setup, limits: Limits) -> Result<Debugger> {
        if !(1..=2).contains(&setup.machines.len()) || setup.active >= setup.machines.len() {
            let message = "it needs one machine or two, and `active` must be one of them";
            return Err(Error::syntax(message));
        }
        let mut source = Source::new(&self.name, &self.source.join("\n"));
        (source.appended_at, source.notation) = (self.appended_at, self.notation);
        let mut program = Program::new(source, self.language, self.numerals, self.route);
        program.select(self.term)?;
        (program.path, program.files, program.unedited) =
            (self.path.clone(), self.files.clone(), self.unedited.clone());
        let rules = self.rules.iter().map(|(key, saved)| Ok((key.clone(), saved.open(key)?)));
        let mut registry = Registry(rules.collect::<Result<_>>()?);
        let machines = setup.machines.iter().map(|name| registry.choose(name, &[]));
        let machines: Vec<_> = machines.collect::<Result<_>>()?;
        let mut debugger = Debugger::with_registry(program, &machines, registry, limits)?;
        for saved in &setup.breakpoints {
            let machine = saved.machine.clone().unwrap_or_else(|| machines[0].key());
            let mut breakpoint = Breakpoint::parse(saved.number, &saved.command, machine)?;
            breakpoint.enabled = saved.enabled;
            // Compiled code cannot go stale, because the session holds its own source.
            let mut compiled = debugger.sides.iter().filter(|side| !may_be_corrected(side));
            let owner = compiled.find(|side| Some(side.choice.key()) == breakpoint.machine);
            if let (Target::Address(_), Some(side)) = (&breakpoint.target, owner) {
                let sites = breakpoint.locate(side, &debugger.program.source);
                sites.map_err(|error| error.context(breakpoint.title()))?;
            }
            debugger.breakpoints.push(breakpoint);
        }
        debugger.numbered =
            setup.breakpoints.iter().map(|saved| saved.number).fold(setup.numbered, usize::max);
        (debugger.active, debugger.pace, debugger.setup) = (setup.active, setup.sync, self.start());
        Ok(debugger)
    }

    /// The debugger where it was saved.
    pub fn open(&self, limits: Limits, progress: &mut Progress) -> Result<Debugger> {
        self.restore(limits, progress).map_err(|error| error.context("cannot open the session"))
    }

    fn restore(&self, limits: Limits, progress: &mut Progress) -> Result<Debugger> {
        let Session { active, sync, numbered, .. } = *self;
        let machines = self.sides.iter().map(|side| side.machine.clone()).collect();
        let breakpoints = self.breakpoints.clone();
        let setup = Setup { lenient: 0, machines, active, sync, breakpoints, numbered };
        let mut debugger = self.build(&setup, limits)?;
        (debugger.view, debugger.is_listing) = (self.view, self.listing);
        (debugger.displays, debugger.history) = (self.displays.clone(), self.commands.clone());
        self.marks.iter().for_each(|mark| debugger.marks.add(mark.clone()));
        // A damaged step number must not start an endless run, even where steps have no limit.
        let most = if limits.steps == Limits::NONE { Limits::BATCH_STEPS } else { limits.steps };
        for (side, saved) in debugger.sides.iter_mut().zip(&self.sides) {
            let (machine, step) = (&saved.machine, grouped(saved.step));
            if saved.step > most {
                let message = format!("step {step} is beyond the limit of {}", grouped(most));
                return Err(Error::refused(message).hint("raise it with --max-steps"));
            }
            side.revise(|inputs| inputs.clone_from(&saved.inputs));
            match side.goto(saved.step, progress) {
                Arrival::Reached => {}
                Arrival::Interrupted => return Err(Error::interrupted()),
                // It opens at the nearest step, and `verify` says why.
                Arrival::Edge if may_be_corrected(side) && !side.now().is_running() => {}
                Arrival::Edge => {
                    let last = grouped(side.step());
                    let message =
                        format!("it is at step {step}, but {machine} stops at step {last}");
                    return Err(Error::new(ErrorKind::Mismatch, message));
                }
            }
        }
        Ok(debugger)
    }

    /// The debugger before the first command. `saved` is the same session, opened.
    pub fn rewound(&self, saved: &Debugger) -> Result<Debugger> {
        self.build(&self.start, saved.limits)
            .map_err(|why| why.context("cannot replay the session"))
    }

    /// Compares the state at the cursor with the saved check.
    pub fn verify(&self, debugger: &mut Debugger) -> Result<()> {
        debugger.sides.iter_mut().zip(&self.sides).try_for_each(|(side, saved)| saved.verify(side))
    }

    /// What to tell a user who has just opened it as `debugger`.
    pub fn warnings(&self, debugger: &mut Debugger) -> Vec<String> {
        let mismatch = self.verify(debugger).err().map(String::from);
        let others = [debugger.idle_breakpoints(), debugger.machine_warnings()];
        mismatch.into_iter().chain(others.concat()).collect()
    }
}

impl Side {
    /// The files that the program has written. Some of them are sessions that open it again.
    pub fn written_files(&self, program: &Program) -> Result<BTreeMap<String, String>> {
        let session = |program: Program, step: u64| {
            let mut debugger =
                Debugger::new(program, std::slice::from_ref(&self.choice), self.timeline.limits())?;
            debugger.execute(&format!("goto {step}"), &mut |_| true)?;
            Session::of(&mut debugger).text()
        };
        let text = |(name, file): (String, File)| {
            let text = match file {
                File::Text(text) => text,
                File::State { step } => session(program.clone(), step)?,
                File::Program { assembly } => {
                    let source = Source::new(&name, &assembly);
                    session(Program::parse(source, Language::Fam, program.numerals)?, 0)?
                }
            };
            Ok((name, text))
        };
        self.now().as_io().into_iter().flat_map(|io| io.files()).map(text).collect()
    }
}
