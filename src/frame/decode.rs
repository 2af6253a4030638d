//! Decoding a frame's blocks and checking the result.

use super::{Header, History, Position};
use crate::bits::Cursor;
use crate::block::{Block, BlockDecoder, Body, FRAME_LEN, Long, LongStreams, Split};
use crate::error::{Error, Result};
use crate::format::GROUP_FRAMES;
use crate::kernel::LongMatch;

/// A frame whose header has been read.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    /// Where the header begins in the archive, and where it ends.
    pub offset: u64,
    pub body_offset: u64,
    /// The number of frames before it in its member.
    pub index: u64,
    pub header: Header,
}

impl Frame {
    pub fn position(&self) -> Position {
        Position {
            index: self.index,
            is_last: self.header.is_last,
            is_linked: self.header.is_linked,
        }
    }

    /// Whether a seek may trust its count without decoding it.
    ///
    /// Damage is very unlikely to turn another count into a full frame's. A lost or repeated frame
    /// shows in the checksum of the next one that is decoded, as long as that is in the same
    /// member.
    pub fn may_be_passed_unchecked(&self) -> bool {
        self.header.count == FRAME_LEN && !self.header.is_last
    }

    /// Whether a frame that holds the byte `distance` bytes after this one's start may copy from
    /// it.
    pub fn may_be_source_for(&self, distance: u64) -> bool {
        self.header.is_linked
            && distance < (GROUP_FRAMES - self.position().in_group()) * FRAME_LEN as u64
    }

    /// The outermost block and the checksum, from the bytes that follow the header.
    pub fn parse<'a>(&self, rest: &'a [u8]) -> Result<(Block<'a>, u32)> {
        let mut input = Cursor::new(rest, self.body_offset);
        let body = input.split(self.header.size)?;
        let checksum = input.uint(super::CHECKSUM_LEN)? as u32;
        let Header { kind, count, tree, is_lent, .. } = &self.header;
        Ok((Block::parse(*kind, *count, tree, *is_lent, body)?, checksum))
    }
}

/// What is known of a frame once its blocks are decoded.
pub(crate) enum Unfinished {
    /// The decoded bytes are its data, and its checksum is right for this index.
    Whole { index: u64 },
    /// They begin with its literals, and [`History::finish`] has yet to copy the `matches` and
    /// verify the `checksum`. The frame says that it has this index.
    Long { index: u64, checksum: u32, matches: Vec<LongMatch>, literals_len: usize },
}

impl Unfinished {
    pub fn index(&self) -> u64 {
        let (Self::Whole { index } | Self::Long { index, .. }) = *self;
        index
    }
}

/// Decodes frames, reusing its tables and buffers.
#[derive(Default)]
pub(crate) struct FrameDecoder(BlockDecoder);

impl FrameDecoder {
    /// Appends the frame's contents, from the bytes that follow its header. If it is linked, the
    /// `history` must have the earlier frames of its group, and gets this one.
    ///
    /// After an error, what was appended is unchecked and must be thrown away.
    pub fn decode(
        &mut self,
        frame: &Frame,
        rest: &[u8],
        history: &mut History,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let start = out.len();
        let unfinished = self.decode_blocks(frame, rest, out)?;
        if frame.header.is_linked {
            let data = history.finish(frame, &unfinished, &out[start..])?;
            if let Unfinished::Long { .. } = unfinished {
                out.truncate(start);
                out.try_reserve(data.len())?;
                out.extend(data);
            }
        }
        Ok(())
    }

    /// Does all that needs no other frame. That proves the frame's count and its index.
    pub fn decode_blocks(
        &mut self,
        frame: &Frame,
        rest: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<Unfinished> {
        let unfinished = self.decode_anywhere(frame, rest, out)?;
        if unfinished.index() == frame.index {
            Ok(unfinished)
        } else {
            Err(Error::Checksum { offset: frame.offset })
        }
    }

    /// The same, whatever index the frame turns out to have.
    pub fn decode_anywhere(
        &mut self,
        frame: &Frame,
        rest: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<Unfinished> {
        let (block, checksum) = frame.parse(rest)?;
        let start = out.len();
        let Body::Split(Split::Long(Long { index }), streams) = &block.body else {
            self.0.decode(&block, out)?;
            return Ok(Unfinished::Whole {
                index: frame.position().index_for(&out[start..], checksum),
            });
        };
        streams.iter().try_for_each(|stream| self.0.decode(stream, out))?;
        let streams =
            LongStreams::within(&out[start..], std::array::from_fn(|at| streams[at].count));
        let matches = streams.matches(block.count).map_err(|defect| defect.at(block.offset))?;
        Ok(Unfinished::Long {
            index: *index,
            checksum,
            matches,
            literals_len: streams.literals.len(),
        })
    }
}
