//! `huff completions`.
//!
//! huff's first word may be a command or a file. clap's scripts for bash and zsh do not expect
//! that, and lose track of where file names go. So those two are written here, from clap's
//! definitions.

mod bash;
mod zsh;

use std::io::{self, Write};

use clap::{Arg, Command, CommandFactory, ValueHint};
use clap_complete::Shell;

use super::args::Cli;

pub fn write(shell: Shell, out: &mut dyn Write) -> io::Result<()> {
    let mut huff = Cli::command();
    huff.build();
    match shell {
        Shell::Bash => bash::write(&huff, out),
        Shell::Zsh => zsh::write(&huff, out),
        _ => {
            // The generator panics if a write fails, so it gets a vector.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut huff, "huff", &mut script);
            out.write_all(&script)?;
            // clap's script for fish leaves out the possible values of what is no flag.
            for command in huff.get_subcommands().filter(|_| shell == Shell::Fish) {
                if let Some(operand) = command.get_positionals().next()
                    && let Completion::Words(words) = Completion::of_value(operand)
                {
                    let condition = format!("__fish_seen_subcommand_from {}", command.get_name());
                    writeln!(out, "complete -c huff -n '{condition}' -f -a '{words}'")?;
                }
            }
            Ok(())
        }
    }
}

/// What to offer for a flag's value, or for an argument that is no flag.
enum Completion {
    Files,
    Folders,
    /// With spaces between. There are none for a number or a size.
    Words(String),
}

impl Completion {
    fn of_value(arg: &Arg) -> Self {
        match arg.get_value_hint() {
            ValueHint::DirPath => Self::Folders,
            ValueHint::AnyPath | ValueHint::FilePath => Self::Files,
            _ => {
                let values = arg.get_possible_values();
                Self::Words(Vec::from_iter(values.iter().map(|value| value.get_name())).join(" "))
            }
        }
    }

    /// For the arguments of `command` that are no flags.
    fn of_operands(command: &Command) -> Self {
        match command.get_positionals().next() {
            Some(operand) => Self::of_value(operand),
            None => Self::Words(subcommand_names(command)),
        }
    }
}

fn subcommand_names(command: &Command) -> String {
    Vec::from_iter(command.get_subcommands().map(Command::get_name)).join(" ")
}

/// The flags of `command` that its help shows.
fn flags(command: &Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().filter(|arg| !arg.is_positional() && !arg.is_hide_set())
}

/// The short and the long form of a flag, as far as it has them.
fn spellings(flag: &Arg) -> Vec<String> {
    let short = flag.get_short().map(|short| format!("-{short}"));
    short.into_iter().chain(flag.get_long().map(|long| format!("--{long}"))).collect()
}

/// The pattern for a shell's `case` that matches the name and the aliases of `command`.
fn case_pattern(command: &Command) -> String {
    command.get_name_and_visible_aliases().join("|")
}
