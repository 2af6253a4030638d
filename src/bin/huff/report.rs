//! What huff says on standard error, and its exit code.

use std::fmt::Arguments;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use huff::{Error, Summary};
use indicatif::BinaryBytes;

use crate::args::Talk;
use crate::names::percent;
use crate::os;
use crate::streams::Blocking;

pub struct Reporter {
    talk: Talk,
    at_terminal: bool,
    has_failed: AtomicBool,
}

impl Reporter {
    pub fn new(talk: Talk) -> Self {
        Self { talk, at_terminal: io::stderr().is_terminal(), has_failed: false.into() }
    }

    pub fn exit_code(&self) -> ExitCode {
        if self.has_failed.load(Ordering::Relaxed) { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }

    /// Runs a command that prints text, and gives the exit code.
    pub fn print(&self, command: impl FnOnce(&mut dyn Write, &Self) -> io::Result<()>) -> ExitCode {
        let printed = os::stdout().and_then(|stdout| {
            let mut out = BufWriter::new(Blocking(stdout));
            command(&mut out, self).and_then(|()| out.flush())
        });
        if let Err(error) = printed {
            self.error(&anyhow::Error::from(error).context("(stdout): cannot write"));
        }
        self.exit_code()
    }

    /// Reports an error whose outermost context begins with the name of a file.
    pub fn error(&self, error: &anyhow::Error) {
        self.has_failed.store(true, Ordering::Relaxed);
        let causes: Vec<String> =
            error.chain().map(|cause| without_error_number(cause.to_string())).collect();
        say(format_args!("huff: {}", causes.join(": ")));
    }

    /// Reports something that is no failure, but that the user might not expect.
    pub fn notice(&self, text: Arguments) {
        if !self.talk.quiet {
            say(format_args!("huff: {text}"));
        }
    }

    /// Reports, if asked to, a file that needs no work.
    pub fn skipped(&self, name: &str, why: &str) {
        if self.talk.verbose {
            say(format_args!("{name}: skipped, because {why}"));
        }
    }

    /// Reports a finished file. If `only_if_asked`, being at a terminal is not reason enough.
    pub fn done(&self, only_if_asked: bool, what: Arguments, summary: &Summary) {
        if self.talk.verbose || self.shows_progress(only_if_asked) {
            let Summary { original_size, archive_size, .. } = *summary;
            let (original, archive) = (BinaryBytes(original_size), BinaryBytes(archive_size));
            say(format_args!(
                "{what}  {original} original, {archive} compressed ({})",
                percent(archive_size, original_size)
            ));
        }
    }

    pub fn shows_progress(&self, only_if_asked: bool) -> bool {
        self.at_terminal && !self.talk.quiet && (self.talk.verbose || !only_if_asked)
    }
}

/// The library's error, as one about the file called `name`.
pub fn failure(name: &str, error: &Error) -> anyhow::Error {
    anyhow::anyhow!("{name}: {}", describe(error))
}

/// The cause, and the remedy where the command line has one.
pub fn describe(error: &Error) -> String {
    let remedy = match error {
        Error::NotAnArchive { looks_like: None } => {
            "; if it is in a format with no magic number, name that with --format"
        }
        Error::OutputLimit { .. } => "; raise --max-output if you trust it",
        Error::Spool(_) => "; set TMPDIR to a folder with room",
        Error::OutOfMemory => "; try fewer threads with -T",
        _ => "",
    };
    without_error_number(error.to_string()) + remedy
}

/// Drops the ` (os error 2)` with which Rust ends the system's messages.
fn without_error_number(mut message: String) -> String {
    let has_number = |&at: &usize| {
        message[at..].strip_suffix(')').is_some_and(|text| text.ends_with(char::is_numeric))
    };
    message.truncate(message.rfind(" (os error ").filter(has_number).unwrap_or(message.len()));
    message
}

/// In one write, so that parallel jobs do not mix their lines. If it fails, there is no one to tell.
fn say(line: Arguments) {
    let line = format!("{line}\n");
    let _ = match os::stderr() {
        Ok(stderr) => Blocking(stderr).write_all(line.as_bytes()),
        // The news may be just that there are no descriptors left.
        Err(_) => io::stderr().write_all(line.as_bytes()),
    };
}
