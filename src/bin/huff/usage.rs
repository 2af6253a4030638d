//! The rules of the command line that clap's definitions cannot state.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use clap::{CommandFactory, Parser};
use huff::Format;

use crate::args::{Batch, Cli, Command, Filter, Writing};
use crate::names::{is_standard, shown};

const USAGE_ERROR: i32 = 2;

/// The command line, if it is sound and asks for work. Otherwise the process ends here.
pub fn parse() -> Cli {
    let cli = Cli::parse();
    if std::env::args_os().len() == 1 && io::stdin().is_terminal() {
        if io::stdout().is_terminal() {
            std::process::exit(Cli::command().print_help().map_or(1, |()| 0));
        }
        // With `huff > file`, the help must neither land in the file nor pass for success.
        let _ = write!(io::stderr(), "{}", Cli::command().render_help());
        std::process::exit(USAGE_ERROR);
    }
    if let Err(mistake) = check(&cli) {
        let _ = writeln!(io::stderr(), "huff: {mistake}");
        std::process::exit(USAGE_ERROR);
    }
    cli
}

fn check(cli: &Cli) -> Result<(), String> {
    match &cli.command {
        None => check_filter(&cli.filter),
        Some(Command::Zip(args)) => {
            check_output(args)?;
            let format = check_writing(&args.coding, args.output.as_deref())?;
            let is_joined = args.stdout && (args.inputs.recursive || args.inputs.files.len() > 1);
            if is_joined && format != Format::Huf {
                return Err(format!(
                    "{format} archives cannot be joined, so -c takes one file; or use the default format"
                ));
            }
            Ok(())
        }
        Some(Command::Unzip(args)) => check_output(args),
        Some(Command::Encode(args)) => check_writing(&args.coding, Some(&args.output)).map(drop),
        Some(_) => Ok(()),
    }
}

fn check_filter(filter: &Filter) -> Result<(), String> {
    if let Some(stray) = filter.strays.iter().find(|stray| !is_standard(stray)) {
        let name = shown(stray);
        return Err(
            if stray.to_str().is_some_and(|word| Cli::command().find_subcommand(word).is_some()) {
                format!("{name}: the command goes before its options")
            } else if filter.decompress || Format::from_path(stray).is_some() {
                format!("{name}: not a command; to decompress it, run: huff unzip {name}")
            } else {
                format!(
                    "{name}: not a command (see huff --help); to compress it, run: huff zip {name}"
                )
            },
        );
    }
    check_writing(&filter.writing, None).map(drop)
}

fn check_output<Coding: clap::Args>(args: &Batch<Coding>) -> Result<(), String> {
    if args.output.is_some() && args.inputs.files.len() > 1 {
        return Err("-o takes one input; use -c to join several".to_owned());
    }
    Ok(())
}

fn check_writing(writing: &Writing, output: Option<&Path>) -> Result<Format, String> {
    match writing.format_for(output) {
        format if writing.best && format != Format::Huf => {
            Err(format!("--best needs the default format, not {format}"))
        }
        format => Ok(format),
    }
}
