//! Decoding a frame's blocks and checking the result.

use super::{Header, Position};
use crate::bits::Cursor;
use crate::block::{Block, BlockDecoder, FRAME_LEN};
use crate::error::{Error, Result};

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
        Position { index: self.index, is_last: self.header.is_last }
    }

    /// Whether a seek may trust its count without decoding it.
    ///
    /// Damage is very unlikely to turn another count into a full frame's. A lost or repeated frame
    /// shows in the checksum of the next one that is decoded, as long as that is in the same
    /// member.
    pub fn may_be_passed_unchecked(&self) -> bool {
        self.header.count == FRAME_LEN && !self.header.is_last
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

/// Decodes frames, reusing its tables and buffers.
#[derive(Default)]
pub(crate) struct FrameDecoder(BlockDecoder);

impl FrameDecoder {
    /// Appends the frame's contents, from the bytes that follow its header.
    ///
    /// After an error, what was appended is unchecked and must be thrown away.
    pub fn decode(&mut self, frame: &Frame, rest: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let is_valid = self.decode_anywhere(frame, rest, out)? == frame.index;
        if is_valid { Ok(()) } else { Err(Error::Checksum { offset: frame.offset }) }
    }

    /// The same, but it returns the index that the checksum is right for. There always is one.
    pub fn decode_anywhere(
        &mut self,
        frame: &Frame,
        rest: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let (block, checksum) = frame.parse(rest)?;
        let start = out.len();
        self.0.decode(&block, out)?;
        Ok(frame.position().index_for(&out[start..], checksum))
    }
}
