//! The help of each subcommand, with only the flags that do something there, and the man page.

use std::io::{self, Write};

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, CommandFactory};

use super::arguments::Arguments;

/// The flags that say what program to read and how.
const PROGRAM: &str =
    "machine expression state lang term strategy inheritance numerals notation input mount";

fn is_used(subcommand: &str, flag: &str) -> bool {
    let own: &[&str] = match subcommand {
        "run" | "trace" | "prove" | "explore" | "compare" => &["max_steps", "max_memory", "json"],
        "check" => &["machine", "strategy", "notation", "max_steps", "json"],
        "exercise" | "test" => &["machine", "strategy", "json"],
        "replay" => &["max_steps", "max_memory", "json", "theme", "keys"],
        "machines" => &["json"],
        "compile" => &[],
        "derive" => return flag == "color",
        _ => return false,
    };
    let reads_program =
        ["run", "trace", "prove", "explore", "compare", "compile"].contains(&subcommand);
    own.contains(&flag)
        || ["color", "ascii"].contains(&flag)
        || (reads_program && PROGRAM.split(' ').any(|own| own == flag))
}

/// Refuses the flags that would do nothing. The other subcommands were released taking them all.
pub fn refuse_idle_flags(matches: &ArgMatches) -> Result<(), clap::Error> {
    let Some((name @ "derive", given)) = matches.subcommand() else { return Ok(()) };
    let is_idle = |flag: &&Arg| {
        let id = flag.get_id().as_str();
        flag.is_global_set()
            && !is_used(name, id)
            && given.value_source(id) == Some(ValueSource::CommandLine)
    };
    let command = Arguments::command();
    let Some(flag) = command.get_arguments().find(is_idle) else { return Ok(()) };
    let message = format!("`{name}` takes no `--{}`\n", flag.get_long().unwrap_or_default());
    Err(clap::Error::raw(ErrorKind::UnknownArgument, message))
}

/// The grammar of the command line, in which a flag is hidden where it does nothing.
pub fn command() -> Command {
    let mut command = Arguments::command();
    command.build();
    command.mut_subcommands(|subcommand| {
        let name = subcommand.get_name().to_owned();
        subcommand.mut_args(|flag| {
            let is_idle = flag.is_global_set() && !is_used(&name, flag.get_id().as_str());
            flag.hide(is_idle)
        })
    })
}

/// One page, with the subcommands in it.
pub fn man(out: &mut dyn Write) -> io::Result<()> {
    let page = clap_mangen::Man::new(Arguments::command());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    page.render_options_section(out)?;
    writeln!(out, ".SH SUBCOMMANDS")?;
    let plain = |text: Option<&clap::builder::StyledStr>| {
        text.map(|text| text.to_string().replace('\\', "\\e").replace('-', "\\-"))
            .unwrap_or_default()
    };
    for subcommand in Arguments::command().get_subcommands() {
        let (name, about) = (subcommand.get_name(), plain(subcommand.get_about()));
        writeln!(out, ".TP\n\\fBvmdbg {name}\\fR\n\\&{about}")?;
        for (flag, name) in
            subcommand.get_arguments().filter_map(|flag| Some((flag, flag.get_long()?)))
        {
            writeln!(out, ".br\n\\fB\\-\\-{name}\\fR {}", plain(flag.get_help()))?;
        }
    }
    page.render_extra_section(out)?;
    page.render_version_section(out)
}
