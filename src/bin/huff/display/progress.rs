//! The progress bar of a run, which follows the reading of its inputs.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::report::Reporter;
use super::text::{files, is_standard};
use crate::command_line::args::Inputs;
use crate::files::input::Input;
use crate::files::pipes::Interruptible;

/// Work that is over sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

const WITH_LENGTH: &str =
    "{msg:.bold} {wide_bar:.cyan} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left";
const WITHOUT_LENGTH: &str = "{msg:.bold} {spinner:.cyan} {bytes}, {bytes_per_sec}";

/// The characters of a name that are shown, from its end, so that the line does not wrap.
const NAME_LEN: usize = 20;

pub struct Progress<'a> {
    /// It has the bar, since it must take that down to speak.
    reporter: &'a Reporter,
    due: Instant,
    /// Of all inputs together, if there are many and that is known.
    len: Option<u64>,
    are_many: bool,
    position: AtomicU64,
    files: AtomicU64,
}

impl<'a> Progress<'a> {
    pub fn new(inputs: &Inputs, reporter: &'a Reporter) -> Self {
        let lens = inputs.files.iter().map(|path| {
            path.metadata()
                .ok()
                .filter(|metadata| metadata.is_file() && !is_standard(path))
                .map(|metadata| metadata.len())
        });
        Self {
            reporter,
            due: Instant::now() + PATIENCE,
            len: lens.sum(),
            are_many: inputs.are_many(),
            position: 0.into(),
            files: 0.into(),
        }
    }

    fn moved(&self, input: &Input, distance: i64) {
        let position =
            self.position.fetch_add(distance as u64, Relaxed).wrapping_add(distance as u64);
        if Instant::now() < self.due {
            return;
        }
        let bar = self.reporter.bar().get_or_init(|| {
            let len = if self.are_many {
                self.len
            } else {
                input.status().is_file().then(|| input.status().len())
            };
            let (bar, template) = match len {
                Some(len @ 1..) => (ProgressBar::new(len), WITH_LENGTH),
                _ => (ProgressBar::no_length(), WITHOUT_LENGTH),
            };
            let style = ProgressStyle::with_template(template).expect("the templates are sound");
            let bar = bar.with_style(style).with_position(position);
            // The bytes so far took time that the bar has not seen.
            bar.reset_eta();
            bar
        });
        let name = input.name().chars();
        bar.set_message(match self.are_many {
            true => files(self.files.load(Relaxed)),
            false => name.clone().skip(name.count().saturating_sub(NAME_LEN)).collect(),
        });
        bar.set_position(position);
    }

    fn erase(&self) {
        self.reporter.bar().get().inspect(|bar| bar.finish_and_clear());
    }

    /// Puts a total in the bar's place, if there were many inputs.
    pub fn finish(self) {
        self.erase();
        if self.are_many {
            self.reporter.total();
        }
    }
}

/// Reads an input, and tells the bar how far it has got.
pub struct Watched<'a> {
    input: &'a Input,
    /// None for a regular file, which never stalls.
    stream: Option<Interruptible<'a>>,
    position: u64,
    progress: Option<&'a Progress<'a>>,
}

impl<'a> Watched<'a> {
    pub fn new(input: &'a Input, progress: Option<&'a Progress<'a>>) -> Self {
        progress.inspect(|progress| _ = progress.files.fetch_add(1, Relaxed));
        let stream = (!input.status().is_file()).then(|| Interruptible::new(input.file()));
        Self { input, stream, position: 0, progress }
    }

    fn move_to(&mut self, position: u64) {
        let distance = position.wrapping_sub(std::mem::replace(&mut self.position, position));
        self.progress.inspect(|progress| progress.moved(self.input, distance as i64));
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let result = match &mut self.stream {
            Some(stream) => stream.read(buffer),
            None => self.input.file().read(buffer),
        };
        self.move_to(self.position + *result.as_ref().unwrap_or(&0) as u64);
        result
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        // A device may take a seek and still not give the same bytes again.
        if !self.input.status().is_file() {
            return Err(io::ErrorKind::NotSeekable.into());
        }
        self.input.file().seek(to).inspect(|&position| self.move_to(position))
    }
}

impl Drop for Watched<'_> {
    fn drop(&mut self) {
        self.progress.filter(|progress| !progress.are_many).inspect(|progress| progress.erase());
    }
}
