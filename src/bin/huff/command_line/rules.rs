//! The rules of the command line that clap's definitions cannot state.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};
use huff::{Format, Level};

use super::args::{
    Archives, Bare, Batch, Cat, Cli, Command, Commanded, List, ReadAs, Reading, Writing,
};
use crate::display::report::TAR_HINT;
use crate::display::text::{is_standard, shown};
use crate::os;

const USAGE_ERROR: i32 = 2;

/// The other names of huff, each with the command that it is and with gzip's flags for that.
const LINKS: [(&str, &str, &str); 2] = [("unhuff", "unzip", "-d"), ("huffcat", "cat", "-dc")];

/// The command, if it is sound and asks for work. Otherwise the process ends here.
pub fn parse() -> Command {
    let arguments = os::arguments();
    let name = arguments.first().and_then(|path| Path::new(path).file_stem());
    let first = arguments.get(1).and_then(|first| first.to_str());
    let link = LINKS.iter().find(|link| name.is_some_and(|name| name == link.0));
    let command = match link.filter(|_| !matches!(first, Some("--version" | "-V"))) {
        Some(&(_, command, flags)) => parse_link(&arguments[1..], command, flags),
        None if first.is_some_and(Command::has_subcommand) => {
            Ok(Commanded::parse_from(arguments).command)
        }
        None if arguments.len() == 1 && io::stdin().is_terminal() => exit_with_help(),
        None => parse_bare(arguments),
    };
    command.and_then(|command| check(&command).map(|()| command)).unwrap_or_else(|mistake| {
        let _ = writeln!(io::stderr(), "huff: {mistake}");
        std::process::exit(USAGE_ERROR)
    })
}

fn exit_with_help() -> ! {
    if io::stdout().is_terminal() {
        std::process::exit(Cli::command().print_help().map_or(1, |()| 0));
    }
    // With `huff > file`, the help must neither land in the file nor pass for success.
    let _ = write!(io::stderr(), "{}", Cli::command().render_help());
    std::process::exit(USAGE_ERROR)
}

/// A link takes the flags of its `command`, and failing that gzip's, after its own `flags`.
fn parse_link(arguments: &[OsString], command: &str, flags: &str) -> Result<Command, String> {
    let after = |word: &str| [&["huff".into(), word.into()], arguments].concat();
    match Commanded::try_parse_from(after(command)) {
        Ok(Commanded { command }) => Ok(forced_as_gzip_is(command)),
        Err(error) if error.kind() == ErrorKind::UnknownArgument => parse_bare(after(flags)),
        Err(error) => error.exit(),
    }
}

fn parse_bare(arguments: Vec<OsString>) -> Result<Command, String> {
    let Cli { command, bare } = Cli::parse_from(arguments);
    command.map_or_else(|| stood_for(bare).map(forced_as_gzip_is), Ok)
}

/// With `-f`, gzip copies what is no archive if it decompresses to standard output.
fn forced_as_gzip_is(mut command: Command) -> Command {
    let (reading, force) = match &mut command {
        Command::Unzip(args) if args.is_to_stdout() => (&mut args.coding, args.run.force),
        Command::Cat(Cat { archives, .. }) => (&mut archives.reading, archives.run.force),
        _ => return command,
    };
    // An archive that has lost its start looks plain, and it is salvage that was asked for.
    reading.rescue.pass_through |= force && !reading.rescue.salvage;
    command
}

/// The command that gzip's flags stand for.
fn stood_for(bare: Bare) -> Result<Command, String> {
    let Bare { decompress, test, list, json, batch } = bare;
    let Batch { mut inputs, destination, fate, coding, mut run } = batch;
    refuse_misspelt_command(&inputs.files[0])?;
    let has_names = !inputs.files.iter().all(|file| is_standard(file));
    if !has_names {
        inputs.files.truncate(1);
    }
    run.is_filter = destination.stdout || !has_names && !test && destination.output.is_none();

    let mut rescue = coding.rescue;
    // With `--salvage` too, in this one spelling.
    rescue.pass_through |=
        decompress && !test && !list && destination.stdout && run.force && has_names;
    let read_as = ReadAs { format: coding.writing.format };
    if (test || list)
        && (destination.output.is_some() || destination.output_dir.is_some() || fate.rm)
    {
        return Err(
            "-t and -l write nothing, so they go with none of -o, --output-dir and --rm".to_owned()
        );
    }
    if (list || !decompress && !test) && (rescue.salvage || rescue.pass_through) {
        return Err("--salvage and --pass-through are for decompressing; add -d".to_owned());
    }
    let reading = Reading { read_as, limit: coding.limit, rescue };
    Ok(match (list, test, decompress) {
        (true, ..) => {
            Command::List(List { inputs, json, read_as: reading.read_as, talk: run.talk })
        }
        (_, true, _) => Command::Test(Archives { inputs, reading, run }),
        (.., true) => Command::Unzip(Batch { inputs, destination, fate, coding: reading, run }),
        _ => Command::Zip(Batch { inputs, destination, fate, coding: coding.writing, run }),
    })
}

