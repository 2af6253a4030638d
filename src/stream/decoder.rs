//! Decompressing through [`Read`].

use std::fmt;
use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::{Archive, try_resize};
use crate::error::Result;
use crate::format::Format;
use crate::frame::FrameDecoder;

/// A reader that decompresses, on the calling thread.
///
/// In the default format, it yields no byte before that byte's frame has passed its checksum. Its
/// errors hold an [`Error`](crate::Error), which [`io::Error::downcast`] recovers, unless they are
/// the inner reader's own. After an error, every read fails.
///
/// [`Decompressor::decoder`](crate::Decompressor::decoder) makes one with a format or a limit.
///
/// ```
/// use std::io::Read;
///
/// let archive = huff::compress(b"abracadabra");
/// let mut text = String::new();
/// huff::Decoder::new(&archive[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "abracadabra");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R: Read> {
    state: State<R>,
    frames: Box<FrameDecoder>,
    /// What follows the current frame's header.
    rest: Vec<u8>,
    decoded: Vec<u8>,
    unread: Range<usize>,
}

enum State<R> {
    Unopened { reader: R, format: Option<Format>, max_output: u64 },
    Open(Archive<R>),
    Ended,
    Failed,
}

impl<R: Read> Decoder<R> {
    /// Decompresses `reader`, in whichever format its magic number says.
    pub fn new(reader: R) -> Self {
        crate::Decompressor::new().decoder(reader)
    }

    pub(crate) fn with(reader: R, format: Option<Format>, max_output: u64) -> Self {
        let state = State::Unopened { reader, format, max_output };
        Self { state, frames: Box::default(), rest: Vec::new(), decoded: Vec::new(), unread: 0..0 }
    }

    /// Decodes some more, and returns how much, or `None` at the end.
    fn decode(&mut self, archive: &mut Archive<R>) -> Result<Option<usize>> {
        match archive {
            Archive::Frames(frames) => {
                let Some(frame) = frames.read(&mut self.rest)? else { return Ok(None) };
                self.decoded.clear();
                self.frames.decode(&frame, &self.rest, &mut self.decoded)?;
                Ok(Some(frame.header.count))
            }
            Archive::Codes(codes) => {
                try_resize(&mut self.decoded, 64 << 10)?;
                Ok(Some(codes.read(&mut self.decoded)?).filter(|&len| len > 0))
            }
        }
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.unread.is_empty() && !matches!(self.state, State::Ended) {
            self.state = match std::mem::replace(&mut self.state, State::Failed) {
                State::Unopened { reader, format, max_output } => {
                    State::Open(Archive::open(reader, format, max_output)?.1)
                }
                State::Open(mut archive) => match self.decode(&mut archive)? {
                    Some(len) => {
                        self.unread = 0..len;
                        State::Open(archive)
                    }
                    None => State::Ended,
                },
                State::Ended | State::Failed => {
                    return Err(io::Error::other("an earlier read of this archive failed"));
                }
            };
        }
        Ok(self.decoded.get(self.unread.clone()).unwrap_or_default())
    }

    fn consume(&mut self, len: usize) {
        self.unread.start += len.min(self.unread.len());
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}
