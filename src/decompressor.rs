//! Decompressing with options.

use std::io::{Read, Write};

use crate::bits::Cursor;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::frame::{CHECKSUM_LEN, FrameDecoder};
use crate::stream::{self, Archive, Decoder, Halt, Input, Limit};
use crate::summary::Summary;

/// Settings for decompressing, and the calls that use them.
///
/// ```
/// use huff::{Decompressor, Error};
///
/// let bomb = huff::compress(&vec![0; 10 << 20]);
/// let result = Decompressor::new().max_output(1 << 20).copy(&bomb[..], std::io::sink());
/// assert!(matches!(result, Err(Error::OutputLimit { .. })));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Decompressor {
    pub(crate) format: Option<Format>,
    pub(crate) max_output: u64,
    threads: usize,
}

impl Default for Decompressor {
    fn default() -> Self {
        Self::new()
    }
}

impl Decompressor {
    /// Any format that has a magic number, with no limit, on the calling thread.
    pub fn new() -> Self {
        Self { format: None, max_output: u64::MAX, threads: 1 }
    }

    /// Reads just this format. Those without a magic number cannot be read otherwise.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Fails with [`Error::OutputLimit`] rather than give more than `bytes`.
    ///
    /// Set it for archives that you do not trust: 18 bytes can stand for 1 MiB in the default
    /// format, and 19 for 16 TiB in `rol`.
    pub fn max_output(self, bytes: u64) -> Self {
        Self { max_output: bytes, ..self }
    }

    /// Sets the most threads to use, the calling one included: 0 for all cores, and never more than
    /// 64. An archive of up to 1 MiB of data starts no thread.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Appends the contents of `archive` to `data`.
    ///
    /// # Errors
    ///
    /// If the archive is not whole and sound, or holds too much. `data` is then as it was.
    pub fn decompress_into(&self, archive: &[u8], data: &mut Vec<u8>) -> Result<()> {
        let len = data.len();
        let is_framed = matches!(Format::detect(&Cursor::new(archive, 0)), Ok(Format::Huf));
        let result = if is_framed
            && self.format.is_none_or(|format| format == Format::Huf)
            && self.threads == 1
        {
            self.append_frames(archive, data)
        } else {
            self.copy(archive, Appender(data)).map(drop).map_err(|error| match error {
                Error::Write(_) => Error::OutOfMemory,
                other => other,
            })
        };
        result.inspect_err(|_| data.truncate(len))
    }

    /// Decompresses all of `reader` to `writer`, in constant memory, and flushes the writer.
    ///
    /// # Errors
    ///
    /// If reading or writing fails, or the archive is not whole and sound, or holds too much. In
    /// the default format, all that was written by then has passed its checksum. With threads, an
    /// error is returned only once any read that is under way has returned too.
    pub fn copy(&self, reader: impl Read + Send, mut writer: impl Write + Send) -> Result<Summary> {
        let halt = Halt::default();
        let mut input = Input::new(halt.guard(reader));
        let (format, archive) = Archive::open(&mut input, self.format, self.max_output)?;
        match archive {
            Archive::Frames(frames) => {
                stream::decompress_frames(frames, input, &halt, writer, self.threads)
            }
            Archive::Codes(mut codes) => {
                let original_size = codes.for_each_chunk(&mut input, |chunk| {
                    writer.write_all(chunk).map_err(Error::Write)
                })?;
                writer.flush().map_err(Error::Write)?;
                Ok(Summary { format, archive_size: input.offset(), original_size })
            }
        }
    }

    /// A reader of the contents of `reader`, with this format and limit. It starts no threads.
    pub fn decoder<R: Read>(&self, reader: R) -> Decoder<R> {
        Decoder::with(reader, self.format, self.max_output)
    }

    /// Decodes straight from `archive` to the end of `data`, with no buffer between.
    fn append_frames(&self, archive: &[u8], data: &mut Vec<u8>) -> Result<()> {
        let mut input = Cursor::new(archive, 0);
        let mut limit = Limit::new(self.max_output);
        let mut decoder = FrameDecoder::default();
        let mut previous = None;
        while let Some(frame) = stream::next_frame(&mut input, previous)? {
            limit.spend(frame.header.count as u64)?;
            let rest = input.take(frame.header.size + CHECKSUM_LEN)?;
            decoder.decode(&frame, rest, data)?;
            previous = Some(frame.position());
        }
        Ok(())
    }
}

/// Writes to a vector, and fails rather than abort when it cannot grow.
struct Appender<'a>(&'a mut Vec<u8>);

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
