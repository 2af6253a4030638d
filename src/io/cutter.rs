//! Writing the default format from a reader: cutting the input into frames.

use std::io::{Read, Write};

use super::input::read_some;
use super::pipeline::{self, Fetched};
use super::{CancelFlag, Pool, try_resize};
use crate::error::Result;
use crate::format::Format;
use crate::frame::{Ends, FRAME_LEN, FrameEncoder, Position};
use crate::plan::Level;
use crate::summary::Summary;

pub(crate) fn compress_frames(
    reader: impl Read + Send,
    writer: impl Write + Send,
    level: Level,
    ends: Ends,
    threads: usize,
    pool: &Pool<FrameEncoder>,
) -> Result<Summary> {
    let cancel = CancelFlag::default();
    let mut cutter = FrameCutter::new(cancel.guard(reader), ends);
    let fetch = |data: &mut Vec<u8>| {
        Ok(cutter.cut(data)?.map(|job| Fetched { job, wants_help: !job.is_last }))
    };
    let new_coder = || {
        let mut encoder = pool.take();
        move |position: Position, data: &[u8], out: &mut Vec<u8>| {
            out.clear();
            out.try_reserve(data.len() + data.len() / 4)?;
            encoder.get().encode(data, level, position, out);
            Ok(())
        }
    };
    let archive_size = pipeline::run(threads, &cancel, fetch, new_coder, writer)?;
    Ok(Summary { format: Format::Huf, archive_size, original_size: cutter.len })
}

/// Cuts a reader into the data of frames.
pub(crate) struct FrameCutter<R> {
    reader: R,
    ends: Ends,
    /// The index of the next frame, until the last is cut.
    next: Option<u64>,
    /// What was read beyond the previous frame: a byte at least, to learn that there is one.
    carried: Vec<u8>,
    len: u64,
}

impl<R: Read> FrameCutter<R> {
    pub fn new(reader: R, ends: Ends) -> Self {
        Self { reader, ends, next: Some(0), carried: Vec::new(), len: 0 }
    }

    /// Replaces `data` with the next frame's, and returns its position. `None` after the last
    /// frame.
    pub fn cut(&mut self, data: &mut Vec<u8>) -> Result<Option<Position>> {
        /// The first frame's buffer grows from this size, since most files are far smaller.
        const FIRST_LEN: usize = 16 << 10;
        let Some(index) = self.next else { return Ok(None) };
        try_resize(data, if index == 0 { FIRST_LEN } else { FRAME_LEN + 1 })?;
        let mut len = self.carried.len();
        data[..len].copy_from_slice(&self.carried);
        while len <= FRAME_LEN {
            if len == data.len() {
                try_resize(data, (4 * len + 1).min(FRAME_LEN + 1))?;
            }
            match read_some(&mut self.reader, &mut data[len..])? {
                0 => break,
                more => len += more,
            }
        }
        let end = if len > FRAME_LEN { self.ends.frame_len(data) } else { len };
        data[end..len].clone_into(&mut self.carried);
        data.truncate(end);
        self.next = (end < len).then_some(index + 1);
        self.len += data.len() as u64;
        Ok(Some(Position { index, is_last: self.next.is_none() }))
    }
}
