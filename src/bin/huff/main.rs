//! The `huff` command.

mod args;
mod compare;
mod convert;
mod input;
mod inspect;
mod job;
mod list;
mod manual;
mod names;
mod os;
mod output;
mod place;
mod progress;
mod report;
mod streams;
mod usage;
mod values;
mod walk;

use std::process::ExitCode;

use args::{Cli, Command};
use job::Job;
use report::Reporter;

fn main() -> ExitCode {
    os::handle_signals();
    let Cli { command, filter } = usage::parse();
    let talk = command.as_ref().map_or(filter.run.talk, Command::talk);
    let reporter = Reporter::new(talk);
    let job = match command {
        None => Job::filter(filter),
        Some(Command::Zip(args)) => Job::zip(args),
        Some(Command::Unzip(args)) => Job::unzip(args),
        Some(Command::Cat(args)) => Job::cat(args),
        Some(Command::Test(args)) => Job::test(args),
        Some(Command::Encode(args)) => Job::encode(args),
        Some(Command::Decode(args)) => Job::decode(args),
        Some(Command::List(args)) => {
            return reporter.print(|out, reporter| list::run(&args, out, reporter));
        }
        Some(Command::Inspect(args)) => {
            return reporter.print(|out, reporter| inspect::run(&args, out, reporter));
        }
        Some(Command::Completions { shell }) => {
            return reporter.print(|out, _| manual::completions(shell, out));
        }
        Some(Command::Man) => return reporter.print(|out, _| manual::man(out)),
    };
    job.run(&reporter);
    reporter.exit_code()
}
