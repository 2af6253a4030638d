//! Decompressing through [`Read`].

use std::fmt;
use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::{Archive, Input, try_resize};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::frame::FrameDecoder;

/// A reader that decompresses, on the calling thread.
///
/// In the default format, it yields no byte before that byte's frame has passed its checksum. Its
/// errors hold an [`Error`](crate::Error), which [`io::Error::downcast`] recovers, unless they are
/// the inner reader's own. After [`WouldBlock`](io::ErrorKind::WouldBlock) or
/// [`TimedOut`](io::ErrorKind::TimedOut), the next read carries on. After any other error, every
/// read fails.
///
/// It reads ahead: to the end of the frame that it is yielding, and at most 16 KiB further. It
/// waits for nothing beyond that frame. Archives can be joined, so it reports the end only once
/// the inner reader has.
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
    input: Input<R>,
    state: State,
    frames: Box<FrameDecoder>,
    /// What follows the current frame's header.
    rest: Vec<u8>,
    decoded: Vec<u8>,
    unread: Range<usize>,
}

enum State {
    Unopened { format: Option<Format>, max_output: u64 },
    Open(Archive),
    Ended,
    Failed,
}

impl<R: Read> Decoder<R> {
    /// Decompresses `reader`, in whichever format its magic number says.
    pub fn new(reader: R) -> Self {
        Self::with(reader, None, u64::MAX)
    }

    pub(crate) fn with(reader: R, format: Option<Format>, max_output: u64) -> Self {
        Self {
            input: Input::new(reader),
            state: State::Unopened { format, max_output },
            frames: Box::default(),
            rest: Vec::new(),
            decoded: Vec::new(),
            unread: 0..0,
        }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.input.reader
    }

    /// The inner reader. Whatever is read from it is lost to the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.input.reader
    }

    /// The inner reader. What the decoder has read ahead is dropped.
    pub fn into_inner(self) -> R {
        self.input.reader
    }

    /// Takes one step: opens the archive, decodes some more, or finds the end.
    fn advance(&mut self) -> Result<()> {
        match &mut self.state {
            State::Unopened { format, max_output } => {
                self.state = State::Open(Archive::open(&mut self.input, *format, *max_output)?.1);
            }
            State::Open(Archive::Frames(frames)) => {
                match frames.read(&mut self.input, &mut self.rest)? {
                    Some(frame) => {
                        self.decoded.clear();
                        self.frames.decode(&frame, &self.rest, &mut self.decoded)?;
                        self.unread = 0..frame.header.count;
                    }
                    None => self.state = State::Ended,
                }
            }
            State::Open(Archive::Codes(codes)) => {
                try_resize(&mut self.decoded, 64 << 10)?;
                match codes.read(&mut self.input, &mut self.decoded)? {
                    0 => self.state = State::Ended,
                    len => self.unread = 0..len,
                }
            }
            State::Ended => {}
            State::Failed => {
                return Err(Error::Read(io::Error::other(
                    "an earlier read of this archive failed",
                )));
            }
        }
        Ok(())
    }
}

/// Whether the reader only has nothing to give yet.
fn is_passing(error: &Error) -> bool {
    use io::ErrorKind::{TimedOut, WouldBlock};
    matches!(error, Error::Read(inner) if matches!(inner.kind(), WouldBlock | TimedOut))
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.unread.is_empty() && !matches!(self.state, State::Ended) {
            self.advance().inspect_err(|error| {
                if !is_passing(error) {
                    self.state = State::Failed;
                }
            })?;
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
