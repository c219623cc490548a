//! The help of each subcommand, with only the flags that do something there, and the man page.

use std::io::{self, Write};

use clap::{Command, CommandFactory};

use super::arguments::Arguments;

/// The flags that say what program to read and how.
const PROGRAM: &str =
    "machine expression state lang term strategy inheritance numerals notation input mount";

fn is_used(subcommand: &str, flag: &str) -> bool {
    let own: &[&str] = match subcommand {
        "run" | "trace" | "prove" | "explore" | "compare" => &["max_steps", "max_memory", "json"],
        "check" => &["machine", "max_steps", "json"],
        "exercise" | "test" => &["machine", "strategy", "json"],
        "replay" => &["max_steps", "max_memory", "json", "theme", "keys"],
        "machines" => &["json"],
        "compile" => &[],
        _ => return false,
    };
    let reads_program =
        ["run", "trace", "prove", "explore", "compare", "compile"].contains(&subcommand);
    own.contains(&flag)
        || ["color", "ascii"].contains(&flag)
        || (reads_program && PROGRAM.split(' ').any(|own| own == flag))
}

/// Every flag is still accepted everywhere.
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
