//! Compressing through [`Write`].

use std::fmt;
use std::io::{self, Write};

use crate::frame::{Ends, FRAME_LEN, FrameEncoder, LongSearch, Position};
use crate::plan::Level;

/// A writer that compresses to the default format, on the calling thread.
///
/// The archive is whole only after [`Encoder::finish`]. Dropping the encoder leaves it unfinished,
/// which readers report once they have given all that was flushed. After an error of the writer,
/// such as [`WouldBlock`](io::ErrorKind::WouldBlock), any call can be made again and carries on.
///
/// To use more cores, see [`Compressor::copy`](crate::Compressor::copy).
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = huff::Encoder::new(Vec::new());
/// encoder.write_all(b"abracadabra")?;
/// let archive = encoder.finish()?;
/// assert_eq!(archive, huff::compress(b"abracadabra"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "the archive is not whole until `finish` is called"]
pub struct Encoder<W: Write> {
    writer: W,
    level: Level,
    ends: Ends,
    /// `None` unless long matches are wanted.
    search: Option<Box<LongSearch>>,
    encoder: Box<FrameEncoder>,
    /// The next frame's data. Once full, it waits for a sign of whether it is the last.
    data: Vec<u8>,
    index: u64,
    /// The latest frame, and how much of it the writer has taken.
    frame: Vec<u8>,
    sent: usize,
    /// Whether the latest frame is the last.
    has_ended: bool,
}

impl<W: Write> Encoder<W> {
    /// Compresses to `writer` at the default level.
    pub fn new(writer: W) -> Self {
        Self::with_level(writer, Level::Default)
    }

    /// Compresses to `writer` at the given level.
    pub fn with_level(writer: W, level: Level) -> Self {
        Self {
            writer,
            level,
            ends: Ends::Full,
            search: None,
            encoder: Box::default(),
            data: Vec::new(),
            index: 0,
            frame: Vec::new(),
            sent: 0,
            has_ended: false,
        }
    }

    /// Sets whether frames end where the content says, as
    /// [`Compressor::rsyncable`](crate::Compressor::rsyncable) does.
    pub fn rsyncable(self, is_rsyncable: bool) -> Self {
        Self { ends: Ends::new(is_rsyncable), ..self }
    }

    /// Sets whether matches may reach into earlier frames, as
    /// [`Compressor::long`](crate::Compressor::long) does. It has no effect once the first frame is
    /// written. A flush ends a frame, and so shortens the reach, which is 128 frames.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut encoder = huff::Encoder::new(Vec::new()).long(true);
    /// encoder.write_all(b"the first version")?;
    /// assert_eq!(huff::decompress(&encoder.finish()?)?, b"the first version");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn long(self, is_long: bool) -> Self {
        if self.index > 0 { self } else { Self { search: is_long.then(Box::default), ..self } }
    }

    /// Writes the last frame, flushes the writer and returns it.
    ///
    /// # Errors
    ///
    /// Those of the writer, which is then dropped. To be able to try again, call
    /// [`Encoder::try_finish`] first.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.writer)
    }

    /// Writes the last frame and flushes the writer. From then on, the encoder takes no more data.
    ///
    /// # Errors
    ///
    /// Those of the writer. Another call carries on where this one failed.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.send()?;
        if !self.has_ended {
            self.encode(self.data.len(), true)?;
        }
        self.flush()
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// The inner writer. Whatever is written to it lands within the archive.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    /// Makes the next frame. The one before must have been sent.
    fn encode(&mut self, len: usize, is_last: bool) -> io::Result<()> {
        let position = Position::new(self.index, is_last, self.search.is_some());
        let matches = match &mut self.search {
            Some(search) => search.matches(&self.data[..len], position)?,
            None => Vec::new(),
        };
        self.has_ended = is_last;
        self.frame.clear();
        self.sent = 0;
        self.encoder.encode(&self.data[..len], matches, self.level, position, &mut self.frame);
        self.data.drain(..len);
        self.index += 1;
        Ok(())
    }

    /// Writes what is left of the latest frame. After an error, another call carries on.
    fn send(&mut self) -> io::Result<()> {
        while self.sent < self.frame.len() {
            match self.writer.write(&self.frame[self.sent..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(len) => self.sent += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.has_ended {
            return Err(io::Error::other("the archive is finished"));
        }
        if self.data.len() == FRAME_LEN && !bytes.is_empty() {
            self.encode(self.ends.frame_len(&self.data), false)?;
        }
        self.send()?;
        let len = bytes.len().min(FRAME_LEN - self.data.len());
        self.data.extend(&bytes[..len]);
        Ok(len)
    }

    /// Ends the current frame, so that a reader can get every byte written so far. Each frame has
    /// a header and trees of its own, so flushing often makes the archive larger.
    fn flush(&mut self) -> io::Result<()> {
        if !self.data.is_empty() {
            self.encode(self.data.len(), false)?;
        }
        self.send()?;
        self.writer.flush()
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").finish_non_exhaustive()
    }
}
