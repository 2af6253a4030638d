//! The default format as a stream: cutting input into frames, and finding the frames of an archive.

use std::io::{Read, Write};

use super::input::read_some;
use super::pipeline::{self, Fetched};
use super::{Halt, Input, Limit, try_resize};
use crate::bits::Cursor;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::frame::{
    CHECKSUM_LEN, FRAME_LEN, Frame, FrameDecoder, FrameEncoder, Header, MAGIC, Position,
};
use crate::plan::Level;
use crate::summary::Summary;

/// The header of the frame after `previous`. There is none if that was last and `input` is empty.
pub(crate) fn next_frame(input: &mut Cursor, previous: Option<Position>) -> Result<Option<Frame>> {
    let offset = input.offset();
    let index = match previous {
        None => 0,
        Some(Position { index, is_last: false }) => index + 1,
        Some(_) if input.is_empty() => return Ok(None),
        // Another stream is joined on, or its beginning is.
        Some(_) if input.rest().iter().zip(MAGIC).all(|(byte, magic)| byte == magic) => 0,
        Some(_) => return Err(Error::TrailingData { offset }),
    };
    let header = Header::read(input)?;
    Ok(Some(Frame { offset, body_offset: input.offset(), index, header }))
}

/// The frames of an archive, in order.
pub(crate) struct FrameReader {
    pub limit: Limit,
    previous: Option<Position>,
    /// The frame that [`Self::read`] failed in, and how much of its rest was read.
    unfinished: Option<(Frame, usize)>,
}

impl FrameReader {
    pub fn new(limit: Limit) -> Self {
        Self { limit, previous: None, unfinished: None }
    }

    /// The next frame's header. The rest of the frame must be read or skipped before another call.
    pub fn header(&mut self, input: &mut Input<impl Read>) -> Result<Option<Frame>> {
        input.peek(1)?;
        let frame = input.parse(|input| next_frame(input, self.previous))?;
        if let Some(frame) = &frame {
            self.limit.spend(frame.header.count as u64)?;
            self.previous = Some(frame.position());
        }
        Ok(frame)
    }

    /// The next frame, with the bytes that follow its header in `rest`. To carry on after an
    /// error, pass the same `rest`.
    pub fn read(
        &mut self,
        input: &mut Input<impl Read>,
        rest: &mut Vec<u8>,
    ) -> Result<Option<Frame>> {
        if self.unfinished.is_none() {
            self.unfinished = self.header(input)?.map(|frame| (frame, 0));
        }
        if let Some((frame, filled)) = &mut self.unfinished {
            try_resize(rest, frame.header.size + CHECKSUM_LEN)?;
            input.fill(rest, filled)?;
        }
        Ok(self.unfinished.take().map(|(frame, _)| frame))
    }
}

/// `halt` is to guard the reader within `input`.
pub(crate) fn decompress_frames(
    mut frames: FrameReader,
    mut input: Input<impl Read + Send>,
    halt: &Halt,
    writer: impl Write + Send,
    threads: usize,
) -> Result<Summary> {
    let fetch = |rest: &mut Vec<u8>| {
        let Some(frame) = frames.read(&mut input, rest)? else { return Ok(None) };
        let wants_help = !frame.header.is_last || frames.limit.used() > FRAME_LEN as u64;
        Ok(Some(Fetched { job: frame, wants_help }))
    };
    let new_coder = || {
        let mut decoder = FrameDecoder::default();
        move |frame: Frame, rest: &[u8], out: &mut Vec<u8>| {
            out.clear();
            decoder.decode(&frame, rest, out)
        }
    };
    let original_size = pipeline::run(threads, halt, fetch, new_coder, writer)?;
    Ok(Summary { format: Format::Huf, archive_size: input.offset(), original_size })
}

pub(crate) fn compress_frames(
    reader: impl Read + Send,
    writer: impl Write + Send,
    level: Level,
    threads: usize,
) -> Result<Summary> {
    let halt = Halt::default();
    let mut cutter = Cutter { reader: halt.guard(reader), next: Some(0), carried: None, len: 0 };
    let fetch = |data: &mut Vec<u8>| {
        Ok(cutter.cut(data)?.map(|job| Fetched { job, wants_help: !job.is_last }))
    };
    let new_coder = || {
        let mut encoder = FrameEncoder::new(level);
        move |position: Position, data: &[u8], out: &mut Vec<u8>| {
            out.clear();
            out.try_reserve(data.len() + data.len() / 4)?;
            encoder.encode(data, position, out);
            Ok(())
        }
    };
    let archive_size = pipeline::run(threads, &halt, fetch, new_coder, writer)?;
    Ok(Summary { format: Format::Huf, archive_size, original_size: cutter.len })
}

/// Cuts a reader into the data of frames.
struct Cutter<R> {
    reader: R,
    /// The index of the next frame, until the last is cut.
    next: Option<u64>,
    /// The byte after the previous frame, which was read to learn that there is one.
    carried: Option<u8>,
    len: u64,
}

impl<R: Read> Cutter<R> {
    fn cut(&mut self, data: &mut Vec<u8>) -> Result<Option<Position>> {
        /// The first frame's buffer grows from this size, since most files are far smaller.
        const FIRST_LEN: usize = 16 << 10;
        let Some(index) = self.next else { return Ok(None) };
        try_resize(data, if index == 0 { FIRST_LEN } else { FRAME_LEN + 1 })?;
        let mut len = 0;
        if let Some(byte) = self.carried {
            (data[0], len) = (byte, 1);
        }
        while len <= FRAME_LEN {
            if len == data.len() {
                try_resize(data, (4 * len + 1).min(FRAME_LEN + 1))?;
            }
            match read_some(&mut self.reader, &mut data[len..])? {
                0 => break,
                more => len += more,
            }
        }
        data.truncate(len);
        self.carried = data.pop_if(|_| len > FRAME_LEN);
        self.next = self.carried.map(|_| index + 1);
        self.len += data.len() as u64;
        Ok(Some(Position { index, is_last: self.next.is_none() }))
    }
}