/// `huff zpi a` must not compress `a`.
fn refuse_misspelt_command(first: &Path) -> Result<(), String> {
    let Some(word) = first
        .to_str()
        .filter(|word| word.chars().all(char::is_alphabetic) && first.symlink_metadata().is_err())
    else {
        return Ok(());
    };
    let huff = Cli::command();
    if huff.find_subcommand(word).is_some() || word == "help" {
        return Err(format!("{word}: the command goes before its options"));
    }
    let names = huff.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let nearest = names.map(|name| (strsim::osa_distance(&word.to_lowercase(), name), name)).min();
    match nearest.filter(|&(distance, name)| distance <= name.len().div_ceil(5)) {
        Some((_, name)) => {
            Err(format!("{}: no such file or command; did you mean huff {name}?", shown(first)))
        }
        None => Ok(()),
    }
}

fn check(command: &Command) -> Result<(), String> {
    match command {
        Command::Zip(args) => {
            check_destination(args)?;
            let format = check_writing(&args.coding, args.output_example().as_deref())?;
            let is_joined = args.destination.stdout && args.inputs.are_many();
            refuse(
                is_joined && format != Format::Huf,
                &format!(
                    "{format} archives cannot be joined, so -c takes one file; or use the default format"
                ),
            )
        }
        Command::Unzip(args) => {
            check_destination(args)?;
            check_reading(&args.coding, args.fate.rm, args.is_to_stdout())
        }
        Command::Encode(args) => check_writing(&args.coding, Some(&args.output)).map(drop),
        Command::Decode(args) => {
            check_reading(&args.coding, args.fate.rm, is_standard(&args.output))
        }
        Command::Test(args) => check_reading(&args.reading, false, false),
        _ => Ok(()),
    }
}

fn check_destination<Coding: clap::Args>(args: &Batch<Coding>) -> Result<(), String> {
    let (files, to) = (&args.inputs.files, &args.destination);
    refuse(
        to.output.is_some() && args.inputs.recursive,
        &format!("-r gives each file its own output, so it does not go with -o; {TAR_HINT}"),
    )?;
    refuse(
        to.output.is_some() && files.len() > 1,
        "-o takes one input; use -c to join several, or --output-dir",
    )?;
    refuse(
        to.output_dir.is_some() && files.iter().any(|file| is_standard(file)),
        "standard input has no name for --output-dir to use; name the output with -o",
    )
}

fn check_writing(writing: &Writing, output: Option<&Path>) -> Result<Format, String> {
    let format = writing.format_for(output);
    refuse(
        writing.level.0 == Level::Best && format != Format::Huf,
        &format!("--best needs the default format, not {format}"),
    )?;
    refuse(
        writing.rsyncable && format != Format::Huf,
        &format!("--rsyncable needs the default format, not {format}"),
    )?;
    Ok(format)
}

fn check_reading(reading: &Reading, removes: bool, is_to_stdout: bool) -> Result<(), String> {
    refuse(
        reading.rescue.salvage && removes,
        "--salvage does not go with --rm, since the archive may hold more than was rescued",
    )?;
    refuse(
        reading.rescue.pass_through && !is_to_stdout,
        "--pass-through copies to standard output; use it with cat, or with -c",
    )
}

fn refuse(is_wrong: bool, mistake: &str) -> Result<(), String> {
    if is_wrong { Err(mistake.to_owned()) } else { Ok(()) }
}
