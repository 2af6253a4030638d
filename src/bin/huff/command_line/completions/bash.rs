//! The completion script for bash. It does not need the bash-completion package.

use std::io::{self, Write};

use clap::Command;

use super::{Completion, case_pattern, flags, spellings, subcommand_names};

const START: &str = r#"_huff() {
    local word=$2 previous=$3 command= flags= words= paths= is_value= name
    # bash splits --flag=value into three words.
    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
    # In a cluster such as -fo, the last flag takes the value.
    [[ $previous == -[!-]?* ]] && previous=-${previous: -1}
    ((COMP_CWORD > 1)) && command=${COMP_WORDS[1]}
    case $command in"#;

const END: &str = r#"    esac
    if [[ $word == -* && -z $is_value && " ${COMP_WORDS[*]:0:COMP_CWORD} " != *" -- "* ]]; then
        words=$flags paths=
    fi
    COMPREPLY=($(compgen -W "$words" -- "$word"))
    [[ -n $paths ]] || return 0
    if ((${#COMPREPLY[@]} == 0)); then
        # Left to itself, bash completes paths with all their quoting.
        [[ $paths == -d ]] && compopt -o dirnames || compopt -o default
        return 0
    fi
    compopt -o filenames
    while IFS= read -r name; do
        COMPREPLY+=("$name")
    done < <(compgen "$paths" -- "$word")
}
complete -F _huff huff"#;

pub fn write(huff: &Command, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{START}")?;
    for command in huff.get_subcommands() {
        writeln!(out, "    {})", case_pattern(command))?;
        write_command(command, out)?;
        writeln!(out, "        ;;")?;
    }
    writeln!(out, "    *)")?;
    write_command(huff, out)?;
    writeln!(out, "        ((COMP_CWORD == 1)) && words='{}'", subcommand_names(huff))?;
    writeln!(out, "        ;;\n{END}")
}

/// Sets the variables that the end of the script reads.
fn write_command(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let all = Vec::from_iter(flags(command).flat_map(spellings));
    writeln!(out, "        flags='{}'\n        case $previous in", all.join(" "))?;
    for flag in flags(command).filter(|flag| flag.get_action().takes_values()) {
        let (pattern, offer) = (spellings(flag).join("|"), assignment(Completion::of_value(flag)));
        writeln!(out, "        {pattern}) is_value=1 {offer} ;;")?;
    }
    writeln!(out, "        *) {} ;;\n        esac", assignment(Completion::of_operands(command)))
}

fn assignment(completion: Completion) -> String {
    match completion {
        Completion::Files => "paths=-f".to_owned(),
        Completion::Folders => "paths=-d".to_owned(),
        Completion::Words(words) => format!("words='{words}'"),
    }
}
