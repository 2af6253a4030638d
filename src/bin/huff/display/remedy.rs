//! Telling whether `--salvage` or `--pass-through` is worth suggesting for an input that fails.

use std::io::{self, Read, Seek, SeekFrom};

use huff::inspect::Inspector;
use huff::{Error, Format};

use super::report::failure;
use crate::files::input::Input;
use crate::work::pass_through;

/// More than a frame and the next one's first bytes take.
const START_LEN: usize = huff::unstable::FRAME_LEN + 1024;

/// Reads an archive, and keeps its start if that cannot be read again.
pub struct StartRecorder<'a, R> {
    input: &'a Input,
    reader: R,
    start: Vec<u8>,
}

impl<'a, R> StartRecorder<'a, R> {
    pub fn new(input: &'a Input, reader: R) -> Self {
        Self { input, reader, start: Vec::new() }
    }

    /// The `error` of reading it in this `format`, as one about the file called `name`, with the
    /// remedy if there may be a frame to rescue, or if it is plain and `could_pass` through.
    pub fn explain(
        mut self,
        name: &str,
        error: &Error,
        format: Option<Format>,
        could_pass: bool,
    ) -> anyhow::Error {
        let (failure, mut file) = (failure(name, error), self.input.file());
        if could_pass && matches!(error, Error::NotAnArchive { looks_like: Some("gzip") }) {
            return anyhow::anyhow!("{failure}; --pass-through decompresses it");
        }
        let is_unknown = matches!(error, Error::NotAnArchive { looks_like: None });
        if error.offset().is_none() && !is_unknown
            || format.is_some_and(|format| format != Format::Huf)
        {
            return failure;
        }
        let is_whole = self.input.status().is_file() && file.rewind().is_ok();
        if is_whole {
            let _ = file.take(START_LEN as u64).read_to_end(&mut self.start);
        }
        let start = &self.start[..];
        let is_header = |bytes: &[u8]| matches!(bytes, [b'H', b'U', b'F', _, 0xc0..=0xff]);
        let is_framed =
            Inspector::new(start, None).is_ok_and(|archive| archive.format() == Format::Huf);
        // What is left in a pipe is unknown, but the first frame says whether it is the last.
        let is_more_due =
            !is_whole && !matches!(error, Error::Truncated { .. }) && start.get(4) < Some(&0xe0);
        let may_have_another = start.windows(5).skip(1).any(is_header)
            || is_framed && (start.len() == START_LEN || is_more_due || is_first_valid(start));
        if may_have_another && error.offset().is_some() {
            anyhow::anyhow!("{failure}; unzip --salvage restores what is intact")
        } else if is_unknown && could_pass && pass_through::is_plain(start) {
            anyhow::anyhow!("{failure}; --pass-through copies it as it is")
        } else {
            failure
        }
    }
}

fn is_first_valid(start: &[u8]) -> bool {
    huff::Decoder::new(start).read(&mut [0]).is_ok_and(|len| len > 0)
}

impl<R: Read> Read for StartRecorder<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        if !self.input.status().is_file() {
            self.start.extend(&buffer[..len.min(START_LEN - self.start.len())]);
        }
        Ok(len)
    }
}

impl<R: Seek> Seek for StartRecorder<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}
