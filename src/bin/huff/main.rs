//! The `huff` command. `command_line/` gives a command, `work/` runs it on `files/`, and `display/`
//! says what happened. All that is specific to Unix or Windows is in `os/`.

mod command_line;
mod display;
mod files;
mod os;
mod work;

use std::process::ExitCode;

use command_line::args::Command;
use command_line::{completions, manual};
use display::report::Reporter;
use display::{inspect, list};
use work::job::Job;

fn main() -> ExitCode {
    os::handle_signals();
    let command = command_line::parse();
    let verbosity = command.verbosity();
    let printer = || Reporter::new(verbosity, false);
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
            return printer().print(|out, _| completions::write(shell, out));
        }
        Command::Man => return printer().print(|out, _| manual::man(out)),
    };
    let reporter = Reporter::new(verbosity, job.inputs.are_many());
    job.run(&reporter);
    reporter.exit_code()
}
