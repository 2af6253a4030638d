//! The completion script for zsh. It works from a file `_huff` on `$fpath`, and when it is sourced.

use std::io::{self, Write};

use clap::Command;
use clap::builder::StyledStr;

use super::{Completion, case_pattern, flags, spellings};

const END: &str = r#"    esac
}

if [[ $funcstack[1] == _huff ]]; then
    _huff "$@"
else
    compdef _huff huff
fi"#;

pub fn write(huff: &Command, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "#compdef huff\n\n_huff_operand() {{\n    local -a subcommands=(")?;
    for command in huff.get_subcommands() {
        writeln!(out, "        '{}:{}'", command.get_name(), escaped(command.get_about()))?;
    }
    writeln!(out, "    )\n    ((is_first)) && _describe command subcommands\n    _files\n}}\n")?;

    writeln!(out, "_huff() {{\n    local subcommand is_first=$((CURRENT == 2))")?;
    writeln!(out, "    ((is_first)) || subcommand=$words[2]\n    case $subcommand in")?;
    for command in huff.get_subcommands() {
        writeln!(
            out,
            "    {})\n        shift words\n        ((CURRENT--))",
            case_pattern(command)
        )?;
        write_command(command, &action(Completion::of_operands(command)), out)?;
    }
    writeln!(out, "    *)")?;
    write_command(huff, "_huff_operand", out)?;
    writeln!(out, "{END}")
}

/// Writes the call to `_arguments` for `command`, with this action for what is no flag.
fn write_command(command: &Command, operand_action: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "        _arguments -s -S \\")?;
    for flag in flags(command) {
        let help = escaped(flag.get_help());
        for spelling in spellings(flag) {
            if flag.get_action().takes_values() {
                // The value may be joined to a long flag with =, and to a short one directly.
                let joint = if spelling.starts_with("--") { '=' } else { '+' };
                let action = action(Completion::of_value(flag));
                writeln!(out, "            '{spelling}{joint}[{help}]:value:{action}' \\")?;
            } else {
                writeln!(out, "            '{spelling}[{help}]' \\")?;
            }
        }
    }
    writeln!(out, "            '*:argument:{operand_action}'\n        ;;")
}

fn action(completion: Completion) -> String {
    match completion {
        Completion::Files => "_files".to_owned(),
        Completion::Folders => "_files -/".to_owned(),
        Completion::Words(words) => format!("({words})"),
    }
}

/// A help text, for use within single quotes and within the brackets of `_arguments`.
fn escaped(help: Option<&StyledStr>) -> String {
    let help = help.map(StyledStr::to_string).unwrap_or_default();
    help.replace('\'', r"'\''").replace('[', r"\[").replace(']', r"\]").replace(':', r"\:")
}
