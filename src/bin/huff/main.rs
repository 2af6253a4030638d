//! The `huff` command.

mod args;
mod batch;
mod compare;
mod convert;
mod crew;
mod holes;
mod input;
mod inspect;
mod job;
mod level;
mod list;
mod manual;
mod mirror;
mod names;
mod os;
mod output;
mod passing;
mod place;
mod progress;
mod removal;
mod report;
mod rescue;
mod streams;
mod usage;
mod values;
mod walk;
mod written;

use std::process::ExitCode;

use args::Command;
use job::Job;
use report::Reporter;

fn main() -> ExitCode {
    os::handle_signals();
    let command = usage::parse();
    let talk = command.talk();
    let printer = || Reporter::new(talk, false);
    let job = match command {
        Command::Zip(args) => Job::zip(args),
        Command::Unzip(args) => Job::unzip(args),
        Command::Cat(args) => Job::cat(args),
        Command::Test(args) => Job::test(args),
        Command::Encode(args) => Job::encode(args),
        Command::Decode(args) => Job::decode(args),
        Command::List(args) => {
            return printer().print(|out, reporter| list::run(&args, out, reporter));
        }
        Command::Inspect(args) => {
            return printer().print(|out, reporter| inspect::run(&args, out, reporter));
        }
        Command::Completions { shell } => {
            return printer().print(|out, _| manual::completions(shell, out));
        }
        Command::Man => return printer().print(|out, _| manual::man(out)),
    };
    let reporter = Reporter::new(talk, job.inputs.are_many());
    job.run(&reporter);
    reporter.exit_code()
}
