//! gzip's flags for the level, of which the last one given counts.

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use huff::Level;

const DIGITS: [(&str, char, Level); 9] = [
    ("fast", '1', Level::Fast),
    ("2", '2', Level::Fast),
    ("3", '3', Level::Fast),
    ("4", '4', Level::Default),
    ("5", '5', Level::Default),
    ("6", '6', Level::Default),
    ("7", '7', Level::Best),
    ("8", '8', Level::Best),
    ("best", '9', Level::Best),
];

#[derive(Clone, Copy)]
pub struct LevelFlags(pub Level);

impl Args for LevelFlags {
    fn augment_args(command: Command) -> Command {
        command.args(DIGITS.map(|(name, digit, _)| {
            let flag = Arg::new(name).short(digit).action(ArgAction::SetTrue);
            match name {
                "fast" => flag.long(name).help(
                    "Look for no repeats or fields: plain Huffman coding of text; also -2 and -3",
                ),
                "best" => flag
                    .long(name)
                    .help("Make the smallest archive, several times slower; also -7 and -8"),
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = DIGITS
            .iter()
            .filter(|(name, ..)| matches.value_source(name) == Some(ValueSource::CommandLine));
        let last = given.max_by_key(|(name, ..)| matches.index_of(name));
        Ok(Self(last.map_or(Level::Default, |&(.., level)| level)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
