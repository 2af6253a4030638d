//! The progress bar, which follows the reading of an input.

use std::io::{self, Read, Seek, SeekFrom};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::input::Input;
use crate::streams::Interruptible;

/// Work that is over sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

const WITH_LENGTH: &str =
    "{msg:.bold} {wide_bar:.cyan} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left";
const WITHOUT_LENGTH: &str = "{msg:.bold} {spinner:.cyan} {bytes}, {bytes_per_sec}";

/// The characters of a name that are shown, from its end, so that the line does not wrap.
const NAME_LEN: usize = 20;

/// Reads an input, and shows how far it has got. The bar is erased when this is dropped.
pub struct Watched<'a> {
    input: &'a Input,
    /// None for a regular file, which never stalls.
    stream: Option<Interruptible<'a>>,
    position: u64,
    /// When the bar is to appear, if ever.
    due: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl<'a> Watched<'a> {
    pub fn new(input: &'a Input, shows_progress: bool) -> Self {
        Self {
            input,
            stream: (!input.status().is_file()).then(|| Interruptible::new(input.file())),
            position: 0,
            due: shows_progress.then(|| Instant::now() + PATIENCE),
            bar: None,
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let status = self.input.status();
        let (bar, template) = match status.len() {
            len @ 1.. if status.is_file() => (ProgressBar::new(len), WITH_LENGTH),
            _ => (ProgressBar::no_length(), WITHOUT_LENGTH),
        };
        let name = self.input.name();
        let name: String =
            name.chars().skip(name.chars().count().saturating_sub(NAME_LEN)).collect();
        let style = ProgressStyle::with_template(template).expect("the templates are sound");
        let bar = bar
            .with_style(style)
            .with_message(name)
            .with_finish(ProgressFinish::AndClear)
            .with_position(self.position);
        // The bytes so far took time that the bar has not seen.
        bar.reset_eta();
        bar
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            self.bar = Some(self.new_bar());
        }
        let len = match &mut self.stream {
            Some(stream) => stream.read(buffer)?,
            None => self.input.file().read(buffer)?,
        };
        self.position += len as u64;
        if let Some(bar) = &self.bar {
            bar.set_position(self.position);
        }
        Ok(len)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        // A device may take a seek and still not give the same bytes again.
        if !self.input.status().is_file() {
            return Err(io::ErrorKind::NotSeekable.into());
        }
        self.position = self.input.file().seek(to)?;
        Ok(self.position)
    }
}
